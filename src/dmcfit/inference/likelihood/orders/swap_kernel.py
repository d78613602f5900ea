"""An order of arrival in which neighbouring ranks can be swapped in constant time.

A swap changes only two steps. To make their prices a few counts, each step's kind and anchor are
kept, and how often an attaching node drew each of its neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Bits, Floats, Ints
from dmcfit.core.bitset_kernel import flip_bit, has_bit, lowest_bit, popcount, without_lowest
from dmcfit.inference.likelihood.orders.probability_kernel import copy_prices, copying_one, log_of
from dmcfit.inference.likelihood.reversal import NEVER, Step
from dmcfit.runtime.jit import step

ATTACHES, COPIES, REDIRECTS = range(3)  # the first node counts as one that attaches
ARRIVAL = np.dtype(
    [
        *((name, np.int64) for name in ("rank", "kind", "anchor", "links", "draws")),
        *((name, np.int64) for name in ("linked", "shared", "degree")),  # of the anchor
        ("pull", np.float64),  # the sum of log(degree + 1) over its draws
        ("price", np.float64),
    ]
)


class Walk(NamedTuple):
    adjacent: Bits
    draws: Ints  # by pair; 1 unless the younger attached
    order: Ints
    arrivals: np.recarray
    older: Bits  # the nodes before the rank `cursor[0]`
    cursor: Ints
    totals: Floats  # by rank: the older nodes' weight, and its log
    weights: Floats  # by degree
    logs: Floats  # of whole numbers
    prices: Floats  # by rank: those of a copy
    constants: Floats  # the log of each kind's chance; then of the mean draws, and the power


@step
def set_law(walk: Walk, law: Step) -> None:
    walk.constants[ATTACHES] = log_of(law.attaches) - law.draws
    walk.constants[COPIES], walk.constants[REDIRECTS] = log_of(law.copies), log_of(law.redirects)
    walk.constants[3], walk.constants[4] = log_of(law.draws), law.power
    prices = copy_prices(law, 1)
    for rank in range(1, len(walk.order) if law.copies else 0):
        prices = copy_prices(law, rank) if law.strays else prices
        for place, price in enumerate(prices):
            walk.prices[rank, place] = price


@step
def seek(walk: Walk, rank: int) -> None:
    for passed in range(min(rank, walk.cursor[0]), max(rank, walk.cursor[0])):
        flip_bit(walk.older, walk.order[np.uint64(passed)])
    walk.cursor[0] = rank


@step
def shared_with(walk: Walk, node: int, other: int) -> int:
    """Count the older neighbours that two nodes share. A node shares all with itself."""
    mine, theirs, count = walk.adjacent[np.uint64(node)], walk.adjacent[np.uint64(other)], 0
    for word in range(len(mine)):
        count += popcount(mine[word] & theirs[word] & walk.older[word])
    return count


@step
def anchored(
    walk: Walk, kind: int, rank: int, links: int, linked: int, shared: int, degree: int
) -> float:
    """Return the log-probability of a step of one kind, with one anchor."""
    price: float = walk.constants[np.uint64(kind)] - walk.logs[np.uint64(rank)]
    if kind == COPIES:
        return price + copying_one(
            walk.prices[np.uint64(rank)], rank, links, linked, shared, degree
        )
    possible = (links == 1) & ((shared if degree else linked) == 1)
    return float(price - walk.logs[np.uint64(degree)]) if possible else NEVER


@step
def _attached_price(walk: Walk, node: int) -> float:
    """Leave out the draws' factorials, which no swap changes."""
    own = walk.arrivals[np.uint64(node)]
    if not own.links:
        return NEVER if own.rank else 0.0
    price = walk.constants[ATTACHES] + (own.draws - 1) * walk.constants[3]
    price += walk.logs[np.uint64(own.draws)] + walk.constants[4] * own.pull
    return float(price - own.draws * walk.totals[np.uint64(own.rank), 1])


@step
def _anchored_price(walk: Walk, node: int) -> float:
    own = walk.arrivals[np.uint64(node)]
    if walk.arrivals[np.uint64(own.anchor)].rank > own.rank:
        return NEVER
    price = anchored(walk, own.kind, own.rank, own.links, own.linked, own.shared, own.degree)
    return float(price + NEVER * (own.draws - own.links))


@step
def reprice(walk: Walk, node: int) -> float:
    """Return by how much a step's log-probability rose."""
    own = walk.arrivals[np.uint64(node)]
    price = _attached_price(walk, node) if own.kind == ATTACHES else _anchored_price(walk, node)
    rise, own.price = price - own.price, price
    return float(rise)


