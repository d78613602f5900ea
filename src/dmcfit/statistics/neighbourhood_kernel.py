"""Walks over a graph for its statistics. Those that could be quadratic stop at a budget."""

from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.arrays import Bits, Floats, Ints
from dmcfit.core.bitset_kernel import count_shared, flip_bit, popcount
from dmcfit.runtime.jit import kernel, step

# What `two_step_walks` finds at each node. Its match is the node that overlaps it most.
WALKED = (
    "degree",
    "triangles",
    "open_edges",  # that are in no triangle
    "squares",
    "three_paths",  # that start here
    "reached",  # nodes that share a neighbour with it
    "overlap",  # Jaccard's, with each of the two left out of the other's neighbours
    "match_adjacent",  # this and the next are means over all matches that tie
    "match_degree",
    "contained",  # the largest share of its neighbours that one other node has too
)
_WALKED = len(WALKED)


class Lists(NamedTuple):
    start: Ints  # node i's neighbours are at start[i]:start[i + 1]
    neighbours: Ints


@kernel
def count_degrees(edges: Ints, n: int) -> Ints:
    degree = np.zeros(n, np.int64)
    # An edge from each half at a time, since successive ones wait on the same counter.
    half = len(edges) // 2
    for edge in range(half):
        for end in range(2):
            degree[np.uint64(edges[edge, end])] += 1
            degree[np.uint64(edges[half + edge, end])] += 1
    for edge in range(2 * half, len(edges)):
        for end in range(2):
            degree[edges[edge, end]] += 1
    return degree


@kernel
def fill_lists(edges: Ints, start: Ints, neighbours: Ints) -> None:
    free = start.copy()
    for edge in range(len(edges)):
        u, v = np.uint64(edges[edge, 0]), np.uint64(edges[edge, 1])
        at_u, at_v = free[u], free[v]
        neighbours[np.uint64(at_u)], neighbours[np.uint64(at_v)] = v, u
        free[u], free[v] = at_u + 1, at_v + 1


@kernel
def sums_across(edges: Ints, values: Floats) -> Floats:
    """Give `neighbour_sums` to the last bit, where there are no lists."""
    sums = np.zeros(len(values))
    for edge in range(len(edges)):
        u, v = np.uint64(edges[edge, 0]), np.uint64(edges[edge, 1])
        sums[u] += values[v]
        sums[v] += values[u]
    return sums


@kernel
def neighbour_sums(lists: Lists, values: Floats) -> Floats:
    sums = np.zeros(len(values))
    for node in range(len(values)):
        total = 0.0
        for other in lists.neighbours[lists.start[node] : lists.start[node + 1]]:
            total += values[other]
        sums[node] = total
    return sums


@kernel
def two_step_walks(lists: Lists, sources: Ints, rows: Bits) -> Floats:
    """Return WALKED for each source. `rows`, unless empty, is a cleared matrix of bits to use."""
    n = len(lists.start) - 1
    for node in range(len(rows)):
        for other in lists.neighbours[lists.start[node] : lists.start[node + 1]]:
            flip_bit(rows[node], other)
    found = np.zeros((len(sources), _WALKED))
    shared = np.zeros(n, np.int32)
    reached: Any = np.empty(n + 1, np.uint32)  # unsigned indices spare a check
    adjacent = np.zeros(n, np.int8)
    for index in range(len(sources)):
        if len(rows):
            count = count_shared(rows, sources[index], rows.shape[1], shared, reached)
        else:
            count = _shared_by_lists(lists, sources[index], shared, reached)
        _describe(lists, sources[index], shared, reached[:count], adjacent, found[index])
    return found


@kernel
def mean_distance(lists: Lists, sources: Ints) -> float:
    """Search from up to 64 sources at once, each with a bit of its own."""
    n = len(lists.start) - 1
    seen, fresh, arriving = np.zeros(n, np.uint64), np.zeros(n, np.uint64), np.zeros(n, np.uint64)
    front, following = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64)
    size, distance, total, pairs = len(sources), 0, 0, 0
    for index in range(size):
        front[index] = sources[index]
        seen[sources[index]] = fresh[sources[index]] = np.uint64(1) << np.uint64(index)
    while size:
        distance, count = distance + 1, 0
        for node in front[:size]:
            for other in lists.neighbours[lists.start[node] : lists.start[node + 1]]:
                news = fresh[node] & ~seen[other]
                following[count] = other
                count += (news != 0) & (arriving[other] == 0)
                arriving[other] |= news
        for index in range(count):
            node = front[index] = following[index]
            pairs += popcount(arriving[node])
            total += distance * popcount(arriving[node])
            seen[node] |= arriving[node]
            fresh[node], arriving[node] = arriving[node], 0
        size = count
    return total / max(pairs, 1)


@step
def _shared_by_lists(lists: Lists, source: int, shared: Ints, reached: Ints) -> int:
    count = 0
    for middle in lists.neighbours[lists.start[source] : lists.start[source + 1]]:
        for end in lists.neighbours[lists.start[middle] : lists.start[middle + 1]]:
            reached[np.uint64(count)] = end
            count += shared[end] == 0
            shared[end] += 1
    return count


@step
def _describe(
    lists: Lists, source: int, shared: Ints, reached: Ints, adjacent: Ints, row: Floats
) -> None:
    own = lists.neighbours[lists.start[source] : lists.start[source + 1]]
    degree, closed, open_edges = len(own), 0, 0
    for other in own:
        adjacent[other] = 1
        closed += shared[other]
        open_edges += shared[other] == 0
    shared[source] = 0
    squares = paths = ties = joined = degrees = best_both = most = 0
    best_either = 1
    for end in reached:
        both, theirs = shared[end], lists.start[end + 1] - lists.start[end]
        squares += both * (both - 1)
        paths += both * (theirs - 1 - adjacent[end])
        most = max(most, both + adjacent[end] * (both > 0))
        either = degree + theirs - both - 2 * adjacent[end]
        if both * best_either >= best_both * either and both:
            if both * best_either > best_both * either:
                best_both, best_either, ties, joined, degrees = both, either, 0, 0, 0
            ties, joined, degrees = ties + 1, joined + adjacent[end], degrees + theirs
        shared[end] = 0
    for other in own:
        adjacent[other] = 0
    row[0], row[1], row[2], row[3] = degree, closed / 2, open_edges, squares / 2
    row[4], row[5], row[6] = paths, len(reached) - 1, best_both / best_either
    row[7], row[8], row[9] = joined / max(ties, 1), degrees / max(ties, 1), most / degree
