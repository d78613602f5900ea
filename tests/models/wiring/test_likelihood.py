"""The compiled likelihood of dated links, against the plain one."""

import dataclasses

import numpy as np
import pytest

import dmcfit
from dmcfit.core.graph import Rows, simplified
from dmcfit.models.wiring import history as history_module
from dmcfit.models.wiring import state_kernel
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.likelihood import Likelihood
from dmcfit.models.wiring.schedule import schedule_of
from dmcfit.models.wiring.terms import term_named
from plain_wiring import log_likelihood, random_log

ANY = "degree age idle sent trend closure shared four_cycles square.closure size.years same.lab"
ONE_MODE = f"{ANY} overlap difference.years category.lab.b distance met.degree"
DIRECTED = f"{ONE_MODE} reciprocal transitive cyclic idle_sent idle_received received square.age"
REPEATS = "repeat repeat_count repeat_lag"


def with_endings(graph):
    """End every third link a little after it was made."""
    endings = Rows(graph.edges[::3], graph.times[::3] + 7.5)
    return simplified(dataclasses.replace(graph, times=graph.times.astype(float), endings=endings))


CASES = {
    "undirected": (lambda: random_log(1, directed=False), ONE_MODE, False),
    "directed": (lambda: random_log(2), f"{DIRECTED} adamic_adar", False),
    "undirected events": (lambda: random_log(3, directed=False), f"{ONE_MODE} {REPEATS}", True),
    "several receivers": (
        lambda: random_log(4, most=3, times=40),
        f"{DIRECTED} {REPEATS} reciprocal_count reciprocal_lag met.own.sent contact_lag",
        True,
    ),
    "closed": (lambda: random_log(5, closed=True), "newcomer idle degree repeat", True),
    "two sides": (lambda: random_log(6, directed=False, two_mode=True, times=30), ANY, False),
    "events on two sides": (
        lambda: random_log(7, two_mode=True, most=2),
        f"{ANY} repeat contact_lag",
        True,
    ),
    "endings": (lambda: with_endings(random_log(8, n=9)), "degree closure reciprocal idle", False),
    "events that end": (lambda: with_endings(random_log(9, n=8)), f"degree {REPEATS} cyclic", True),
    "copying": (lambda: random_log(10, most=4, times=30, closed=True), "degree copying", True),
}


def likelihood_of(graph, terms, keeps_repeats, draws=None, seed=0, cores=1):
    rng = np.random.default_rng(seed)
    schedule = schedule_of(graph, keeps_repeats, rng)
    history = History.of(graph, [term_named(name) for name in terms], schedule)
    return Likelihood(history, draws, rng, dmcfit.Local(cores=cores))


def some_values(likelihood):
    scales = likelihood.history.scales
    return np.random.default_rng(0).uniform(-0.7, 0.7, len(scales)) / scales


@pytest.mark.parametrize("case", CASES)
def test_it_is_the_plain_likelihood_with_lists_and_with_bits(case, monkeypatch):
    make, names, keeps_repeats = CASES[case]
    graph = make()
    terms = names.split()
    likelihood = likelihood_of(graph, terms, keeps_repeats)
    values = some_values(likelihood)
    plain = log_likelihood(graph, dict(zip(terms, values, strict=True)), keeps_repeats)
    assert likelihood.at(values).height == pytest.approx(plain, rel=1e-6)
    monkeypatch.setattr(state_kernel, "_DENSE_DEGREE", 0.001)
    assert likelihood_of(graph, terms, keeps_repeats).at(values).height == pytest.approx(plain)


@pytest.mark.parametrize("draws", [None, 6])
def test_scores_and_information_are_its_derivatives(draws):
    terms = ["degree", "repeat", "idle"]
    likelihood = likelihood_of(random_log(1, most=4), terms, True, draws)
    values = np.array([0.5, 3, -0.5])
    point = likelihood.at(values)
    for term, step in enumerate(1e-4 * np.eye(3)):
        above = likelihood.at(values + step)
        below = likelihood.at(values - step)
        slope = (above.height - below.height) / 2e-4
        assert point.scores[:, term].sum() == pytest.approx(slope, rel=1e-5)
        bend = (below.scores - above.scores).sum(axis=0) / 2e-4
        assert point.information[term] == pytest.approx(bend, rel=1e-4)


@pytest.mark.parametrize("case", CASES)
def test_a_sample_stands_for_all_candidates(case, monkeypatch):
    """Each candidate must be in the sample as often as its weight says."""
    monkeypatch.setattr(history_module, "_SMALL_GROUP", 1)
    make, _, keeps_repeats = CASES[case]
    graph = make()

    def counts(draws, seed):
        lister = likelihood_of(graph, ["same.lab"], keeps_repeats, draws, seed).lister
        ((_, listing),) = lister.map(lambda batch: batch)
        choices = np.repeat(np.arange(len(listing.starts) - 1), np.diff(listing.starts))
        table = np.zeros((len(listing.starts), len(graph.nodes)))
        table[choices, listing.nodes] = listing.stands_for
        table[choices[listing.starts[:-1]], listing.nodes[listing.starts[:-1]]] = 0
        return table

    exact = counts(None, 0)
    samples = np.array([counts(3, seed) for seed in range(100)])
    weights = samples.max(axis=0)
    assert not samples[:, exact == 0].any()
    is_drawn = weights > 1
    scores = (samples.mean(axis=0)[is_drawn] - 1) / np.sqrt((weights[is_drawn] - 1) / 100)
    assert is_drawn.sum() > 0.5 * exact.sum()
    assert abs(scores.mean()) < 0.3
    assert scores.std() < 1.25


def test_threads_and_memory_bear_on_no_result(monkeypatch):
    monkeypatch.setattr(history_module, "_ROWS_PER_BATCH", 100)
    graph = random_log(1, n=30, times=200, most=3)
    values = np.array([0.5, 1.0])
    first = likelihood_of(graph, ["degree", "closure"], True, 8).at(values)
    monkeypatch.setattr(history_module, "_KEPT_CELLS", 0)
    second = likelihood_of(graph, ["degree", "closure"], True, 8, cores=3).at(values)
    assert first.height == second.height
    assert np.array_equal(first.scores, second.scores)


def test_bits_and_lists_agree_on_sides_of_several_words(monkeypatch):
    graph = random_log(11, n=300, times=1500, directed=False, two_mode=True)
    likelihood = likelihood_of(graph, ["shared", "adamic_adar"], False)
    values = some_values(likelihood)
    by_lists = likelihood.at(values).height
    monkeypatch.setattr(state_kernel, "_DENSE_DEGREE", 0.001)
    by_bits = likelihood_of(graph, ["shared", "adamic_adar"], False).at(values).height
    assert by_bits == pytest.approx(by_lists)