@step
def recount(walk: Walk, node: int) -> None:
    own = walk.arrivals[node]
    seek(walk, own.rank)
    own.linked, own.pull = has_bit(walk.adjacent[node], own.anchor), 0.0
    own.shared = shared_with(walk, node, own.anchor)
    own.degree = shared_with(walk, own.anchor, own.anchor)
    for word in range(len(walk.older) * (own.kind == ATTACHES)):
        bits = walk.adjacent[node, word] & walk.older[word]
        while bits:
            other, bits = 64 * word + lowest_bit(bits), without_lowest(bits)
            own.pull += walk.draws[node, other] * walk.logs[shared_with(walk, other, other) + 1]


@step
def _pass_shared(walk: Walk, first: int, second: int) -> float:
    """Let the second node find its shared neighbours without the first, and return its lost gain.

    A node's gain is what its step adds to the total weight.
    """
    mine, theirs, lost = walk.adjacent[np.uint64(first)], walk.adjacent[np.uint64(second)], 0.0
    for word in range(len(mine) if shared_with(walk, first, second) else 0):
        bits = mine[word] & theirs[word] & walk.older[word]
        while bits:
            other, bits = 64 * word + lowest_bit(bits), without_lowest(bits)
            degree = shared_with(walk, other, other)
            change = walk.logs[degree + 2] - walk.logs[degree + 1]
            walk.arrivals[first].pull += walk.draws[first, other] * change
            walk.arrivals[second].pull -= walk.draws[second, other] * change
            lost += walk.weights[degree + 2] - 2 * walk.weights[degree + 1] + walk.weights[degree]
    return lost


@step
def swap(walk: Walk, rank: int) -> float:
    """A copy that passes its anchor trades roles with it, so that the swap undoes itself."""
    seek(walk, rank)
    here, there = np.uint64(rank), np.uint64(rank + 1)
    first, second = walk.order[here], walk.order[there]
    later, earlier = walk.arrivals[np.uint64(first)], walk.arrivals[np.uint64(second)]
    walk.order[here], walk.order[there], earlier.rank, later.rank = second, first, rank, rank + 1
    linked = has_bit(walk.adjacent[np.uint64(first)], second)
    gain = walk.totals[np.uint64(rank + 2), 0] - walk.totals[there, 0]
    if earlier.kind == ATTACHES or later.kind == ATTACHES:
        gain -= _pass_shared(walk, first, second)
    if linked:
        draws = walk.draws[first, second]
        gain -= walk.weights[later.links + 1] - walk.weights[later.links]
        gain -= walk.weights[earlier.links] - walk.weights[earlier.links - 1]
        earlier.pull -= draws * walk.logs[later.links + 1]
        later.pull += draws * walk.logs[earlier.links]
        earlier.links, earlier.draws = earlier.links - 1, earlier.draws - draws
        later.links, later.draws = later.links + 1, later.draws + draws
    total = walk.totals[here, 0] + gain
    is_listed = total == int(total) < len(walk.logs)
    walk.totals[there, 0] = total
    walk.totals[there, 1] = walk.logs[np.uint64(total)] if is_listed else math.log(total)
    if earlier.anchor == first and earlier.kind != ATTACHES:
        earlier.kind, later.kind = later.kind, earlier.kind
        earlier.anchor, later.anchor = later.anchor, second
        recount(walk, second)
        recount(walk, first)
    else:
        gone = has_bit(walk.adjacent[np.uint64(first)], earlier.anchor)
        come = has_bit(walk.adjacent[np.uint64(second)], later.anchor)
        earlier.degree, earlier.shared = earlier.degree - gone, earlier.shared - (gone & linked)
        later.degree, later.shared = later.degree + come, later.shared + (come & linked)
    return reprice(walk, first) + reprice(walk, second)


@step
def trade_places(walk: Walk, rank: int) -> float:
    """Exchange a copy and its anchor, however far apart, where no node attaches.

    Those between that copied the one now copy the other. Like `swap`, this undoes itself.
    """
    copy = walk.order[rank]
    anchor, rise = walk.arrivals[copy].anchor, 0.0
    younger, older = walk.arrivals[anchor], walk.arrivals[copy]
    seek(walk, younger.rank)
    walk.order[younger.rank], walk.order[rank] = copy, anchor
    older.rank, older.kind, older.anchor = younger.rank, younger.kind, younger.anchor
    younger.rank, younger.kind = rank, COPIES
    for node in walk.order[older.rank : rank + 1]:
        own = walk.arrivals[node]
        own.anchor = copy if node != copy and anchor in (node, own.anchor) else own.anchor
        recount(walk, node)
        own.links = own.draws = shared_with(walk, node, node)
        rise += reprice(walk, node)
    return rise
