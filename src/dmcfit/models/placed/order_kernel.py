"""Gibbs sampling of the order of a graph's links, by way of their times.

Let each unlinked pair be linked at a rate that equals its weight. The links then come in the
model's order. Given the other links' times, the log density of one link's time is linear between
any two of those. So one pass over the other links gives that density, and an exact draw from it.

A link changes the weights only of the pairs that hold one of its ends, as it does in a one-mode
network under all terms but `four_cycles` and `adamic_adar`.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Ints, Rng
from dmcfit.models.placed.growth_kernel import Factors, closing_factor
from dmcfit.runtime.jit import inline, kernel

_FLAT = 1e-9  # a log density that changes by less within a gap is taken as constant
_SLIGHT = 0.05  # below this change, a short series is right to seven digits, and far quicker


class _Others(NamedTuple):
    """The graph of the other links, up to some time, as the moving link's two ends see it."""

    ends: Ints  # of the moving link
    degrees: Ints
    neighbours: Ints  # a row for each node, filled up to its degree
    shared: Ints  # by end and node, as is the next
    is_linked: Flags
    gains: Floats  # by node: what the moving link would add to its weights with both ends
    closing: Floats  # each `closing_factor`
    degrees_matter: bool  # if not, a link leaves the weights of strangers as they are


class _Gaps(NamedTuple):
    """The density of the moving link's time, in the gap before each other link and in the last."""

    lengths: Floats
    rates: Floats  # of the moving link
    starts: Floats  # the log of the density over that rate, at the start of the gap
    rises: Floats  # of that log, by the end of the gap


@kernel
def redraw_order(factors: Factors, links: Ints, times: Floats, rng: Rng) -> None:
    """Give each link a new time in turn, and keep the links in the order of their times.

    `times` has one more entry, at which the next link would come. That one stays.
    """
    n = len(factors.fixed)
    count = len(links)
    most = np.bincount(links.ravel()).max()
    closing = np.empty((most + 2, 2 * most + 2))
    for shared, degrees in np.ndindex(closing.shape):
        closing[shared, degrees] = closing_factor(factors, shared, degrees)
    others = _Others(
        ends=np.empty(2, np.int64),
        degrees=np.empty(n, np.int64),
        neighbours=np.empty((n, most), np.int64),
        shared=np.empty((2, n), np.int64),
        is_linked=np.empty((2, n), np.bool_),
        gains=np.empty(n),
        closing=closing,
        degrees_matter=bool(np.ptp(factors.by_degree) > 0),
    )
    gaps = _Gaps(np.empty(count), np.empty(count), np.empty(count), np.empty(count))
    masses = np.empty(count)

    for link in links[rng.permutation(count)]:
        others.ends[:] = link
        _take_out(links, times, link)
        _measure_gaps(factors, others, links, times, gaps)
        gap = _draw_gap(gaps, masses, rng)
        time = times[gap] - gaps.lengths[gap] * _draw_share_left(gaps.rises[gap], rng)
        for step in range(count - 1, gap, -1):
            _copy(links, times, step - 1, step)
        links[gap] = link
        times[gap] = time


@inline
def _copy(links: Ints, times: Floats, source: int, target: int) -> None:
    links[target, 0] = links[source, 0]
    links[target, 1] = links[source, 1]
    times[target] = times[source]


@inline
def _take_out(links: Ints, times: Floats, link: Ints) -> None:
    """Close up the other links, and let the gap after them last until the end."""
    place = 0
    while links[place, 0] != link[0] or links[place, 1] != link[1]:
        place += 1
    for step in range(place, len(links) - 1):
        _copy(links, times, step + 1, step)
    times[-2] = times[-1]


