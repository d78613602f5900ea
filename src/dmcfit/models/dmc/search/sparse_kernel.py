"""`min_y` on adjacency lists, for as long as the graph stays sparse.

A *far* pair has no edge and no shared neighbour, so its Y is the sum of its degrees, and such
pairs are counted from the degrees alone. A *near* pair belongs to whichever of its nodes has the
later stamp. For the pairs that it owns, each node holds a lower bound on Y and an upper bound on
how many reach it. Drawing a node by that count and rejecting the excess is exactly uniform.
"""

from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Ints
from dmcfit.core.basics_kernel import random_index
from dmcfit.core.jit import kernel, step
from dmcfit.models.dmc.search.ties_kernel import NO_KEY, Ties, assign, entry, holder

# A key in `near` is 2 * bound, plus 1 once the pairs at that bound have been counted.
_COUNTED = 1
_FIRST, _SECOND, _BOTH = 1, 2, 3


class Lists(NamedTuple):
    pool: Ints  # all neighbour lists, in one half or the other
    start: Ints
    degree: Ints
    stamp: Ints
    by_degree: Ties
    near: Ties
    tally: Ints  # scratch by node, zero between uses
    found: Ints  # scratch list


@step
def _span(lists: Lists, node: int) -> slice:
    return slice(lists.start[node], lists.start[node] + lists.degree[node])


@step
def _add_to_tally(lists: Lists, node: int, amount: int, count: int) -> int:
    """Tally a node's neighbours, listing new ones after the first `count` of `found`."""
    for neighbour in lists.pool[_span(lists, node)]:
        other = np.uint32(neighbour)
        lists.found[np.uint64(count)] = other
        count += lists.tally[other] == 0
        lists.tally[other] += amount
    return count


@step
def _scan(lists: Lists, node: int) -> tuple[int, int]:
    """Find the lowest Y among the node's own near pairs, and list those partners in `found`."""
    reached = _add_to_tally(lists, node, 2, 0)
    for middle in lists.pool[_span(lists, node)]:
        reached = _add_to_tally(lists, middle, 1, reached)
    lowest, tied = NO_KEY // 2, 0
    for other in lists.found[:reached]:
        union = lists.degree[node] + lists.degree[other] - lists.tally[other]
        lists.tally[other] = 0
        if union <= lowest and lists.stamp[other] < lists.stamp[node]:
            tied = tied if union == lowest else 0
            lists.found[tied] = other
            lowest, tied = union, tied + 1
    assign(lists.near, node, 2 * lowest + _COUNTED, tied)
    return lowest, tied


@step
def _lowest_degree_sum(by_degree: Ties) -> tuple[int, int]:
    """Return the lowest sum of two degrees and the number of pairs that have it."""
    lowest, count = by_degree.key[1], by_degree.weight[1]
    if count > 1:
        return 2 * lowest, count * (count - 1) // 2
    node = holder(by_degree, 0)
    assign(by_degree, node, NO_KEY, 0)
    second, count = by_degree.key[1], by_degree.weight[1]
    assign(by_degree, node, lowest, 1)
    return lowest + second, count


@step
def _take_lowest_degree(by_degree: Ties, rng: np.random.Generator) -> int:
    node = holder(by_degree, random_index(rng, by_degree.weight[1]))
    assign(by_degree, node, NO_KEY, 0)
    return node


@step
def _lowest_pair(lists: Lists, rng: np.random.Generator) -> tuple[int, int]:
    # If no near pair is below the lowest sum of degrees, every pair with that sum is far.
    far_level, far_pairs = _lowest_degree_sum(lists.by_degree)
    while True:
        level = lists.near.key[1] >> 1
        if level <= far_level and not lists.near.key[1] & _COUNTED:
            _scan(lists, holder(lists.near, 0))
            continue
        far = far_pairs if far_level <= level else 0
        near = lists.near.weight[1] if level <= far_level else 0
        ticket = random_index(rng, far + near)
        if ticket < far:
            first = _take_lowest_degree(lists.by_degree, rng)
            return first, _take_lowest_degree(lists.by_degree, rng)
        node = holder(lists.near, ticket - far)
        choice = random_index(rng, entry(lists.near, node)[1])
        lowest, tied = _scan(lists, node)
        if lowest == level and choice < tied:
            return node, lists.found[choice]


@step
def _restamp(lists: Lists, node: int, stamp: int, floor: int) -> None:
    """Give a node whose degree changed all of its pairs, to be scanned when they may matter."""
    lists.stamp[node] = stamp
    assign(lists.by_degree, node, lists.degree[node], 1)
    assign(lists.near, node, 2 * max(lists.degree[node] - 1, floor), 1)


@step
def _loosen(lists: Lists, node: int, opposite_degree: int, floor: int) -> None:
    """Allow for one more neighbour shared with nodes of at least `opposite_degree`."""
    degree = lists.degree[node]
    bound = min(entry(lists.near, node)[0] >> 1, degree + opposite_degree) - 1
    assign(lists.near, node, 2 * max(bound, degree - 1, floor), 1)


