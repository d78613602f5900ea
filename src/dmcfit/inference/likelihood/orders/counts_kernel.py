"""A census of the nodes that a new one met, which is all that a built-in step depends on.

It counts them by three things: whether they got a link, the neighbours that they share with
the new node, and their degree before its step. It does not depend on the parameters.
"""

from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Bits, Ints
from dmcfit.core.bitset_kernel import count_shared, flip_bit
from dmcfit.runtime.jit import kernel, step

LINKED, SHARED, DEGREE, COUNT = range(4)
_DENSE = 25  # from one pair in so many being linked, bitsets beat lists


class _Meeting(NamedTuple):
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


@step
def _tally(meeting: _Meeting, degree: int, change: int) -> None:
    meeting.having[degree] += change
    if meeting.having[degree] == change:
        meeting.present[0] += 1
        meeting.present[meeting.present[0]], meeting.place[degree] = degree, meeting.present[0]
    elif not meeting.having[degree]:
        last = meeting.present[meeting.present[0]]
        meeting.present[meeting.place[degree]], meeting.place[last] = last, meeting.place[degree]
        meeting.present[0] -= 1


@step
def _arrive(meeting: _Meeting, node: int) -> None:
    for other in meeting.neighbours[meeting.starts[node] : meeting.starts[node + 1]]:
        if other < node:
            _tally(meeting, meeting.degree[other], -1)
            meeting.degree[other] += 1
            meeting.degree[node] += 1
            if len(meeting.adjacent):
                flip_bit(meeting.adjacent[node], other)
                flip_bit(meeting.adjacent[other], node)
            _tally(meeting, meeting.degree[other], 1)
    _tally(meeting, meeting.degree[node], 1)


@step
def _write(rows: Ints, at: int, linked: int, shared: int, degree: int, count: int) -> int:
    rows[at, LINKED], rows[at, SHARED], rows[at, DEGREE] = linked, shared, degree
    rows[at, COUNT] = count
    return at + (count > 0)


@step
def _share_by_lists(meeting: _Meeting, links: Ints) -> int:
    near = 0
    for middle in links:
        start = meeting.starts[middle]
        for other in meeting.neighbours[start : start + meeting.degree[middle]]:
            meeting.near[np.uint64(near)] = other
            near += meeting.shared[np.uint64(other)] == 0
            meeting.shared[np.uint64(other)] += 1
    return near


@step
def _count(
    meeting: _Meeting, node: int, arrived: int, with_shared: bool, rows: Ints, at: int
) -> int:
    start, near = meeting.starts[node], 0
    links = meeting.neighbours[start : start + meeting.degree[node]]
    if len(meeting.adjacent):
        words = (arrived + 63) // 64
        near = count_shared(meeting.adjacent[:arrived], node, words, meeting.shared, meeting.near)
    elif with_shared:
        near = _share_by_lists(meeting, links)
    meeting.shared[node] = 0
    meeting.listed[meeting.degree[node]] += 1
    for other in links:
        at = _write(rows, at, 1, meeting.shared[other], meeting.degree[other] - 1, 1)
        meeting.shared[other] = 0
        meeting.listed[meeting.degree[other]] += 1
    for other in meeting.near[:near]:
        shared, degree = meeting.shared[other], meeting.degree[other]
        at = _write(rows, at, 0, shared, degree, np.int64(shared > 1))  # type: ignore[arg-type]
        meeting.shared[other] = 0
        meeting.listed[degree] += shared > 0
        meeting.once[degree] += shared == 1
    for degree in meeting.present[1 : meeting.present[0] + 1]:
        at = _write(rows, at, 0, 1, degree, meeting.once[degree])
        at = _write(rows, at, 0, 0, degree, meeting.having[degree] - meeting.listed[degree])
        meeting.once[degree] = meeting.listed[degree] = 0
    return at


@kernel
def take_census(
    starts: Ints, neighbours: Ints, in_order: bool, with_shared: bool
) -> tuple[Ints, Ints]:
    """Return the rows for each node, and where they end.

    Each node is taken to be the last of all or, `in_order`, the last of those numbered up to it.
    """
    n = len(starts) - 1
    is_dense = with_shared and _DENSE * len(neighbours) > n * n
    room, bits = np.zeros((8, n + 1), np.int64), np.zeros((n * is_dense, (n + 63) // 64), np.uint64)
    meeting = _Meeting(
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
        meeting.degree[node] = starts[node + 1] - starts[node]
        _tally(meeting, meeting.degree[node], 1)
        for other in neighbours[starts[node] : starts[node + 1] * is_dense]:
            flip_bit(bits[node], other)
    rows, ends, at = (
        np.empty((n * (n if is_dense else min(n, 256)) + n, 4), np.int32),
        np.empty(n, np.int64),
        0,
    )
    for node in range(n):
        if at + n > len(rows):
            rows = np.concatenate((rows, rows))
        if in_order:
            _arrive(meeting, node)
        at = ends[node] = _count(meeting, node, node + 1 if in_order else n, with_shared, rows, at)
    return rows[:at], ends
