"""Sufficient statistics of a step: the older nodes, counted by how they relate to the new one.

A row of counts says how many older nodes have the same three traits: whether they got a link, the
neighbours that they share with the new node, and their degree before its step.
"""

from typing import NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import count_shared, flip_bit
from dmcfit.core.graph import Bits, Ints
from dmcfit.runtime.jit import inline, kernel

LINKED, SHARED, DEGREE, COUNT = range(4)
_DENSE = 25  # from one pair in so many being linked, bitsets beat lists


class _Counting(NamedTuple):
    """The graph just after a step, and room to count in."""

    starts: Ints
    neighbours: Ints
    adjacent: Bits  # no rows unless the graph is dense
    degree: Ints  # only so many of each node's neighbours have arrived
    having: Ints  # by degree: the nodes that have it
    present: Ints  # the degrees that some node has, after their number
    place: Ints  # by degree: where it is in `present`
    shared: Ints  # by node
    near: Ints  # the nodes with a shared neighbour
    listed: Ints  # by degree: the nodes that are not far
    once: Ints  # by degree: those with no link and one shared neighbour


@inline
def _tally(counting: _Counting, degree: int, change: int) -> None:
    counting.having[degree] += change
    if counting.having[degree] == change:
        counting.present[0] += 1
        counting.present[counting.present[0]], counting.place[degree] = degree, counting.present[0]
    elif not counting.having[degree]:
        last = counting.present[counting.present[0]]
        counting.present[counting.place[degree]] = last
        counting.place[last] = counting.place[degree]
        counting.present[0] -= 1


@inline
def _arrive(counting: _Counting, node: int) -> None:
    for other in counting.neighbours[counting.starts[node] : counting.starts[node + 1]]:
        if other < node:
            _tally(counting, counting.degree[other], -1)
            counting.degree[other] += 1
            counting.degree[node] += 1
            if len(counting.adjacent):
                flip_bit(counting.adjacent[node], other)
                flip_bit(counting.adjacent[other], node)
            _tally(counting, counting.degree[other], 1)
    _tally(counting, counting.degree[node], 1)


@inline
def _write(rows: Ints, at: int, linked: int, shared: int, degree: int, count: int) -> int:
    rows[at, LINKED], rows[at, SHARED], rows[at, DEGREE] = linked, shared, degree
    rows[at, COUNT] = count
    return at + (count > 0)


@inline
def _share_by_lists(counting: _Counting, links: Ints) -> int:
    near = 0
    for middle in links:
        start = counting.starts[middle]
        for other in counting.neighbours[start : start + counting.degree[middle]]:
            counting.near[np.uint64(near)] = other
            near += counting.shared[np.uint64(other)] == 0
            counting.shared[np.uint64(other)] += 1
    return near


@inline
def _count(
    counting: _Counting, node: int, arrived: int, with_shared: bool, rows: Ints, at: int
) -> int:
    start, near = counting.starts[node], 0
    links = counting.neighbours[start : start + counting.degree[node]]
    if len(counting.adjacent):
        words = (arrived + 63) // 64
        near = count_shared(
            counting.adjacent[:arrived], node, words, counting.shared, counting.near
        )
    elif with_shared:
        near = _share_by_lists(counting, links)
    counting.shared[node] = 0
    counting.listed[counting.degree[node]] += 1
    for other in links:
        at = _write(rows, at, 1, counting.shared[other], counting.degree[other] - 1, 1)
        counting.shared[other] = 0
        counting.listed[counting.degree[other]] += 1
    for other in counting.near[:near]:
        shared, degree = counting.shared[other], counting.degree[other]
        at = _write(rows, at, 0, shared, degree, np.int64(shared > 1))  # type: ignore[arg-type]
        counting.shared[other] = 0
        counting.listed[degree] += shared > 0
        counting.once[degree] += shared == 1
    for degree in counting.present[1 : counting.present[0] + 1]:
        at = _write(rows, at, 0, 1, degree, counting.once[degree])
        at = _write(rows, at, 0, 0, degree, counting.having[degree] - counting.listed[degree])
        counting.once[degree] = counting.listed[degree] = 0
    return at


@kernel
def count_older_nodes(
    starts: Ints, neighbours: Ints, in_order: bool, with_shared: bool
) -> tuple[Ints, Ints]:
    """Return the rows for each node, and where they end.

    Each node is taken to be the last of all or, `in_order`, the last of those numbered up to it.
    """
    n = len(starts) - 1
    is_dense = with_shared and _DENSE * len(neighbours) > n * n
    room, bits = np.zeros((8, n + 1), np.int64), np.zeros((n * is_dense, (n + 63) // 64), np.uint64)
    counting = _Counting(
        starts,
        neighbours,
        bits,
        room[0],
        room[1],
        room[2],
        room[3],
        room[4],
        room[5],
        room[6],
        room[7],
    )
    for node in range(0 if in_order else n):
        counting.degree[node] = starts[node + 1] - starts[node]
        _tally(counting, counting.degree[node], 1)
        for other in neighbours[starts[node] : starts[node + 1] * is_dense]:
            flip_bit(bits[node], other)
    rows = np.empty((n * (n if is_dense else min(n, 256)) + n, 4), np.int32)
    ends, at = np.empty(n, np.int64), 0
    for node in range(n):
        if at + n > len(rows):
            rows = np.concatenate((rows, rows))
        if in_order:
            _arrive(counting, node)
        at = ends[node] = _count(counting, node, node + 1 if in_order else n, with_shared, rows, at)
    return rows[:at], ends
