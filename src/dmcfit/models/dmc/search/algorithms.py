"""The paper's ten algorithms. Each returns the pool of histories that it tried."""

import itertools
import math

import numpy as np

from dmcfit.core.graph import Graph, Rng
from dmcfit.models.dmc.history import (
    TIE_TOLERANCE,
    History,
    Pool,
    arrival_ranks,
    draw_best,
    peak_log_likelihood,
    pool_of,
    replay,
)
from dmcfit.models.dmc.history_kernel import random_merges
from dmcfit.models.dmc.search.enumeration import Enumeration
from dmcfit.models.dmc.search.greedy import likelihood_passes, min_y_pass
from dmcfit.models.dmc.simulation import GrownGraph
from dmcfit.runtime import progress


def true_history(grown: GrownGraph, rng: Rng) -> Pool:
    return pool_of([grown.history], rng)


def random_anchor(grown: GrownGraph, rng: Rng) -> Pool:
    """Merge the newest node into a uniform older one."""
    by_age = arrival_ranks(grown.history.merges).argsort()
    new = np.arange(len(by_age) - 1, 0, -1)
    merges = by_age[np.column_stack([rng.integers(new), new])]
    return pool_of(replay(grown, merges[None]), rng)


def nk_true_init(grown: GrownGraph, rng: Rng) -> Pool:
    return pool_of(likelihood_passes(grown, [(grown.q_m, grown.q_c)], rng), rng)


def exhaustive(graph: Graph, rng: Rng) -> Pool:
    enumeration = Enumeration(graph)
    scores = peak_log_likelihood(enumeration.W, enumeration.X, enumeration.Y, len(graph.nodes))
    best = enumeration.draw(draw_best(scores, enumeration.count, rng), rng)
    return Pool(best, enumeration.W, enumeration.X, enumeration.Y, enumeration.count)


def nk(graph: Graph, rng: Rng, extra_grids: int = 0) -> Pool:
    """Run passes on ever finer grids around the best estimate, until one brings no gain."""
    tried: dict[History, tuple[float, float]] = {}
    centre, peak, last_grid = (0.5, 0.5), -math.inf, math.inf
    for grid in itertools.count(1):
        q_m, q_c = (
            [min(max(middle + offset / 5**grid, 0.0), 1.0) for offset in (-1.5, -0.5, 0.5, 1.5)]
            for middle in centre
        )
        starts = list(itertools.product(q_m, q_c))
        tried.update(zip(likelihood_passes(graph, starts, rng), starts, strict=True))
        pool = pool_of(list(tried), rng)
        previous, peak = peak, pool.best.peak_log_likelihood
        if peak <= previous + TIE_TOLERANCE:
            last_grid = min(last_grid, grid + extra_grids)
        if grid == last_grid:
            break
        centre = _next_start(pool.best, tried[pool.best][0])
    return pool


def nk_plus_1(graph: Graph, rng: Rng) -> Pool:
    return nk(graph, rng, extra_grids=1)


def min_y(graph: Graph, rng: Rng) -> Pool:
    return pool_of([min_y_pass(graph, rng)], rng)


def min_y_then_nk(graph: Graph, rng: Rng) -> Pool:
    """Feed each estimate to a new pass, until the likelihood fails to rise."""
    with progress.part(0, 0):
        tried, start = [min_y_pass(graph, rng)], (math.nan, math.nan)
    rising = tried[0].Y > 0
    while rising:
        start = _next_start(tried[-1], start[0])
        tried += likelihood_passes(graph, [start], rng)
        rising = tried[-1].peak_log_likelihood > tried[-2].peak_log_likelihood + TIE_TOLERANCE
    return pool_of(tried, rng)


def random_1(graph: Graph, rng: Rng) -> Pool:
    return pool_of(random_histories(graph, 1, rng), rng)


def random_100(graph: Graph, rng: Rng) -> Pool:
    return pool_of(random_histories(graph, 100, rng), rng)


def random_histories(graph: Graph, count: int, rng: Rng) -> list[History]:
    return replay(graph, random_merges(count, len(graph.nodes), rng))


def _next_start(history: History, fallback_q_m: float) -> tuple[float, float]:
    q_m, q_c = history.estimates
    return q_m if history.Y else fallback_q_m, q_c
