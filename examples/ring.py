"""A model and an estimator of your own. To study them:

snakemake results/ring/report.html --configfile examples/ring.yaml
"""

import networkx as nx

import dmcfit


def grow(n, rng, *, p):
    """Watts and Strogatz's small world: a ring whose edges are each rewired with probability p."""
    return nx.watts_strogatz_graph(n, 4, p, seed=rng)


ring = dmcfit.Model("ring", grow, parameters={"p": (0, 1)})


def from_clustering(graph, rng):
    """The ring's clustering is 1/2, and a triangle survives with probability (1 - p)^3."""
    return {"p": max(1 - (2 * nx.transitivity(graph.to_networkx())) ** (1 / 3), 0)}
