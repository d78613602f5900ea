"""What the verification suite's files share."""

import numpy as np

from dmcfit.core.growth import grow_within, shuffled

SEED = 20261222  # not used while any method was tuned


def print_reliability(chances, happened, ends=(0.1, 0.3, 0.5, 0.7, 0.9, 0.99)):
    """Show how often things of each probability happened, and return the mean gap."""
    classes, gap = np.digitize(chances, ends), 0
    for members in (classes == each for each in np.unique(classes)):
        said, seen = chances[members].mean(), happened[members].mean()
        print(f"\n  {members.sum():6} cases: said {said:.3f}, happened {seen:.3f}", end="")
        gap += abs(said - seen) * members.mean()
    print(f"\n  mean gap {gap:.4f}")
    return gap


def graph_from_the_priors(model, n, edges, rng):
    while True:
        values = {name: rng.uniform(*ends) for name, ends in model.parameters.items()}
        graph = grow_within(model, n, values, rng, edges[1])
        if graph and len(graph.edges) >= edges[0]:
            return shuffled(graph, rng)
