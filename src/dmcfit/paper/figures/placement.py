"""Where to draw the nodes of a graph that has many components."""

import math

import networkx as nx
import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.graph import Graph

_LARGEST_SIDE = 1.5  # for a component of k nodes, in units of the square root of k


def place_nodes(graph: Graph, rng: np.random.Generator) -> Floats:
    """Give each component a square that grows with its nodes, and pack those, the largest first.

    One force layout of the whole graph would press the largest component into a dot.
    """
    whole = Graph(range(len(graph.nodes)), graph.edges).to_networkx()
    components = sorted(map(sorted, nx.connected_components(whole)), key=len, reverse=True)
    sides = [_side(len(nodes)) for nodes in components]
    width = max(math.ceil(math.sqrt(sum(side**2 for side in sides))), sides[0])
    filled = np.zeros(width)  # how far down each column is taken
    places = np.empty((len(graph.nodes), 2))
    for nodes, side in zip(components, sides, strict=True):
        tops = np.lib.stride_tricks.sliding_window_view(filled, side).max(axis=1)
        left = int(tops.argmin())
        filled[left : left + side] = tops[left] + side
        centre = (left + side / 2, -tops[left] - side / 2)
        places[nodes] = centre + (side - 1.2) / 2 * _shape(whole, nodes, rng)
    return places


def _side(nodes: int) -> int:
    return 1 if nodes == 1 else math.floor(_LARGEST_SIDE * math.sqrt(nodes) + 0.5)


def _shape(whole: "nx.Graph[int]", nodes: list[int], rng: np.random.Generator) -> Floats:
    """Return places from -1 to 1."""
    place = nx.spring_layout(whole.subgraph(nodes), seed=int(rng.integers(2**31)))
    return np.array([place[node] for node in nodes])
