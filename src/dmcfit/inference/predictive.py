"""Posterior predictive graphs with about as many edges as the network, and their statistics."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.estimate import Draws, Problem
from dmcfit.core.graph import Floats, Graph, Rng, without_isolated
from dmcfit.core.growth import Grown, grow_within
from dmcfit.core.model import EdgeTarget, Model
from dmcfit.inference.abc.proposals import SENSITIVITY, sensitivity_place
from dmcfit.runtime.processes import parallel_map
from dmcfit.statistics.registry import CHECKED, CURVES, curves_of, statistics_of

_MOST_TRIES, NEAR_ENOUGH = 8, 0.05
_TASKS, _GRAPHS_PER_TASK = 20, 4


def edge_limit(like: Graph) -> int:
    return 10 * len(like.edges) + 1000


def matched_graph(like: Graph, model: Model, draws: Draws, rng: Rng) -> Grown | None:
    """Return the try that is nearest to the network in edges, or None if all passed the limit.

    A screen has a parameter that does little else than set its edges, so each try solves for it.
    """

    def gap(graph: Graph | None) -> float:
        return abs(math.log((len(graph.edges) + 1) / (len(like.edges) + 1))) if graph else math.inf

    target: dict[str, Any] = {}
    if sensitivity_place(model) is not None:
        target[SENSITIVITY] = EdgeTarget(len(like.edges), model.parameters[SENSITIVITY])
    tries = []
    for row in rng.choice(np.column_stack(list(draws.values())), _MOST_TRIES).tolist():
        values = dict(zip(draws, row, strict=True))
        tries.append(grow_within(model, len(like.nodes), values | target, rng, edge_limit(like)))
        if gap(tries[-1]) <= NEAR_ENOUGH:
            break
    return min(tries, key=gap)


def checked_statistics(model: Model, graph: Graph, rng: Rng) -> dict[str, float]:
    """A screen's unseen nodes count only as isolated, lest they drown components and degrees."""
    seen = without_isolated(graph) if model.capabilities.hidden and len(graph.edges) else graph
    return statistics_of(CHECKED, seen, rng, len(graph.nodes) - len(seen.nodes))


class Curve(NamedTuple):
    observed: Floats
    simulated: Floats  # a row for each graph


def curves(problem: Problem, draws: Draws, rng: Rng) -> dict[str, Curve]:
    work = functools.partial(_simulate_curves, problem.graph, problem.model, draws)
    parts = parallel_map(problem.executor, work, rng.spawn(_TASKS), "Simulating graphs to draw")
    graphs, observed = [each for part in parts for each in part], curves_of(problem.graph, rng)
    return {
        name: Curve(observed[name], np.reshape([g[name] for g in graphs], (-1, len(curve.places))))
        for name, curve in CURVES.items()
    }


def _simulate_curves(like: Graph, model: Model, draws: Draws, rng: Rng) -> list[dict[str, Floats]]:
    graphs = (matched_graph(like, model, draws, rng) for _ in range(_GRAPHS_PER_TASK))
    return [curves_of(graph, rng) for graph in graphs if graph]
