"""`min_y` on adjacency lists: draw a pair with the lowest Y, the size of its joint neighbourhood.

Data: the `Lists` of `lists_kernel.py`. A pair's Y is looked for in one of three places.
- With no edge and no shared neighbour, it is the sum of two degrees: see the tree `by_degree`.
- If the two share only hubs, their groups count it: see `groups_kernel.py`.
- Any other pair of active nodes is *near*, and is owned by the one with the later stamp.

Invariant: in the tree `near`, each owner has a lower bound on the Y of its pairs, and an upper
bound on how many reach it. Drawing an owner by that number, and rejecting the excess, is exactly
uniform. Degrees and groups may overstate a Y, but then that pair has its true Y with another owner,
so at the lowest Y no pair is counted twice.
"""

from dmcfit.core.bitset_kernel import random_index
from dmcfit.core.graph import Ints, Rng
from dmcfit.models.dmc.search.large import groups_kernel, tournament_kernel
from dmcfit.models.dmc.search.large.lists_kernel import (
    ACTIVE_END,
    BOTH,
    DORMANT,
    EDGES,
    END,
    FIRST,
    FREE,
    HUB,
    HUBS,
    HUBS_END,
    LAST_NODE,
    MERGE_ROOM,
    SECOND,
    SIZE,
    START,
    TOTAL_W,
    TOTAL_Y,
    UNUSED,
    WAITING,
    Lists,
    add_to_tally,
    fetch_lists,
    hub_count,
    join_lists,
    restamp,
    room_for,
    set_tally,
    span,
    tallied_hubs,
)
from dmcfit.models.dmc.search.large.waiting_kernel import NEVER, activate, count_overlaps, wake
from dmcfit.runtime.jit import inline, kernel

_COUNTED = 1  # the last bit of a key in `near`


@inline
def _scan(lists: Lists, node: int) -> tuple[int, int]:
    """Return the lowest Y of a node's own near pairs, and list those partners in `found`."""
    reached = add_to_tally(lists, lists.pool[span(lists.marks, node, START, ACTIVE_END)], 2, 0)
    middles = lists.pool[span(lists.marks, node, START, END)]
    for mark in (START, ACTIVE_END):
        fetch_lists(lists.pool, lists.marks, middles, mark)
    for middle in middles:
        active = lists.pool[span(lists.marks, middle, START, ACTIVE_END)]
        reached = add_to_tally(lists, active, 1, reached)
    hubs = lists.pool[span(lists.marks, node, HUBS, HUBS_END)]
    set_tally(lists, hubs, 1)
    lowest, tied = tournament_kernel.NO_KEY // 2, 0
    for other in lists.found[:reached]:
        union = lists.degree[node] + lists.degree[other] - lists.tally[other]
        lists.tally[other] = 0
        if union - len(hubs) <= lowest and lists.stamp[other] < lists.stamp[node]:
            union -= tallied_hubs(lists, other) if len(hubs) else 0
            if union <= lowest:
                tied = tied if union == lowest else 0
                lists.found[tied] = other
                lowest, tied = union, tied + 1
    set_tally(lists, hubs, 0)
    return lowest, tied


@inline
def _lowest_degree_sum(by_degree: tournament_kernel.Tournament) -> tuple[int, int]:
    """Return the lowest sum of two degrees and the number of pairs that have it."""
    lowest, count = by_degree.key[1], by_degree.weight[1]
    if count > 1:
        return 2 * lowest, count * (count - 1) // 2
    node = tournament_kernel.holder(by_degree, 0)
    tournament_kernel.assign(by_degree, node, tournament_kernel.NO_KEY, 0)
    second, count = by_degree.key[1], by_degree.weight[1]
    tournament_kernel.assign(by_degree, node, lowest, 1)
    return lowest + second, count


@inline
def _take_lowest_degree(by_degree: tournament_kernel.Tournament, rng: Rng) -> int:
    node = tournament_kernel.holder(by_degree, random_index(rng, by_degree.weight[1]))
    tournament_kernel.assign(by_degree, node, tournament_kernel.NO_KEY, 0)
    return node


