"""Which nodes a greedy pass can remove at once, and leave the graph connected."""

import numpy as np

from dmcfit.core.graph import Ints
from dmcfit.core.graph_kernel import find_root
from dmcfit.runtime.jit import inline, kernel


@kernel
def pieces_joined(starts: Ints, neighbours: Ints) -> Ints:
    """Count the pieces of a connected graph without each node (Hopcroft and Tarjan, 1973)."""
    n = len(starts) - 1
    depth, lowest, pieces = np.full(n, -1), np.zeros(n, np.int64), np.ones(n, np.int64)
    path, following = np.zeros(n, np.int64), starts.copy()
    top = depth[0] = pieces[0] = 0
    while top >= 0:
        node = path[top]
        if following[node] == starts[node + 1]:
            top -= 1
            if top >= 0:
                pieces[path[top]] += lowest[node] >= top
                lowest[path[top]] = min(lowest[path[top]], lowest[node])
            continue
        other = neighbours[following[node]]
        following[node] += 1
        if depth[other] < 0:
            top += 1
            path[top], depth[other], lowest[other] = other, top, top
        lowest[node] = min(lowest[node], depth[other])
    return pieces


@kernel
def first_apart(starts: Ints, neighbours: Ints, nodes: Ints, most: int) -> Ints:
    """Take nodes in their order, but no neighbour of one that has been taken."""
    barred, taken, count = np.zeros(len(starts), np.bool_), np.empty(most, np.int64), 0
    for node in nodes:
        if count < most and not barred[node]:
            taken[count], count = node, count + 1
            for other in neighbours[starts[node] : starts[node + 1]]:
                barred[other] = True
    return taken[:count]


@inline
def _join_around(starts: Ints, neighbours: Ints, node: int, parent: Ints) -> bool:
    """Join a node's neighbours, and say whether they were in several pieces."""
    first, joins = find_root(parent, neighbours[starts[node]]), 0
    for other in neighbours[starts[node] : starts[node + 1]]:
        root = find_root(parent, other)
        parent[root], joins = first, joins + (root != first)
    return joins > 0


@kernel
def not_needed(starts: Ints, neighbours: Ints, nodes: Ints) -> Ints:
    """Flag those of some non-adjacent nodes that can go and leave the graph connected.

    Where one of several must stay, it is the one that is listed last.
    """
    n = len(starts) - 1
    parent, going = np.arange(n), np.zeros(n, np.bool_)
    for node in nodes:
        going[node] = True
    for node in range(n):
        for other in neighbours[starts[node] : starts[node + 1]]:
            if not going[node] and not going[other]:
                parent[find_root(parent, other)] = find_root(parent, node)
    flags = np.zeros(len(nodes), np.int64)
    for place in range(len(nodes) - 1, -1, -1):
        flags[place] = not _join_around(starts, neighbours, nodes[place], parent)
    return flags
