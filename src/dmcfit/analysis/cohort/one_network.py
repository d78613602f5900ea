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
from dmcfit.core.graph import Graph, Ints
from dmcfit.core.seeds import generator, whole_seed
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.reference_table import reaches
from dmcfit.inference.abc.summary import summarise
from dmcfit.inference.abc.training import Training
from dmcfit.inference.draws import point_at, scaled_at
from dmcfit.inference.groups.twins import Twins, grow_twins
from dmcfit.runtime.local_paths import without_local_paths

# The shares of its links that a network keeps when it is thinned. The effect is not linear.
_KEPT_AT_RANDOM = (0.95, 0.75)
_KEPT_IF_SHORTEST = 0.85
_FEWEST_LINKS_TO_THIN = 20  # with fewer, the first of those would lose none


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
        thinnings = _thinnings_of(case, shared.training) if test.reason else []
    except DmcfitError as error:
        return Fitted(NetworkRow.failed(error))
    fit = fit_result(case, method, [estimate], test)
    doubts = (*warnings_of_unused_data([case], method), *fit.doubts)
    # The training's graphs would take far more room than all else, once for each network.
    estimate = dataclasses.replace(fit.estimate, simulated=None)
    fit = dataclasses.replace(fit, doubts=doubts, estimate=estimate)
    return Fitted(_row_of(case, fit, twins, thinnings), fit)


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


def _thinnings_of(case: Case, training: Training | None) -> list[dict[str, float]]:
    """Return each estimate's slope on the log of the links, for some ways of losing links."""
    model = case.problem.model
    graph = case.problem.graph
    links = len(graph.edges)
    if training is None or not model.family.needs_network or links < _FEWEST_LINKS_TO_THIN:
        return []
    rng = generator(case.seed, "thinning")

    def predicted(graph: Graph) -> dict[str, float]:
        return point_at(model, training.predict(summarise(model, graph, rng)).mean)

    kept_sets = [rng.permutation(links)[: round(share * links)] for share in _KEPT_AT_RANDOM]
    if graph.distances is not None:
        lengths = graph.distances[graph.edges[:, 0], graph.edges[:, 1]]
        kept_sets.append(np.argsort(lengths, kind="stable")[: round(_KEPT_IF_SHORTEST * links)])
    before = predicted(graph)
    thinnings = []
    for kept in kept_sets:
        after = predicted(_thinned(graph, kept))
        step = math.log(len(kept) / links)
        thinnings.append({name: (after[name] - before[name]) / step for name in before})
    return thinnings


def _thinned(graph: Graph, kept: Ints) -> Graph:
    """Return a graph with only the links at these positions."""
    edges = graph.edges[np.sort(kept)]
    return Graph(
        graph.nodes,
        edges,
        attributes=graph.attributes,
        sides=graph.sides,
        distances=graph.distances,
    )


def _row_of(
    case: Case, fit: FitResult, twins: Twins | None, thinnings: list[dict[str, float]]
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
        thinnings=thinnings,
    )
