"""A seed gives the same results as in every earlier release, unless a revision says otherwise."""

import hashlib
import json

import pytest

import dmcfit
from dmcfit.models.dmc.declarations import METHODS
from dmcfit.study.plan.algorithm import Algorithm
from dmcfit.study.plan.versions import REVISIONS, row_version, units
from pinned import CASES, agree, computed_rows, model_and_method, pinned_rows


@pytest.mark.xdist_group("pinned")
@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_rows(case):
    assert agree(computed_rows(case), pinned_rows(case))


def test_code_is_that_of_its_revision():
    recorded = json.loads(REVISIONS.read_text())["units"]
    for case in CASES:
        for name, fingerprint in units(*model_and_method(case)).items():
            assert recorded[name]["fingerprint"] == fingerprint, "run make revisions"


def test_the_papers_rows_keep_their_first_version():
    papers = [name for name, method in METHODS.items() if method.in_paper]
    assert {row_version(Algorithm(name, {}, "dmc")) for name in papers} == {"1"}


@pytest.mark.parametrize(
    ("n", "q_m", "q_c", "seed", "checksum"),
    [
        (1, 0.5, 0.5, 0, "1391876e6368"),
        (50, 0.3, 0.7, 1, "2f0f173f41cb"),
        (300, 0.6, 0.4, 2, "7e4267ff5f03"),
        (70_000, 0.7, 0.2, 3, "ec1a67d26413"),
    ],
)
def test_simulate(n, q_m, q_c, seed, checksum):
    grown = dmcfit.simulate(n, q_m=q_m, q_c=q_c, seed=seed)
    text = str((grown.edges.tolist(), grown.history.merges.tolist()))
    assert hashlib.sha256(text.encode()).hexdigest().startswith(checksum)


@pytest.mark.parametrize(
    ("method", "order"),
    [
        ("true_history", [4, 2, 0, 3, 1, 5, 6, 7, 8, 10, 9]),
        ("random_anchor", [1, 2, 4, 3, 0, 10, 6, 7, 8, 9, 5]),
        ("nk_true_init", [5, 1, 8, 3, 0, 4, 7, 2, 6, 10, 9]),
        ("exhaustive", [3, 0, 1, 5, 2, 8, 6, 4, 7, 10, 9]),
        ("nk", [4, 3, 5, 8, 0, 1, 7, 2, 6, 10, 9]),
        ("nk_plus_1", [3, 4, 8, 5, 0, 1, 2, 7, 6, 10, 9]),
        ("min_y", [2, 8, 5, 1, 9, 3, 6, 7, 0, 4, 10]),
        ("min_y_then_nk", [1, 3, 4, 8, 0, 5, 2, 7, 6, 10, 9]),
        ("random_1", [6, 2, 4, 5, 0, 7, 10, 1, 9, 8, 3]),
        ("random_100", [2, 4, 9, 10, 7, 5, 1, 3, 8, 6, 0]),
    ],
)
def test_fit(method, order):
    grown = dmcfit.simulate(11, q_m=0.3, q_c=0.7, seed=1)
    assert dmcfit.fit(grown, method, seed=5).arrival_order == order
