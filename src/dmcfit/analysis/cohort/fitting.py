"""Fitting one model to each network of a cohort."""

import dataclasses
import functools
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from dmcfit.analysis.cases import Settings, checked_executor, warnings_of_unused_data
from dmcfit.analysis.cohort.group_table import Groups
from dmcfit.analysis.cohort.members import (
    Member,
    case_of_member,
    full_name,
    reading_doubts,
    usual_model,
)
from dmcfit.analysis.cohort.results import CohortResult, NetworkRow, parameters_of
from dmcfit.analysis.cohort.summary import summarised
from dmcfit.analysis.cohort.trainings import (
    Shared,
    method_of,
    shared_by,
    training_key,
    with_training,
)
from dmcfit.analysis.fitting import estimate_once, fit_result
from dmcfit.analysis.identity import identity_of
from dmcfit.analysis.results import FitResult
from dmcfit.core.estimate import Estimate
from dmcfit.core.family import Case
from dmcfit.core.graph import Graph
from dmcfit.core.model import Model, free_parameters
from dmcfit.core.seeds import generator, whole_seed
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.reference_table import reaches
from dmcfit.inference.abc.summary import summarise
from dmcfit.inference.abc.training import Training
from dmcfit.inference.groups.twins import Twins, grow_twins
from dmcfit.models.lookup import model_named
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor, Local
from dmcfit.runtime.local_paths import without_local_paths
from dmcfit.runtime.processes import parallel_map

# A training that serves a smaller share of the networks runs on one core, beside other such ones.
_LARGE_SHARE = 0.3
_TRAINING_IN_NETWORKS = 200  # a training takes about as long as so many fits by it
_READING = 0.03  # its share of the time
_KEPT_LINKS = 0.9  # when a network is thinned. Groups of brains differ by about so much


class Fitted(NamedTuple):
    """One network's row and, unless that has failed, its whole fit."""

    row: NetworkRow
    fit: FitResult | None = None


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

    def read(at: int, model: object) -> None:
        try:
            cases[at] = case_of_member(members[at], model, settings)
        except DmcfitError as error:
            fitted[at] = Fitted(NetworkRow.failed(error))

    for at in range(len(members)):
        progress.tell("Reading", _READING * at / len(members))
        read(at, model)
    models = {at: full_name(case.problem.model) for at, case in cases.items()}
    usual = usual_model(models.values())
    for at, its_model in models.items():
        if its_model != usual:
            del cases[at]
            read(at, usual)
    with progress.part(_READING, 1):
        fitted.update(_fit_cases(cases, executor))

    fits = {}
    for at, case in cases.items():
        fit = fitted[at].fit
        if fit is not None:
            fits[members[at].name] = (fit, case.problem.model)
    rows = [fitted[at].row for at in range(len(members))]
    return FittedCohort(summarised([member.name for member in members], rows, groups), fits)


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


def fit_one(shared: Shared, case: Case) -> Fitted:
    """Fit and test one network. An error costs only its row."""
    # The networks' errors must be independent, and the same in any cohort and under any name.
    own_seed = whole_seed(generator(case.seed, f"network {identity_of(case).digest}"))
    case = with_training(dataclasses.replace(case, seed=own_seed), shared.training)
    method = method_of(case)
    if shared.failure:
        return Fitted(NetworkRow.failed(shared.failure))
    try:
        estimate = estimate_once(case, method)
        test = shared.test(case, method, estimate)
        twins = _twins_of(case, shared.training, estimate)
        thinning = _thinning_of(case, shared.training) if test.reason else {}
    except DmcfitError as error:
        return Fitted(NetworkRow.failed(error))
    fit = fit_result(case, method, [estimate], test)
    doubts = (*warnings_of_unused_data([case], method), *fit.doubts)
    # The training's graphs would take far more room than all else, once for each network.
    estimate = dataclasses.replace(fit.estimate, simulated=None)
    fit = dataclasses.replace(fit, doubts=doubts, estimate=estimate)
    return Fitted(_row_of(case, fit, twins, thinning), fit)


def _twins_of(case: Case, training: Training | None, estimate: Estimate) -> Twins | None:
    """Grow a network's twins, if the shared training has given it estimates."""
    model = case.problem.model
    graph = case.problem.graph
    if training is None or estimate.misfit or estimate.draws is None:
        return None
    if not reaches(training.table, len(graph.nodes), len(graph.edges)):
        return None
    scaled = []
    for name in free_parameters(model):
        low, high = model.parameters[name]
        scaled.append((estimate.draws[name] - low) / (high - low))
    rng = generator(case.seed, "twins")
    return grow_twins(case.problem, training, np.column_stack(scaled), rng)


def _thinning_of(case: Case, training: Training | None) -> dict[str, float]:
    """Return each estimate's slope on the log of the links, as some are dropped at random."""
    model = case.problem.model
    graph = case.problem.graph
    links = len(graph.edges)
    kept = round(_KEPT_LINKS * links)
    if training is None or not model.family.needs_network or kept == links:
        return {}
    rng = generator(case.seed, "thinning")
    edges = graph.edges[np.sort(rng.choice(links, kept, replace=False))]
    thinned = Graph(
        graph.nodes,
        edges,
        attributes=graph.attributes,
        sides=graph.sides,
        distances=graph.distances,
    )
    before = training.predict(summarise(model, graph, rng)).mean
    after = training.predict(summarise(model, thinned, rng)).mean
    slopes = {}
    for parameter, change in zip(parameters_of(model), (after - before).tolist(), strict=True):
        slopes[parameter.name] = change * (parameter.high - parameter.low) / math.log(kept / links)
    return slopes


def _row_of(
    case: Case, fit: FitResult, twins: Twins | None, thinning: dict[str, float]
) -> NetworkRow:
    model = case.problem.model
    return NetworkRow(
        model=full_name(model),
        method=fit.method,
        parameters=parameters_of(model),
        nodes=fit.nodes,
        edges=fit.edges,
        estimates=fit.estimates,
        intervals=fit.intervals,
        test=fit.test,
        warnings=tuple(map(without_local_paths, [*reading_doubts(case), *fit.doubts])),
        twins=twins,
        training=training_key(case),
        has_given_links=model.family.needs_network,
        thinning=thinning,
    )