@step
def _replace(neighbours: Ints, old: int, new: int) -> None:
    for index in range(len(neighbours)):
        if neighbours[index] == old:
            neighbours[index] = new
            return


@step
def _join_lists(lists: Lists, kept: int, gone: int, free: int) -> bool:
    """Write the merged list at `free`, tally each neighbour's side, and say if the two touched."""
    count = _add_to_tally(lists, gone, _SECOND, _add_to_tally(lists, kept, _FIRST, 0))
    adjacent = lists.tally[gone] != 0
    lists.tally[kept] = lists.tally[gone] = 0
    lists.start[kept], lists.degree[kept], lists.degree[gone] = free, 0, 0
    for other in lists.found[:count]:
        if other in (kept, gone):
            continue
        lists.pool[free + lists.degree[kept]] = other
        lists.degree[kept] += 1
        theirs = lists.pool[_span(lists, other)]
        if lists.tally[other] == _SECOND:
            _replace(theirs, gone, kept)
        elif lists.tally[other] == _BOTH:
            _replace(theirs, gone, theirs[-1])
            lists.degree[other] -= 1
    return bool(adjacent)


@step
def _lowest_on_side(lists: Lists, merged: int, side: int) -> int:
    lowest = NO_KEY
    for other in lists.pool[_span(lists, merged)]:
        if lists.tally[other] == side:
            lowest = min(lowest, lists.degree[other])
    return lowest


@step
def _update_bounds(lists: Lists, kept: int, gone: int, stamp: int) -> int:
    """Mend the bounds after a merge, and return the last stamp given."""
    floor = lists.degree[kept] - 1  # a merge lowers no Y by more than 1
    on_first, on_second = (
        _lowest_on_side(lists, kept, _FIRST),
        _lowest_on_side(lists, kept, _SECOND),
    )
    for other in lists.pool[_span(lists, kept)]:
        side, lists.tally[other] = lists.tally[other], 0
        if side == _BOTH:
            stamp += 1
            _restamp(lists, other, stamp, floor)
        elif max(on_first, on_second) < NO_KEY:
            _loosen(lists, other, on_second if side == _FIRST else on_first, floor)
    _restamp(lists, kept, stamp + 1, floor)
    assign(lists.by_degree, gone, NO_KEY, 0)
    assign(lists.near, gone, NO_KEY, 0)
    return stamp + 1


@step
def _repack(lists: Lists, free: int) -> int:
    """Copy every list to the pool from `free` on, and return the next free place."""
    for node in range(len(lists.degree)):
        for index, other in enumerate(lists.pool[_span(lists, node)]):
            lists.pool[free + index] = other
        lists.start[node] = free
        free += lists.degree[node]
    return free


@step
def _run(
    lists: Lists, edges: int, dense_from: Ints, merges: Ints, rng: np.random.Generator
) -> tuple[int, int, int]:
    n, half = len(lists.degree), len(lists.pool) // 2
    for node in range(n):
        _restamp(lists, node, node, 0)
    size, W, Y, stamp, free, end = n, 0, 0, n, 2 * edges, half
    while size > 1 and edges < dense_from[size]:
        if free + n > end:
            free, end = _repack(lists, end % (2 * half)), 3 * half - end
        u, v = _lowest_pair(lists, rng)
        kept, gone = min(u, v), max(u, v)
        merges[n - size, 0], merges[n - size, 1] = kept, gone
        before = lists.degree[kept] + lists.degree[gone]
        adjacent = _join_lists(lists, kept, gone, free)
        stamp = _update_bounds(lists, kept, gone, stamp)
        union = lists.degree[kept]
        edges -= before - adjacent - union
        size, W, Y, free = size - 1, W + adjacent, Y + union, free + union
    return size, W, Y


@kernel
def sparse_min_y(
    starts: Ints, neighbours: Ints, dense_from: Ints, rng: np.random.Generator
) -> tuple[Ints, int, int]:
    """Merge until k nodes have `dense_from[k]` edges; return those merges, their W and Y."""
    n = len(starts) - 1
    pool = np.empty(4 * (len(neighbours) + n), np.int32)
    degree = np.empty(n, np.int32)
    for index in range(len(neighbours)):
        pool[index] = neighbours[index]
    for node in range(n):
        degree[node] = starts[node + 1] - starts[node]
    entries = 2
    while entries < 2 * n:
        entries *= 2
    lists = Lists(
        pool,
        starts.copy(),
        degree,
        np.zeros(n, np.int64),
        Ties(np.full(entries, NO_KEY), np.zeros(entries, np.int64)),
        Ties(np.full(entries, NO_KEY), np.zeros(entries, np.int64)),
        np.zeros(n, np.int32),
        np.zeros(n + 1, np.int32),
    )
    merges = np.empty((n - 1, 2), np.int64)
    size, W, Y = _run(lists, len(neighbours) // 2, dense_from, merges, rng)
    return merges[: n - size], W, Y
