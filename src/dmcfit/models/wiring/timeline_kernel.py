"""A dated network as it was before each of its times, and the terms of a pair in it.

Data: nodes are numbered as they arrive and links as they are made, so the present ones come first.
Each node has a sorted list in `pool`, which moves to twice the room when it is full. An entry is
4 × the neighbour, plus OUT for a link to it and IN for one from it.

Invariant: after `focus`, the lists hold all links before that time and no others, and `marks` has
the entry of each neighbour of the given node, with the given node in the neighbour's place.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Graph, Ints, simplified
from dmcfit.models.wiring.terms import TERMS, kind_of, require_data
from dmcfit.runtime.jit import inline

KINDS = [*TERMS, "adamic_adar"]  # the last is only a yardstick for predictions
DEGREE, AGE, IDLE, SIZE, CLOSURE, SHARED, OVERLAP, RECIPROCAL, SAME, DISTANCE, _ = range(len(KINDS))
START, LENGTH, RECEIVED, LAST_LINK, LAST_TIME, ARRIVAL = range(6)
OUT, IN = 1, 2
LEAST_OVERLAP = 1e-5
_HUB = 16  # times the given node's neighbours, from which a search beats a scan


class Timeline(NamedTuple):
    links: Ints
    links_before: Ints  # by time, and one more
    nodes_before: Ints
    directed: bool
    kinds: Ints  # by term
    columns: Floats  # by node and term: a group's number, or the log of a size
    log_distances: Floats
    logs: Floats  # of the whole numbers, with 0 for 0
    rarities: Floats  # by degree: 1 over it or, for Adamic–Adar, over its log
    nodes: Ints  # by node: START to ARRIVAL. RECEIVED is the degree or, if directed, the in-degree
    marks: Ints
    pool: Ints
    used: Ints  # the links that were added, and the room that their lists take


def timeline(graph: Graph, terms: Sequence[str]) -> tuple[Timeline, Ints, Any]:
    """Also return the nodes' positions in the graph, and the distinct times."""
    require_data(graph, terms)
    dated: Any = simplified(graph) if graph.arrivals is None else graph
    n, m = len(dated.nodes), len(dated.edges)
    times, ranks = np.unique(np.append(dated.times, dated.arrivals), return_inverse=True)
    order, columns = ranks[m:].argsort(kind="stable"), np.zeros((n, len(terms)))
    for at, term in enumerate(terms):
        if name := term.partition(".")[2]:
            values = dated.attributes[name].iloc[order]
            groups = values.factorize()[0]  # a missing value is like no other
            groups = np.where(groups < 0, n + np.arange(n), groups)
            columns[:, at] = np.log(values) if kind_of(term) == "size." else groups
    distances = dated.distances[np.ix_(order, order)] + np.eye(n) if "distance" in terms else [[1]]
    nodes = np.zeros((n, ARRIVAL + 1), np.int64)
    nodes[:, ARRIVAL] = nodes[:, LAST_TIME] = ranks[m:][order]
    links = order.argsort()[dated.edges[ranks[:m].argsort(kind="stable")]]
    steps, whole = np.arange(len(times) + 1), np.arange(m + n + 2).clip(1)
    past = Timeline(
        links,
        links_before=np.sort(ranks[:m]).searchsorted(steps),
        nodes_before=np.sort(ranks[m:]).searchsorted(steps),
        directed=bool(graph.directed),
        kinds=np.array([KINDS.index(kind_of(term)) for term in terms]),
        columns=columns,
        log_distances=np.log(distances),
        logs=np.log(whole),
        rarities=1 / (np.log(whole.clip(2)) if "adamic_adar" in terms else whole),
        nodes=nodes,
        marks=np.full(n, -1),
        pool=np.empty(8 * m, np.int32),
        used=np.zeros(2, np.int64),
    )
    return past, order, times


@inline
def span(past: Timeline, node: int) -> slice:
    return slice(past.nodes[node, START], past.nodes[node, START] + past.nodes[node, LENGTH])


