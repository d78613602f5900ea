"""A plain version of `wiring` without dates."""

import math

import networkx as nx
import numpy as np

EVERY_TERM = {
    "degree": 0.7,
    "newcomer": -0.6,
    "closure": 1.5,
    "shared": 0.5,
    "overlap": 0.2,
    "four_cycles": 0.6,
    "adamic_adar": 0.9,
    "distance": -2.0,
    "same.lab": 1.0,
    "size.mass": 0.8,
    "difference.mass": -0.5,
    "category.lab.b": 0.7,
}
_NOT_SQUARED = ("newcomer", "closure", "same.lab", "category.lab.b")
SQUARES = {f"square.{name}": -0.2 for name in EVERY_TERM if name not in _NOT_SQUARED}
SQUARES["square.overlap"] = -0.02


def plain_terms(like, graph, u, v):
    """Return every term of an unlinked pair, from the definitions in the docs."""
    if like.sides is None:
        middles = set(graph[u]) & set(graph[v])
    else:
        chooser, partner = sorted([u, v], key=lambda node: like.sides[node])
        middles = {peer for peer in graph[partner] if set(graph[peer]) & set(graph[chooser])}
    lab = like.attributes["lab"].to_numpy()
    mass = like.attributes["mass"].to_numpy()
    degree = graph.degree
    overlap = 2 * len(middles) / (degree[u] + degree[v]) if middles else 0
    cycles = sum(graph.has_edge(x, y) for x in graph[u] for y in graph[v])
    parts = {
        "degree": [math.log(max(degree[end], 1)) for end in (u, v)],
        "newcomer": [degree[end] == 0 for end in (u, v)],
        "closure": [len(middles) > 0],
        "shared": [math.log(max(len(middles), 1))],
        "overlap": [math.log(overlap + 1e-5)],
        "four_cycles": [math.log(1 + cycles)],
        "adamic_adar": [sum(1 / math.log(degree[middle]) for middle in middles)],
        "distance": [math.log(like.distances[u, v])],
        "same.lab": [lab[u] == lab[v]],
        "size.mass": [math.log(mass[end]) for end in (u, v)],
        "difference.mass": [abs(mass[u] - mass[v])],
        "category.lab.b": [lab[end] == "b" for end in (u, v)],
    }
    terms = {name: sum(each) for name, each in parts.items()}
    for name, each in parts.items():
        terms[f"square.{name}"] = sum(part**2 for part in each)
    return terms


def plain_links(like, values, links, rng):
    """Weigh every pair afresh at each step. Like the kernel, draw a row and then a pair in it."""
    n = len(like.nodes)
    graph = nx.empty_graph(n)
    made = []
    for _ in range(links):
        weights = np.zeros((n, n))
        for u, v in nx.non_edges(graph):
            if like.sides is not None and like.sides[u] == like.sides[v]:
                continue
            terms = plain_terms(like, graph, u, v)
            weight = math.exp(sum(value * terms[name] for name, value in values.items()))
            weights[u, v] = weights[v, u] = weight
        u = weights.sum(axis=1).cumsum().searchsorted(rng.random() * weights.sum())
        v = weights[u].cumsum().searchsorted(rng.random() * weights[u].sum())
        graph.add_edge(u, v)
        made.append([u, v])
    return made
