"""The posterior predictive check: a network beside graphs simulated from its own fit.

It shows where and by how much they differ (Gelman, Meng and Stern, 1996). The fit has seen the same
network, so these ranks err towards a pass, and the verdict is that of `goodness_of_fit.py`. They
overrule it only where the network's worst statistic, which may be one that no fit learns from, is
beyond every graph's.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dmcfit.core.checks import CheckedStatistic, Curve
from dmcfit.core.estimate import TAILS, Draws, Problem
from dmcfit.core.graph import Floats, Graph, Rng
from dmcfit.core.growth import Grown, grow_within
from dmcfit.core.model import EdgeTarget, Model
from dmcfit.inference.abc.edge_matching import solved_parameter
from dmcfit.inference.diagnostics.goodness_of_fit import ALPHA
from dmcfit.runtime.processes import parallel_map
from dmcfit.statistics.curves import CURVES, curves_of
from dmcfit.statistics.registry import CHECKED, STATISTICS, statistics_of

Measured = TypeVar("Measured")

_TASKS = 20
_GRAPHS_PER_TASK = 20
_CURVES_PER_TASK = 4  # curves only fill a band in a figure, and take longer
_FEWEST_WHOLE = 100  # graphs that stayed below the edge limit, for there to be a p-value

# Each graph is the nearest in edges of a few tries.
_MOST_TRIES = 8
_NEAR_ENOUGH = 0.05  # as the log of a ratio
_EDGE_LIMIT_FACTOR = 10  # a try stops at this multiple of the network's edges, plus a margin
_EDGE_LIMIT_MARGIN = 1000

# Statistics are standardised in units of their resolution.
RESOLUTIONS = {name: STATISTICS[name].resolution for name in CHECKED}
_LINEAR_UNITS = 10  # beyond so many, the scale turns logarithmic, to tame long tails
_LEAST_SPREAD = 0.5  # in units, since a statistic may be the same in nearly all graphs
_NORMAL_95 = 1.645  # the standard normal's 95% quantile
_ROUNDING_ERROR = 1e-9


class Predictive(NamedTuple):
    """A network's statistics beside those of graphs from its fit."""

    statistics: dict[str, CheckedStatistic]
    simulated: dict[str, Floats]
    worst_p_value: float  # of its most extreme statistic; NaN if too many graphs were stopped

    @property
    def is_beyond_all(self) -> bool:
        """Whether that p-value is as small as a first rank among all the graphs makes it."""
        return self.worst_p_value < 1.5 / (_TASKS * _GRAPHS_PER_TASK)  # between ranks 1 and 2


def predictive(problem: Problem, draws: Draws, rng: Rng) -> Predictive:
    """Simulate graphs from the draws, and set the network's checked statistics beside theirs."""
    measure = functools.partial(_checked_statistics, problem.model)
    of_stopped_graph = dict.fromkeys(CHECKED, math.nan)
    of_stopped_graph["edges"] = _edge_limit(problem.graph)
    measured = _measure_graphs(problem, draws, _GRAPHS_PER_TASK, measure, rng)
    rows = [of_stopped_graph if row is None else row for row in measured]
    simulated = {name: np.array([row[name] for row in rows], float) for name in CHECKED}
    return compared(measure(problem.graph, rng), simulated)


def compared(
    observed: Mapping[str, float],
    simulated: dict[str, Floats],
    resolutions: Mapping[str, float] = RESOLUTIONS,
) -> Predictive:
    """Judge the network's statistics by the simulated ones, which are NaN past the edge limit.

    A statistic fits unless it is farther out than nearly every graph's worst statistic.
    `resolutions` names the statistics, each with the smallest difference that means anything.
    """
    names = list(resolutions)
    table = np.column_stack([simulated[name] for name in names])
    whole = table[~np.isnan(table).any(axis=1)]
    worst_p_value = math.nan
    fits = dict.fromkeys(names, False)
    if len(whole) >= _FEWEST_WHOLE:
        of_network = [observed[name] for name in names]
        scores = np.abs(_standardised(np.vstack([of_network, whole]), resolutions))
        worst_of_graphs = scores[1:].max(axis=1)
        worst_p_value = upper_p_value(scores[0].max(), worst_of_graphs)
        for name, score in zip(names, scores[0], strict=True):
            fits[name] = upper_p_value(score, worst_of_graphs) >= ALPHA
    statistics = {name: _summary(observed[name], simulated[name], fits[name]) for name in names}
    return Predictive(statistics, simulated, worst_p_value)


