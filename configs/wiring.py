"""The graphs of `wiring.yaml`: `wiring` on a made-up schedule, and the test of its windows."""

import numpy as np

import dmcfit

TERMS = "wiring:degree+closure+shared+age+idle"


def schedule(n, directed):
    """At each time two nodes arrive with two links each, and old nodes make four more."""
    rng, links = np.random.default_rng(n), [(node, (node + 1) % 10, 0) for node in range(10)]
    for time, present in enumerate(range(10, n - 1, 2), 1):
        sources = [present, present + 1] * 2 + rng.integers(present, size=4).tolist()
        links += [(source, rng.integers(present), time) for source in sources]
    links = np.array(links)
    return dmcfit.Graph(range(n), links[:, :2], times=links[:, 2], directed=directed)


def grow(n, rng, *, directed, **values):
    return dmcfit.simulate(like=schedule(n, directed), model=TERMS, parameters=values, seed=rng)


ranges = {
    "degree": (0, 1),
    "closure": (0, 3),
    "shared": (0, 1),
    "age": (-0.5, 0.5),
    "idle": (-0.5, 0),
}
scheduled = dmcfit.Model("scheduled", grow, ranges)


def degree_changes(graph, rng):
    windows = dmcfit.fit(graph, model=TERMS, windows=3, seed=rng).windows
    return dmcfit.Estimate(p_value=windows["p_value"].iloc[0])


def regrown(graph, rng):
    return dmcfit.Estimate(p_value=dmcfit.check(graph, model=TERMS, seed=rng).p_value)
