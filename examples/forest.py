"""A reversible model of your own: with `log_step`, it has a likelihood and orders of arrival."""

import math

import dmcfit


def grow(n, rng, *, p):
    """Each new node links to a uniform older one with probability p."""
    return [(node, rng.integers(node)) for node in range(1, n) if rng.random() < p]


def log_step(graph, node, *, p):
    chance = {0: 1 - p, 1: p / (len(graph) - 1)}.get(graph.degree[node], 0)
    return math.log(chance) if chance else -math.inf


forest = dmcfit.Model("forest", grow, parameters={"p": (0, 1)}, log_step=log_step)
