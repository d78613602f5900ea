"""What like networks share: a training, and the test that rests on its graphs."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dmcfit.core.checks import UNDETERMINED, GoodnessOfFit
from dmcfit.core.estimate import Estimate, ReferenceTable
from dmcfit.core.family import Case
from dmcfit.core.method import Method
from dmcfit.core.seeds import generator
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.reference_table import concatenate
from dmcfit.inference.abc.training import Training, training_from, training_part
from dmcfit.models.lookup import method_named
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor, Local

_SIMULATING = 0.8  # its share of a training's time
_CHECK_EFFORT = 0.4  # at which a dated network is regrown 39 times, about the fewest for a test


class Shared(NamedTuple):
    """All that the fits of some like networks have in common."""

    training: Training | None  # if the method needs one, and enough graphs could be grown
    test: Callable[[Case, Method, Estimate], GoodnessOfFit]
    failure: str = ""  # why none of these networks can be fitted

    @classmethod
    def of(cls, case: Case, training: Training | None) -> "Shared":
        """Add the test to a training. `case` is any of its networks."""
        if training is None:
            return cls(None, _own_test)
        return cls(training, case.problem.model.family.shared_test(case, training))


def _own_test(case: Case, method: Method, estimate: Estimate) -> GoodnessOfFit:
    """Make the test of a fit or, if the family's fits have none, a small check.

    Nobody would check a hundred networks one by one, so the cohort must.
    """
    family = case.problem.model.family
    test = family.test(case, method, estimate)
    if test.outcome != UNDETERMINED:
        return test
    problem = dataclasses.replace(case.problem, effort=_CHECK_EFFORT * case.problem.effort)
    check = family.check(dataclasses.replace(case, problem=problem), estimate, None)
    return check.test._replace(is_full=False)


def method_of(case: Case) -> Method:
    """Return the method that the model's family has for many graphs, as in a study."""
    model = case.problem.model
    return method_named(model.family.study_method, model)


def training_key(case: Case) -> str:
    """Return a text that is the same for the networks of one training, or "" if it needs none."""
    model = case.problem.model
    graph = case.problem.graph
    if not method_of(case).is_trained(len(graph.nodes)):
        return ""
    key, _ = model.family.shared_simulations(model, graph)
    return f"{model.name} {key}"


def simulated_part(case: Case, executor: Executor, part: int = 0, parts: int = 1) -> ReferenceTable:
    """Simulate one part of the graphs for a network's training."""
    problem = case.problem
    _, model = problem.model.family.shared_simulations(problem.model, problem.graph)
    rng = generator(case.seed, f"training {training_key(case)}")
    n = len(problem.graph.nodes)
    return training_part(model, n, problem.effort, rng, executor, part=part, parts=parts)


def learnt_from(case: Case, parts: Sequence[ReferenceTable], executor: Executor) -> Training | None:
    """Learn from all parts of a training's graphs, unless they are too few."""
    model = case.problem.model
    return training_from(concatenate(model, parts), executor, model)


def shared_by(case: Case, executor: Executor) -> Shared:
    """Make all that a network shares with those of its `training_key`."""
    if not training_key(case):
        return Shared.of(case, None)
    try:
        with progress.part(0, _SIMULATING):
            table = simulated_part(case, executor)
        progress.tell("Learning", _SIMULATING)
        return Shared.of(case, learnt_from(case, [table], executor))
    except DmcfitError as error:
        if not isinstance(executor, Local):  # a cluster's refusal is no fault of these networks
            raise
        return Shared(None, _own_test, str(error))


def with_training(case: Case, training: Training | None) -> Case:
    """Return a case whose method gets this training."""
    if not training_key(case):
        return case
    problem = dataclasses.replace(case.problem, shared_training=lambda: training)
    return dataclasses.replace(case, problem=problem)
