"""Kernels for what lies within two steps of a node."""

from typing import Any

import numpy as np

from dmcfit.core.bitset_kernel import count_shared, flip_bit
from dmcfit.core.graph import AdjacencyLists, Bits, Floats, Ints
from dmcfit.runtime.jit import inline, kernel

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


@kernel
def neighbour_sums(lists: AdjacencyLists, values: Floats) -> Floats:
    sums = np.zeros(len(values))
    for node in range(len(values)):
        total = 0.0
        for other in lists.neighbours[lists.starts[node] : lists.starts[node + 1]]:
            total += values[other]
        sums[node] = total
    return sums


@kernel
def two_step_walks(lists: AdjacencyLists, sources: Ints, rows: Bits) -> Floats:
    """Return WALKED for each source. `rows`, unless empty, is a cleared matrix of bits to use."""
    n = len(lists.starts) - 1
    for node in range(len(rows)):
        for other in lists.neighbours[lists.starts[node] : lists.starts[node + 1]]:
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


@inline
def _shared_by_lists(lists: AdjacencyLists, source: int, shared: Ints, reached: Ints) -> int:
    count = 0
    for middle in lists.neighbours[lists.starts[source] : lists.starts[source + 1]]:
        for end in lists.neighbours[lists.starts[middle] : lists.starts[middle + 1]]:
            reached[np.uint64(count)] = end
            count += shared[end] == 0
            shared[end] += 1
    return count


@inline
def _describe(
    lists: AdjacencyLists, source: int, shared: Ints, reached: Ints, adjacent: Ints, row: Floats
) -> None:
    own = lists.neighbours[lists.starts[source] : lists.starts[source + 1]]
    degree, closed, open_edges = len(own), 0, 0
    for other in own:
        adjacent[other] = 1
        closed += shared[other]
        open_edges += shared[other] == 0
    shared[source] = 0
    squares = paths = ties = joined = degrees = best_both = most = 0
    best_either = 1
    for end in reached:
        both, theirs = shared[end], lists.starts[end + 1] - lists.starts[end]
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
