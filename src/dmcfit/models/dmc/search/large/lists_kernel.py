"""The adjacency lists that `min_y` works on while a graph is sparse.

Data: all lists lie in one array, `pool`, and `marks` says where each node's parts begin. A node is
*dormant* while its degree alone rules out its next merge, then *waiting* while a bound on its
overlaps does, and *active* once it must be searched. *Hubs* stay dormant, and are listed apart. A
hub's own list holds the groups of `groups_kernel.py`, which are numbered after the nodes.

Invariant: each list has its active nodes first, then the waiting ones in the order in which they
began to wait, then the dormant ones. So a walk can stop where the nodes cease to matter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.bitset_kernel import prefetch
from dmcfit.core.graph import Ints
from dmcfit.models.dmc.search.large.tournament_kernel import NO_KEY, Tournament, assign
from dmcfit.runtime.jit import inline, kernel

UNUSED, HUB, DORMANT, WAITING, ACTIVE = range(5)
# The columns of `marks`. A list drifts from BASE towards LIMIT as its first entries leave.
START, ACTIVE_END, WAITING_END, END, HUBS, HUBS_END, BASE, LIMIT = range(8)
# The entries of `counters`.
FREE, CLOCK, ZERO, NEXT_ZERO, LAST_NODE, SPARE_GROUPS, SIZE, EDGES, TOTAL_W, TOTAL_Y = range(10)
# How a node is linked to the pair that is being merged.
FIRST, SECOND, BOTH = 1, 2, 3
MERGE_ROOM = 12  # by node, the most of the pool that one merge and the growth of groups can take
_POOL_TO_GRAPH = 6  # enough for the nodes to halve about four times
# With fewer entries than this, no node wakes with a degree near 2**14, so 16 bits hold its counts.
_NARROW_ENTRIES = 2**25


class Lists(NamedTuple):
    pool: Ints  # all lists; a merged node's list takes new places
    marks: Ints  # by node, places in the pool
    counters: Ints
    label: Ints  # a node's position in the graph
    status: Ints
    degree: Ints
    stamp: Ints  # when a node woke or, once active, last took over its pairs
    born: Ints  # the clock at the merge that made a node
    counted: Ints  # the clock when a waiting node's overlaps were last counted
    most: Ints  # the most overlap that it had then, or was handed since
    group: Ints
    seat: Ints  # a node's place among its group's members
    spare_groups: Ints
    by_degree: Tournament  # all nodes
    dormant: Tournament  # by degree
    waiting: Tournament  # by the bound of `waiting_kernel`
    # Active nodes and groups, by 2 * bound, plus 1 once the pairs at it are counted.
    near: Tournament
    overlap: Ints  # scratch by node, counted from counters[ZERO] so that it needs no clearing
    tally: Ints  # scratch by node, zero between uses
    found: Ints  # scratch list


@inline
def span(marks: Ints, node: int, first: int, last: int) -> slice:
    return slice(marks[node, first], marks[node, last])


@inline
def fetch_lists(pool: Ints, marks: Ints, nodes: Ints, mark: int) -> None:
    """Ask for many lists at one mark, since waiting for each in turn takes ten times as long."""
    for node in nodes:
        prefetch(pool, marks[np.uint32(node), mark])


@inline
def hub_count(lists: Lists, node: int) -> int:
    return int(lists.marks[node, HUBS_END] - lists.marks[node, HUBS])


@inline
def restamp(lists: Lists, node: int) -> None:
    lists.counters[CLOCK] += 1
    lists.stamp[node] = lists.counters[CLOCK]


@inline
def add_to_tally(lists: Lists, nodes: Ints, amount: int, count: int) -> int:
    """Tally some nodes, listing new ones after the first `count` of `found`."""
    for node in nodes:
        other = np.uint32(node)
        lists.found[np.uint64(count)] = other
        count += lists.tally[other] == 0
        lists.tally[other] += amount
    return count


@inline
def set_tally(lists: Lists, nodes: Ints, value: int) -> None:
    for node in nodes:
        lists.tally[np.uint32(node)] = value


@inline
def tallied_hubs(lists: Lists, node: int) -> int:
    count = 0
    for hub in lists.pool[span(lists.marks, node, HUBS, HUBS_END)]:
        count += lists.tally[np.uint32(hub)]
    return count


@inline
def place_of(lists: Lists, node: int, at: int, stride: int) -> int:
    while lists.pool[np.uint64(at)] != node:
        at += stride
    return at


@inline
def room_for(length: int) -> int:
    return length + length // 4 + 1


@inline
def _remove_active(lists: Lists, owner: int, node: int) -> None:
    start = lists.marks[owner, START]
    lists.pool[place_of(lists, node, start, 1)] = lists.pool[start]
    lists.marks[owner, START] += 1


@inline
def _append(lists: Lists, owner: int, node: int) -> None:
    marks = lists.marks[owner]
    if marks[END] == marks[LIMIT]:
        drift = marks[START] - marks[BASE]
        for at in range(marks[START], marks[END]):
            lists.pool[np.uint64(at - drift)] = lists.pool[np.uint64(at)]
        for mark in range(START, END + 1):
            marks[mark] -= drift
    lists.pool[marks[END]] = node
    marks[END] += 1


@inline
def _write_union(lists: Lists, first: Ints, second: Ints, at: int) -> int:
    """Write the tallied nodes of two lists once each, by stamp if the lists are in that order."""
    i = j = 0
    while i < len(first) or j < len(second):
        if j == len(second) or (i < len(first) and lists.stamp[first[i]] < lists.stamp[second[j]]):
            node, i = first[i], i + 1
            is_new = lists.tally[node] != 0
        else:
            node, j = second[j], j + 1
            is_new = lists.tally[node] == SECOND
        lists.pool[at] = node
        at += is_new
    return at


@inline
def join_lists(lists: Lists, u: int, v: int, merged: int) -> int:
    """Give two active nodes' neighbours to a new node, tally their sides, and return W."""
    for node, side in ((u, FIRST), (v, SECOND)):
        for first, last in ((HUBS, HUBS_END), (START, END)):
            add_to_tally(lists, lists.pool[span(lists.marks, node, first, last)], side, 0)
    adjacent = int(lists.tally[v] != 0)
    lists.tally[u] = lists.tally[v] = 0
    marks, at = lists.marks[merged], lists.counters[FREE]
    for part in (HUBS, START, ACTIVE_END, WAITING_END):
        of_u = lists.pool[span(lists.marks, u, part, part + 1)]
        of_v = lists.pool[span(lists.marks, v, part, part + 1)]
        marks[part], at = at, _write_union(lists, of_u, of_v, at)
    marks[HUBS_END] = marks[BASE] = marks[START]
    marks[END], lists.degree[merged] = at, at - marks[HUBS]
    marks[LIMIT] = lists.counters[FREE] = marks[START] + room_for(at - marks[START])
    neighbours = lists.pool[span(lists.marks, merged, START, END)]
    for mark in (START, END):
        fetch_lists(lists.pool, lists.marks, neighbours, mark)
    for other in neighbours:
        if lists.tally[other] & FIRST:
            _remove_active(lists, other, u)
        if lists.tally[other] & SECOND:
            _remove_active(lists, other, v)
        _append(lists, other, merged)
    return adjacent


