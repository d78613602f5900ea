"""Fitting one model to each network of a cohort."""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from dmcfit.analysis.cases import Settings, checked_executor
from dmcfit.analysis.cohort.group_table import Groups
from dmcfit.analysis.cohort.members import (
    Member,
    case_of_member,
    full_name,
    usual_model,
)
from dmcfit.analysis.cohort.one_network import Fitted, fit_one
from dmcfit.analysis.cohort.results import CohortResult, NetworkRow
from dmcfit.analysis.cohort.summary import summarised
from dmcfit.analysis.cohort.trainings import (
    shared_by,
    training_key,
)
from dmcfit.analysis.results import FitResult
from dmcfit.core.family import Case
from dmcfit.core.model import Model
from dmcfit.core.seeds import whole_seed
from dmcfit.errors import DmcfitError
from dmcfit.models.lookup import model_named
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor, Local
from dmcfit.runtime.processes import parallel_map

# A training that serves a smaller share of the networks runs on one core, beside other such ones.
_LARGE_SHARE = 0.3
_TRAINING_IN_NETWORKS = 200  # a training takes about as long as so many fits by it
_READING = 0.03  # its share of the time


class FittedCohort(NamedTuple):
    """The answer, and by each network's name its fit and the model that was adapted to it."""

    result: CohortResult
    fits: dict[Hashable, tuple[FitResult, Model]]


def fit_cohort(
    members: Sequence[Member], groups: Groups, model: object, settings: Settings
) -> FittedCohort:
    """Fit each network, and compare the groups. `dmcfit.fit_many` describes the arguments."""
    if model is not None:
        model = model_named(model)
    settings = dataclasses.replace(settings, seed=whole_seed(settings.seed))
    executor = checked_executor(settings.executor)

    cases = {}
    fitted = {}
    for at, read in enumerate(_read_all(members, model, settings)):
        if isinstance(read, Case):
            cases[at] = read
        else:
            fitted[at] = Fitted(read)
    with progress.part(_READING, 1):
        fitted.update(_fit_cases(cases, executor))

    fits = {}
    for at, case in cases.items():
        fit = fitted[at].fit
        if fit is not None:
            fits[members[at].name] = (fit, case.problem.model)
    rows = [fitted[at].row for at in range(len(members))]
    return FittedCohort(summarised([member.name for member in members], rows, groups), fits)


def _read_all(
    members: Sequence[Member], model: object, settings: Settings
) -> list[Case | NetworkRow]:
    """Return each member's case or the row of its failure. All cases have the same model."""
    results = []
    for at, member in enumerate(members):
        progress.tell("Reading", _READING * at / len(members))
        results.append(_read(member, model, settings))
    cases = {at: each for at, each in enumerate(results) if isinstance(each, Case)}
    usual = usual_model(full_name(case.problem.model) for case in cases.values())
    for at, case in cases.items():
        if full_name(case.problem.model) != usual:
            results[at] = _read(members[at], usual, settings)
    return results


def _read(member: Member, model: object, settings: Settings) -> Case | NetworkRow:
    try:
        return case_of_member(member, model, settings)
    except DmcfitError as error:
        return NetworkRow.failed(error)


def _fit_cases(cases: dict[int, Case], executor: Executor) -> dict[int, Fitted]:
    """Fit the cases training by training, and return the results under the same keys."""
    by_training: dict[object, list[int]] = defaultdict(list)
    for at, case in cases.items():
        by_training[training_key(case) or at].append(at)
    large = []
    small = []
    for like in by_training.values():
        if len(like) >= _LARGE_SHARE * len(cases) and training_key(cases[like[0]]):
            large.append(like)
        else:
            small.append(like)
    # The longest work starts first, so that no core is left with it at the end.
    small.sort(key=lambda like: -len(cases[like[0]].problem.graph.nodes))
    work = len(cases) + _TRAINING_IN_NETWORKS * len(by_training)

    fitted: dict[int, Fitted] = {}
    done = 0.0
    for like in large:
        trained = done + _TRAINING_IN_NETWORKS / work
        with progress.part(done, trained):
            shared = shared_by(cases[like[0]], executor)
        done = trained + len(like) / work
        with progress.part(trained, done):
            fit = functools.partial(fit_one, shared)
            results = parallel_map(executor, fit, [cases[at] for at in like], "Fitting")
        fitted.update(zip(like, results, strict=True))
    if small:
        with progress.part(done, 1):
            tasks = [[cases[at] for at in like] for like in small]
            by_task = parallel_map(executor, _train_and_fit, tasks, "Training and fitting")
        for like, results in zip(small, by_task, strict=True):
            fitted.update(zip(like, results, strict=True))
    return fitted


def _train_and_fit(cases: Sequence[Case]) -> list[Fitted]:
    """Make a training on one core, and fit the networks that share it."""
    shared = shared_by(cases[0], Local(cores=1))
    return [fit_one(shared, case) for case in cases]
