"""`check` and `compare` as a study's methods, which share their simulations between graphs."""

import dataclasses
import math

import numpy as np

from dmcfit.core.estimate import Estimate, Problem, Simulated
from dmcfit.core.seeds import whole_seed
from dmcfit.inference.abc.budget import most_edges
from dmcfit.inference.abc.calibrated import reaching
from dmcfit.inference.abc.reference_table import features_of
from dmcfit.inference.diagnostics.conformal_check import p_value
from dmcfit.inference.diagnostics.model_choice import probabilities
from dmcfit.statistics.registry import features


def check(problem: Problem, rng: np.random.Generator) -> Estimate:
    if problem.keywords.get("simulate"):
        return _predictive_check(problem, rng)
    assert problem.shared_training
    shared, graph = problem.shared_training(), problem.graph
    if shared is None or len(graph.edges) > most_edges(len(graph.nodes)):
        return Estimate(warnings=("The shared simulations have no graph as dense as this one.",))
    return Estimate(p_value=p_value(shared[0], shared[1], features_of(problem.model, graph, rng)))


def _predictive_check(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Run the test of `dmcfit.check`, which gives half its level to each of two p-values."""
    from dmcfit.api.check import check_of
    from dmcfit.api.problems import first_fit

    seed, method = (
        whole_seed(rng),
        "sequential" if problem.model.capabilities.hidden else "calibrated",
    )
    found = check_of(problem, first_fit(problem, method, seed), seed)
    both = {key: getattr(found, key) for key in ("worst_p_value", "joint_p_value")}
    if math.isnan(least := min(both.values())):
        return Estimate(warnings=(found.verdict,))
    return Estimate(p_value=min(2 * least, 1), diagnostics=both)


def compare(problem: Problem, rng: np.random.Generator) -> Estimate:
    assert problem.shared_training
    rivals = sorted(problem.shared_training(), key=lambda rival: rival[0].name)
    observed, simulated = features(problem.graph, rng), []
    for model, shared in rivals:
        calibration, tried = reaching(dataclasses.replace(problem, model=model), shared, rng)
        simulated.append(Simulated(calibration.table.features, 1 / tried) if calibration else None)
    chances = probabilities(observed, simulated).tolist()
    return Estimate(probabilities=dict(zip((m.name for m, _ in rivals), chances, strict=True)))
