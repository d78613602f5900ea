"""Choosing the method."""

import dataclasses

import numpy as np

from dmcfit.inference.calibrated import calibrated
from dmcfit.inference.estimate import Estimate, Options, from_pool
from dmcfit.inference.misfit import around_min_y, gross_misfit
from dmcfit.inference.posterior import posterior
from dmcfit.model.graph import Graph
from dmcfit.search.algorithms import min_y

# The posterior is the most accurate method wherever its chains have time to converge.
MAX_POSTERIOR_NODES = 2000
_ALWAYS_QUICK_NODES = 300


def auto(graph: Graph, rng: np.random.Generator, options: Options) -> Estimate:
    """Use `posterior` or, on large graphs, `calibrated`; on a plain misfit, the paper's `min_y`."""
    n = len(graph.nodes)
    greedy = dataclasses.replace(from_pool(min_y(graph, rng)), method="min_y")
    misfit = ""
    if n > _ALWAYS_QUICK_NODES:
        misfit = gross_misfit(graph, around_min_y(greedy.history, rng), rng)
    if not misfit:
        small = n <= MAX_POSTERIOR_NODES
        method = posterior if small else calibrated
        result = dataclasses.replace(method(graph, rng, options), method=method.__name__)
        if not (misfit := result.misfit):
            side = "up to" if small else "above"
            return _explained(result, f"its method {side} {MAX_POSTERIOR_NODES:,} nodes")
    reason = "because the model does not fit, so slower methods would add nothing"
    return _explained(dataclasses.replace(greedy, misfit=misfit), reason)


def _explained(result: Estimate, reason: str) -> Estimate:
    return dataclasses.replace(
        result, notes=(f"auto chose {result.method}, {reason}.", *result.notes)
    )