@inline
def _enter(past: Timeline, node: int, other: int, direction: int) -> None:
    own = past.pool[span(past, node)]
    place, length = np.searchsorted(own, 4 * other), len(own)
    if place < length and own[place] >> 2 == other:
        own[place] |= direction
        return
    if length & (length - 1) == 0:
        past.nodes[node, START] = past.used[1]
        past.used[1] += max(2 * length, 1)
        for at in range(place):
            past.pool[past.nodes[node, START] + at] = own[at]
    for at in range(length, place - 1, -1):
        past.pool[past.nodes[node, START] + at] = (
            own[at - 1] if at > place else 4 * other + direction
        )
    past.nodes[node, LENGTH] += 1


@inline
def focus(past: Timeline, time: int, given: int) -> None:
    """Add the links before a time, which must not fall from call to call, and mark a node's."""
    for link in range(past.used[0], past.links_before[time]):
        for end in range(2):
            node = past.links[link, end]
            _enter(past, node, past.links[link, 1 - end], 1 + end if past.directed else OUT | IN)
            past.nodes[node, RECEIVED] += end or not past.directed
            past.nodes[node, LAST_LINK] = link
            past.nodes[node, LAST_TIME] = np.searchsorted(past.links_before, link + 1) - 1
    past.used[0] = past.links_before[time]
    for entry in past.pool[span(past, given)]:
        past.marks[entry >> 2] = 4 * given + (entry & 3)


@inline
def is_free(past: Timeline, given: int, other: int) -> bool:
    return bool(other != given and past.marks[other] | IN != 4 * given + OUT + IN)


@inline
def counts(past: Timeline, time: int, node: int) -> tuple[int, int, int]:
    """Return the numbers whose logs are a present node's DEGREE, AGE and IDLE."""
    age = past.nodes_before[time] - past.nodes_before[past.nodes[node, ARRIVAL] + 1]
    idle = past.links_before[time] - past.links_before[past.nodes[node, LAST_TIME] + 1]
    return past.nodes[node, RECEIVED] + past.directed, age + 1, idle + 1


@inline
def describe(past: Timeline, time: int, given: int, other: int, x: Any) -> tuple[int, float]:
    """Write a pair's terms, less the given node's own part, which no choice changes.

    Return its shared neighbours, and the sum of their `rarities`.
    """
    own, theirs = past.pool[span(past, given)], past.pool[span(past, other)]
    shared, rarity, (degree, age, idle) = 0, 0.0, counts(past, time, other)
    if len(theirs) > _HUB * len(own):
        for entry in own:
            at = min(np.searchsorted(theirs, entry & ~3), len(theirs) - 1)
            if theirs[at] >> 2 == entry >> 2:
                shared += 1
                rarity += past.rarities[past.nodes[entry >> 2, LENGTH]]
    else:
        for entry in theirs:  # without a branch, which the CPU could not predict
            is_shared = past.marks[np.uint64(entry >> 2)] >> 2 == given
            shared += is_shared
            rarity += (
                is_shared * past.rarities[np.uint64(past.nodes[np.uint64(entry >> 2), LENGTH])]
            )
    for term, kind in enumerate(past.kinds):
        if kind < SIZE:
            x[term] = past.logs[degree if kind == DEGREE else age if kind == AGE else idle]
        elif kind == SIZE:
            x[term] = past.columns[other, term]
        elif kind in (CLOSURE, SHARED):
            x[term] = past.logs[shared] if kind == SHARED else shared > 0
        elif kind == OVERLAP:
            x[term] = np.log(2 * shared / max(len(own) + len(theirs), 1) + LEAST_OVERLAP)
        elif kind == RECIPROCAL:
            x[term] = past.marks[other] == 4 * given + IN
        elif kind == SAME:
            x[term] = past.columns[given, term] == past.columns[other, term]
        else:
            x[term] = past.log_distances[given, other] if kind == DISTANCE else rarity
    return shared, rarity
