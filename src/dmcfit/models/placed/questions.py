"""A study's methods `check` and `compare`, whose graphs share each model's training."""

import dataclasses

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Rng
from dmcfit.core.seeds import whole_seed
from dmcfit.inference.abc.one_round import drawn_from
from dmcfit.inference.abc.summary import summarise
from dmcfit.models.placed.comparing import rank_terms
from dmcfit.models.placed.fitting import calibrated
from dmcfit.models.placed.quick_test import QuickTest


def check(problem: Problem, rng: Rng) -> Estimate:
    """Return the p-value of the test that a fit gets."""
    estimate = calibrated(problem, rng)
    assert estimate.simulated is not None
    test = QuickTest(estimate.simulated, problem).rank(problem, estimate, rng)
    return Estimate(p_value=test.p_value)


def compare(problem: Problem, rng: Rng) -> Estimate:
    """Return each model's probability, as `dmcfit.compare` does."""
    assert problem.shared_training
    trainings = dict(problem.shared_training())
    problems = []
    estimates = []
    for model in sorted(trainings, key=lambda model: model.name):  # so their order does not matter
        of_model = dataclasses.replace(problem, model=model)
        observed = summarise(model, problem.graph, rng)
        problems.append(of_model)
        estimates.append(drawn_from(trainings[model], trainings[model].table, of_model, observed))
    return Estimate(probabilities=rank_terms(problems, estimates, whole_seed(rng)).probabilities)
