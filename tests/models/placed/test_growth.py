"""The compiled loops for links without dates, against plain versions."""

import dataclasses
import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, special, stats

import dmcfit
from dmcfit.core.graph import adjacency_lists
from dmcfit.models.placed.features import moments, named_features, own_features
from dmcfit.models.placed.growth import links_in_order
from dmcfit.models.placed.nearest import distributions
from dmcfit.models.placed.nearest_kernel import betweenness, ks_distances
from dmcfit.models.wiring.terms import term_named
from helpers.plain_placed import EVERY_TERM, SQUARES, plain_links, plain_terms

SIDES = np.array([0, 1, 1, 0, 1, 0, 0, 1, 1, 0, 1, 0, 1])


@pytest.mark.parametrize(
    "values",
    [
        *({name: value} for name, value in EVERY_TERM.items()),
        EVERY_TERM | SQUARES,
        {"distance": -23.0, "overlap": 3.6},  # the weights span forty orders of magnitude
        {"degree": 8.0, "closure": -16.0, "overlap": -2.9},
    ],
    ids="+".join,
)
def test_the_simulator_makes_the_plain_ones_links(placed_nodes, values):
    like = placed_nodes(11, 1)
    terms = [term_named(name) for name in values]
    for seed, links in enumerate([20, 54]):  # all pairs but one
        fast = links_in_order(like, terms, values, links, np.random.default_rng(seed))
        assert fast.tolist() == plain_links(like, values, links, np.random.default_rng(seed))


@pytest.mark.parametrize(
    "names",
    [["closure"], ["shared"], ["adamic_adar"], ["four_cycles"], set(EVERY_TERM) - {"overlap"}],
    ids=lambda names: "+".join(sorted(names)),
)
def test_the_simulator_makes_the_plain_ones_links_between_two_sides(placed_nodes, names):
    like = dataclasses.replace(placed_nodes(len(SIDES), 1), sides=SIDES)
    values = {name: EVERY_TERM[name] for name in sorted(names)}
    terms = [term_named(name) for name in values]
    for seed, links in enumerate([20, 41]):  # all pairs but one
        fast = links_in_order(like, terms, values, links, np.random.default_rng(seed))
        assert fast.tolist() == plain_links(like, values, links, np.random.default_rng(seed))


@pytest.mark.parametrize("sides", [None, SIDES], ids=["one mode", "two modes"])
def test_a_terms_moment_takes_each_link_as_the_last(placed_nodes, sides, rng):
    like = dataclasses.replace(placed_nodes(len(SIDES), 18), sides=sides)
    grown = dmcfit.simulate(like=like, model="wiring:degree", parameters={"degree": 0.3}, seed=1)
    whole = grown.to_networkx()
    rows = [plain_terms(like, nx.restricted_view(whole, [], [link]), *link) for link in whole.edges]
    terms = [term_named(name) for name in EVERY_TERM | SQUARES]
    expected = [np.mean([row[term.name] for row in rows]) for term in terms]
    assert moments(terms, grown) == pytest.approx(expected)
    assert own_features(terms, grown, rng)[: len(terms)] == pytest.approx(expected)


def test_a_simulation_keeps_the_nodes_and_the_number_of_links(placed_nodes):
    like = placed_nodes(20, 40)
    grown = dmcfit.simulate(like=like, parameters={"distance": -3, "overlap": 0.4})
    assert grown.model == "wiring:distance+overlap"
    assert len(np.unique(grown.edges, axis=0)) == 40
    assert np.array_equal(grown.distances, like.distances)
    assert grown.attributes.equals(like.attributes)


def test_links_of_a_two_mode_network_join_its_sides(placed_nodes):
    sides = np.arange(20) % 2
    like = dataclasses.replace(placed_nodes(20, 60), sides=sides)
    grown = dmcfit.simulate(like=like, parameters={"distance": -3, "closure": 1})
    assert (sides[grown.edges].sum(axis=1) == 1).all()


@pytest.fixture(scope="module")
def grown(placed_nodes):
    values = {"distance": -2, "overlap": 0.2}
    return dmcfit.simulate(like=placed_nodes(40, 110), parameters=values, seed=1)


def test_the_pseudo_likelihood_takes_each_link_as_the_last(grown, rng):
    names = ["distance", "overlap", "degree", "same.lab"]
    whole = grown.to_networkx()
    rows = []
    is_linked = []
    for u, v in itertools.combinations(whole, 2):
        terms = plain_terms(grown, nx.restricted_view(whole, [], [(u, v)]), u, v)
        rows.append([terms[name] for name in names])
        is_linked.append(whole.has_edge(u, v))
    inputs = np.column_stack([stats.zscore(rows), np.ones(len(rows))])

    def loss(coefficients):
        logits = inputs @ coefficients
        penalty = 0.05 * coefficients @ coefficients
        return penalty - special.log_expit(np.where(is_linked, logits, -logits)).sum()

    slopes = optimize.minimize(loss, np.zeros(5)).x[:-1] / np.std(rows, axis=0)
    features = named_features([term_named(name) for name in names], grown, rng)
    assert [features[f"slope {name}"] for name in names] == pytest.approx(slopes, abs=0.002)


def test_features_do_not_depend_on_the_nodes_order(grown, rng):
    terms = [term_named(name) for name in EVERY_TERM]
    moved = grown.renumbered(rng.permutation(40))
    assert named_features(terms, moved, rng) == pytest.approx(named_features(terms, grown, rng))


def test_the_energy_rests_on_the_usual_measures(grown):
    graph = grown.to_networkx()
    expected = list(nx.betweenness_centrality(graph, normalized=False).values())
    assert betweenness(*adjacency_lists(grown)) == pytest.approx(expected)
    _, clustering, _, lengths = distributions(grown)
    assert clustering == pytest.approx(sorted(nx.clustering(graph).values()))
    assert lengths == pytest.approx(sorted(grown.distances[edge] for edge in graph.edges))


def test_ks_distances_are_scipys(rng):
    observed, *samples = (np.sort(rng.poisson(4, size)).astype(np.float32) for size in (30, 9, 50))
    found = ks_distances(observed, np.concatenate(samples), np.array([0, 9, 59]))
    assert found == pytest.approx([stats.ks_2samp(observed, each).statistic for each in samples])
