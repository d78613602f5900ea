"""Greedy passes that always merge the pair of the lowest cost, or negative log-probability.

Data: a matrix of each pair's shared neighbours, with the remaining nodes in the first rows.

Invariant: each row has a lower bound on the cost of its cheapest pair. A merge rescans only the
rows whose costs may have fallen.
"""

from typing import NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import random_pair
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.models.dmc.history import TIE_TOLERANCE
from dmcfit.runtime.jit import inline, kernel

IMPOSSIBLE = 1e12  # the cost of an event of probability 0
LANES = 32  # rows are scanned in whole vectors
_ABSENT = 1e30
_TRIES_PER_ROW = 4
# How a node is linked to the pair that is being merged.
_FIRST, _SECOND, _BOTH = 1, 2, 3


class Pass(NamedTuple):
    links: Ints  # by pair: 2 * shared neighbours + adjacent
    degree: Floats
    label: Ints
    bound: Floats
    barrier: Floats  # added to a column's costs, to hide it
    side: Ints
    rows: Ints  # scratch list
    merged: Ints  # scratch row
    costs: tuple[float, ...]  # mutated, kept, apart, joined, and more for the smaller side's own


@inline
def _padded(size: int) -> int:
    return (size + LANES - 1) & -LANES


@inline
def _sort_key(cost: float) -> int:
    """Costs are never negative, so their bits sort like them, and integer minima vectorise."""
    return np.float64(cost).view(np.int64)  # type: ignore[return-value]


@inline
def _from_key(key: int) -> float:
    return np.int64(key).view(np.float64)


@inline
def _cost(state: Pass, links: int, degree: float, other: float) -> float:
    mutated, kept, apart, joined, smaller = state.costs
    shared, adjacent = float(np.int32(links >> 1)), float(np.int32(links & 1))
    unshared = degree + other - 2 * (shared + adjacent)
    cost = mutated * unshared + kept * shared + (joined if adjacent else apart)
    if smaller == 0:  # as in all of DMC's passes, whose loops are then a fifth faster
        return cost
    return cost + smaller * ((degree if degree < other else other) - shared - adjacent)


@inline
def _rescan(state: Pass, row: int, size: int) -> None:
    """Make one row's bound exact, and lower its partners' bounds where needed."""
    links, degree, lowest = state.links[row], state.degree[row], _sort_key(_ABSENT)
    state.barrier[row] = _ABSENT
    for other in range(_padded(size)):
        cost = _cost(state, links[other], degree, state.degree[other]) + state.barrier[other]
        lowest = min(lowest, _sort_key(cost))
        state.bound[other] = cost if cost < state.bound[other] else state.bound[other]
    state.barrier[row] = 0
    state.bound[row] = _from_key(lowest)


@inline
def _lowest_rows(state: Pass, size: int) -> tuple[float, int]:
    lowest, count = _sort_key(_ABSENT), 0
    for row in range(_padded(size)):
        lowest = min(lowest, _sort_key(state.bound[row]))
    limit = _from_key(lowest) + TIE_TOLERANCE
    for row in range(size):
        state.rows[np.uint64(count)] = row
        count += state.bound[row] <= limit
    return limit, count


@inline
def _cheapest_pair(state: Pass, size: int, rng: Rng) -> tuple[int, int]:
    """Draw uniformly among tied pairs, by rejection: both ends of each have the lowest bound."""
    while True:
        limit, count = _lowest_rows(state, size)
        if limit >= IMPOSSIBLE:
            return random_pair(rng, size)
        for _ in range(1 if count == 2 else _TRIES_PER_ROW * (count - 1)):
            first, second = random_pair(rng, count)
            u, v = state.rows[first], state.rows[second]
            if _cost(state, state.links[u, v], state.degree[u], state.degree[v]) <= limit:
                return u, v
        for index in range(count):
            _rescan(state, state.rows[index], size)


@inline
def _list_neighbours(state: Pass, u: int, v: int, size: int) -> int:
    for other in range(_padded(size)):
        state.side[other] = (state.links[u, other] & 1) | (state.links[v, other] & 1) << 1
    state.side[u] = state.side[v] = 0
    count = 0
    for other in range(size):
        state.rows[np.uint64(count)] = other
        count += state.side[other] != 0
    return count


