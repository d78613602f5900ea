"""A Gibbs update of one node's rank among all ranks, where a step may either copy or attach.

A node that gains or loses a link must often change its kind or its anchor, so swaps, which keep
both, stop there. This sums them out. It is quick because a step depends only on the set of older
nodes: each other node has just two probabilities, with the mover and without, and one is known.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import flip_bit, has_bit, lowest_bit, without_lowest
from dmcfit.core.graph import Bits, Floats, Ints, Rng
from dmcfit.inference.likelihood.reversal import StepLaw
from dmcfit.runtime.jit import inline, kernel

_NOW, _OTHERWISE, _OWN = range(3)  # by node, by node with the mover on its other side, and by rank
_TINY, _HUGE = 1e-280, 1e280  # a scan leaves steps that are too unlikely for a float to the slides
_EFFORT, _OVERHEAD = 3, 8  # neighbours; so scans take about as long as slides, at any density
_RELIABLE = 1e-3  # a running sum below this may be mostly rounding error


class _Scan(NamedTuple):
    law: StepLaw
    starts: Ints
    neighbours: Ints
    closed: Bits  # each node's neighbours and itself
    powers: Floats  # of the chances to lose an edge and to keep it
    arrived: Bits
    degree: Ints  # by node: its neighbours that have arrived
    links: Ints  # of the node in turn, and of the mover
    covers: Bits  # by node: those of any age that could have given it its links
    copying: Floats  # the sum over these anchors
    chances: Floats  # of the whole step


@inline
def _expm1(x: float) -> float:
    if x > 0.2:
        return math.expm1(x)
    tail = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x / 40320))
    return x + x * x * (1 / 2 + x * (1 / 6 + x / 24) + x * x * x * tail)


@inline
def _chance(scan: _Scan, links: Ints, older: int, ends: int, own: int, copying: float) -> float:
    """`own` is 1 if the degrees and `ends` count the node's own links."""
    if not older:
        return 1.0
    law, hits, firsts = scan.law, 1.0, 0.0
    unit = 1 / (older + law.power * (ends - 2 * own * len(links)))
    for other in links:
        share = unit * (1 + law.power * (scan.degree[np.uint64(other)] - own))
        odds = _expm1(law.draws * share)
        hits, firsts = hits * odds, firsts * odds + hits * share * (1 + odds)
    chance = law.attaches * firsts + law.copies * copying / older
    return float(chance) if chance > _TINY else 0.0


@inline
def _copying(scan: _Scan, node: int, cover: Bits, links: int, own: int, bare: float) -> float:
    """`bare` sums, over all anchors, the chance of losing every edge."""
    if not links and bare > _RELIABLE:
        return bare * (1 - scan.law.joined)
    total = 0.0
    for word in range(len(cover)):
        bits = cover[word] & scan.arrived[word]
        while bits:
            anchor, bits = 64 * word + lowest_bit(bits), without_lowest(bits)
            linked = has_bit(scan.closed[np.uint64(node)], anchor)
            lost = scan.degree[np.uint64(anchor)] - links + linked * (1 - own)
            term = scan.powers[0, np.uint64(lost)] * scan.powers[1, np.uint64(links - linked)]
            total += term * (scan.law.joined if linked else 1 - scan.law.joined)
    return total


@inline
def _cover(scan: _Scan, node: int, links: Ints, cover: Bits) -> None:
    for word in range(len(cover)):
        cover[word] = ~np.uint64(0)
    flip_bit(cover, node)
    for other in links:
        _narrow(cover, scan.closed[other])


@inline
def _narrow(cover: Bits, bits: Bits) -> None:
    for word in range(len(cover)):
        cover[word] &= bits[word]


@inline
def _touches(scan: _Scan, node: int, cover: Bits) -> bool:
    """Tell whether a node is a possible anchor, or the neighbour of one."""
    bits, theirs = np.uint64(has_bit(cover, node)), scan.closed[np.uint64(node)]
    for word in range(len(cover)):
        bits |= cover[word] & theirs[word] & scan.arrived[word]
    return bool(bits != 0)


@inline
def _list_links(scan: _Scan, node: int) -> int:
    count = 0
    for other in scan.neighbours[scan.starts[node] : scan.starts[node + 1]]:
        scan.links[0, np.uint64(count)] = other
        count += has_bit(scan.arrived, other)
    return count


@inline
def _toggle(scan: _Scan, node: int, links: Ints, change: int) -> float:
    """Let a node arrive (1) or leave (-1), and return the change in `_copying`'s `bare`."""
    flip_bit(scan.arrived, node)
    rise = change * scan.powers[0, len(links)]
    for other in links:
        degree = scan.degree[np.uint64(other)]
        rise += scan.powers[0, np.uint64(degree + change)] - scan.powers[0, np.uint64(degree)]
    for other in scan.neighbours[scan.starts[node] : scan.starts[node + 1]]:
        scan.degree[np.uint64(other)] += change
    return float(rise)


@inline
def _evaluate_order(scan: _Scan, order: Ints) -> None:
    ends, bare = 0, 0.0
    for rank, node in enumerate(order):
        links, cover = scan.links[0, : _list_links(scan, node)], scan.covers[_NOW, node]
        _cover(scan, node, links, cover)
        copying = scan.copying[_NOW, node] = _copying(scan, node, cover, len(links), 0, bare)
        scan.chances[_NOW, node] = _chance(scan, links, rank, ends, 0, copying)
        ends, bare = ends + 2 * len(links), bare + _toggle(scan, node, links, 1)


