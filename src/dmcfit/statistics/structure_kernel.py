"""Kernels for the structure of a whole graph: cores, eigenvalues, distances and triangles."""

import numpy as np

from dmcfit.core.bitset_kernel import popcount
from dmcfit.core.graph import AdjacencyLists, Floats, Ints
from dmcfit.runtime.jit import kernel


@kernel
def core_numbers(lists: AdjacencyLists) -> Ints:
    """Peel all nodes of the lowest degree, and those that fall to it, one level at a time."""
    n = len(lists.starts) - 1
    degree, core = lists.starts[1:] - lists.starts[:-1], np.empty(n, np.int64)
    left, queue = np.arange(n), np.empty(n + 1, np.int64)
    level, peeled, queued, remaining = 0, 0, 0, n
    while peeled < n:
        # Writing always, and counting only some, spares branches that the CPU cannot predict.
        candidates, remaining = remaining, 0
        for index in range(candidates):
            node = left[index]
            queue[queued] = left[remaining] = node
            queued += degree[node] == level
            remaining += degree[node] > level
        while peeled < queued:
            node, peeled = queue[peeled], peeled + 1
            core[node] = level
            for place in range(lists.starts[node], lists.starts[node + 1]):
                other = lists.neighbours[np.uint64(place)]
                degree[other] = lowered = degree[other] - 1
                queue[np.uint64(queued)] = other
                queued += lowered == level
        level += 1
    return core


@kernel
def lanczos(lists: AdjacencyLists, vector: Floats, steps: int) -> Floats:
    """Return the diagonal and the off-diagonal of a small matrix with the extreme eigenvalues."""
    n, bands = len(vector), np.zeros((2, steps))
    previous, following, length = np.zeros(n), np.zeros(n), 0.0
    for index in range(steps):
        diagonal = 0.0
        for node in range(n):
            total = -length * previous[node]
            for other in lists.neighbours[lists.starts[node] : lists.starts[node + 1]]:
                total += vector[other]
            following[node] = total
            diagonal += total * vector[node]
        squares = 0.0
        for node in range(n):
            following[node] -= diagonal * vector[node]
            squares += following[node] ** 2
        length = np.sqrt(squares)
        bands[0, index] = diagonal
        if length < 1e-7:
            break
        bands[1, index] = length
        for node in range(n):
            previous[node], vector[node] = vector[node], following[node] / length
    return bands


@kernel
def mean_distance(lists: AdjacencyLists, sources: Ints) -> float:
    """Search from up to 64 sources at once, each with a bit of its own."""
    n = len(lists.starts) - 1
    seen, fresh, arriving = np.zeros(n, np.uint64), np.zeros(n, np.uint64), np.zeros(n, np.uint64)
    front, following = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64)
    size, distance, total, pairs = len(sources), 0, 0, 0
    for index in range(size):
        front[index] = sources[index]
        seen[sources[index]] = fresh[sources[index]] = np.uint64(1) << np.uint64(index)
    while size:
        distance, count = distance + 1, 0
        for node in front[:size]:
            for other in lists.neighbours[lists.starts[node] : lists.starts[node + 1]]:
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


@kernel
def triangles_on_edges(edges: Ints, n: int) -> Ints:
    """Find each triangle from its lowest node. Sorted edges list each node's higher neighbours."""
    starts, higher = np.searchsorted(edges[:, 0], np.arange(n + 1)), edges[:, 1].astype(np.uint32)
    closing = np.zeros(n, np.uint32)  # by node: 1 + its edge to the lowest node, or 0
    counts = np.zeros(len(edges) + 1, np.int64)  # by 1 + edge
    for node in range(n):
        for edge in range(starts[node], starts[node + 1]):
            closing[higher[edge]] = edge + 1
        for edge in range(starts[node], starts[node + 1] - 1):
            for far in range(starts[higher[edge]], starts[higher[edge] + 1]):
                third = closing[higher[np.uint64(far)]]
                if third:
                    counts[edge + 1] += 1
                    counts[np.uint64(far + 1)] += 1
                    counts[third] += 1
        for edge in range(starts[node], starts[node + 1]):
            closing[higher[edge]] = 0
    return counts[1:]
