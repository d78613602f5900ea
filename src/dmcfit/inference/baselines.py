"""Orders of arrival that use no model, for methods to be measured against. Ties are uniform."""

import numpy as np

from dmcfit.core.estimate import Estimate, Problem, missing
from dmcfit.core.graph import Ints, Rng, adjacency_lists, degrees

_NOTE = "This method gives only an order of arrival."


def degree(problem: Problem, rng: Rng) -> Estimate:
    """Take nodes of a higher degree to be older."""
    return _oldest_first(problem, degrees(problem.graph), rng)


def peeling(problem: Problem, rng: Rng) -> Estimate:
    """Remove all nodes of the lowest degree, again and again (Magner and others, 2018)."""
    starts, neighbours = adjacency_lists(problem.graph)
    left, rest = np.diff(starts), np.arange(len(problem.graph.nodes))
    rounds = np.zeros_like(left)
    while len(rest):
        lowest = left[rest] == left[rest].min()
        for node in rest[lowest].tolist():
            left[neighbours[starts[node] : starts[node + 1]]] -= 1
        rest = rest[~lowest]
        rounds[rest] += 1
    return _oldest_first(problem, rounds, rng)


def _oldest_first(problem: Problem, ages: Ints, rng: Rng) -> Estimate:
    order = np.lexsort([rng.random(len(ages)), -ages])
    return missing(problem.model, order=order, notes=(_NOTE,))