@inline
def _update_neighbours(state: Pass, count: int, size: int) -> tuple[int, int]:
    """Update the listed rows and fill `merged`; return how many are on the first side and both."""
    on_first = on_both = 0
    for other in range(_padded(size)):
        state.merged[other] = state.side[other] != 0
    for index in range(count):
        row = state.rows[index]
        links, side = state.links[row], state.side[row]
        # Opposite sides gain a shared neighbour; for nodes linked to both, two become one.
        partner, change = (_BOTH, -2) if side == _BOTH else (_BOTH - side, 2)
        for other in range(_padded(size)):
            state.merged[other] += (links[other] & 1) << 1
            links[other] += change if state.side[other] == np.int16(partner) else 0
        state.degree[row] -= side == _BOTH
        on_first += side == _FIRST
        on_both += side == _BOTH
    return on_first, on_both


@inline
def _store_row(state: Pass, row: int, links: Ints, size: int) -> None:
    for other in range(size):
        state.links[other, row] = links[other]
    for other in range(_padded(size)):
        state.links[row, other] = links[other]
    state.links[row, row] = 0


@inline
def _remove(state: Pass, row: int, size: int) -> None:
    last = size - 1
    _store_row(state, row, state.links[last], last)
    state.degree[row], state.label[row] = state.degree[last], state.label[last]
    state.bound[row] = state.bound[last]
    state.bound[last] = state.barrier[last] = _ABSENT


@inline
def _merge(state: Pass, u: int, v: int, size: int) -> int:
    """Merge row v into the earlier row u, and return the merge's Y."""
    union = _list_neighbours(state, u, v, size)
    on_first, on_both = _update_neighbours(state, union, size)
    _store_row(state, u, state.merged, size)
    state.degree[u] = union
    state.label[u] = min(state.label[u], state.label[v])
    _remove(state, v, size)
    # Rescanning the smaller side reaches every pair across the two.
    smaller = _FIRST if 2 * on_first < union - on_both else _SECOND
    for index in range(union):
        row = state.rows[index]
        if state.side[row] == _BOTH or state.side[row] == smaller:
            _rescan(state, v if row == size - 1 else row, size - 1)
    _rescan(state, u, size - 1)
    return union


@inline
def _run(state: Pass, degree: Ints, merges: Ints, rng: Rng) -> tuple[int, int]:
    n, W, Y = len(degree), 0, 0
    for row in range(n):
        state.degree[row], state.barrier[row] = degree[row], 0
    for row in range(n):
        _rescan(state, row, n)
    for size in range(n, 1, -1):
        u, v = _cheapest_pair(state, size, rng)
        merges[n - size, 0] = min(state.label[u], state.label[v])
        merges[n - size, 1] = max(state.label[u], state.label[v])
        W += state.links[u, v] & 1
        Y += _merge(state, min(u, v), max(u, v), size)
    return W, Y


@kernel
def greedy_passes(links: Ints, degree: Ints, costs: Floats, rng: Rng) -> tuple[Ints, Ints]:
    """Run a pass for each row of `costs`; return the merges and (W, Y). Overwrites `links`."""
    n, width = links.shape
    merges = np.empty((len(costs), n - 1, 2), np.int64)
    counts = np.empty((len(costs), 2), np.int64)
    for index in range(len(costs)):
        own = costs[index]
        state = Pass(
            links.copy() if index < len(costs) - 1 else links,
            np.zeros(width),
            np.arange(n),
            np.full(width, _ABSENT),
            np.full(width, _ABSENT),
            np.zeros(width, np.int16),
            np.zeros(width, np.int64),
            np.zeros(width, np.int16),
            (own[0], own[1], own[2], own[3], own[4]),
        )
        counts[index, 0], counts[index, 1] = _run(state, degree, merges[index], rng)
    return merges, counts


@inline
def _add_paths(links: Ints, row: int, middle: int, beyond: Ints) -> None:
    if len(beyond) * LANES < 2 * len(links):
        for other in beyond:
            links[row, np.uint16(other)] += 2
    else:
        for other in range(links.shape[1]):
            links[row, other] += (links[middle, other] & 1) << 1


@kernel
def count_links(starts: Ints, neighbours: Ints) -> Ints:
    """Return 2 * shared neighbours + adjacent for every pair."""
    n = len(starts) - 1
    # An odd number of vectors keeps a column from mapping to one set of the CPU's cache.
    links = np.zeros((n, _padded(n) | LANES), np.int16)
    for row in range(n):
        for other in neighbours[starts[row] : starts[row + 1]]:
            links[row, other] = 1
    for row in range(n):
        for middle in neighbours[starts[row] : starts[row + 1]]:
            _add_paths(links, row, middle, neighbours[starts[middle] : starts[middle + 1]])
    return links
