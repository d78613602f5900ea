"""Counting all histories of a small graph by (W, Y), without listing them.

What can follow some merges depends only on the graph that they leave, so each such graph is
counted once, however it was reached.
"""

import functools
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Graph, Ints, Rng
from dmcfit.models.dmc.history import History, draw_weighted
from dmcfit.models.dmc.search.enumeration_kernel import add_up, merge_all_pairs


class _Level(NamedTuple):
    """All graphs of one size, by graph and by the pair to merge."""

    graphs: Ints  # each node's neighbours, as bits
    results: Ints
    W: Ints
    Y: Ints
    orders: Ints


class Enumeration:
    """How many histories of a graph have each (W, X, Y)."""

    def __init__(self, graph: Graph) -> None:
        self.n, self._levels = len(graph.nodes), merge_levels(graph)
        self._tables: list[Floats] = [np.ones((1, 1, 1))]
        for level in reversed(self._levels):
            self._tables.insert(0, add_up(level.results, level.W, level.Y, self._tables[0]))
        self.W, self.Y = self._tables[0][0].nonzero()
        self.X = len(graph.edges) - self.W
        self.count = self._tables[0][0, self.W, self.Y]

    def draw(self, cell: int, rng: Rng) -> History:
        """Draw uniformly from the histories with the counts at index `cell`."""
        W, X, Y = int(self.W[cell]), int(self.X[cell]), int(self.Y[cell])
        graph, names, merges = 0, np.arange(self.n), []
        w_left, y_left = np.int64(W), np.int64(Y)
        for level, below in zip(self._levels, self._tables[1:], strict=True):
            w, y = w_left - level.W[graph], y_left - level.Y[graph]
            possible = (w >= 0) & (w < below.shape[1]) & (y >= 0) & (y < below.shape[2])
            ways = below[level.results[graph], w * possible, y * possible] * possible
            pair = draw_weighted(ways, rng)
            nodes = pairs_of(len(names))[pair]
            merges.append(sorted(names[nodes]))
            names[nodes[0]] = merges[-1][0]
            names, graph = names[level.orders[graph, pair]], level.results[graph, pair]
            w_left, y_left = w[pair], y[pair]
        return History(np.array(merges), W, X, Y)


def merge_levels(graph: Graph) -> list[_Level]:
    n, levels = len(graph.nodes), []
    graphs = _rows(np.ones((1, len(graph.edges)), np.int64), graph.edges, n)
    for size in range(n, 1, -1):
        codes, W, Y, orders = merge_all_pairs(graphs, pairs_of(size))
        distinct, results = np.unique(codes, return_inverse=True)
        levels.append(_Level(graphs, results.reshape(codes.shape), W, Y, orders))
        pairs = pairs_of(size - 1)
        graphs = _rows(distinct[:, None] >> np.arange(len(pairs)) & 1, pairs, size - 1)
    return levels


@functools.cache
def pairs_of(size: int) -> Ints:
    return np.column_stack(np.triu_indices(size, 1))


def _rows(present: Ints, pairs: Ints, size: int) -> Ints:
    """Turn flags by graph and pair into adjacency rows by graph and node."""
    bits = np.zeros((len(pairs), size), np.int64)
    np.put_along_axis(bits, pairs, 1 << pairs[:, ::-1], axis=1)
    return present @ bits
