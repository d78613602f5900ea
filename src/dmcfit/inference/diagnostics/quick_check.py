"""A rough predictive check that every fit gets. It finds only networks far from the model."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dmcfit.core.graph import Graph
from dmcfit.core.growth import grow_within
from dmcfit.core.model import Model
from dmcfit.inference.predictive import some_of
from dmcfit.statistics.registry import QUICK, STATISTICS, rounded, statistics_of

SIMULATIONS = 80
_FACTOR = 2
# Added before ratios are taken, so that 0 against 3 is no alarm.
_SLACK = np.array([10, 10, 5, 2, 0.5, 10, 10])  # for each of QUICK


def gross_misfit(
    graph: Graph, model: Model, draws: Mapping[str, Any], rng: np.random.Generator
) -> str:
    """Describe a statistic that is far beyond every simulated graph's, or return ""."""
    observed = np.array([*statistics_of(QUICK, graph, rng).values()])
    lowest, highest = np.full((2, len(observed)), math.nan)
    max_edges = 4 * len(graph.edges) + 100
    for values in some_of(draws, SIMULATIONS, rng):
        simulated = [max_edges, *[math.nan] * (len(QUICK) - 1)]  # all that a stopped graph tells
        if grown := grow_within(model, len(graph.nodes), values, rng, max_edges):
            simulated = [*statistics_of(QUICK, grown, rng).values()]
        lowest, highest = np.fmin(lowest, simulated), np.fmax(highest, simulated)
        nearest = np.clip(observed, lowest, highest)
        gap = np.abs(np.log((observed + _SLACK) / (nearest + _SLACK)))
        if gap.max() <= math.log(_FACTOR):  # more graphs could only widen the range
            return ""
    worst = int(np.nanargmax(gap))
    if gap[worst] <= math.log(_FACTOR):
        return ""
    side = "at most" if observed[worst] > nearest[worst] else "at least"
    return (
        f"{STATISTICS[QUICK[worst]].label}: {rounded(observed[worst])} here, but {side} "
        f"{rounded(nearest[worst])} in graphs simulated near the estimate"
    )
