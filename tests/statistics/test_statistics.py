"""The statistics' kernels against networkx and sets."""

import itertools
import math
from fractions import Fraction
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import reference
from dmcfit.core.graph import degrees, induced_subgraph
from dmcfit.networks.objects import as_graph
from dmcfit.statistics import neighbourhood_kernel as walks
from dmcfit.statistics import registry as module
from dmcfit.statistics.registry import adjacency_lists, statistics


def plain_walk(sets, node):
    own = sets[node]
    reached = {end for middle in own for end in sets[middle]} - {node}
    overlaps = {
        end: Fraction(len(own & sets[end]), len((own | sets[end]) - {node, end})) for end in reached
    }
    best = max(overlaps.values(), default=0)
    matches = [end for end in reached if overlaps[end] == best]
    paths = [(a, b, c) for a in own for b in sets[a] - {node} for c in sets[b] - {node, a}]
    return [
        len(own),
        sum(b in sets[a] for a, b in itertools.combinations(own, 2)),
        sum(not own & sets[other] for other in own),
        sum(c in own for _, _, c in paths) / 2,
        len(paths),
        len(reached),
        best,
        np.mean([end in own for end in matches] or 0),
        np.mean([len(sets[end]) for end in matches] or 0),
        max((len(own & (sets[end] | {end})) for end in reached), default=0) / len(own),
    ]


@pytest.mark.parametrize("by_bits", [False, True])
@given(graph=reference.small_graphs(most=14))
def test_two_step_walks(graph, by_bits):
    sources, sets = np.flatnonzero(degrees(graph)), reference.as_sets(graph)
    rows = np.zeros((len(sets) * by_bits, 1), np.uint64)
    expected = np.array([plain_walk(sets, node) for node in sources], float).reshape(-1, 10)
    assert walks.two_step_walks(adjacency_lists(graph), sources, rows) == pytest.approx(expected)


def test_bits_and_lists_agree_beyond_one_word():
    lists, sources = (
        adjacency_lists(as_graph(nx.gnp_random_graph(150, 0.3, seed=1))),
        np.arange(150),
    )
    by_lists, by_bits = (
        walks.two_step_walks(lists, sources, np.zeros((rows, 3), np.uint64)) for rows in (0, 150)
    )
    assert np.array_equal(by_lists, by_bits)


@given(reference.small_graphs(most=24))
def test_statistics_match_networkx(graph):
    found, plain = statistics(graph, np.random.default_rng(1)), graph.to_networkx()
    assert np.isfinite(list(found.values())).all()
    plain.remove_nodes_from(list(nx.isolates(plain)))
    if not plain:
        return
    lengths = [d for _, each in nx.shortest_path_length(plain) for d in each.values() if d]
    assert math.expm1(found["distance"]) == pytest.approx(np.mean(lengths))
    assert found["clustering"] ** 2 == pytest.approx(nx.average_clustering(plain))
    assert math.expm1(found["components"]) == pytest.approx(nx.number_connected_components(plain))
    around = list(nx.average_neighbor_degree(plain).values())
    assert found["neighbour_degree"] == pytest.approx(np.log(around).mean())
    ends = np.log([(plain.degree[u], plain.degree[v]) for u, v in plain.to_directed().edges])
    expected = np.corrcoef(ends.T)[0, 1] if np.ptp(ends) else 0
    assert found["assortativity"] == pytest.approx(expected, abs=1e-9)


@given(reference.small_graphs(most=24))
def test_numbering_does_not_matter(graph):
    rng = np.random.default_rng(1)
    renumbered = induced_subgraph(graph, rng.permutation(len(graph.nodes)))
    assert statistics(renumbered, rng) == pytest.approx(statistics(graph, rng), abs=1e-9)


@pytest.mark.parametrize("graph", [nx.star_graph(20_000), nx.complete_bipartite_graph(40, 3000)])
def test_hubs_and_dense_graphs_are_walked_within_the_budget(graph, monkeypatch):
    lists, n = adjacency_lists(graph := as_graph(graph)), len(graph.nodes)
    walked = mock.Mock(wraps=walks.two_step_walks)
    monkeypatch.setattr(walks, "two_step_walks", walked)
    module.walks_from_sample(lists, np.arange(n))
    _, sources, bits = walked.call_args.args
    around = walks.neighbour_sums(lists, degrees(graph).astype(float))
    steps = len(sources) * bits.size if len(bits) else around[sources].sum()
    assert 20 < len(sources) < n / 10
    assert steps < 1100 * n + 20 * len(graph.edges)