def curves(problem: Problem, draws: Draws, rng: Rng) -> dict[str, Curve]:
    """Return each of the network's curves beside those of graphs simulated from the draws."""
    measured = _measure_graphs(problem, draws, _CURVES_PER_TASK, curves_of, rng)
    of_graphs = [each for each in measured if each is not None]
    observed = curves_of(problem.graph, rng)
    found = {}
    for name, distribution in CURVES.items():
        rows = [each[name] for each in of_graphs]
        found[name] = Curve(observed[name], np.reshape(rows, (-1, len(distribution.places))))
    return found


def matched_graph(like: Graph, model: Model, draws: Draws, rng: Rng) -> Grown | None:
    """Return the try that is nearest to the network in edges, or None if all passed the limit.

    Edge counts vary so widely that other statistics say little unless they are matched. A model
    that can solve for its edges does so in each try.
    """
    solved = solved_parameter(model)
    best = None
    best_gap = math.inf
    for row in rng.choice(np.column_stack(list(draws.values())), _MOST_TRIES).tolist():
        values: dict[str, Any] = dict(zip(draws, row, strict=True))
        if solved:
            values[solved] = EdgeTarget(len(like.edges), model.parameters[solved])
        graph = grow_within(model, len(like.nodes), values, rng, _edge_limit(like))
        if graph is None:
            continue
        gap = abs(math.log((len(graph.edges) + 1) / (len(like.edges) + 1)))
        if gap < best_gap:
            best = graph
            best_gap = gap
        if gap <= _NEAR_ENOUGH:
            break
    return best


def _edge_limit(like: Graph) -> int:
    return _EDGE_LIMIT_FACTOR * len(like.edges) + _EDGE_LIMIT_MARGIN


def _measure_graphs(
    problem: Problem,
    draws: Draws,
    graphs_per_task: int,
    measure: Callable[[Graph, Rng], Measured],
    rng: Rng,
) -> list[Measured | None]:
    """Measure matched graphs. One whose tries all passed the edge limit gives None."""
    work = functools.partial(
        _measure_in_task, problem.graph, problem.model, draws, graphs_per_task, measure
    )
    tasks = parallel_map(problem.executor, work, rng.spawn(_TASKS), "Simulating from the fit")
    return [measured for task in tasks for measured in task]


def _measure_in_task(
    like: Graph,
    model: Model,
    draws: Draws,
    graphs: int,
    measure: Callable[[Graph, Rng], Measured],
    rng: Rng,
) -> list[Any]:
    measured = []
    for _ in range(graphs):
        graph = matched_graph(like, model, draws, rng)
        measured.append(None if graph is None else measure(graph, rng))
    return measured


def _checked_statistics(model: Model, graph: Graph, rng: Rng) -> dict[str, float]:
    """Measure the visible nodes. The others count only as isolated, or they would dominate."""
    seen = model.family.visible(graph) if len(graph.edges) else graph
    return statistics_of(CHECKED, seen, rng, unseen=len(graph.nodes) - len(seen.nodes))


def _standardised(values: Floats, resolutions: Mapping[str, float]) -> Floats:
    """Return a z-score for each graph and checked statistic, with each side scaled by its own tail.

    The network's row is treated like any other, so that it stays exchangeable with them.
    """
    units = values / list(resolutions.values())
    scaled = _LINEAR_UNITS * np.arcsinh(units / _LINEAR_UNITS)
    low, median, high = np.quantile(scaled, (0.05, 0.5, 0.95), axis=0)
    least_spread = _LEAST_SPREAD / np.hypot(1, np.median(units, axis=0) / _LINEAR_UNITS)
    edges = list(resolutions).index("edges")  # which are matched no more finely than `_NEAR_ENOUGH`
    least_spread[edges] = max(least_spread[edges], _LINEAR_UNITS * _NEAR_ENOUGH)
    tail = np.where(scaled > median, high - median, median - low)
    return np.asarray((scaled - median) / np.hypot(tail / _NORMAL_95, least_spread))


def upper_p_value(value: float, simulated: Floats) -> float:
    """Return the share that is at least as high as a value, among it and the simulated ones."""
    as_high = int(np.count_nonzero(simulated >= value - _ROUNDING_ERROR))
    return (as_high + 1) / (len(simulated) + 1)


def _summary(observed: float, simulated: Floats, fits: bool) -> CheckedStatistic:
    """Describe one statistic's simulated values, with a two-sided p-value for the network's."""
    known = simulated[~np.isnan(simulated)]
    if not len(known):
        return CheckedStatistic(observed, math.nan, math.nan, math.nan, math.nan, False)
    one_sided = min(upper_p_value(observed, known), upper_p_value(-observed, -known))
    median, low, high = np.quantile(known, (0.5, *TAILS)).tolist()
    return CheckedStatistic(observed, median, low, high, min(2 * one_sided, 1.0), fits)
