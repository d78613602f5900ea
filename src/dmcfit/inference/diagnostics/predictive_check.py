"""The posterior predictive check: a network beside graphs simulated from its own fit.

Each statistic is standardised. The network is then ranked among the simulated graphs by its worst
statistic, and by its Mahalanobis distance in all together. Unlike the rank of one statistic, these
can reject however many statistics there are.
"""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import TAILS, Problem
from dmcfit.core.graph import Graph
from dmcfit.core.model import Model, free_parameters, listed, title
from dmcfit.inference.predictive import (
    NEAR_ENOUGH,
    arcsinh_scaled,
    checked_statistics,
    edge_limit,
    matched_graph,
)
from dmcfit.runtime.processes import parallel_map
from dmcfit.statistics.registry import CHECKED, STATISTICS

_LEVEL = 0.025  # for each of the two tests
_TASKS, _GRAPHS_PER_TASK = 20, 20
_FEWEST_WHOLE = 100  # graphs that stayed below the edge limit
_SHRINKAGE = 0.05
_MOST_NAMED = 5


class CheckedStatistic(NamedTuple):
    """One statistic of the network, with the median and middle 95% of the simulated ones."""

    observed: float
    median: float
    low: float
    high: float
    p_value: float
    fits: bool

    @property
    def ratio(self) -> float:
        """The size of the misfit: the network's value over the median; NaN if that is 0."""
        return self.observed / self.median if self.median else math.nan


class CheckOutcome(NamedTuple):
    outcome: str  # "fits", "does not fit" or "undetermined"
    statistics: dict[str, CheckedStatistic]
    simulated: dict[str, Floats]
    worst_p_value: float
    joint_p_value: float


def judge(problem: Problem, draws: Mapping[str, Any], rng: np.random.Generator) -> CheckOutcome:
    work = functools.partial(_simulate, problem.graph, problem.model, draws)
    table = np.vstack(
        parallel_map(problem.executor, work, rng.spawn(_TASKS), "Simulating from the fit")
    )
    observed = checked_statistics(problem.model, problem.graph, rng)
    return compared(observed, dict(zip(CHECKED, table.T, strict=True)))


def compared(observed: Mapping[str, float], simulated: dict[str, Floats]) -> CheckOutcome:
    """Judge the network's statistics by the simulated ones, which are NaN past the edge limit."""
    table = np.column_stack([simulated[name] for name in CHECKED])
    whole = table[~np.isnan(table).any(axis=1)]
    outcome, worst_p, joint_p = "undetermined", math.nan, math.nan
    passes = [False] * len(CHECKED)
    if len(whole) >= _FEWEST_WHOLE:
        scores = _standardised(np.vstack([[observed[name] for name in CHECKED], whole]))
        worst = np.abs(scores).max(axis=1)
        worst_p, joint_p = _rank_of_first(worst), _rank_of_first(_joint_distances(scores))
        passes = [_rank_of_first(np.append(abs(z), worst[1:])) > _LEVEL for z in scores[0]]
        outcome = "fits" if min(worst_p, joint_p) > _LEVEL else "does not fit"
    statistics = {
        name: _statistic(observed[name], simulated[name], fits)
        for name, fits in zip(CHECKED, passes, strict=True)
    }
    return CheckOutcome(outcome, statistics, simulated, worst_p, joint_p)


def verdict(model: Model, judgement: CheckOutcome) -> str:
    name, statistics = title(model.name), judgement.statistics
    if judgement.outcome == "fits":
        return (
            f"The {name} model fits: graphs simulated from it match this network in all "
            f"{len(statistics)} statistics. That does not prove that the network grew this way."
        )
    if judgement.outcome == "undetermined":
        return (
            f"Whether the {name} model fits is undetermined: too many of its graphs grew over ten "
            "times as many edges as this network, and were stopped. Do not rely on its estimates."
        )
    failures = [
        STATISTICS[key].misfit_words(statistic.observed > statistic.median)
        for key, statistic in statistics.items()
        if not statistic.fits
    ]
    found = "; ".join(failures[:_MOST_NAMED])
    if (more := len(failures) - _MOST_NAMED) > 0:
        found += f"; and {more} more misfit{'s' * (more > 1)}"
    text = (
        f"The {name} model does not fit. Beside graphs simulated from it, this network has "
        f"{found or 'statistics that are each possible, but not together'}. Estimates of "
        f"{listed(free_parameters(model))} describe it but do not explain it, and their intervals "
        "cannot be trusted."
    )
    if statistics["isolated_nodes"].observed == 0 and not statistics["isolated_nodes"].fits:
        text += " If the file leaves out nodes without edges, add them: the model counts them."
    return text


def _simulate(
    like: Graph, model: Model, draws: Mapping[str, Any], rng: np.random.Generator
) -> Floats:
    """Return a row of statistics for each graph.

    Edge counts vary so widely that the others say little unless they are matched.
    """
    limit, rows = edge_limit(like), []
    for _ in range(_GRAPHS_PER_TASK):
        first, nearest = matched_graph(like, model, draws, rng)
        row = dict.fromkeys(CHECKED, math.nan)
        if nearest:
            row = checked_statistics(model, nearest, rng)
        row["edges"] = len(first.edges) if first else limit
        rows.append([row[name] for name in CHECKED])
    return np.array(rows, float)


def _standardised(values: Floats) -> Floats:
    """Scale each side of each column by its own tail, the network's row treated like any other."""
    resolution = np.array([STATISTICS[name].resolution for name in CHECKED])
    units = values / resolution
    low, median, high = np.quantile(scaled := arcsinh_scaled(units), (0.05, 0.5, 0.95), axis=0)
    floor = 0.5 / np.hypot(1, np.median(units, axis=0) / 10)
    floor[0] = max(floor[0], 10 * NEAR_ENOUGH)  # edges are matched no more finely than that
    tail = np.where(scaled > median, high - median, median - low)
    return np.asarray((scaled - median) / np.hypot(tail / 1.645, floor))


def _joint_distances(scores: Floats) -> Floats:
    """Return Mahalanobis distances. Outliers are clipped in the scatter, or they would hide."""
    clipped = scores.clip(-3, 3)
    scatter = np.einsum("ki,kj->ij", clipped, clipped) / len(scores)
    inverse = np.linalg.inv(scatter + _SHRINKAGE * np.eye(len(scatter)))
    return np.asarray(np.einsum("ki,ij,kj->k", scores, inverse, scores))


def _rank_of_first(values: Floats) -> float:
    return float(np.mean(values >= values[0] - 1e-9))


def _statistic(observed: float, simulated: Floats, fits: bool) -> CheckedStatistic:
    known = simulated[~np.isnan(simulated)]
    if not len(known):
        return CheckedStatistic(observed, math.nan, math.nan, math.nan, math.nan, False)
    as_extreme = min(np.sum(known <= observed + 1e-9), np.sum(known >= observed - 1e-9))
    p_value = min(2 * (int(as_extreme) + 1) / (len(known) + 1), 1.0)
    median, low, high = np.quantile(known, (0.5, *TAILS)).tolist()
    return CheckedStatistic(observed, median, low, high, p_value, fits)
