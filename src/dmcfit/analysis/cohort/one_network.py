"""Fitting and testing one network of a cohort, with all that its group will need of it."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from dmcfit.analysis.cases import warnings_of_unused_data
from dmcfit.analysis.cohort.members import (
    full_name,
    reading_doubts,
)
from dmcfit.analysis.cohort.results import NetworkRow, parameters_of
from dmcfit.analysis.cohort.trainings import (
    Shared,
    method_of,
    training_key,
    with_training,
)
from dmcfit.analysis.fitting import estimate_once, fit_result
from dmcfit.analysis.identity import identity_of
from dmcfit.analysis.results import FitResult
from dmcfit.core.estimate import Estimate
from dmcfit.core.family import Case
from dmcfit.core.graph import Graph
from dmcfit.core.seeds import generator, whole_seed
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.reference_table import reaches
from dmcfit.inference.abc.summary import summarise
from dmcfit.inference.abc.training import Training
from dmcfit.inference.draws import scaled_at
from dmcfit.inference.groups.twins import Twins, grow_twins
from dmcfit.runtime.local_paths import without_local_paths

_KEPT_LINKS = 0.95  # when a network is thinned. The first links that are lost matter most


class Fitted(NamedTuple):
    """One network's row and, unless that has failed, its whole fit."""

    row: NetworkRow
    fit: FitResult | None = None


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
    rng = generator(case.seed, "twins")
    return grow_twins(case.problem, training, scaled_at(model, estimate.draws), rng)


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
