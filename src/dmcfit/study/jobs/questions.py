"""`check` and `compare` as a study's methods, which share their simulations between graphs."""

import dataclasses

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Rng
from dmcfit.inference.abc.budget import FEWEST_GRAPHS
from dmcfit.inference.abc.reference_table import from_the_priors, reaches
from dmcfit.inference.diagnostics.model_choice import probabilities
from dmcfit.statistics.registry import features


def check(problem: Problem, rng: Rng) -> Estimate:
    assert problem.shared_training
    test, graph = problem.shared_training(), problem.graph
    if test is None or not reaches(test.table, len(graph.nodes), len(graph.edges)):
        return Estimate(warnings=("The shared simulations have no graph as dense as this one.",))
    return Estimate(p_value=test.p_value(features(graph, rng)))


def compare(problem: Problem, rng: Rng) -> Estimate:
    assert problem.shared_training
    rivals = sorted(problem.shared_training(), key=lambda rival: rival[0].name)
    observed, simulated = features(problem.graph, rng), []
    for model, shared in rivals:
        its_problem = dataclasses.replace(problem, model=model)
        found = from_the_priors(its_problem, rng, shared and shared.table)
        simulated.append(found if len(found.scaled) >= FEWEST_GRAPHS else None)
    models = [model for model, _ in rivals]
    chances = probabilities(problem.graph, observed, models, simulated).tolist()
    return Estimate(probabilities=dict(zip((m.name for m in models), chances, strict=True)))
