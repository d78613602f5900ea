"""An order of arrival in which neighbouring ranks can be swapped in constant time.

Data: `OrderState` has the adjacency matrix as bitsets, the order, and an `ARRIVAL` record for each
node: its step's kind and anchor, how often it drew its neighbours, and a few counts.

Invariant: each record's counts describe the graph just before that node's rank, and its `log_step`
is the log-probability that follows from them. A swap changes two records, and undoes itself.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import flip_bit, has_bit, lowest_bit, popcount, without_lowest
from dmcfit.core.graph import Bits, Floats, Ints
from dmcfit.inference.likelihood.orders.probability_kernel import (
    copy_log_terms,
    copying_one,
    log_of,
)
from dmcfit.inference.likelihood.reversal import NEVER, StepLaw
from dmcfit.runtime.jit import inline

ATTACHES, COPIES, REDIRECTS = range(3)  # the first node counts as one that attaches
ARRIVAL = np.dtype(
    [
        *((name, np.int64) for name in ("rank", "kind", "anchor", "links", "draws")),
        *((name, np.int64) for name in ("linked", "shared", "degree")),  # of the anchor
        ("log_degrees", np.float64),  # the sum of log(degree + 1) over its draws
        ("log_step", np.float64),
    ]
)


class OrderState(NamedTuple):
    adjacent: Bits
    draws: Ints  # by pair; 1 unless the younger attached
    order: Ints
    arrivals: np.recarray
    older: Bits  # the nodes before the rank `cursor[0]`
    cursor: Ints
    totals: Floats  # by rank: the older nodes' weight, and its log
    weights: Floats  # by degree
    logs: Floats  # of whole numbers
    log_terms: Floats  # by rank: those of a copy
    constants: Floats  # the log of each kind's chance; then of the mean draws, and the power


@inline
def set_law(state: OrderState, law: StepLaw) -> None:
    state.constants[ATTACHES] = log_of(law.attaches) - law.draws
    state.constants[COPIES], state.constants[REDIRECTS] = log_of(law.copies), log_of(law.redirects)
    state.constants[3], state.constants[4] = log_of(law.draws), law.power
    log_terms = copy_log_terms(law, 1)
    for rank in range(1, len(state.order) if law.copies else 0):
        log_terms = copy_log_terms(law, rank) if law.strays else log_terms
        for place, log_step in enumerate(log_terms):
            state.log_terms[rank, place] = log_step


@inline
def seek(state: OrderState, rank: int) -> None:
    for passed in range(min(rank, state.cursor[0]), max(rank, state.cursor[0])):
        flip_bit(state.older, state.order[np.uint64(passed)])
    state.cursor[0] = rank


@inline
def shared_with(state: OrderState, node: int, other: int) -> int:
    """Count the older neighbours that two nodes share. A node shares all with itself."""
    mine, theirs, count = state.adjacent[np.uint64(node)], state.adjacent[np.uint64(other)], 0
    for word in range(len(mine)):
        count += popcount(mine[word] & theirs[word] & state.older[word])
    return count


@inline
def anchored(
    state: OrderState, kind: int, rank: int, links: int, linked: int, shared: int, degree: int
) -> float:
    """Return the log-probability of a step of one kind, with one anchor."""
    log_step: float = state.constants[np.uint64(kind)] - state.logs[np.uint64(rank)]
    if kind == COPIES:
        return log_step + copying_one(
            state.log_terms[np.uint64(rank)], rank, links, linked, shared, degree
        )
    possible = (links == 1) & ((shared if degree else linked) == 1)
    return float(log_step - state.logs[np.uint64(degree)]) if possible else NEVER


@inline
def _log_attached(state: OrderState, node: int) -> float:
    """Leave out the draws' factorials, which no swap changes."""
    own = state.arrivals[np.uint64(node)]
    if not own.links:
        return NEVER if own.rank else 0.0
    log_step = state.constants[ATTACHES] + (own.draws - 1) * state.constants[3]
    log_step += state.logs[np.uint64(own.draws)] + state.constants[4] * own.log_degrees
    return float(log_step - own.draws * state.totals[np.uint64(own.rank), 1])


@inline
def _log_anchored(state: OrderState, node: int) -> float:
    own = state.arrivals[np.uint64(node)]
    if state.arrivals[np.uint64(own.anchor)].rank > own.rank:
        return NEVER
    log_step = anchored(state, own.kind, own.rank, own.links, own.linked, own.shared, own.degree)
    return float(log_step + NEVER * (own.draws - own.links))


@inline
def update_step(state: OrderState, node: int) -> float:
    """Return by how much a step's log-probability rose."""
    own = state.arrivals[np.uint64(node)]
    log_step = _log_attached(state, node) if own.kind == ATTACHES else _log_anchored(state, node)
    rise, own.log_step = log_step - own.log_step, log_step
    return float(rise)