@inline
def _measure_gaps(
    factors: Factors, others: _Others, links: Ints, times: Floats, gaps: _Gaps
) -> None:
    """Pass over the other links. The later the moving link comes, the fewer of them it affects."""
    others.degrees[:] = 0
    others.shared[:] = 0
    others.is_linked[:] = False
    u, v = others.ends
    gain = _renew_gains(factors, others)
    rate = _weight(factors, others, 0, v, False)
    log_density = 0.0
    start = 0.0
    for step in range(len(links)):
        gaps.lengths[step] = times[step] - start
        gaps.rates[step] = rate
        gaps.starts[step] = log_density
        gaps.rises[step] = (gain - rate) * gaps.lengths[step]
        if step == len(links) - 1:
            break
        start = times[step]
        log_density += gaps.rises[step]

        first, second = links[step]
        if second in (u, v):
            first, second = second, first
        if first in (u, v):
            end = int(first == v)
            before = _weight(factors, others, end, second, False)
            log_density -= math.log(_weight(factors, others, end, second, True) / before)
            _add_link_at_end(others, end, second)
            gain = _renew_gains(factors, others)
            rate = _weight(factors, others, 0, v, False)
        else:
            _add_link(others, first, second)
            gain += _renew_gain(factors, others, first) + _renew_gain(factors, others, second)


@inline
def _add_link(others: _Others, first: int, second: int) -> None:
    _add_neighbour(others, first, second)
    _add_neighbour(others, second, first)


@inline
def _add_neighbour(others: _Others, node: int, partner: int) -> None:
    others.neighbours[node, others.degrees[node]] = partner
    others.degrees[node] += 1
    for end in range(2):
        others.shared[end, node] += others.is_linked[end, partner]


@inline
def _add_link_at_end(others: _Others, end: int, partner: int) -> None:
    for neighbour in others.neighbours[partner, : others.degrees[partner]]:
        others.shared[end, neighbour] += 1
    _add_link(others, others.ends[end], partner)
    others.is_linked[end, partner] = True


@inline
def _weight(factors: Factors, others: _Others, end: int, node: int, is_after: bool) -> float:
    """Return the weight of a node with one end, before the moving link or after it."""
    own_degree = others.degrees[others.ends[end]] + is_after
    degree = others.degrees[node]
    shared = others.shared[end, node] + (is_after and others.is_linked[1 - end, node])
    weight = factors.fixed[others.ends[end], node] * factors.by_degree[degree]
    weight *= factors.by_degree[own_degree]
    return float(weight * others.closing[shared, own_degree + degree])


@inline
def _renew_gain(factors: Factors, others: _Others, node: int) -> float:
    """Compute a node's gain afresh, and return by how much it has changed."""
    gain = 0.0
    for end in range(2):
        is_near = others.shared[end, node] > 0 or others.is_linked[1 - end, node]
        if not (is_near or others.degrees_matter) or others.is_linked[end, node]:
            continue
        if node != others.ends[1 - end]:
            gain += _weight(factors, others, end, node, True)
            gain -= _weight(factors, others, end, node, False)
    change = gain - others.gains[node]
    others.gains[node] = gain
    return float(change)


@inline
def _renew_gains(factors: Factors, others: _Others) -> float:
    """Compute all gains afresh, and return their sum."""
    total = 0.0
    for node in range(len(others.gains)):
        _renew_gain(factors, others, node)
        total += others.gains[node]
    return total


@inline
def _draw_gap(gaps: _Gaps, masses: Floats, rng: Rng) -> int:
    """Draw a gap by the integral of the density over it."""
    top = -math.inf
    for gap in range(len(masses)):
        top = max(top, gaps.starts[gap] + max(gaps.rises[gap], 0))
    total = 0.0
    for gap in range(len(masses)):
        peak = gaps.rates[gap] * math.exp(gaps.starts[gap] + max(gaps.rises[gap], 0) - top)
        total += peak * gaps.lengths[gap] * _mean_share(abs(gaps.rises[gap]))
        masses[gap] = total
    ticket = rng.random() * total
    gap = 0
    while masses[gap] < ticket:
        gap += 1
    return gap


@inline
def _mean_share(fall: float) -> float:
    """Return the mean of a density over its peak, if its log falls by so much within the gap."""
    if fall < _SLIGHT:
        return 1 - fall / 2 + fall**2 / 6 - fall**3 / 24
    return -math.expm1(-fall) / fall


@inline
def _draw_share_left(rise: float, rng: Rng) -> float:
    """Draw a time in a gap, by the log density's rise. Return the share of the gap after it."""
    fall = max(abs(rise), _FLAT)
    from_peak = -math.log1p(rng.random() * math.expm1(-fall)) / fall
    return from_peak if rise > 0 else 1 - from_peak