@inline
def _take_over(lists: Lists, node: int, floor: int) -> None:
    """Give an active node all of its pairs, to be scanned when they may matter."""
    restamp(lists, node)
    tournament_kernel.assign(lists.near, node, 2 * max(lists.degree[node] - 1, floor), 1)
    if hub_count(lists, node):
        groups_kernel.join_group(lists, node)


@inline
def _review(lists: Lists, node: int, level: int) -> None:
    """Raise a waiting node's key or, if even a fresh count cannot, make the node active."""
    afresh = lists.counted[node] == NEVER
    key = count_overlaps(lists, node)
    bound = key + lists.by_degree.key[1]
    if afresh and bound <= level:
        activate(lists, node)
        _take_over(lists, node, bound)
    else:
        tournament_kernel.assign(lists.waiting, node, key, 1)
        if bound <= level:
            lists.counted[node] = NEVER


@inline
def _lowest_pair(lists: Lists, stale_from: int, rng: Rng) -> tuple[int, int]:
    """Draw a pair with the lowest Y, or return -1 twice if the hubs must be chosen anew."""
    far_level, far_pairs = _lowest_degree_sum(lists.by_degree)
    while far_level < stale_from:
        near_level = lists.near.key[1] >> 1
        level = min(near_level, far_level)
        if near_level == level and not lists.near.key[1] & _COUNTED:
            owner, choice = tournament_kernel.holder(lists.near, 0), tournament_kernel.NO_KEY
        elif lists.waiting.key[1] + lists.by_degree.key[1] <= level:
            _review(lists, tournament_kernel.holder(lists.waiting, 0), level)
            continue
        elif lists.dormant.key[1] - 1 <= level:
            node = tournament_kernel.holder(lists.dormant, 0)
            if lists.status[node] == HUB:
                break
            wake(lists, node)
            continue
        else:
            far = far_pairs if far_level == level else 0
            near = lists.near.weight[1] if near_level == level else 0
            ticket = random_index(rng, far + near)
            if ticket < far:
                first = _take_lowest_degree(lists.by_degree, rng)
                return first, _take_lowest_degree(lists.by_degree, rng)
            owner = tournament_kernel.holder(lists.near, ticket - far)
            choice = random_index(rng, tournament_kernel.entry(lists.near, owner)[1])
        is_node = owner < len(lists.status)
        lowest, tied = _scan(lists, owner) if is_node else groups_kernel.scan_group(lists, owner)
        tournament_kernel.assign(lists.near, owner, 2 * lowest + _COUNTED, tied)
        if lowest == level and choice < tied:
            if is_node:
                return owner, lists.found[choice]
            return groups_kernel.draw_members(lists, owner, choice, rng)
    return -1, -1


@inline
def _loosen(lists: Lists, node: int, opposite_degree: int, floor: int) -> None:
    """Allow for one more neighbour shared with nodes of at least `opposite_degree`."""
    degree = lists.degree[node]
    newly_near = degree + opposite_degree - hub_count(lists, node)
    bound = min(tournament_kernel.entry(lists.near, node)[0] >> 1, newly_near) - 1
    tournament_kernel.assign(lists.near, node, 2 * max(bound, degree - 1, floor), 1)


@inline
def _lowest_on_side(lists: Lists, merged: int, side: int) -> int:
    lowest = tournament_kernel.NO_KEY
    for other in lists.pool[span(lists.marks, merged, START, ACTIVE_END)]:
        if lists.tally[other] == side:
            lowest = min(lowest, lists.degree[other])
    return lowest


