"""The posterior predictive check: a network beside graphs simulated from its own fit.

It shows where and by how much they differ. The fit has seen the same network, so these ranks err
towards a pass, and the verdict is that of `goodness_of_fit.py`. They overrule it only where the
network's worst statistic, which may be one that no fit learns from, is beyond every graph's.
"""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.estimate import TAILS, Draws, Problem
from dmcfit.core.graph import Floats, Graph, Rng, without_isolated
from dmcfit.core.growth import Grown, grow_within
from dmcfit.core.model import EdgeTarget, Model
from dmcfit.inference.abc.proposals import SENSITIVITY, sensitivity_place
from dmcfit.inference.diagnostics.goodness_of_fit import ALPHA
from dmcfit.runtime.processes import parallel_map
from dmcfit.statistics.registry import CHECKED, CURVES, curves_of, statistics_of

_TASKS, _GRAPHS_PER_TASK, _CURVES_PER_TASK = 20, 20, 4
_FEWEST_WHOLE = 100  # graphs that stayed below the edge limit
_MOST_TRIES, _NEAR_ENOUGH = 8, 0.05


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


def predictive(
    problem: Problem, draws: Draws, rng: Rng, each: int = _GRAPHS_PER_TASK
) -> Predictive:
    measure = functools.partial(_checked_statistics, problem.model)
    stopped = dict.fromkeys(CHECKED, math.nan) | {"edges": _edge_limit(problem.graph)}
    rows = [row or stopped for row in _simulate(problem, draws, each, measure, rng)]
    simulated = {name: np.array([row[name] for row in rows], float) for name in CHECKED}
    return compared(measure(problem.graph, rng), simulated)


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


def _simulate(problem: Problem, draws: Draws, count: int, measure: Any, rng: Rng) -> list[Any]:
    """Measure `count` matched graphs in each task. One that passed the edge limit gives None."""
    work = functools.partial(_measured, problem.graph, problem.model, draws, count, measure)
    parts = parallel_map(problem.executor, work, rng.spawn(_TASKS), "Simulating from the fit")
    return [each for part in parts for each in part]


def _measured(like: Graph, model: Model, draws: Draws, count: int, measure: Any, rng: Rng) -> Any:
    graphs = (matched_graph(like, model, draws, rng) for _ in range(count))
    return [graph and measure(graph, rng) for graph in graphs]


def _standardised(values: Floats) -> Floats:
    """Scale each side of each column by its own tail, the network's row treated like any other."""
    units = values / [resolution for _, resolution in CHECKED.values()]
    scaled = 10 * np.arcsinh(units / 10)  # like a logarithm for large values, to tame long tails
    low, median, high = np.quantile(scaled, (0.05, 0.5, 0.95), axis=0)
    floor = 0.5 / np.hypot(1, np.median(units, axis=0) / 10)
    floor[0] = max(floor[0], 10 * _NEAR_ENOUGH)  # edges are matched no more finely than that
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


def _edge_limit(like: Graph) -> int:
    return 10 * len(like.edges) + 1000


def matched_graph(like: Graph, model: Model, draws: Draws, rng: Rng) -> Grown | None:
    """Return the try that is nearest to the network in edges, or None if all passed the limit.

    Edge counts vary so widely that other statistics say little unless they are matched. A screen
    has a parameter that does little else than set its edges, so each try solves for it.
    """

    def gap(graph: Graph | None) -> float:
        return abs(math.log((len(graph.edges) + 1) / (len(like.edges) + 1))) if graph else math.inf

    target: dict[str, Any] = {}
    if sensitivity_place(model) is not None:
        target[SENSITIVITY] = EdgeTarget(len(like.edges), model.parameters[SENSITIVITY])
    tries = []
    for row in rng.choice(np.column_stack(list(draws.values())), _MOST_TRIES).tolist():
        values = dict(zip(draws, row, strict=True))
        tries.append(grow_within(model, len(like.nodes), values | target, rng, _edge_limit(like)))
        if gap(tries[-1]) <= _NEAR_ENOUGH:
            break
    return min(tries, key=gap)


def _checked_statistics(model: Model, graph: Graph, rng: Rng) -> dict[str, float]:
    """A screen's unseen nodes count only as isolated, lest they drown components and degrees."""
    seen = without_isolated(graph) if model.capabilities.hidden and len(graph.edges) else graph
    return statistics_of(CHECKED, seen, rng, len(graph.nodes) - len(seen.nodes))


class Curve(NamedTuple):
    observed: Floats
    simulated: Floats  # a row for each graph


def curves(problem: Problem, draws: Draws, rng: Rng) -> dict[str, Curve]:
    found = _simulate(problem, draws, _CURVES_PER_TASK, curves_of, rng)
    graphs, observed = list(filter(None, found)), curves_of(problem.graph, rng)
    return {
        name: Curve(observed[name], np.reshape([g[name] for g in graphs], (-1, len(curve.places))))
        for name, curve in CURVES.items()
    }