@kernel
def _fill(lists: Lists, starts: Ints, neighbours: Ints, number: Ints) -> None:
    at = 0
    for node in range(len(starts) - 1):
        label, marks = lists.label[node], lists.marks[node]
        own = neighbours[starts[label] : starts[label + 1]]
        for part, status in ((HUBS, HUB), (START, DORMANT)):
            marks[part] = at
            for neighbour in own:
                lists.pool[at] = other = number[neighbour]
                at += lists.status[other] == status and lists.status[node] != HUB
        marks[HUBS_END] = marks[BASE] = marks[ACTIVE_END] = marks[WAITING_END] = marks[START]
        marks[END] = at
        marks[LIMIT] = at = marks[START] + room_for(len(own) - hub_count(lists, node))
        lists.degree[node] = len(own)
        assign(lists.by_degree, node, len(own), 1)
        assign(lists.dormant, node, len(own), 1)
    lists.counters[FREE], lists.counters[SPARE_GROUPS] = at, len(lists.spare_groups)
    lists.counters[SIZE], lists.counters[EDGES] = len(starts) - 1, len(neighbours) // 2


def _empty_tournament(holders: int) -> Tournament:
    entries = 2 << (holders - 1).bit_length()
    return Tournament(np.full(entries, NO_KEY), np.zeros(entries, np.int64))


def new_lists(starts: Ints, neighbours: Ints, is_hub: NDArray[np.bool_]) -> Lists:
    """Lay out a graph with all its nodes dormant."""
    n = len(is_hub)
    nodes = n + n // 4 + 1
    owners = nodes + (n if is_hub.any() else 0)
    # Nodes of like degree are searched at the same time, so they are numbered side by side.
    order = np.diff(starts).argsort(kind="stable")
    status = np.full(nodes, UNUSED, np.int8)
    status[:n] = np.where(is_hub[order], HUB, DORMANT)
    is_narrow = len(neighbours) < _NARROW_ENTRIES
    short, long = (np.int16, np.int32) if is_narrow else (np.int32, np.int64)
    places = _POOL_TO_GRAPH * (len(neighbours) + n) + MERGE_ROOM * n
    lists = Lists(
        pool=np.empty(places, np.int32),
        marks=np.zeros((owners, LIMIT + 1), long),
        counters=np.zeros(TOTAL_Y + 1, np.int64),
        label=np.resize(order, nodes),
        status=status,
        degree=np.zeros(owners, np.int32),
        stamp=np.zeros(owners, long),
        born=np.zeros(nodes, long),
        counted=np.zeros(nodes, long),
        most=np.zeros(nodes, long),
        group=np.zeros(nodes, long),
        seat=np.zeros(nodes, long),
        spare_groups=np.arange(nodes, owners)[::-1].copy(),
        by_degree=_empty_tournament(nodes),
        dormant=_empty_tournament(nodes),
        waiting=_empty_tournament(nodes),
        near=_empty_tournament(owners),
        overlap=np.zeros(nodes, short),
        tally=np.zeros(owners, short),
        found=np.zeros(nodes + 1, np.int32),
    )
    _fill(lists, starts, neighbours, order.argsort())
    return lists
