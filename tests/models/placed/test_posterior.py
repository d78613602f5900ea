"""The method `mcmc`, against sums over every order of a small graph's links."""

import dataclasses
import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import dmcfit
from dmcfit.core.graph import simple_edges
from dmcfit.models.placed.growth import factors_at
from dmcfit.models.placed.growth_kernel import replay
from dmcfit.models.placed.order_kernel import redraw_order
from dmcfit.models.wiring.terms import term_named
from helpers.plain_placed import EVERY_TERM, plain_terms

LINKS = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
ORDERS = list(itertools.permutations(LINKS))


@pytest.fixture(scope="module")
def graph(placed_nodes):
    return dataclasses.replace(placed_nodes(6, 1), edges=simple_edges(LINKS))


def factors_of(graph, values):
    return factors_at(graph, [term_named(name) for name in values], values, len(LINKS))


def test_a_replay_gives_the_plain_likelihood(graph):
    grown = nx.empty_graph(6)
    expected = 0
    for link in LINKS:
        weights = {}
        for pair in nx.non_edges(grown):
            terms = plain_terms(graph, grown, *pair)
            logit = sum(value * terms[name] for name, value in EVERY_TERM.items())
            weights[tuple(sorted(pair))] = math.exp(logit)
        expected += math.log(weights[link] / sum(weights.values()))
        grown.add_edge(*link)
    assert replay(factors_of(graph, EVERY_TERM), np.array(LINKS))[0] == pytest.approx(expected)


@pytest.mark.parametrize("degree", [0, 0.8])
def test_orders_are_drawn_by_their_likelihood(graph, degree, rng):
    values = {"distance": -1.0, "degree": degree, "closure": -1.5, "shared": 1.0, "overlap": 0.2}
    factors = factors_of(graph, values)
    chances = np.exp([replay(factors, np.array(order))[0] for order in ORDERS])
    counts = dict.fromkeys(ORDERS, 0)
    links = np.array(LINKS)
    for _ in range(6000):
        for _ in range(3):  # so that the draws are nearly independent
            _, totals = replay(factors, links)
            redraw_order(factors, links, np.cumsum(rng.exponential(1 / totals)), rng)
        counts[tuple(map(tuple, links.tolist()))] += 1
    assert stats.chisquare(list(counts.values()), 6000 * chances / chances.sum()).pvalue > 0.001


@pytest.mark.filterwarnings("ignore:Plausible values")
def test_the_posterior_is_that_of_all_orders(graph):
    grid = np.linspace(-0.3, 1, 41)[1::2]
    likelihoods = []
    for overlap in grid:
        factors = factors_of(graph, {"distance": -1.0, "overlap": overlap})
        likelihoods.append(sum(math.exp(replay(factors, np.array(each))[0]) for each in ORDERS))
    one_core = dmcfit.Local(cores=1)
    fit = dmcfit.fit(graph, method="mcmc", parameters={"distance": -1}, executor=one_core)
    expected = np.average(grid, weights=likelihoods)
    assert fit.estimates["overlap"] == pytest.approx(expected, abs=0.03)


def test_terms_that_reach_beyond_a_links_ends_are_refused(graph):
    with pytest.raises(dmcfit.DmcfitError, match="mcmc cannot fit the term four_cycles"):
        dmcfit.fit(graph, model="wiring:four_cycles", method="mcmc")