@inline
def recount(state: OrderState, node: int) -> None:
    own = state.arrivals[node]
    seek(state, own.rank)
    own.linked, own.log_degrees = has_bit(state.adjacent[node], own.anchor), 0.0
    own.shared = shared_with(state, node, own.anchor)
    own.degree = shared_with(state, own.anchor, own.anchor)
    for word in range(len(state.older) * (own.kind == ATTACHES)):
        bits = state.adjacent[node, word] & state.older[word]
        while bits:
            other, bits = 64 * word + lowest_bit(bits), without_lowest(bits)
            own.log_degrees += (
                state.draws[node, other] * state.logs[shared_with(state, other, other) + 1]
            )


@inline
def _pass_shared(state: OrderState, first: int, second: int) -> float:
    """Let the second node find its shared neighbours without the first, and return its lost gain.

    A node's gain is what its step adds to the total weight.
    """
    mine, theirs, lost = state.adjacent[np.uint64(first)], state.adjacent[np.uint64(second)], 0.0
    for word in range(len(mine) if shared_with(state, first, second) else 0):
        bits = mine[word] & theirs[word] & state.older[word]
        while bits:
            other, bits = 64 * word + lowest_bit(bits), without_lowest(bits)
            degree = shared_with(state, other, other)
            change = state.logs[degree + 2] - state.logs[degree + 1]
            state.arrivals[first].log_degrees += state.draws[first, other] * change
            state.arrivals[second].log_degrees -= state.draws[second, other] * change
            lost += (
                state.weights[degree + 2] - 2 * state.weights[degree + 1] + state.weights[degree]
            )
    return lost


@inline
def swap(state: OrderState, rank: int) -> float:
    """A copy that passes its anchor trades roles with it, so that the swap undoes itself."""
    seek(state, rank)
    here, there = np.uint64(rank), np.uint64(rank + 1)
    first, second = state.order[here], state.order[there]
    later, earlier = state.arrivals[np.uint64(first)], state.arrivals[np.uint64(second)]
    state.order[here], state.order[there], earlier.rank, later.rank = second, first, rank, rank + 1
    linked = has_bit(state.adjacent[np.uint64(first)], second)
    gain = state.totals[np.uint64(rank + 2), 0] - state.totals[there, 0]
    if earlier.kind == ATTACHES or later.kind == ATTACHES:
        gain -= _pass_shared(state, first, second)
    if linked:
        draws = state.draws[first, second]
        gain -= state.weights[later.links + 1] - state.weights[later.links]
        gain -= state.weights[earlier.links] - state.weights[earlier.links - 1]
        earlier.log_degrees -= draws * state.logs[later.links + 1]
        later.log_degrees += draws * state.logs[earlier.links]
        earlier.links, earlier.draws = earlier.links - 1, earlier.draws - draws
        later.links, later.draws = later.links + 1, later.draws + draws
    total = state.totals[here, 0] + gain
    is_listed = total == int(total) < len(state.logs)
    state.totals[there, 0] = total
    state.totals[there, 1] = state.logs[np.uint64(total)] if is_listed else math.log(total)
    if earlier.anchor == first and earlier.kind != ATTACHES:
        earlier.kind, later.kind = later.kind, earlier.kind
        earlier.anchor, later.anchor = later.anchor, second
        recount(state, second)
        recount(state, first)
    else:
        gone = has_bit(state.adjacent[np.uint64(first)], earlier.anchor)
        come = has_bit(state.adjacent[np.uint64(second)], later.anchor)
        earlier.degree, earlier.shared = earlier.degree - gone, earlier.shared - (gone & linked)
        later.degree, later.shared = later.degree + come, later.shared + (come & linked)
    return update_step(state, first) + update_step(state, second)


@inline
def trade_places(state: OrderState, rank: int) -> float:
    """Exchange a copy and its anchor, however far apart, where no node attaches.

    Those between that copied the one now copy the other. Like `swap`, this undoes itself.
    """
    copy = state.order[rank]
    anchor, rise = state.arrivals[copy].anchor, 0.0
    younger, older = state.arrivals[anchor], state.arrivals[copy]
    seek(state, younger.rank)
    state.order[younger.rank], state.order[rank] = copy, anchor
    older.rank, older.kind, older.anchor = younger.rank, younger.kind, younger.anchor
    younger.rank, younger.kind = rank, COPIES
    for node in state.order[older.rank : rank + 1]:
        own = state.arrivals[node]
        own.anchor = copy if node != copy and anchor in (node, own.anchor) else own.anchor
        recount(state, node)
        own.links = own.draws = shared_with(state, node, node)
        rise += update_step(state, node)
    return rise
