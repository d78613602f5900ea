"""The parameters at which a model comes closest to a network."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import Problem
from dmcfit.core.graph import Graph
from dmcfit.core.model import Model, free_parameters
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK
from dmcfit.inference.abc.neighbours import remoteness
from dmcfit.inference.abc.reference_table import Table, joined, simulations_like, values_at
from dmcfit.inference.abc.regression import single_threaded, spreads
from dmcfit.inference.predictive import arcsinh_scaled, checked_statistics
from dmcfit.runtime import progress
from dmcfit.statistics.registry import CHECKED, HELD_OUT, STATISTICS

_ROUNDS, _TASKS_PER_PARAMETER = 5, 2
_KEPT = 0.15  # of a round's graphs
_LUCK = 0.3  # the share of a graph's own deviation that counts for its values
_CANDIDATES = 8  # for each set of values that is simulated


class _Forecast(NamedTuple):
    """A quadratic fit of the statistics' gaps from the network's, in units of their noise."""

    centre: Floats
    scales: Floats
    slopes: Floats

    def gaps(self, shares: Floats) -> Floats:
        terms = _quadratic_terms((shares - self.centre) / self.scales)
        return np.asarray(np.einsum("ki,ij->kj", terms, self.slopes))


class _Population(NamedTuple):
    members: Floats
    forecast: _Forecast | None = None

    def shares(self, count: int, rng: np.random.Generator) -> Floats:
        """Step along the difference of two members, which follows the shape of their cloud."""
        base, first, second = rng.choice(self.members, (3, _CANDIDATES * count))
        moved = base + 0.6 * (first - second) + rng.normal(0, 0.005, base.shape)
        moved = np.abs(1 - np.abs(1 - np.abs(moved)))  # reflect at 0 and 1
        if self.forecast:
            moved = moved[remoteness(self.forecast.gaps(moved)).argsort(kind="stable")]
        return np.asarray(moved[:count])


def closest_values(
    problem: Problem, start: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Floats]:
    """Evolve the values that do best in the check's statistics, the held-out ones aside."""
    model, observed = problem.model, _described(problem.model, problem.graph, rng)
    free = {name: model.parameters[name] for name in free_parameters(model)}
    best = np.column_stack(
        [(start[name] - low) / (high - low) for name, (low, high) in free.items()]
    )
    # Some values from the priors, lest a confident but wrong start be never left.
    population = _Population(np.vstack([best, rng.random((len(best) // 4, len(free)))]))
    tasks = max(math.ceil(problem.effort * _TASKS_PER_PARAMETER * (len(free) + 1)), 3)
    kept, last = round(_KEPT * tasks * GRAPHS_PER_TASK), joined(model, [])
    for number in range(_ROUNDS):
        with progress.part(number / _ROUNDS, (number + 1) / _ROUNDS, "Seeking the closest values"):
            new = simulations_like(problem, population, rng.spawn(tasks), _described)
        if len(new.shares) < 2:
            break
        recent, last = joined(model, [last, new]), new
        forecast, luck = _forecast(recent, observed)
        # Any one graph may be lucky, so its values are judged mostly by the fit to all of them.
        order = remoteness(forecast.gaps(recent.shares) + _LUCK * luck).argsort(kind="stable")
        population = _Population(recent.shares[order[:kept]], forecast)
    return values_at(model, population.members)


def _described(model: Model, graph: Graph, rng: np.random.Generator) -> Floats:
    found = checked_statistics(
        model, graph, rng, [name for name in CHECKED if name not in HELD_OUT]
    )
    return arcsinh_scaled(
        np.array([value / STATISTICS[name].resolution for name, value in found.items()])
    )


def _forecast(table: Table, observed: Floats) -> tuple[_Forecast, Floats]:
    """Return the fit, and each graph's deviation from it."""
    centre, scales = table.shares.mean(axis=0), spreads(table.shares)
    terms, gaps = _quadratic_terms((table.shares - centre) / scales), table.features - observed
    penalty = np.diag([0] + [5] * (terms.shape[1] - 1))
    with single_threaded():
        slopes = np.linalg.solve(terms.T @ terms + penalty, terms.T @ gaps)
        luck = gaps - terms @ slopes
    noise = np.hypot(luck.std(axis=0), 0.5)
    return _Forecast(centre, scales, slopes / noise), luck / noise


def _quadratic_terms(points: Floats) -> Floats:
    points = np.column_stack([np.ones(len(points)), points])
    first, second = np.triu_indices(points.shape[1])
    return np.asarray(points[:, first] * points[:, second])
