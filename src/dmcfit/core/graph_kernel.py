"""Adjacency lists and connected components, compiled."""

import numpy as np

from dmcfit.core.graph import Ints
from dmcfit.runtime.jit import inline, kernel


@kernel
def fill_lists(edges: Ints, starts: Ints, neighbours: Ints) -> None:
    free = starts.copy()
    for edge in range(len(edges)):
        u, v = np.uint64(edges[edge, 0]), np.uint64(edges[edge, 1])
        at_u, at_v = free[u], free[v]
        neighbours[np.uint64(at_u)], neighbours[np.uint64(at_v)] = v, u
        free[u], free[v] = at_u + 1, at_v + 1


@inline
def find_root(parent: Ints, node: int) -> int:
    """Find a node's set in a union-find forest, halving the path on the way."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return np.int64(node)  # type: ignore[return-value]


@kernel
def count_components(edges: Ints, n: int) -> Ints:
    """Return each component's size at one of its nodes, and 0 at the others."""
    parent, sizes = np.arange(n), np.zeros(n, np.int64)
    for edge in range(len(edges)):
        parent[find_root(parent, edges[edge, 1])] = find_root(parent, edges[edge, 0])
    for node in range(n):
        sizes[find_root(parent, node)] += 1
    return sizes
