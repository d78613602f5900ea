"""Counting triangles and components."""

import numpy as np

from dmcfit.core.arrays import Ints
from dmcfit.core.jit import kernel, step


@kernel
def count_triangles(edges: Ints, n: int) -> int:
    """Count each triangle from its lowest node. Sorted edges list each node's higher neighbours."""
    starts = np.zeros(n + 1, np.int64)
    for edge in range(len(edges)):
        starts[edges[edge, 0] + 1] += 1
    for node in range(n):
        starts[node + 1] += starts[node]
    marked_by, triangles = np.full(n, -1), 0
    for node in range(n):
        higher = edges[starts[node] : starts[node + 1], 1]
        for second in higher:
            marked_by[second] = node
        for second in higher:
            for third in edges[starts[second] : starts[second + 1], 1]:
                triangles += marked_by[np.uint64(third)] == node
    return triangles


@step
def _root(leader: Ints, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@kernel
def component_sizes(edges: Ints, n: int) -> Ints:
    """Return each component's size at one of its nodes, and 0 at the others."""
    leader, sizes = np.arange(n), np.zeros(n, np.int64)
    for edge in range(len(edges)):
        leader[_root(leader, edges[edge, 1])] = _root(leader, edges[edge, 0])
    for node in range(n):
        sizes[_root(leader, node)] += 1
    return sizes
