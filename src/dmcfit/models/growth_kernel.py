"""The graph under construction that the compiled simulators share, and their common moves.

Half-edges h and h ^ 1 make an edge. A node lists its half-edges, so that a mutation moves one end
of an edge in constant time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Ints
from dmcfit.core.basics_kernel import random_index
from dmcfit.core.graph import Graph
from dmcfit.core.growth import Grown, Lineage
from dmcfit.core.jit import step

GONE = -1
HALVES, POOL, EDGES, LIMIT, FULL = range(5)
_FIRST_ROOM = 2**22  # edges; memory that is never touched costs nothing


class Growth(NamedTuple):
    start: Ints  # by node: where its list begins in the pool
    length: Ints
    capacity: Ints
    marked_for: Ints  # by node: the last new node that has dealt with it
    anchor: Ints  # by node; -1 for one that is no copy
    pool: Ints
    owner: Ints  # by half-edge: its node, or GONE
    state: Ints  # half-edges and pool in use, edges alive, their limit, and whether room ran out


def grow_with(
    add_nodes: Callable[..., tuple[Ints, Ints] | None],
    n: int,
    rng: np.random.Generator,
    max_edges: int,
    *values: float,
) -> Graph | None:
    """Run `add_nodes(growth, rng, *values)`, and again from the same draws if it lacked room.

    Where nodes die, it returns the `Lineage`.
    """
    before, room = rng.bit_generator.state, min(max_edges, n * n, _FIRST_ROOM) + 4 * n
    while True:
        by_node = [np.zeros(n, np.int64) for _ in range(4)]
        lists = np.empty(6 * room, np.int32), np.empty(2 * room, np.int32)
        growth = Growth(*by_node, np.full(n, -1), *lists, np.array([0, 0, 0, max_edges, 0]))  # type: ignore[call-arg]
        lineage = add_nodes(growth, rng, *map(float, values))
        if not growth.state[FULL]:
            break
        rng.bit_generator.state, room = before, 4 * room
    if growth.state[EDGES] > max_edges:
        return None
    edges = growth.owner[: growth.state[HALVES]].reshape(-1, 2)
    anchors, births = lineage or (growth.anchor, np.arange(n))
    return Grown(range(n), edges, "", {}, lineage=Lineage(anchors, births))


@step
def must_stop(growth: Growth) -> bool:
    return bool(growth.state[FULL] != 0 or growth.state[EDGES] > growth.state[LIMIT])


@step
def half_at(growth: Growth, node: int, place: int) -> int:
    return growth.pool[np.uint64(growth.start[node] + place)]  # type: ignore[no-any-return]


@step
def neighbour(growth: Growth, node: int, place: int) -> int:
    return growth.owner[np.uint64(half_at(growth, node, place) ^ 1)]  # type: ignore[no-any-return]


@step
def give(growth: Growth, half: int, node: int) -> None:
    """Append a half-edge to a node's list, which moves to a place of twice the size when full."""
    length = growth.length[node]
    if length == growth.capacity[node]:
        start, capacity = growth.state[POOL], max(2 * length, 4)
        if start + capacity > len(growth.pool):
            growth.state[FULL] = 1
            return
        for place in range(length):
            growth.pool[start + place] = half_at(growth, node, place)
        growth.start[node], growth.capacity[node] = start, capacity
        growth.state[POOL] += capacity
    growth.pool[growth.start[node] + length] = half
    growth.length[node] = length + 1
    growth.owner[half] = node


@step
def join(growth: Growth, new: int, older: int) -> None:
    half = growth.state[HALVES]
    if half + 2 > len(growth.owner):
        growth.state[FULL] = 1
        return
    growth.owner[half], growth.owner[half + 1] = new, older
    give(growth, half, new)
    give(growth, half + 1, older)
    growth.state[HALVES] += 2
    growth.state[EDGES] += 1


@step
def join_once(growth: Growth, new: int, older: int) -> bool:
    """Join two nodes unless this step has marked the older one, and say whether it did."""
    if growth.marked_for[older] == new:
        return False
    growth.marked_for[older] = new
    join(growth, new, older)
    return True


@step
def attach(growth: Growth, new: int, draws: int, rng: np.random.Generator) -> None:
    """Link to nodes that are drawn, with replacement, in proportion to degree + 1."""
    tickets = new + growth.state[HALVES]  # one for each node, and one for each half-edge
    for _ in range(draws):
        ticket = random_index(rng, tickets)
        join_once(growth, new, ticket if ticket < new else growth.owner[ticket - new])


@step
def duplicate(
    growth: Growth,
    new: int,
    anchor: int,
    q_m: float,
    q_c: float,
    q_a: float,
    rng: np.random.Generator,
) -> None:
    """Take a DMC step in which the copy loses a mutated edge with probability q_a."""
    growth.anchor[new], kept = anchor, 0
    for place in range(growth.length[anchor]):
        half = half_at(growth, anchor, place)
        other = growth.owner[half ^ 1]
        if other == GONE:
            continue
        chance = rng.random()
        if chance < q_m and chance >= q_m * q_a:
            give(growth, half, new)
            continue
        growth.pool[growth.start[anchor] + kept] = half
        kept += 1
        if chance >= q_m:
            join(growth, new, other)
    growth.length[anchor] = kept
    if rng.random() < q_c:
        join(growth, new, anchor)
