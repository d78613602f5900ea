from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dmcfit
import reference
from dmcfit.models.dmc.search.greedy import likelihood_passes, min_y_pass
from dmcfit.networks.objects import as_graph

# 1/5 with 4/5, and 1/3 with 2/3, make different counts tie, which floats would round apart.
FRACTION = st.sampled_from(
    [Fraction(q) for q in ["0", "1/11", "1/5", "1/3", "1/2", "2/3", "4/5", "10/11", "1"]]
)
TIED_GRAPHS = [
    reference.make_graph(5, []),
    reference.make_graph(6, [(0, 1), (0, 2), (0, 3), (4, 5)]),
    reference.make_graph(7, [(0, 1), (1, 2), (3, 4), (4, 5), (5, 3), (5, 6)]),
    as_graph(nx.cycle_graph(6)),
    as_graph(nx.path_graph(7)),
    as_graph(nx.wheel_graph(5)),
]


def matrix_from(size, n):
    """Make `min_y` use lists down to `size` nodes and the matrix from there."""
    return np.where(np.arange(n + 1) <= size, 0, n * n)


def assert_greedy(graph, history, score):
    neighbours = reference.as_sets(graph)
    for pair in reference.as_key(history.merges):
        assert pair in reference.best_pairs(neighbours, score)
        neighbours = reference.merged(neighbours, *pair)
    assert reference.replay(graph, history.merges) == (history.W, history.X, history.Y)


@given(reference.small_graphs(most=14), FRACTION, FRACTION)
def test_likelihood_pass_always_takes_a_best_pair(graph, q_m, q_c):
    starts = [(float(q_m), float(q_c))] * 2
    for history in likelihood_passes(graph, starts, np.random.default_rng(0)):
        assert_greedy(graph, history, reference.likelihood_at(q_m, q_c))


@given(reference.small_graphs(most=40), st.sampled_from([0, 9, 99]))
def test_min_y_always_takes_a_best_pair(graph, size):
    history = min_y_pass(graph, np.random.default_rng(0), matrix_from(size, len(graph.nodes)))
    assert_greedy(graph, history, reference.fewest_neighbours)


@pytest.mark.parametrize("size", [0, 50, 999])
def test_min_y_on_hubs_and_grown_graphs(size, rng):
    for graph in (
        as_graph(nx.barabasi_albert_graph(90, 2, 1)),
        dmcfit.simulate(90, q_m=0.4, q_c=0.6),
    ):
        history = min_y_pass(graph, rng, matrix_from(size, 90))
        assert_greedy(graph, history, reference.fewest_neighbours)


@pytest.mark.parametrize("size", [0, 4, 99], ids=["lists", "both", "matrix"])
@pytest.mark.parametrize("graph", TIED_GRAPHS)
def test_min_y_breaks_ties_uniformly_on_either_path(graph, size, rng):
    switch = matrix_from(size, len(graph.nodes))
    draws = [reference.as_key(min_y_pass(graph, rng, switch).merges) for _ in range(3000)]
    chances = reference.greedy_distribution(reference.as_sets(graph), reference.fewest_neighbours)
    reference.assert_drawn_from(draws, chances)


def test_lists_and_matrix_give_the_same_counts_in_distribution(rng):
    graph = dmcfit.simulate(150, q_m=0.6, q_c=0.6, seed=1)
    lists, matrix = (
        np.array([min_y_pass(graph, rng, matrix_from(size, 150)).estimates for _ in range(600)])
        for size in (0, 999)
    )
    assert stats.ttest_ind(lists, matrix).pvalue.min() > 0.001


@pytest.mark.parametrize("start", ["1/5 4/5", "1/3 1/3", "1/2 1/2", "0 1", "1 0"])
@pytest.mark.parametrize("graph", [TIED_GRAPHS[1], TIED_GRAPHS[3], TIED_GRAPHS[5]])
def test_likelihood_pass_breaks_ties_uniformly(graph, start, rng):
    q_m, q_c = map(Fraction, start.split())
    histories = likelihood_passes(graph, [(float(q_m), float(q_c))] * 20_000, rng)
    score = reference.likelihood_at(q_m, q_c)
    chances = reference.greedy_distribution(reference.as_sets(graph), score)
    reference.assert_drawn_from([reference.as_key(each.merges) for each in histories], chances)