@inline
def _update_degrees(lists: Lists, merged: int) -> None:
    """Mend the degrees after a merge, and the keys of all nodes but the active ones."""
    for other in lists.pool[span(lists.marks, merged, HUBS, END)]:
        if lists.status[other] == WAITING:
            tournament_kernel.assign(
                lists.waiting, other, tournament_kernel.entry(lists.waiting, other)[0] - 1, 1
            )
        if lists.tally[other] == BOTH:
            lists.degree[other] -= 1
            tournament_kernel.assign(lists.by_degree, other, lists.degree[other], 1)
            if lists.status[other] <= DORMANT:
                tournament_kernel.assign(lists.dormant, other, lists.degree[other], 1)
    tournament_kernel.assign(lists.by_degree, merged, lists.degree[merged], 1)
    tournament_kernel.assign(lists.dormant, merged, lists.degree[merged], 1)


@inline
def _update_bounds(lists: Lists, merged: int) -> None:
    floor = lists.degree[merged] - 1  # a merge lowers no Y by more than 1
    on_first = _lowest_on_side(lists, merged, FIRST)
    on_second = _lowest_on_side(lists, merged, SECOND)
    for other in lists.pool[span(lists.marks, merged, START, ACTIVE_END)]:
        side = lists.tally[other]
        if side != BOTH and max(on_first, on_second) < tournament_kernel.NO_KEY:
            _loosen(lists, other, on_second if side == FIRST else on_first, floor)
    # Groups find each other with the tally, so it is cleared before any node changes its group.
    shared = 0
    for other in lists.pool[span(lists.marks, merged, START, ACTIVE_END)]:
        lists.found[shared] = other
        shared += lists.tally[other] == BOTH
    set_tally(lists, lists.pool[span(lists.marks, merged, HUBS, END)], 0)
    for index in range(shared):
        node = lists.found[index] + 0  # 64 bits, so that the steps below compile only once
        if hub_count(lists, node):
            groups_kernel.leave_group(lists, node)
        _take_over(lists, node, floor)


@inline
def _unused_node(lists: Lists) -> int:
    """Keep the numbers in use low, so that the scratch arrays fit in the CPU's cache."""
    node, numbers = lists.counters[LAST_NODE], room_for(lists.counters[SIZE])
    while node >= numbers or lists.status[node] != UNUSED:
        node = node + 1 if node < numbers else 0
    lists.counters[LAST_NODE] = node
    return int(node)


@inline
def _merge(lists: Lists, u: int, v: int) -> None:
    merged = _unused_node(lists)
    adjacent = join_lists(lists, u, v, merged)
    lists.status[merged], lists.label[merged] = DORMANT, min(lists.label[u], lists.label[v])
    restamp(lists, merged)
    lists.born[merged] = lists.stamp[merged]
    for node in (u, v):
        if hub_count(lists, node):
            groups_kernel.leave_group(lists, node)
        lists.status[node] = UNUSED
        tournament_kernel.assign(lists.by_degree, node, tournament_kernel.NO_KEY, 0)
        tournament_kernel.assign(lists.near, node, tournament_kernel.NO_KEY, 0)
    _update_degrees(lists, merged)
    _update_bounds(lists, merged)
    lists.counters[SIZE] -= 1
    lists.counters[EDGES] -= lists.degree[u] + lists.degree[v] - adjacent - lists.degree[merged]
    lists.counters[TOTAL_W] += adjacent
    lists.counters[TOTAL_Y] += lists.degree[merged]


@kernel
def merge_on_lists(lists: Lists, dense_from: Ints, stale_from: int, merges: Ints, rng: Rng) -> int:
    """Fill `merges`, and return how many there were before the lists ceased to serve.

    They do when k nodes have `dense_from[k]` edges, when the two lowest degrees sum to
    `stale_from`, when a hub is about to wake, and when the pool is full.
    """
    for done in range(len(merges)):
        size = lists.counters[SIZE]
        is_full = lists.counters[FREE] + MERGE_ROOM * size > len(lists.pool)
        if is_full or lists.counters[EDGES] >= dense_from[size]:
            return done
        u, v = _lowest_pair(lists, stale_from, rng)
        if u < 0:
            return done
        merges[done, 0] = min(lists.label[u], lists.label[v])
        merges[done, 1] = max(lists.label[u], lists.label[v])
        _merge(lists, u, v)
    return len(merges)
