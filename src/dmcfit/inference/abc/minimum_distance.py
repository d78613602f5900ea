"""Minimum-distance estimation: the parameters at which a model comes closest to a network.

Differential evolution moves a population of values, and a quadratic emulator of the statistics
chooses which ones are worth simulating. The posterior predictive check uses it as a second chance.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import Problem
from dmcfit.core.graph import Graph
from dmcfit.core.model import Model, free_parameters
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK
from dmcfit.inference.abc.neighbours import robust_distances
from dmcfit.inference.abc.reference_table import ReferenceTable, joined, simulations_like
from dmcfit.inference.abc.regression import single_threaded, standard_deviations
from dmcfit.inference.draws import values_at
from dmcfit.inference.predictive import arcsinh_scaled, checked_statistics
from dmcfit.runtime import progress
from dmcfit.statistics.registry import CHECKED, HELD_OUT, STATISTICS

_ROUNDS, _TASKS_PER_PARAMETER = 5, 2
_KEPT = 0.15  # of a round's graphs
_RESIDUAL_WEIGHT = 0.3  # the share of a graph's own deviation that counts for its values
_CANDIDATES = 8  # for each set of values that is simulated


class _Emulator(NamedTuple):
    """A quadratic fit of the statistics' gaps from the network's, in units of their noise."""

    centre: Floats
    scales: Floats
    slopes: Floats

    def gaps(self, scaled: Floats) -> Floats:
        terms = _quadratic_terms((scaled - self.centre) / self.scales)
        return np.asarray(np.einsum("ki,ij->kj", terms, self.slopes))


class _Population(NamedTuple):
    members: Floats
    emulator: _Emulator | None = None

    def scaled(self, count: int, rng: np.random.Generator) -> Floats:
        """Step along the difference of two members, which follows the shape of their cloud."""
        base, first, second = rng.choice(self.members, (3, _CANDIDATES * count))
        moved = base + 0.6 * (first - second) + rng.normal(0, 0.005, base.shape)
        moved = np.abs(1 - np.abs(1 - np.abs(moved)))  # reflect at 0 and 1
        if self.emulator:
            moved = moved[robust_distances(self.emulator.gaps(moved)).argsort(kind="stable")]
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
        if len(new.scaled) < 2:
            break
        recent, last = joined(model, [last, new]), new
        emulator, residuals = _emulate(recent, observed)
        # Any one graph may be lucky, so its values are judged mostly by the fit to all of them.
        order = robust_distances(
            emulator.gaps(recent.scaled) + _RESIDUAL_WEIGHT * residuals
        ).argsort(kind="stable")
        population = _Population(recent.scaled[order[:kept]], emulator)
    return values_at(model, population.members)


def _described(model: Model, graph: Graph, rng: np.random.Generator) -> Floats:
    found = checked_statistics(
        model, graph, rng, [name for name in CHECKED if name not in HELD_OUT]
    )
    return arcsinh_scaled(
        np.array([value / STATISTICS[name].resolution for name, value in found.items()])
    )


def _emulate(table: ReferenceTable, observed: Floats) -> tuple[_Emulator, Floats]:
    """Return the fit, and each graph's deviation from it."""
    centre, scales = table.scaled.mean(axis=0), standard_deviations(table.scaled)
    terms, gaps = _quadratic_terms((table.scaled - centre) / scales), table.features - observed
    penalty = np.diag([0] + [5] * (terms.shape[1] - 1))
    with single_threaded():
        slopes = np.linalg.solve(terms.T @ terms + penalty, terms.T @ gaps)
        residuals = gaps - terms @ slopes
    noise = np.hypot(residuals.std(axis=0), 0.5)
    return _Emulator(centre, scales, slopes / noise), residuals / noise


def _quadratic_terms(points: Floats) -> Floats:
    points = np.column_stack([np.ones(len(points)), points])
    first, second = np.triu_indices(points.shape[1])
    return np.asarray(points[:, first] * points[:, second])
