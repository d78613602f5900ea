"""Lower bounds that keep a node out of `min_y`'s search while none of its pairs can be lowest.

A pair's Y is the sum of its degrees less its *overlap*: its shared neighbours, and 2 for an edge.

Data: the tree `waiting` has a key for each waiting node: its degree less an upper bound on its
overlap with any active node, or any node that began to wait earlier.

Invariant: the Y of each such pair is at least that key plus the graph's lowest degree. A merge
lowers only its neighbours' keys, each by 1. Only a new neighbour can add to an overlap, so most
recounts walk through those alone.
"""

import numpy as np

from dmcfit.core.bitset_kernel import prefetch
from dmcfit.core.graph import Ints
from dmcfit.models.dmc.search.large.lists_kernel import (
    ACTIVE,
    ACTIVE_END,
    CLOCK,
    END,
    NEXT_ZERO,
    START,
    WAITING,
    WAITING_END,
    ZERO,
    Lists,
    fetch_lists,
    hub_count,
    place_of,
    restamp,
    span,
)
from dmcfit.models.dmc.search.large.tournament_kernel import NO_KEY, assign, entry
from dmcfit.runtime.jit import inline

NEVER = 0  # in `counted`, calls for a fresh count
_HIGHEST_ZERO = 2**14  # leaves half of 16 bits for an overlap
_LISTS_AHEAD, _CACHE_LINE = 4, 16  # which list to fetch during a walk, and from which entry


@inline
def wake(lists: Lists, node: int) -> None:
    """Make a dormant node the last to wait, with a key that calls for a count at once."""
    middles = lists.pool[span(lists.marks, node, START, END)]
    fetch_lists(lists.pool, lists.marks, middles, WAITING_END)
    for middle in middles:
        marks = lists.marks[middle]
        lists.pool[place_of(lists, node, marks[END] - 1, -1)] = lists.pool[marks[WAITING_END]]
        lists.pool[marks[WAITING_END]] = node
        marks[WAITING_END] += 1
    lists.status[node], lists.counted[node] = WAITING, NEVER
    restamp(lists, node)
    assign(lists.dormant, node, NO_KEY, 0)
    assign(lists.waiting, node, -NO_KEY, 1)


@inline
def _key(lists: Lists, node: int) -> int:
    """Hubs are not walked through, so each counts as shared."""
    return int(lists.degree[node] - hub_count(lists, node) - lists.most[node])


@inline
def _clear_overlaps(lists: Lists) -> int:
    lists.counters[ZERO] = lists.counters[NEXT_ZERO]
    if lists.counters[ZERO] > _HIGHEST_ZERO:
        lists.counters[ZERO] = 0
        for node in range(len(lists.overlap)):
            lists.overlap[node] = 0
    return int(lists.counters[ZERO])


@inline
def _walk(lists: Lists, node: int, middles: Ints, zero: np.int32) -> int:
    """Add 1 to the overlap of all that precede a node in some lists, and return the highest."""
    most = zero
    fetch_lists(lists.pool, lists.marks, middles, START)
    for index in range(len(middles)):
        ahead = lists.marks[middles[min(index + _LISTS_AHEAD, len(middles) - 1)], START]
        at = start = lists.marks[middles[index], START]
        while lists.pool[np.uint64(at)] != node:
            prefetch(lists.pool, ahead + at - start + _CACHE_LINE)
            earlier = np.uint32(lists.pool[np.uint64(at)])
            overlap = np.int32(max(lists.overlap[earlier], zero) + 1)
            lists.overlap[earlier], most, at = overlap, max(most, overlap), at + 1
    return int(most)


@inline
def count_overlaps(lists: Lists, node: int) -> int:
    """Count a waiting node's overlaps, or what new neighbours add to them, and return its key."""
    afresh = lists.counted[node] == NEVER
    zero, count, most = _clear_overlaps(lists), 0, 0
    for middle in lists.pool[span(lists.marks, node, START, END)]:
        lists.found[count] = middle
        count += afresh or lists.born[middle] > lists.counted[node]
    if afresh:
        lists.most[node] = 0
        for other in lists.pool[span(lists.marks, node, START, WAITING_END)]:
            lists.overlap[other], most = zero + 2, 2
    most = max(most, _walk(lists, node, lists.found[:count], np.int32(zero)) - zero)
    lists.most[node] += most
    lists.counters[NEXT_ZERO], lists.counted[node] = zero + most, lists.counters[CLOCK]
    return _key(lists, node)


@inline
def _hand_over(lists: Lists, other: int) -> None:
    """Make a waiting node answer for its pair with the one whose overlaps were just counted."""
    overlap = lists.overlap[other] - lists.counters[ZERO]
    if overlap > lists.most[other]:
        lists.most[other] = overlap
        assign(lists.waiting, other, min(_key(lists, other), entry(lists.waiting, other)[0]), 1)


@inline
def activate(lists: Lists, node: int) -> None:
    """Move a node, whose overlaps were just counted, ahead of all that wait."""
    for other in lists.pool[span(lists.marks, node, ACTIVE_END, WAITING_END)]:
        _hand_over(lists, other)
    for middle in lists.pool[span(lists.marks, node, START, END)]:
        at, carried = lists.marks[middle, ACTIVE_END], node
        while lists.pool[np.uint64(at)] != node:
            earlier = lists.pool[np.uint64(at)]
            _hand_over(lists, earlier)
            lists.pool[np.uint64(at)], carried, at = carried, earlier, at + 1
        lists.pool[at] = carried
        lists.marks[middle, ACTIVE_END] += 1
    lists.status[node] = ACTIVE
    assign(lists.waiting, node, NO_KEY, 0)
