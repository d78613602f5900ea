"""DMC's default method, and what it adds to the methods for any model."""

import dataclasses
from collections.abc import Callable

import numpy as np

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Floats, Graph, Rng
from dmcfit.inference.abc.engine import calibrated
from dmcfit.inference.diagnostics.goodness_of_fit import if_far_off
from dmcfit.inference.running import chosen
from dmcfit.models.dmc.declarations import POSTERIOR_NODES
from dmcfit.models.dmc.history import History
from dmcfit.models.dmc.reconstruction import Reconstruction, from_pool
from dmcfit.models.dmc.search.algorithms import min_y
from dmcfit.models.dmc.search.greedy import min_y_pass
from dmcfit.runtime import progress

_ALWAYS_QUICK_NODES = 300
_USUAL_BIAS, _DRAWS = 0.15, 200
_PLAIN = 2  # the factor by which a statistic must lie beyond all simulated graphs'
_FEW_EDGES = 10


def with_history(method: Callable[..., Estimate], problem: Problem, rng: Rng) -> Estimate:
    result = method(problem, rng)
    with progress.part(1, 1):
        history = min_y_pass(problem.graph, rng)
    return dataclasses.replace(result, details=Reconstruction(history))


def auto(problem: Problem, rng: Rng) -> Estimate:
    """Use `posterior` or, on large graphs, `calibrated`; on a plain misfit, the paper's `min_y`."""
    graph, n = problem.graph, len(problem.graph.nodes)
    if any(ends != (0, 1) for ends in problem.model.parameters.values()):
        return chosen(with_history(calibrated, problem, rng), "calibrated", "which heeds ranges")
    with progress.part(0, 0):  # the method that follows takes far longer
        greedy, misfit = from_pool(min_y(graph, rng), problem.level), ""
    if n > _ALWAYS_QUICK_NODES:
        misfit = if_far_off(problem, around_min_y(greedy.details.history, rng), _PLAIN, rng).reason
    if not misfit and n <= POSTERIOR_NODES:
        from dmcfit.models.dmc.posterior import posterior

        reason = f"its method up to {POSTERIOR_NODES:,} nodes"
        return chosen(posterior(problem, rng), "posterior", reason)
    if not misfit:
        result = calibrated(problem, rng)
        if not (misfit := result.misfit):
            result = dataclasses.replace(result, details=Reconstruction(greedy.details.history))
            return chosen(result, "calibrated", f"its method above {POSTERIOR_NODES:,} nodes")
    reason = "because the model does not fit, so slower methods would add nothing"
    return chosen(dataclasses.replace(greedy, misfit=misfit), "min_y", reason)


def around_min_y(history: History, rng: Rng) -> dict[str, Floats]:
    """Draw parameters that could lie behind a `min_y` history, given its bias and noise."""
    centre = np.array(history.estimates)
    reach = _USUAL_BIAS + 1 / np.sqrt([max(history.Y, 1), len(history.merges)])
    low, high = np.fmax(centre - reach, 0), np.fmin(centre + reach, 1)
    q_m, q_c = rng.uniform(low, high, (_DRAWS, 2)).T
    return {"q_m": q_m, "q_c": q_c}


def rough_draws(graph: Graph, result: Estimate, rng: Rng) -> dict[str, Floats]:
    """Draw around `min_y` whatever the method: a poor search must not count against the model."""
    is_min_y = result.method == "min_y" and result.details
    return around_min_y(result.details.history if is_min_y else min_y_pass(graph, rng), rng)


def caveats(graph: Graph) -> list[str]:
    amount = "so few edges says little" if len(graph.edges) else "no edges says nothing"
    return [f"A graph with {amount} about q_m."] if len(graph.edges) < _FEW_EDGES else []