@inline
def _evaluate_ranks(scan: _Scan, order: Ints, at: int) -> None:
    """Grow the graph with the mover up to its rank `at`, and without it from there on."""
    mover, n = order[at], len(order)
    for node in range(n):
        scan.degree[node] = scan.arrived[node >> 6] = 0
    own, own_cover, own_copying = scan.links[1, :0], scan.covers[_OTHERWISE, mover], 0.0
    _cover(scan, mover, own, own_cover)
    ends, bare = 0, _toggle(scan, mover, own, 1)
    scan.chances[_OWN, 0] = 1.0
    for rank in range(n - 1):
        if rank == at:
            ends, bare = ends - 2 * len(own), bare + _toggle(scan, mover, own, -1)
        early = 1 if rank < at else 0
        node = order[rank + 1 - early]
        links, linked = scan.links[0, : _list_links(scan, node)], has_bit(scan.closed[mover], node)
        cover, copying = scan.covers[linked, node], scan.copying[_NOW, node]
        if linked:
            _cover(scan, node, links, cover)
            _narrow(own_cover, scan.closed[node])
            scan.links[1, len(own)] = node
            own = scan.links[1, : len(own) + 1]
        if linked or not len(links) or _touches(scan, mover, cover):
            copying = _copying(scan, node, cover, len(links), 0, bare)
        scan.copying[_OTHERWISE, node] = copying
        scan.chances[_OTHERWISE, node] = _chance(scan, links, rank + early, ends, 0, copying)
        ends, bare = ends + 2 * len(links), bare + _toggle(scan, node, links, 1)
        if linked or not len(own) or _touches(scan, node, own_cover):
            own_copying = _copying(scan, mover, own_cover, len(own), early, bare - early)
        scan.copying[_OWN, rank + 1] = own_copying
        scan.chances[_OWN, rank + 1] = _chance(scan, own, rank + 1, ends, early, own_copying)


@inline
def _draw_rank(scan: _Scan, order: Ints, at: int, rng: Rng) -> int:
    chances, weights = scan.chances, scan.chances[-1]
    total = weights[at] = chances[_OWN, at]
    for way, end in ((-1, -1), (1, len(order))):
        passed = 1.0
        for rank in range(at + way, end, way):
            node = order[rank]
            passed = min(passed * chances[_OTHERWISE, node] / chances[_NOW, node], _HUGE)
            weights[rank] = passed * chances[_OWN, rank]
            total += weights[rank]
    total *= rng.random()
    for rank, weight in enumerate(weights):
        total -= weight
        if total < 0:
            return rank
    return at


@inline
def _move(scan: _Scan, order: Ints, at: int, to: int) -> None:
    mover, way = order[at], 1 if to > at else -1
    for rank in range(at, to, way):
        node = order[rank] = order[rank + way]
        scan.copying[_NOW, node] = scan.copying[_OTHERWISE, node]
        scan.chances[_NOW, node] = scan.chances[_OTHERWISE, node]
        for word in range(len(scan.arrived) * has_bit(scan.closed[mover], node)):
            scan.covers[_NOW, node, word] = scan.covers[_OTHERWISE, node, word]
    order[to], count = mover, 0
    scan.copying[_NOW, mover] = scan.copying[_OWN, to]
    scan.chances[_NOW, mover] = scan.chances[_OWN, to]
    for node in order[:to]:
        count += has_bit(scan.closed[mover], node)
    _cover(scan, mover, scan.links[1, :count], scan.covers[_NOW, mover])


@kernel
def redraw_ranks(
    starts: Ints, neighbours: Ints, adjacent: Bits, law: StepLaw, order: Ints, rng: Rng
) -> None:
    """Redraw the ranks of a random share of the nodes that have an edge."""
    (n, words), closed, powers = adjacent.shape, adjacent.copy(), np.ones((2, len(order) + 1))
    for node in range(n):
        flip_bit(closed[node], node)
        powers[0, node + 1] = powers[0, node] * law.lost
        powers[1, node + 1] = powers[1, node] * (1 - law.lost)
    attaches = law.attaches * math.exp(-law.draws)  # which leaves `_chance` with odds
    scan = _Scan(
        StepLaw(law.copies, attaches, 0.0, law.lost, law.joined, 0.0, law.draws, law.power),
        starts,
        neighbours,
        closed,
        powers,
        np.zeros(words, np.uint64),
        np.zeros(n, np.int64),
        np.zeros((2, n), np.int64),
        np.zeros((2, n, words), np.uint64),
        np.zeros((3, n)),
        np.zeros((4, n)),
    )
    _evaluate_order(scan, order)
    share = _EFFORT / (_OVERHEAD + len(neighbours) / n) * scan.chances[_NOW].all()
    for mover in range(n):
        if starts[mover] == starts[mover + 1] or rng.random() >= share:
            continue
        at = 0
        while order[at] != mover:
            at += 1
        _evaluate_ranks(scan, order, at)
        _move(scan, order, at, _draw_rank(scan, order, at, rng))
