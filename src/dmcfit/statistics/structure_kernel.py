"""Statistics that no fit learns from, so that a model check can test what was not fitted."""

import numpy as np

from dmcfit.core.arrays import Floats, Ints
from dmcfit.runtime.jit import kernel
from dmcfit.statistics.neighbourhood_kernel import Lists


@kernel
def core_numbers(lists: Lists) -> Ints:
    """Peel all nodes of the lowest degree, and those that fall to it, one level at a time."""
    n = len(lists.start) - 1
    degree, core = lists.start[1:] - lists.start[:-1], np.empty(n, np.int64)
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
            for place in range(lists.start[node], lists.start[node + 1]):
                other = lists.neighbours[np.uint64(place)]
                degree[other] = lowered = degree[other] - 1
                queue[np.uint64(queued)] = other
                queued += lowered == level
        level += 1
    return core


@kernel
def lanczos(lists: Lists, vector: Floats, steps: int) -> Floats:
    """Return the diagonal and the off-diagonal of a small matrix with the extreme eigenvalues."""
    n, bands = len(vector), np.zeros((2, steps))
    previous, following, length = np.zeros(n), np.zeros(n), 0.0
    for index in range(steps):
        diagonal = 0.0
        for node in range(n):
            total = -length * previous[node]
            for other in lists.neighbours[lists.start[node] : lists.start[node + 1]]:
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
def triangles_on(lists: Lists, edges: Ints) -> Ints:
    """Count the triangles on each of some edges, by searching the longer of its ends' lists."""
    counts = np.zeros(len(edges), np.int64)
    for edge in range(len(edges)):
        u, v = edges[edge, 0], edges[edge, 1]
        if lists.start[u + 1] - lists.start[u] > lists.start[v + 1] - lists.start[v]:
            u, v = v, u
        at, end = lists.start[v], lists.start[v + 1]
        for other in lists.neighbours[lists.start[u] : lists.start[u + 1]]:
            stride = 1
            while at < end and lists.neighbours[at] < other:
                if at + stride < end and lists.neighbours[at + stride] < other:
                    at, stride = at + stride, 2 * stride
                else:
                    at, stride = at + 1, 1
            counts[edge] += at < end and lists.neighbours[at] == other
    return counts
