"""`min_y` on a large matrix of pair counts, whose rows are updated only when they are read.

Data: `Matrix` has each pair's shared neighbours, with the remaining nodes in the first rows. A
merge changes all its neighbours' rows, and fetching them would take most of the time. So it goes
into a log, and a row catches up on many merges at once.

Invariant: each row has a bound, and no pair's Y is below the mean of its two bounds. So both ends
of a pair with the lowest Y have the lowest bound.
"""

from typing import NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import random_pair
from dmcfit.core.graph import Ints, Rng
from dmcfit.inference.methods import MATRIX_NODES
from dmcfit.runtime.jit import inline, kernel

_FIRST, _SECOND, _BOTH = 1, 2, 3
_TRIES_PER_ROW = 4
_NODES_PER_LOGGED_MERGE = 32
_AT_ONCE = 4  # merges that one sweep of a row applies


class Matrix(NamedTuple):
    links: Ints  # by pair: 2 * shared neighbours + adjacent; only the last bit is always current
    degree: Ints
    label: Ints
    bound: Ints
    log: Ints  # by merge and row: how the row was linked to the pair; the last line stays blank
    missed: Ints  # by row: the lines of the log that it has yet to apply
    missed_count: Ints
    rows: Ints  # scratch list
    totals: Ints  # W and Y


def new_matrix(links: Ints, degree: Ints) -> Matrix:
    n, width = links.shape
    lines = n // _NODES_PER_LOGGED_MERGE + 3
    return Matrix(
        links,
        degree.astype(np.int16),
        label=np.arange(n),
        bound=np.full(n, -1, np.int16),
        log=np.zeros((lines + 1, width), np.int8),
        missed=np.zeros((n, lines), np.int16),
        missed_count=np.zeros(n, np.int64),
        rows=np.zeros(n + 1, np.int64),
        totals=np.zeros(2, np.int64),
    )


@inline
def _missed_merge(state: Matrix, row: int, index: int) -> tuple[Ints, np.int8, np.int8]:
    """Opposite sides gain a shared neighbour; for nodes linked to both, two become one."""
    sides = state.log[state.missed[row, index] if index < state.missed_count[row] else -1]
    if sides[row] == _BOTH:
        return sides, np.int8(_BOTH), np.int8(-2)
    return sides, np.int8(_BOTH - sides[row]), np.int8(2)


@inline
def _change(merge: tuple[Ints, np.int8, np.int8], other: int) -> np.int8:
    sides, partner, change = merge
    return change if sides[other] == partner else np.int8(0)


@inline
def _catch_up(state: Matrix, row: int, size: int) -> None:
    links = state.links[row]
    for index in range(0, state.missed_count[row], _AT_ONCE):
        a, b = _missed_merge(state, row, index), _missed_merge(state, row, index + 1)
        c, d = _missed_merge(state, row, index + 2), _missed_merge(state, row, index + 3)
        for other in range(size):
            change = _change(a, other) + _change(b, other) + _change(c, other) + _change(d, other)
            links[other] += np.int8(change)
    state.missed_count[row] = 0


@inline
def _union(links: int, degree: int, other: int) -> np.int16:
    return np.int16(degree + other - (links >> 1) - 2 * (links & 1))


@inline
def _rescan(state: Matrix, row: int, size: int) -> None:
    """Make one row's bound exact, and lower its partners' bounds where needed."""
    _catch_up(state, row, size)
    links, degree, lowest = state.links[row], state.degree[row], np.int16(MATRIX_NODES)
    links[row], state.degree[row] = 0, MATRIX_NODES  # hides the row's pair with itself
    for other in range(size):
        union = _union(links[other], degree, state.degree[other])
        lowest, state.bound[other] = min(lowest, union), min(state.bound[other], union)
    state.degree[row], state.bound[row] = degree, lowest


@inline
def _rows_up_to(state: Matrix, limit: int, size: int) -> int:
    count = 0
    for row in range(size):
        if state.bound[row] <= limit:
            state.rows[count], count = row, count + 1
    return count


