"""Add links one at a time, each to an unlinked pair that is drawn in proportion to its weight.

A draw picks a row of the matrix of weights by its sum, and then a pair within it. Under most terms,
a new link changes the weights only of pairs that hold one of its ends, so a step renews two rows.
Cycles of four and the Adamic–Adar index also change between the ends' neighbours. Those pairs are
renewed one by one, as their counts change.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Ints, Rng
from dmcfit.models.wiring.terms import LEAST_OVERLAP
from dmcfit.runtime.jit import inline, kernel

# The log of a factor is held within these limits, so that no product of factors overflows or is 0.
LEAST_LOG_FACTOR = -100
MOST_LOG_FACTOR = 150
# A sum that is kept up by differences loses digits as it shrinks. It is added up afresh once it
# has fallen to this share of its peak, when ten digits are still right.
_SHRUNK = 1e-4
_INDEX = 0  # the two entries of a pair in `_State.adamic_adar`
_FACTOR = 1


class Curve(NamedTuple):
    """The parameters of a term and of its square."""

    linear: float
    square: float


class Factors(NamedTuple):
    """The factors of a pair's weight."""

    fixed: Floats  # by pair. It is 0 where no link can be made
    by_degree: Floats  # for each end
    by_shared: Floats  # by the number of shared neighbours
    by_cycles: Floats  # by the cycles of four that the link closes; empty if no term counts them
    overlap: Curve
    adamic_adar: Curve
    is_chooser: Flags  # marks the first of two sides; empty unless a term needs the peers of those


class _State(NamedTuple):
    """A growing graph. A matrix that no term needs is empty."""

    free: Floats  # the fixed factor of each pair that is still unlinked, and otherwise 0
    weights: Floats
    sums: Floats  # of the rows of `weights`
    peaks: Floats  # of each sum, since it was last added up
    degrees: Ints
    neighbours: Ints  # a row for each node, filled up to its degree
    shared: Ints  # by pair, as are the next three
    cycles: Ints  # of four, that a link would close
    adamic_adar: Floats  # with the index's factor beside it, which spares each row its powers
    are_peers: Flags  # two choosers that have a partner in common
    known: Floats  # each `closing_factor`, or 0 until it is needed


@kernel
def add_links(factors: Factors, links: int, rng: Rng) -> Ints:
    """Return the ends of so many links, in the order in which they were made."""
    state = _without_links(factors)
    made = np.empty((links, 2), np.int64)
    for step in range(links):
        u = _draw(state.sums, _total(state.sums), rng)
        v = _draw(state.weights[u], state.sums[u], rng)
        made[step, 0] = u
        made[step, 1] = v
        _add_link(factors, state, u, v)
    return made


@kernel
def replay(factors: Factors, links: Ints) -> tuple[float, Floats]:
    """Return the log-likelihood of links in this order, and the total weight of the unlinked pairs.

    That total is given before each link, and after the last.
    """
    state = _without_links(factors)
    totals = np.empty(len(links) + 1)
    log_likelihood = 0.0
    for step in range(len(links)):
        u, v = links[step]
        totals[step] = _total(state.sums) / 2
        log_likelihood += math.log(state.weights[u, v] / totals[step])
        _add_link(factors, state, u, v)
    totals[-1] = _total(state.sums) / 2
    return log_likelihood, totals


@kernel
def _without_links(factors: Factors) -> _State:
    n = len(factors.fixed)
    has_adamic_adar = factors.adamic_adar.linear != 0 or factors.adamic_adar.square != 0
    state = _State(
        free=factors.fixed.copy(),
        weights=np.zeros((n, n)),
        sums=np.zeros(n),
        peaks=np.zeros(n),
        degrees=np.zeros(n, np.int64),
        neighbours=np.empty((n, n), np.int16),
        shared=np.zeros((n, n), np.int16),
        cycles=np.zeros((n if len(factors.by_cycles) else 0, n), np.int32),
        adamic_adar=np.zeros((n if has_adamic_adar else 0, n, 2)),
        are_peers=np.zeros((len(factors.is_chooser), n), np.bool_),
        known=np.zeros((n, 2 * n)),
    )
    for node in range(n):
        _renew_row(factors, state, node)
    return state


