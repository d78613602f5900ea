"""Every merge of many small graphs, each of whose adjacency rows fits in one machine word."""

import numpy as np

from dmcfit.core.bitset_kernel import popcount
from dmcfit.core.graph import Floats, Ints
from dmcfit.runtime.jit import inline, kernel


@inline
def _merge(rows: Ints, kept: int, gone: int, merged: Ints) -> None:
    for node in range(len(rows)):
        row = rows[kept] | rows[gone] if node == kept else rows[node]
        row |= (row >> gone & 1) << kept
        merged[node] = row & ~(1 << gone) & ~(1 << node)


@inline
def _sort_nodes(rows: Ints, gone: int, signature: Ints, order: Ints) -> None:
    """Order nodes by their own and their neighbours' degrees, so most isomorphic graphs agree."""
    for node in range(len(rows)):
        signature[node] = popcount(rows[node]) << 20
        for other in range(len(rows)):
            signature[node] += (rows[node] >> other & 1) * popcount(rows[other]) ** 3
    for placed in range(len(order)):
        node, at = placed + (placed >= gone), placed
        while at and signature[order[at - 1]] > signature[node]:
            order[at], at = order[at - 1], at - 1
        order[at] = node


@inline
def _encode(rows: Ints, order: Ints) -> int:
    code = bit = 0
    for first in range(len(order)):
        for second in range(first + 1, len(order)):
            code, bit = code | (rows[order[first]] >> order[second] & 1) << bit, bit + 1
    return code


@kernel
def merge_all_pairs(graphs: Ints, pairs: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Return, by graph and pair: the result's code, the merge's W and Y, and the node order."""
    count, size = graphs.shape
    codes = np.empty((count, len(pairs)), np.int64)
    W, Y = np.empty(codes.shape, np.int8), np.empty(codes.shape, np.int8)
    orders = np.empty((count, len(pairs), size - 1), np.int8)
    merged, signature = np.empty(size, np.int64), np.empty(size, np.int64)
    for graph in range(count):
        for pair in range(len(pairs)):
            kept, gone = pairs[pair, 0], pairs[pair, 1]
            _merge(graphs[graph], kept, gone, merged)
            _sort_nodes(merged, gone, signature, orders[graph, pair])
            codes[graph, pair] = _encode(merged, orders[graph, pair])
            W[graph, pair], Y[graph, pair] = graphs[graph, kept] >> gone & 1, popcount(merged[kept])
    return codes, W, Y, orders


@kernel
def add_up(results: Ints, W: Ints, Y: Ints, below: Floats) -> Floats:
    """Count each graph's histories by (W, Y), from those of the graphs one merge below."""
    _, rows, columns = below.shape
    tables = np.zeros((len(results), rows + 1, columns + rows - 1))
    for graph in range(len(results)):
        for pair in range(results.shape[1]):
            result, w, y = results[graph, pair], W[graph, pair], Y[graph, pair]
            for row in range(rows):
                for column in range(columns):
                    tables[graph, row + w, column + y] += below[result, row, column]
    return tables
