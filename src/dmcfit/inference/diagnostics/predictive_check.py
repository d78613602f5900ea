"""The posterior predictive check: a network beside graphs simulated from its own fit.

It shows where and by how much they differ. The fit has seen the same network, so these ranks err
towards a pass, and the verdict is that of `goodness_of_fit.py`. They overrule it only where the
network's worst statistic, which may be one that no fit learns from, is beyond every graph's.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dmcfit.core.estimate import TAILS, Draws, Problem
from dmcfit.core.graph import Floats, Graph, Rng
from dmcfit.core.model import Model
from dmcfit.inference.diagnostics.goodness_of_fit import ALPHA
from dmcfit.inference.predictive import NEAR_ENOUGH, checked_statistics, edge_limit, matched_graph
from dmcfit.runtime.processes import parallel_map
from dmcfit.statistics.registry import CHECKED

_TASKS, _GRAPHS_PER_TASK = 20, 20
_FEWEST_WHOLE = 100  # graphs that stayed below the edge limit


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


class Predictive(NamedTuple):
    statistics: dict[str, CheckedStatistic]
    simulated: dict[str, Floats]
    worst_p_value: float  # NaN if too many graphs were stopped

    @property
    def is_beyond_all(self) -> bool:
        return self.worst_p_value < 1.5 / (_TASKS * _GRAPHS_PER_TASK)


def predictive(problem: Problem, draws: Draws, rng: Rng) -> Predictive:
    work = functools.partial(_simulate, problem.graph, problem.model, draws)
    parts = parallel_map(problem.executor, work, rng.spawn(_TASKS), "Simulating from the fit")
    observed = checked_statistics(problem.model, problem.graph, rng)
    return compared(observed, dict(zip(CHECKED, np.vstack(parts).T, strict=True)))


def compared(observed: Mapping[str, float], simulated: dict[str, Floats]) -> Predictive:
    """Judge the network's statistics by the simulated ones, which are NaN past the edge limit."""
    table = np.column_stack([simulated[name] for name in CHECKED])
    whole = table[~np.isnan(table).any(axis=1)]
    worst_p_value, passes = math.nan, [False] * len(CHECKED)
    if len(whole) >= _FEWEST_WHOLE:
        scores = np.abs(_standardised(np.vstack([[observed[name] for name in CHECKED], whole])))
        worst = scores.max(axis=1)
        worst_p_value = _rank_of_first(worst)
        passes = [_rank_of_first(np.append(z, worst[1:])) >= ALPHA for z in scores[0]]
    statistics = {
        name: _statistic(observed[name], simulated[name], fits)
        for name, fits in zip(CHECKED, passes, strict=True)
    }
    return Predictive(statistics, simulated, worst_p_value)


def _simulate(like: Graph, model: Model, draws: Draws, rng: Rng) -> Floats:
    """Return a row of statistics for each graph.

    Edge counts vary so widely that the others say little unless they are matched.
    """
    graphs = (matched_graph(like, model, draws, rng) for _ in range(_GRAPHS_PER_TASK))
    stopped = dict.fromkeys(CHECKED, math.nan) | {"edges": edge_limit(like)}
    rows = (checked_statistics(model, graph, rng) if graph else stopped for graph in graphs)
    return np.array([[row[name] for name in CHECKED] for row in rows], float)


def _standardised(values: Floats) -> Floats:
    """Scale each side of each column by its own tail, the network's row treated like any other."""
    units = values / [resolution for _, resolution in CHECKED.values()]
    scaled = 10 * np.arcsinh(units / 10)  # like a logarithm for large values, to tame long tails
    low, median, high = np.quantile(scaled, (0.05, 0.5, 0.95), axis=0)
    floor = 0.5 / np.hypot(1, np.median(units, axis=0) / 10)
    floor[0] = max(floor[0], 10 * NEAR_ENOUGH)  # edges are matched no more finely than that
    tail = np.where(scaled > median, high - median, median - low)
    return np.asarray((scaled - median) / np.hypot(tail / 1.645, floor))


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
