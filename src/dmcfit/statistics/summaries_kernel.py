"""Counting triangles and components."""

from typing import Any

import numpy as np

from dmcfit.core.arrays import Ints
from dmcfit.runtime.jit import kernel, step


@kernel
def count_triangles(edges: Ints, n: int) -> int:
    """Count each triangle from its lowest node. Sorted edges list each node's higher neighbours."""
    starts, higher = np.zeros(n + 1, np.int64), np.empty(len(edges), np.uint32)
    for edge in range(len(edges)):
        starts[np.uint64(edges[edge, 0] + 1)], higher[edge] = edge + 1, edges[edge, 1]
    for node in range(n):
        starts[node + 1] = max(starts[node + 1], starts[node])
    marked, triangles = np.zeros(n, np.uint8), 0
    for node in range(n):
        triangles += _triangles_from(node, starts, higher, marked)
    return triangles


@step
def _triangles_from(node: int, starts: Ints, higher: Any, marked: Any) -> int:
    own, triangles = higher[starts[node] : starts[node + 1]], 0
    for second in own:
        marked[second] = 1
    for second in own[:-1]:
        for place in range(starts[second], starts[second + 1]):
            triangles += marked[higher[np.uint64(place)]]
    for second in own:
        marked[second] = 0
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
