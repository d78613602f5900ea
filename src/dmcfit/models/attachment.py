"""Preferential attachment (Barabási and Albert, 1999) to a power (Krapivsky and others, 2000).

A new node makes 1 + Poisson(links) draws, with replacement, in proportion to (degree + 1)^power.
Repeats give one edge.
"""

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.graph import Graph
from dmcfit.core.jit import kernel, step
from dmcfit.core.reversal import Step
from dmcfit.models.growth_kernel import (
    Growth,
    grow_with,
    join_once,
    must_stop,
    neighbour,
)


def grow(
    n: int, rng: np.random.Generator, max_edges: int, *, links: float, power: float
) -> Graph | None:
    return grow_with(_add_nodes, n, rng, max_edges, links, power)


def law(links: float, power: float) -> Step:
    return Step(attaches=1, draws=links, power=power)


@kernel
def _add_nodes(growth: Growth, rng: np.random.Generator, links: float, power: float) -> None:
    n, leaves = len(growth.start), 1
    while leaves < n:
        leaves *= 2
    sums = np.zeros(2 * leaves)  # a binary tree of weights, with its root at 1
    _weigh(sums, 0, 1.0)
    for new in range(1, n):
        for _ in range(1 + rng.poisson(links)):
            join_once(growth, new, min(_draw(sums, rng.random() * sums[1]), new - 1))
        for place in range(growth.length[new]):
            older = neighbour(growth, new, place)
            _weigh(sums, older, (growth.length[older] + 1.0) ** power)
        _weigh(sums, new, (growth.length[new] + 1.0) ** power)
        if must_stop(growth):
            return


@step
def _weigh(sums: Floats, node: int, weight: float) -> None:
    at = len(sums) // 2 + node
    while at:
        sums[at] = weight
        weight += sums[at ^ 1]
        at //= 2


@step
def _draw(sums: Floats, ticket: float) -> int:
    at = 1
    while at < len(sums) // 2:
        to_right = ticket >= sums[2 * at]
        ticket -= sums[2 * at] * to_right
        at = 2 * at + to_right
    return at - len(sums) // 2
