"""The parameters at which a model comes closest to a network."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dmcfit.core import progress
from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import Problem
from dmcfit.core.growth import grow_within
from dmcfit.core.model import Model, free_parameters
from dmcfit.core.processes import spread
from dmcfit.inference.nearness import remoteness
from dmcfit.inference.regression import spreads
from dmcfit.inference.statistics import statistics
from dmcfit.inference.training import Table, joined, values_at

_ROUNDS, _TASKS_PER_PARAMETER, _GRAPHS_PER_TASK = 5, 3, 20
_KEPT = 0.15  # of a round's graphs


def closest_values(
    problem: Problem, start: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Floats]:
    """Evolve some values, keeping in each round those whose graphs are most like the network."""
    model, graph = problem.model, problem.graph
    observed = np.array(list(statistics(graph, rng).values()))
    free = {name: model.parameters[name] for name in free_parameters(model)}
    best = np.column_stack(
        [(start[name] - low) / (high - low) for name, (low, high) in free.items()]
    )
    # Some values from the priors, lest a confident but wrong start be never left.
    best = np.vstack([best, rng.random((len(best) // 4, len(free)))])
    work = functools.partial(_try_near, model, len(graph.nodes), 4 * len(graph.edges) + 1000)
    tasks = max(math.ceil(problem.effort * _TASKS_PER_PARAMETER * (len(free) + 1)), 4)
    kept, tried = round(_KEPT * tasks * _GRAPHS_PER_TASK), joined(model, [])
    for number in range(_ROUNDS):
        streams = [(best, stream) for stream in rng.spawn(tasks)]
        with progress.part(number / _ROUNDS, (number + 1) / _ROUNDS):
            new = joined(
                model, spread(problem.executor, work, streams, "Seeking the closest values")
            )
        if len(new.shares) < 2:
            break
        tried = joined(model, [tried, new])
        gaps = remoteness((tried.features - observed) / spreads(new.features))
        best = tried.shares[gaps.argsort(kind="stable")[:kept]]
    return values_at(model, best)


def _try_near(
    model: Model, n: int, max_edges: int, task: tuple[Floats, np.random.Generator]
) -> Table:
    """Step along the difference of two members, which follows the shape of their cloud."""
    best, rng = task
    base, first, second = rng.choice(best, (3, _GRAPHS_PER_TASK))
    moved = base + 0.6 * (first - second) + rng.normal(0, 0.005, base.shape)
    rows = []
    for share in np.abs(1 - np.abs(1 - np.abs(moved))):
        values = {name: float(value) for name, value in values_at(model, share).items()}
        if graph := grow_within(model, n, values, rng, max_edges):
            rows.append(Table(share[None], np.array([list(statistics(graph, rng).values())])))
    return joined(model, rows)