@inline
def closing_factor(factors: Factors, shared: int, degrees: int) -> float:
    """Return the factor of a pair with so many shared neighbours, and this sum of degrees."""
    overlap = math.log(2 * shared / max(degrees, 1) + LEAST_OVERLAP)
    return float(factors.by_shared[shared] * _factor(factors.overlap, overlap))


@inline
def adamic_adar_of(degree: int) -> float:
    """Return what a shared neighbour of this degree adds to the Adamic–Adar index."""
    return 1 / math.log(max(degree, 2))


@inline
def _total(weights: Floats) -> float:
    total = 0.0
    for weight in weights:
        total += weight
    return total


@inline
def _draw(weights: Floats, total: float, rng: Rng) -> int:
    """Draw a position by its weight. If rounding leaves some ticket over, the last one wins."""
    ticket = rng.random() * total
    drawn = 0
    for position in range(len(weights)):
        if weights[position] > 0:
            drawn = position
            ticket -= weights[position]
            if ticket < 0:
                break
    return drawn


@inline
def _add_link(factors: Factors, state: _State, u: int, v: int) -> None:
    state.free[u, v] = 0
    state.free[v, u] = 0
    if len(state.cycles):
        _count_cycles(factors, state, u, v)
    if len(state.are_peers):
        chooser = u if factors.is_chooser[u] else v
        _link_across(factors, state, chooser, u + v - chooser)
    else:
        _gain_neighbour(factors, state, u, v)
        _gain_neighbour(factors, state, v, u)
    _renew_row(factors, state, u)
    _renew_row(factors, state, v)


@inline
def _gain_neighbour(factors: Factors, state: _State, node: int, partner: int) -> None:
    """Give a node a new neighbour, which then shares that node with all its others."""
    if len(state.adamic_adar):
        _count_adamic_adar(factors, state, node, partner)
    for other in state.neighbours[node, : state.degrees[node]]:
        _add(state.shared, partner, other, 1)
    _append(state, node, partner)


@inline
def _append(state: _State, node: int, partner: int) -> None:
    state.neighbours[node, state.degrees[node]] = partner
    state.degrees[node] += 1


@inline
def _add(counts: Ints, first: int, second: int, amount: int) -> None:
    counts[first, second] += amount
    counts[second, first] += amount


@inline
def _add_adamic_adar(
    factors: Factors, state: _State, first: int, second: int, amount: float
) -> None:
    index = state.adamic_adar[first, second, _INDEX] + amount
    factor = _factor(factors.adamic_adar, index)
    state.adamic_adar[first, second, _INDEX] = index
    state.adamic_adar[first, second, _FACTOR] = factor
    state.adamic_adar[second, first, _INDEX] = index
    state.adamic_adar[second, first, _FACTOR] = factor


@inline
def _count_cycles(factors: Factors, state: _State, u: int, v: int) -> None:
    """Count the paths of three links that a link is about to start, to end or to lie amid."""
    for end, other_end in ((u, v), (v, u)):
        for near in state.neighbours[other_end, : state.degrees[other_end]]:
            for far in state.neighbours[near, : state.degrees[near]]:
                _add(state.cycles, end, far, 1)
    for first in state.neighbours[u, : state.degrees[u]]:
        for second in state.neighbours[v, : state.degrees[v]]:
            if state.free[first, second]:
                _add(state.cycles, first, second, 1)
                _renew_pair(factors, state, first, second)


@inline
def _count_adamic_adar(factors: Factors, state: _State, node: int, partner: int) -> None:
    """A node is about to gain a partner, and then counts for less to the pairs that share it."""
    neighbours = state.neighbours[node, : state.degrees[node]]
    part = adamic_adar_of(len(neighbours) + 1)
    change = part - adamic_adar_of(len(neighbours))
    for at, first in enumerate(neighbours):
        _add_adamic_adar(factors, state, first, partner, part)
        for second in neighbours[:at]:
            _change_pair(factors, state, first, second, 0, change)


