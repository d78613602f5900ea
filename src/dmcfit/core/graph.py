"""The simple undirected graph that every method works on, and names for common types."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import networkx as nx

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.float64]
Bits: TypeAlias = NDArray[np.uint64]
Flags: TypeAlias = NDArray[np.bool_]
Rng: TypeAlias = np.random.Generator


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple undirected graph, as an estimator of your own gets it.

    `read_network` and `simulate` return subclasses with further fields, which they describe.

    Attributes
    ----------
    nodes : sequence
        The names of the nodes.
    edges : ndarray of shape (edges, 2)
        Positions in `nodes`, the smaller first, in sorted order.
    """

    nodes: Sequence[Hashable]
    edges: Ints

    def number_of_nodes(self) -> int:
        """Return the number of nodes."""
        return len(self.nodes)

    def number_of_edges(self) -> int:
        """Return the number of edges."""
        return len(self.edges)

    def to_networkx(self) -> nx.Graph[Any]:
        """Return a networkx graph with the same nodes and edges."""
        import networkx as nx

        graph: nx.Graph[Any] = nx.Graph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from((self.nodes[u], self.nodes[v]) for u, v in self.edges.tolist())
        return graph

    def __repr__(self) -> str:
        return f"<Graph with {len(self.nodes):,} nodes and {len(self.edges):,} edges>"


def simple_edges(pairs: ArrayLike) -> Ints:
    """Turn pairs of node positions into `Graph.edges`: no loops, repeats or directions."""
    ends = np.asarray(pairs)
    # Keys of half the width sort twice as fast.
    bits, kind = (16, np.uint32) if ends.max(initial=0) < 2**16 else (32, np.uint64)
    first, second = ends.reshape(-1, 2).T.astype(kind, order="C")
    keys = np.minimum(first, second) << bits | np.maximum(first, second)
    if (loops := first == second).any():
        keys = keys[~loops]
    keys.sort()
    if (repeats := keys[1:] == keys[:-1]).any():
        keys = keys[np.append(True, ~repeats)]
    edges = np.empty((len(keys), 2), np.int64)
    edges[:, 0], edges[:, 1] = keys >> bits, keys & (2**bits - 1)
    return edges


def degrees(graph: Graph) -> Ints:
    return np.bincount(graph.edges.ravel(), minlength=len(graph.nodes))


class AdjacencyLists(NamedTuple):
    """Node i's neighbours are `neighbours[starts[i]:starts[i + 1]]`, in rising order."""

    starts: Ints
    neighbours: Ints


def adjacency_lists(graph: Graph) -> AdjacencyLists:
    from dmcfit.core.graph_kernel import fill_lists

    starts = np.append(0, degrees(graph).cumsum())
    lists = AdjacencyLists(starts, np.empty(graph.edges.size, np.uint32))
    fill_lists(graph.edges, *lists)
    return lists


def induced_subgraph(graph: Graph, kept: Ints) -> Graph:
    """Return the graph on the node positions `kept`, in that order."""
    position = np.full(len(graph.nodes), -1)
    position[kept] = np.arange(len(kept))
    pairs = position[graph.edges]
    names = [graph.nodes[node] for node in kept.tolist()]
    return Graph(names, simple_edges(pairs[(pairs >= 0).all(axis=1)]))


def without_isolated(graph: Graph) -> Graph:
    return induced_subgraph(graph, np.flatnonzero(degrees(graph)))


def component_sizes(graph: Graph) -> Ints:
    from dmcfit.core.graph_kernel import count_components

    sizes = count_components(graph.edges, len(graph.nodes))
    return sizes[sizes > 0]
