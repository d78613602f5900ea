"""Triadic closure looks like preferential attachment. After Overgoor, Benson and Ugander (2019).

snakemake results/closure_or_degree/report.html --configfile examples/closure_or_degree.yaml
"""

import numpy as np

import dmcfit

LINKS = 4


def grow(n, rng, *, r, p):
    """The (r, p) model. A link goes to any node with probability r, and else to a friend's friend.

    Within that set it is uniform with probability p, and else in proportion to degree.
    """
    friends = [[other for other in range(LINKS + 1) if other != node] for node in range(LINKS + 1)]
    ends = [node for node in range(LINKS + 1) for _ in range(LINKS)]  # once for each link
    for new in range(LINKS + 1, n):
        chosen, near = [], set()
        for is_anywhere, is_uniform in (rng.random((LINKS, 2)) < [r, p]).tolist():
            if is_anywhere or not near:
                pool = range(new) if is_uniform else ends
                while (old := pool[int(rng.random() * len(pool))]) in chosen:
                    pass
            else:
                pool = sorted(near)
                weights = np.cumsum([1 if is_uniform else len(friends[node]) for node in pool])
                old = pool[weights.searchsorted(rng.random() * weights[-1], "right")]
            chosen.append(old)
            near = near.union(friends[old]).difference(chosen)
        friends.append(chosen)
        ends += chosen + [new] * LINKS
        for old in chosen:
            friends[old].append(new)
    return [(old, new) for new, its in enumerate(friends) for old in its if old < new]


rp = dmcfit.Model("rp", grow, parameters={"r": (0, 1), "p": (0, 1)})


def from_degrees(graph, rng):
    """Fit p to the degrees as if no link closed a triangle, by their law in a large graph."""
    counts = np.bincount(np.bincount(graph.edges.ravel()))[LINKS:]
    p = np.linspace(0, 1, 201)[:, None]
    rates = p * LINKS + (1 - p) * (LINKS + np.arange(len(counts))) / 2  # of gaining a link
    log_passing = np.log(rates / (1 + rates))
    log_chances = log_passing.cumsum(axis=1) - log_passing - np.log1p(rates)
    log_likelihood = log_chances @ counts
    plausible = p[log_likelihood > log_likelihood.max() - 1.92, 0]  # a 95% likelihood interval
    return dmcfit.Estimate({"p": p[log_likelihood.argmax(), 0]}, {"p": plausible[[0, -1]]})
