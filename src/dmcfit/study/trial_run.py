"""A trial of a study's model and of the user's estimators, for their errors and their cost.

Numerics are imported only when a trial is due.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from dmcfit.api.catalogue import method_named, model_named
from dmcfit.core.model import BuiltIn, Model, hidden_model
from dmcfit.core.seeds import generator
from dmcfit.core.timing import timed
from dmcfit.study.batch import Batch, Cell

_TRIAL_NODES = 500  # larger sizes are extrapolated, since this runs on the login node
_MOST_CORNERS = 8
_INSET = 0.02  # of a range: values are drawn from its inside, and its very ends may be degenerate

_Corners = tuple[tuple[float, ...], ...]


class Cost(NamedTuple):
    """The most that one graph takes."""

    edges: float
    growth_seconds: float
    estimator_seconds: dict[str, float]


def try_user_code(batch: Batch) -> None:
    """Raise the errors that a user's model or estimator would meet on a job's first graph."""
    model = batch.growth_model
    estimators = [method_named(name, model).own_function for name in batch.algorithms]
    if isinstance(hidden_model(model), BuiltIn) and not any(estimators):
        return
    from dmcfit.core.estimate import Problem
    from dmcfit.core.trials import try_estimator, try_model
    from dmcfit.study.rows import study_graph

    graph = study_graph(batch.seed, model, batch.graph_ids()[0])
    try_model(model, batch.n, graph.parameters)
    for function in filter(None, estimators):
        try_estimator(function, Problem(graph, model))


def measured_cost(batch: Batch, algorithms: tuple[str, ...], cells: Sequence[Cell]) -> Cost:
    """Measure at the corners of some cells, at two small sizes if the batch's is large."""
    model, n, corners = (batch.model, batch.observed), batch.n, _corners(batch.growth_model, cells)
    if n <= 2 * _TRIAL_NODES:
        return _measure(model, n, algorithms, corners)
    half = _measure(model, _TRIAL_NODES, (), corners)
    whole = _measure(model, 2 * _TRIAL_NODES, algorithms, corners)
    power = min(max(math.log2((whole.edges + 1) / (half.edges + 1)), 1), 2)
    times = n / (2 * _TRIAL_NODES)
    slower = times ** max(power, 1.5)  # a user's code may be worse than linear in the edges
    return Cost(
        whole.edges * times**power,
        whole.growth_seconds * slower,
        {name: seconds * slower for name, seconds in whole.estimator_seconds.items()},
    )


def _corners(model: Model, cells: Sequence[Cell]) -> _Corners:
    ends = []
    for (low, high), *values in zip(model.parameters.values(), *cells, strict=True):
        inset = _INSET * (high - low)
        values = [low + inset, high - inset] if values[0] is None else values
        ends.append(sorted({min(values), max(values)}))
    corners = list(itertools.islice(itertools.product(*ends), 4096))
    step = (len(corners) - 1) / (_MOST_CORNERS - 1)
    return tuple(sorted({corners[round(place * step)] for place in range(_MOST_CORNERS)}))


@functools.cache
def _measure(
    name: tuple[str, bool], n: int, algorithms: tuple[str, ...], corners: _Corners
) -> Cost:
    from dmcfit.api.running import run_method
    from dmcfit.core.estimate import Problem
    from dmcfit.core.growth import grow, shuffled

    model, rng = model_named(*name), generator(0, "trial")
    points = [dict(zip(model.parameters, corner, strict=True)) for corner in corners]
    runs = [timed(functools.partial(grow, model, n, values, rng)) for values in points]
    densest = shuffled(max((graph for graph, _ in runs), key=lambda graph: len(graph.edges)), rng)
    methods = [method_named(algorithm, model) for algorithm in algorithms]
    seconds = {
        method.name: timed(functools.partial(run_method, method, Problem(densest, model), rng))[1]
        for method in methods
        if method.own_function
    }
    return Cost(len(densest.edges), max(seconds for _, seconds in runs), seconds)
