"""Grow a DMC graph on linked lists of half-edges; half-edges h and h ^ 1 make an edge.

Draws follow R's conventions, in the order that gave the paper's graphs.
"""

from typing import NamedTuple

import numpy as np
from numba.np.random.generator_core import next_uint32

from dmcfit.core.graph import Ints, Rng
from dmcfit.runtime.jit import inline, kernel

NONE = -1
_FEW = 48  # edges


class Growth(NamedTuple):
    first: Ints  # by node: its first half-edge
    anchor: Ints  # by node
    following: Ints  # by half-edge: the next one of the same node
    owner: Ints  # by half-edge: its node
    counts: Ints  # W, X, Y


@inline
def _draw(rng: Rng) -> int:
    return np.int64(next_uint32(rng.bit_generator))  # type: ignore[return-value]


@inline
def _happens(rng: Rng, probability: float) -> bool:
    return _draw(rng) / 2**32 <= probability and probability > 0


@inline
def _index_below(rng: Rng, bound: int, span: int) -> int:
    """`span` is the least power of two that is not below the bound."""
    while True:
        index = _draw(rng) >> 16
        if span >= 2**16:
            index = index << 16 | _draw(rng) >> 16
        index &= span - 1
        if index < bound:
            return index


@inline
def _attach(growth: Growth, half: int, node: int) -> None:
    growth.owner[half] = node
    growth.following[half] = growth.first[node]
    growth.first[node] = half


@inline
def _add_edge(growth: Growth, u: int, v: int) -> None:
    half = 2 * (growth.counts[0] + growth.counts[1])
    _attach(growth, half, u)
    _attach(growth, half + 1, v)


@inline
def _take_edges(growth: Growth, node: int, taken: Ints) -> int:
    """Empty a node's list into `taken`, as keys that sort by neighbour."""
    degree, half = 0, growth.first[node]
    while half != NONE:
        taken[degree] = growth.owner[half ^ 1] << 32 | half
        degree, half = degree + 1, growth.following[half]
    growth.first[node] = NONE
    return degree


@inline
def _sort_few(keys: Ints, count: int, rising: Ints) -> None:
    """Place each of some distinct keys by counting the lower ones, which needs no branch."""
    for index in range(count):
        rank = 0
        for other in range(count):
            rank += keys[other] < keys[index]
        rising[np.uint64(rank)] = keys[index]


@inline
def _duplicate(growth: Growth, new: int, taken: Ints, q_m: float, q_c: float, rng: Rng) -> None:
    anchor = growth.anchor[new]
    for key in taken:
        neighbour, half = key >> 32, key & 0xFFFFFFFF
        if _happens(rng, q_m):
            _attach(growth, half, new + _index_below(rng, 2, 2) * (anchor - new))
        else:
            _attach(growth, half, anchor)
            _add_edge(growth, new, neighbour)
            growth.counts[1] += 1
    growth.counts[2] += len(taken)
    if _happens(rng, q_c):
        _add_edge(growth, new, anchor)
        growth.counts[0] += 1


@kernel
def add_nodes(growth: Growth, size: int, q_m: float, q_c: float, rng: Rng) -> int:
    """Grow from `size` nodes until done or short of room for edges; return the size reached."""
    n = len(growth.first)
    taken, rising, span = np.empty(n, np.int64), np.empty(n, np.int64), 1
    for new in range(size, n):
        if 2 * (growth.counts[0] + growth.counts[1] + new) > len(growth.owner):
            return new
        while span < new:
            span *= 2
        growth.anchor[new] = _index_below(rng, new, span)
        degree = _take_edges(growth, growth.anchor[new], taken)
        if degree <= _FEW:
            _sort_few(taken, degree, rising)
        else:
            rising[:degree] = taken[:degree]
            rising[:degree].sort()
        _duplicate(growth, new, rising[:degree], q_m, q_c, rng)
    return n