@inline
def _link_across(factors: Factors, state: _State, chooser: int, partner: int) -> None:
    """Link two sides, where a pair's shared neighbours are the chooser's peers at the partner.

    As with dates, the nodes of the first side are the choosers.
    """
    part = adamic_adar_of(state.degrees[chooser] + 1)
    change = part - adamic_adar_of(state.degrees[chooser])
    for peer in range(len(state.degrees)):
        if not state.are_peers[chooser, peer]:
            continue
        _change_pair(factors, state, peer, partner, 1, part)
        if len(state.adamic_adar):
            for earlier in state.neighbours[chooser, : state.degrees[chooser]]:
                _change_pair(factors, state, peer, earlier, 0, change)
    _append(state, chooser, partner)
    for peer in state.neighbours[partner, : state.degrees[partner]]:
        if not state.are_peers[chooser, peer]:
            _gain_peer(factors, state, chooser, peer)
            _gain_peer(factors, state, peer, chooser)
    _append(state, partner, chooser)


@inline
def _gain_peer(factors: Factors, state: _State, chooser: int, peer: int) -> None:
    state.are_peers[chooser, peer] = True
    part = adamic_adar_of(state.degrees[peer])
    for partner in state.neighbours[peer, : state.degrees[peer]]:
        _change_pair(factors, state, chooser, partner, 1, part)


@inline
def _change_pair(
    factors: Factors, state: _State, first: int, second: int, shared: int, adamic_adar: float
) -> None:
    """Add to an unlinked pair's shared neighbours and to its Adamic–Adar index."""
    if not state.free[first, second]:
        return
    _add(state.shared, first, second, shared)
    if len(state.adamic_adar):
        _add_adamic_adar(factors, state, first, second, adamic_adar)
    _renew_pair(factors, state, first, second)


@inline
def _renew_pair(factors: Factors, state: _State, first: int, second: int) -> None:
    weight = _weight(factors, state, first, second) * _rarer_factors(factors, state, first, second)
    change = _set_weight(state, first, second, weight)
    _change_sum(state, first, change)
    _change_sum(state, second, change)


@inline
def _renew_row(factors: Factors, state: _State, node: int) -> None:
    """Compute the weight of each pair that holds a node, and mend all the sums."""
    has_rarer_terms = len(state.cycles) > 0 or len(state.adamic_adar) > 0
    total = 0.0
    for other in range(len(state.sums)):
        weight = _weight(factors, state, node, other)
        if has_rarer_terms and weight > 0:
            weight *= _rarer_factors(factors, state, node, other)
        total += weight
        if weight != state.weights[node, other]:
            _change_sum(state, other, _set_weight(state, node, other, weight))
    state.sums[node] = total
    state.peaks[node] = total


@inline
def _weight(factors: Factors, state: _State, first: int, second: int) -> float:
    """Return a pair's weight, but for `_rarer_factors`."""
    first_degree = state.degrees[first]
    second_degree = state.degrees[second]
    weight = state.free[first, second] * factors.by_degree[first_degree]
    weight *= factors.by_degree[second_degree]
    shared = state.shared[first, second]
    degrees = first_degree + second_degree
    if state.known[shared, degrees] == 0:
        state.known[shared, degrees] = closing_factor(factors, shared, degrees)
    return float(weight * state.known[shared, degrees])


@inline
def _rarer_factors(factors: Factors, state: _State, first: int, second: int) -> float:
    """Return the factor that comes from cycles of four and from the Adamic–Adar index."""
    factor = 1.0
    if len(state.cycles):
        factor *= factors.by_cycles[state.cycles[first, second]]
    if len(state.adamic_adar) and state.shared[first, second]:
        factor *= state.adamic_adar[first, second, _FACTOR]
    return factor


@inline
def _factor(curve: Curve, value: float) -> float:
    log_factor = (curve.linear + curve.square * value) * value
    return math.exp(min(max(log_factor, LEAST_LOG_FACTOR), MOST_LOG_FACTOR))


@inline
def _set_weight(state: _State, first: int, second: int, weight: float) -> float:
    """Give a pair a new weight, and return by how much it has changed."""
    change = weight - state.weights[first, second]
    state.weights[first, second] = weight
    state.weights[second, first] = weight
    return float(change)


@inline
def _change_sum(state: _State, node: int, change: float) -> None:
    total = state.sums[node] + change
    if total < _SHRUNK * state.peaks[node]:
        total = _total(state.weights[node])
        state.peaks[node] = total
    state.sums[node] = total
    state.peaks[node] = max(state.peaks[node], total)
