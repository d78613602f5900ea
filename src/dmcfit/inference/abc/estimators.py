"""The methods that run the engine, and the first round of each."""

import math

from dmcfit.core.estimate import Estimate, Problem, Simulated
from dmcfit.core.graph import Rng, without_isolated
from dmcfit.core.model import free_parameters, hidden_model, narrowed
from dmcfit.inference.abc import budget, engine, reference_table
from dmcfit.inference.abc.budget import FEWEST_GRAPHS, GRAPHS_PER_TASK
from dmcfit.runtime import progress

_SIMULATING = 0.85  # the share of the time


def calibrated(problem: Problem, rng: Rng) -> Estimate:
    """One round. Its regression does not depend on the network, so a study's graphs share it."""
    observed = reference_table.features_of(problem.model, problem.graph, rng)
    shared = problem.shared_training() if problem.shared_training else None
    with progress.part(0, _SIMULATING):
        first = reference_table.from_the_priors(problem, rng, shared and shared.table)
    progress.tell("Learning", _SIMULATING)
    learnt = shared if shared and shared.table.scaled is first.scaled else None
    return engine.approximate(problem, observed, first, [], rng, learnt=learnt)


def sequential(problem: Problem, rng: Rng) -> Estimate:
    """Several rounds, for models with so many parameters that few graphs are like the network."""
    graph = problem.graph
    observed = reference_table.features_of(problem.model, graph, rng)
    first, *later = budget.round_tasks(len(graph.nodes), len(graph.edges), problem.effort)
    with progress.part(0, share := first / (first + sum(later)), "Round 1"):
        table = reference_table.simulations_like(problem, None, rng.spawn(first))
    with progress.part(share, 1):
        weight = 1 / (first * GRAPHS_PER_TASK)
        return engine.approximate(problem, observed, Simulated(*table, weight), later, rng)


def closest_values(problem: Problem, first: Simulated, rng: Rng) -> Estimate:
    """Go on from a model's simulations to where its main statistics come closest to the network."""
    observed = reference_table.features_of(problem.model, problem.graph, rng)
    later = budget.closest_tasks(problem.model, problem.effort)
    first = first._replace(weight=1 / max(len(first.scaled), FEWEST_GRAPHS))
    return engine.approximate(problem, observed, first, later, rng, is_misfit=True)


def as_whole(problem: Problem, rng: Rng) -> Estimate:
    """Take what a screen saw for the whole network, to show what that costs."""
    ranges, whole = problem.model.parameters, taken_whole(problem)
    result = calibrated(whole, rng) if whole else Estimate({})
    return Estimate(
        dict.fromkeys(ranges, math.nan) | dict(result.estimates),
        dict.fromkeys(ranges, (math.nan, math.nan)) | dict(result.intervals),
        converged=result.converged,
        warnings=("as_whole ignores the screen, so its intervals cannot be trusted.",),
    )


def taken_whole(problem: Problem) -> Problem | None:
    """Each screen has its own number of nodes, so a study's graphs can share no simulations."""
    seen, hidden = without_isolated(problem.graph), hidden_model(problem.model)
    hidden = narrowed(hidden, {name: problem.model.parameters[name] for name in hidden.parameters})
    if not len(seen.edges) or not free_parameters(hidden):
        return None
    return Problem(seen, hidden, problem.executor, problem.effort / 8, level=problem.level)
