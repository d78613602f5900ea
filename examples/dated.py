"""A dated and directed model, and an estimator that uses both."""

import numpy as np

import dmcfit


def grow(n, rng, *, recent):
    """Each paper cites one older: with the chance `recent`, the newest, and otherwise any."""
    papers = np.arange(1, n)
    cited = np.where(rng.random(n - 1) < recent, papers - 1, rng.integers(papers))
    return dmcfit.Graph(range(n), np.column_stack([papers, cited]), times=papers, directed=True)


citations = dmcfit.Model("citations", grow, parameters={"recent": (0, 1)})


def share_of_newest(graph, rng):
    """Count the citations of the newest paper, less those that chance would give."""
    is_newest = graph.arrivals[graph.edges[:, 1]] == np.maximum(graph.times - 1, 1)
    by_chance = np.mean(1 / graph.times)
    return {"recent": (is_newest.mean() - by_chance) / (1 - by_chance)}