@inline
def _lowest_pair(state: Matrix, size: int, floor: int, rng: Rng) -> tuple[int, int]:
    """Draw uniformly among tied pairs, by rejection. No pair's Y is below `floor`."""
    while True:
        lowest = state.bound[0]
        for row in range(size):
            lowest = min(lowest, state.bound[row])
        count = _rows_up_to(state, max(lowest, floor - 1), size)
        for _ in range(_TRIES_PER_ROW * (count - 1) if lowest >= floor else 0):
            first, second = random_pair(rng, count)
            u, v = state.rows[first], state.rows[second]
            _catch_up(state, u, size)
            if _union(state.links[u, v], state.degree[u], state.degree[v]) == lowest:
                return u, v
        for row in state.rows[:count]:
            _rescan(state, row, size)


@inline
def _log_merge(state: Matrix, u: int, v: int, size: int, line: int) -> int:
    """Tell the pair's neighbours of the merge, list them in `rows`, and return their number."""
    sides, union = state.log[line], 0
    for other in range(size):
        sides[other] = (state.links[u, other] & 1) | (state.links[v, other] & 1) << 1
    sides[u] = sides[v] = 0
    for other in range(size):
        state.rows[np.uint64(union)] = other
        union += sides[other] != 0
    for row in state.rows[:union]:
        state.missed[row, state.missed_count[row]] = line
        state.missed_count[row] += 1
        # Losing a neighbour lowers all of a row's pairs, also those whose other bound stays.
        state.bound[row] -= 1 + (sides[row] == _BOTH)
        state.degree[row] -= sides[row] == _BOTH
    return union


@inline
def _join_rows(state: Matrix, u: int, v: int, size: int, sides: Ints, union: int) -> None:
    """Add row v to row u, less the neighbours that both count and less u and v themselves."""
    ours, theirs = state.links[u], state.links[v]
    per_edge = 1 + 2 * (ours[v] & 1)
    for other in range(size):
        edges = (ours[other] & 1) + (theirs[other] & 1)
        ours[other] += theirs[other] - per_edge * edges + (edges != 0)
    for row in state.rows[:union]:
        if sides[row] == _BOTH:
            theirs = state.links[row]
            for other in range(size):
                ours[other] -= (theirs[other] & 1) << 1


@inline
def _mirror(state: Matrix, row: int, size: int) -> None:
    """Copy a current row to its column, which no logged merge may then change."""
    state.links[row, row] = 0
    for other in range(size):
        state.links[other, row] = state.links[row, other]
    for line in range(len(state.log)):
        state.log[line, row] = 0


@inline
def _remove(state: Matrix, row: int, size: int) -> None:
    last = size - 1
    _catch_up(state, last, size)
    into, links = state.links[row], state.links[last]
    for other in range(last):
        into[other] = links[other]
    _mirror(state, row, last)
    state.degree[row], state.label[row] = state.degree[last], state.label[last]
    state.bound[row] = state.bound[last]


@kernel
def merge_on_matrix(state: Matrix, size: int, merges: Ints, rng: Rng) -> None:
    """Fill `merges`, starting where `size` nodes are left."""
    floor = 0
    for index in range(len(merges)):
        first, second = _lowest_pair(state, size, floor, rng)
        u, v = min(first, second), max(first, second)
        merges[index, 0] = min(state.label[u], state.label[v])
        merges[index, 1] = max(state.label[u], state.label[v])
        line = (len(state.links) - size) % (len(state.log) - 1)
        for row in range(size):
            if state.missed_count[row] and (line == 0 or row in (u, v)):
                _catch_up(state, row, size)
        union = _log_merge(state, u, v, size, line)
        state.totals[0] += state.links[u, v] & 1
        state.totals[1] += union
        _join_rows(state, u, v, size, state.log[line], union)
        _mirror(state, u, size)
        state.degree[u], state.label[u] = union, merges[index, 0]
        _remove(state, v, size)
        size, floor = size - 1, union - 1  # a merge lowers no Y by more than 1
        _rescan(state, u, size)
