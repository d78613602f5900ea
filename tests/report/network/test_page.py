import dataclasses
import html
import math

import numpy as np
import pytest

from dmcfit.api.findings import Findings
from dmcfit.api.fit import fit
from dmcfit.api.results import Check
from dmcfit.api.simulate import simulate
from dmcfit.errors import DmcfitError
from dmcfit.inference.diagnostics.predictive_check import CheckedStatistic
from dmcfit.report.network.figures import draw_check
from dmcfit.report.network.page import write_network_report
from dmcfit.report.style import drawing
from dmcfit.runtime.executors import Local

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def fitted():
    return fit(simulate(40, q_m=0.4, q_c=0.6, seed=1), "min_y", repeats=3, executor=Local(cores=1))


@pytest.fixture
def check():
    """Statistics that are far out, constant, fractional, and never simulated."""
    cases = {
        "edges": (CheckedStatistic(52068, 50, 12, 88, 0.002, False), np.arange(10.0, 90)),
        "components": (CheckedStatistic(1, 1, 1, 1, 1, True), np.ones(80)),
        "clustering": (CheckedStatistic(0.25, 0.5, 0.1, 0.9, 0.5, True), np.linspace(0, 1, 80)),
        "degree_sd": (CheckedStatistic(1.5, *[math.nan] * 3, 1, True), np.full(80, math.nan)),
    }
    return Check(
        fits=False,
        outcome="does not fit",
        worst_p_value=0.002,
        joint_p_value=0.002,
        verdict="It does not fit.",
        statistics={name: statistic for name, (statistic, _) in cases.items()},
        simulated={name: values for name, (_, values) in cases.items()},
        method="posterior",
        model="dmc",
        estimates={"q_m": 0.4, "q_c": 0.6},
    )


def page_of(folder, reading, **parts):
    write_network_report(folder / "report.html", Findings(**parts), reading, 7)
    return (folder / "report.html").read_text()


def test_the_page_holds_the_fit_and_the_check(tmp_path, fitted, check):
    page = page_of(tmp_path, reading=["Read a.tsv."], fit=fitted, check=check)
    figures = [fitted.q_m, *fitted.q_m_interval, fitted.repeats[:, 0].mean()]
    assert "".join(f"<td>{value:.3f}</td>" for value in figures) in page
    for text in ["Read a.tsv.", "under-cover", check.verdict, "52,068", "data:image/png"]:
        assert text in page


def test_hostile_text_and_missing_estimates_stay_text(tmp_path, fitted, check, hostile):
    odd = dataclasses.replace(
        fitted, q_m=math.nan, warnings=(hostile,), notes=(hostile,), diagnostics={hostile: 1}
    )
    check = dataclasses.replace(check, verdict=hostile)
    page = page_of(tmp_path, reading=[hostile, "bad \udcff name"], fit=odd, check=check)
    assert "<script" not in page
    assert html.unescape(page).count(hostile) >= 4
    assert "<td>–</td>" in page


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_suffix_picks_the_format(tmp_path, check, name, start):
    save_check_figure(tmp_path / name, check)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["check.docx", "check"])
def test_an_unknown_suffix_is_refused(tmp_path, check, name):
    with pytest.raises(DmcfitError, match=r"must end in one of \.png"):
        save_check_figure(tmp_path / name, check)
    assert not list(tmp_path.iterdir())


def save_check_figure(path, check):
    with drawing(path) as figure:
        draw_check(figure, check)
