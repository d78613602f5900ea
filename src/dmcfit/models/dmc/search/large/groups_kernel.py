"""The pairs that share only hubs, counted by the group instead of one by one.

Data: a *group* is all active nodes with the same degree and the same hubs. Its list holds its
members, and a hub's list its groups, so a million leaves of a hub cost a walk no more than two.

Invariant: every active node with a hub is in exactly one group, and no group is empty.
"""

from dmcfit.core.bitset_kernel import random_index, random_pair
from dmcfit.core.graph import Rng
from dmcfit.models.dmc.search.large.lists_kernel import (
    END,
    FREE,
    HUBS,
    HUBS_END,
    LIMIT,
    SPARE_GROUPS,
    START,
    Lists,
    add_to_tally,
    hub_count,
    place_of,
    restamp,
    set_tally,
    span,
    tallied_hubs,
)
from dmcfit.models.dmc.search.large.tournament_kernel import NO_KEY, assign
from dmcfit.runtime.jit import inline


@inline
def _length(lists: Lists, owner: int) -> int:
    return int(lists.marks[owner, END] - lists.marks[owner, START])


@inline
def _matching_group(lists: Lists, node: int) -> int:
    """Return the group that a node belongs in, or -1."""
    hubs, match = lists.pool[span(lists.marks, node, HUBS, HUBS_END)], -1
    shortest = hubs[0]
    for hub in hubs:
        shortest = hub if _length(lists, hub) < _length(lists, shortest) else shortest
    set_tally(lists, hubs, 1)
    for group in lists.pool[span(lists.marks, shortest, START, END)]:
        is_alike = lists.degree[group] == lists.degree[node]
        if is_alike and hub_count(lists, group) == len(hubs) == tallied_hubs(lists, group):
            match = group
            break
    set_tally(lists, hubs, 0)
    return match


@inline
def _new_group(lists: Lists, node: int) -> int:
    lists.counters[SPARE_GROUPS] -= 1
    group = lists.spare_groups[lists.counters[SPARE_GROUPS]]
    lists.degree[group] = lists.degree[node]
    for mark in (HUBS, HUBS_END):
        lists.marks[group, mark] = lists.marks[node, mark]
    for hub in lists.pool[span(lists.marks, group, HUBS, HUBS_END)]:
        lists.pool[lists.marks[hub, END]] = group
        lists.marks[hub, END] += 1
    return int(group)


@inline
def join_group(lists: Lists, node: int) -> None:
    """Seat an active node that has hubs. Its group takes over all its pairs with other groups."""
    group = _matching_group(lists, node)
    if group < 0:
        group = _new_group(lists, node)
    marks, members = lists.marks[group], lists.pool[span(lists.marks, group, START, END)]
    if marks[END] == marks[LIMIT]:
        free = lists.counters[FREE]
        for seat in range(len(members)):
            lists.pool[free + seat] = members[seat]
        marks[START], marks[END] = free, free + len(members)
        marks[LIMIT] = lists.counters[FREE] = free + 2 * len(members) + 1
    lists.pool[marks[END]], lists.group[node], lists.seat[node] = node, group, len(members)
    marks[END] += 1
    restamp(lists, group)
    bound = lists.degree[node] + max(lists.by_degree.key[1] - hub_count(lists, node), 0)
    assign(lists.near, group, 2 * bound, 1)


@inline
def leave_group(lists: Lists, node: int) -> None:
    group = lists.group[node]
    members = lists.pool[span(lists.marks, group, START, END)]
    members[lists.seat[node]], lists.seat[members[-1]] = members[-1], lists.seat[node]
    lists.marks[group, END] -= 1
    if len(members) == 1:
        for hub in lists.pool[span(lists.marks, group, HUBS, HUBS_END)]:
            marks = lists.marks[hub]
            marks[END] -= 1
            lists.pool[place_of(lists, group, marks[START], 1)] = lists.pool[marks[END]]
        assign(lists.near, group, NO_KEY, 0)
        lists.spare_groups[lists.counters[SPARE_GROUPS]] = group
        lists.counters[SPARE_GROUPS] += 1


@inline
def _pairs(lists: Lists, group: int, other: int) -> int:
    size = _length(lists, group)
    return size * (size - 1) // 2 if other == group else size * _length(lists, other)


@inline
def scan_group(lists: Lists, group: int) -> tuple[int, int]:
    """Return the lowest Y by hubs alone of a group's own pairs, and how many have it.

    The groups at their other ends are listed in `found`.
    """
    reached = 0
    for hub in lists.pool[span(lists.marks, group, HUBS, HUBS_END)]:
        reached = add_to_tally(lists, lists.pool[span(lists.marks, hub, START, END)], 1, reached)
    lowest, listed, tied = NO_KEY // 2, 0, 0
    for other in lists.found[:reached]:
        union = lists.degree[group] + lists.degree[other] - lists.tally[other]
        lists.tally[other] = 0
        is_candidate = union <= lowest and lists.stamp[other] <= lists.stamp[group]
        pairs = _pairs(lists, group, other) if is_candidate else 0
        if pairs:
            listed, tied = (listed, tied) if union == lowest else (0, 0)
            lists.found[listed] = other
            lowest, listed, tied = union, listed + 1, tied + pairs
    return lowest, tied


@inline
def draw_members(lists: Lists, group: int, choice: int, rng: Rng) -> tuple[int, int]:
    """Draw a uniform pair of those just scanned, given a uniform `choice` below their number."""
    for other in lists.found:
        choice -= _pairs(lists, group, other)
        if choice < 0:
            break
    ours = lists.pool[span(lists.marks, group, START, END)]
    theirs = lists.pool[span(lists.marks, other, START, END)]
    if other == group:
        first, second = random_pair(rng, len(ours))
    else:
        first, second = random_index(rng, len(ours)), random_index(rng, len(theirs))
    return ours[first], theirs[second]
