"""Leaving open, while a node slides, whether it and some of its neighbours copied or attached.

A node that gains or loses a link must often change its kind, and the ranks between are unlikely for
both kinds. So one that attaches is given a spare anchor, as in Carlin and Chib (1995). The spare's
distribution must not depend on where the sliding node is.
"""

import math

import numpy as np

from dmcfit.core.arrays import Ints
from dmcfit.core.basics_kernel import flip_bit, has_bit, random_index
from dmcfit.core.jit import step
from dmcfit.core.reversal import NEVER
from dmcfit.inference.removal.walk_kernel import (
    ATTACHES,
    COPIES,
    UNDECIDED,
    Walk,
    anchored,
    attached_price,
    recount,
    reprice,
    seek,
    shared_with,
)

_MOST_LINKS = 3  # of the copy that a spare anchor is drawn for
_MOST_OPENED = 8  # neighbours


@step
def _rank_of_neighbour(walk: Walk, neighbours: Ints, place: int) -> int:
    """Return the rank of the neighbour that `place` others precede, or the end of the order."""
    rank = -1
    for _ in range(place + 1):
        last, rank = rank, len(walk.order)
        for other in neighbours:
            rank = (
                min(rank, walk.arrivals[other].rank) if walk.arrivals[other].rank > last else rank
            )
    return rank


@step
def _give_spare(
    walk: Walk, node: int, mover: int, end: int, links: int, rng: np.random.Generator
) -> None:
    """Draw as if the node were a copy at the rank `end`, and the mover came later still."""
    own, is_older = walk.arrivals[node], walk.arrivals[mover].rank < end
    seek(walk, end)
    if is_older:
        flip_bit(walk.older, mover)
    top, total, anchor, its_term = NEVER / 2, 0.0, own.anchor, NEVER
    for other in walk.order[:end]:
        linked, shared = has_bit(walk.adjacent[node], other), shared_with(walk, node, other)
        if linked + shared == links and other != mover:
            term = anchored(walk, COPIES, 1, links, linked, shared, shared_with(walk, other, other))
            if term > top:
                top, total = term, total * math.exp(top - term)
            weight = math.exp(term - top)
            total += weight
            if rng.random() * total < weight if own.kind == ATTACHES else other == anchor:
                anchor, its_term = other, term
    if is_older:
        flip_bit(walk.older, mover)
    if total:
        own.kind, own.anchor, own.spare = UNDECIDED, anchor, its_term - top - math.log(total)
        recount(walk, node)
        reprice(walk, node)


@step
def leave_undecided(walk: Walk, mover: int, neighbours: Ints, rng: np.random.Generator) -> None:
    first, count = random_index(rng, len(neighbours)), min(len(neighbours), _MOST_OPENED)
    for place in range(count + 1):
        node = neighbours[(first + place) % len(neighbours)] if place < count else mover
        if node == mover:
            links = random_index(rng, min(_MOST_LINKS, len(neighbours)) + 1)
            end = _rank_of_neighbour(walk, neighbours, links)
        else:
            end = walk.arrivals[node].rank
            links = walk.arrivals[node].links - (walk.arrivals[mover].rank < end)
        _give_spare(walk, node, mover, end, links, rng)


@step
def decide(walk: Walk, node: int, rng: np.random.Generator) -> None:
    own = walk.arrivals[node]
    if own.kind == UNDECIDED:
        attaches = rng.random() < math.exp(attached_price(walk, node) + own.spare - own.price)
        own.kind = ATTACHES if attaches else COPIES
        reprice(walk, node)
