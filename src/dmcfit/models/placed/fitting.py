"""The method `calibrated` for links without dates."""

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Rng
from dmcfit.inference.abc.budget import training_tasks
from dmcfit.inference.abc.one_round import SIMULATING, drawn_from
from dmcfit.inference.abc.reference_table import simulate
from dmcfit.inference.abc.summary import summarise
from dmcfit.inference.abc.training import Training, training_from
from dmcfit.models.placed.quick_test import estimated_graphs
from dmcfit.runtime import progress


def calibrated(problem: Problem, rng: Rng) -> Estimate:
    """Fit a graph with the problem's shared training, or else with a training of its own.

    Every simulated graph has the network's nodes and about its links, so some are always near
    enough to describe it by. Whether they explain it is for the test to say.
    """
    observed = summarise(problem.model, problem.graph, rng)
    training = problem.shared_training() if problem.shared_training else _learn(problem, rng)
    return drawn_from(training, estimated_graphs(training), problem, observed)


def _learn(problem: Problem, rng: Rng) -> Training:
    n = len(problem.graph.nodes)
    streams = rng.spawn(training_tasks(problem.model, n, problem.effort))
    with progress.part(0, SIMULATING):
        table = simulate(problem.model, n, streams, problem.executor)
    progress.tell("Learning", SIMULATING)
    training = training_from(table, problem.executor, problem.model)
    assert training, "the budget always has enough graphs, and none is dropped"
    return training
