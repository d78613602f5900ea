"""A trial of a study's model and of the user's estimators, for their errors and their cost.

Numerics are imported only when a trial is due.
"""

import functools
import itertools
import json
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dmcfit.core.model import Model
from dmcfit.core.seeds import generator
from dmcfit.models.lookup import method_named, model_named
from dmcfit.runtime.timing import timed
from dmcfit.study.plan.batch import Batch, Cell
from dmcfit.study.plan.options import with_options

_TRIAL_NODES = 1000  # larger sizes are extrapolated, since this runs on the login node
_MOST_CORNERS = 8
# Values are moved to these places in their range, so that a fine grid needs few trials. The very
# ends may be degenerate.
_PLACES = (0.02, 0.25, 0.5, 0.75, 0.98)
_TIMED_NODES = 100
# About the most calls of a user's `log_step`, for each parameter.
_LOG_STEP_CALLS: dict[str, Callable[[int], float]] = {
    "true_history": lambda n: 100 * n,
    "greedy": lambda n: n * (600 + 3 * min(n, 300)),
    "exact": lambda n: 400 * n * 2**n,
    "posterior": lambda n: 5000 * n * (n + 10),
}

_ModelName = tuple[str, bool]
_Point = tuple[float, ...]


class Cost(NamedTuple):
    """The most that one graph takes."""

    edges: float
    growth_seconds: float
    estimator_seconds: dict[str, float]


def try_user_code(batch: Batch) -> None:
    """Raise the errors that a user's model or estimator would meet on a job's first graph."""
    model = batch.growth_model
    estimators = [method_named(name, model).own_function for name in batch.algorithms]
    if model.capabilities.compiled and not any(estimators):
        return
    from dmcfit.api.problems import try_steps
    from dmcfit.core.estimate import Problem
    from dmcfit.core.user_functions import try_estimator, try_model
    from dmcfit.study.jobs.rows import study_graph

    graph = study_graph(batch.seed, model, batch.graph_ids()[0])
    try_model(model, batch.n, graph.parameters)
    if any(method_named(name, model).reverses for name in batch.algorithms):
        try_steps(model)
    for name, function in zip(batch.algorithms, estimators, strict=True):
        if function:
            try_estimator(
                function, with_options(Problem(graph, model), batch.options.get(name, {}))
            )


def measured_cost(batch: Batch, algorithms: Sequence[str], cells: Sequence[Cell]) -> Cost:
    """Grow graphs at the corners of some cells, and time each of the user's estimators once."""
    name, size = (batch.model, batch.observed), min(batch.n, _TRIAL_NODES)
    corners = _corners(batch.growth_model, cells)
    edges, seconds = map(max, zip(*(_growth(name, size, point) for point in corners), strict=True))
    times, power = batch.n / size, 1.0
    if times > 1:
        half = max(_growth(name, size // 2, point)[0] for point in corners)
        power = min(max(math.log2((edges + 1) / (half + 1)), 1), 2)
    slower = times ** max(power, 1.5)  # a user's code may be worse than linear in the edges
    own = [each for each in algorithms if method_named(each, batch.growth_model).own_function]
    estimators = {}
    for algorithm in own:
        its_edges, its_seconds = _estimation(
            name, size, algorithm, json.dumps(batch.options.get(algorithm, {}))
        )
        estimators[algorithm] = its_seconds * slower * max((size + edges) / (size + its_edges), 1)
    for algorithm in _LOG_STEP_CALLS.keys() & algorithms if batch.growth_model.log_step else ():
        calls = _LOG_STEP_CALLS[algorithm](batch.n) * len(batch.growth_model.parameters)
        estimators[algorithm] = (
            calls
            * _log_step_seconds(name, min(size, _TIMED_NODES))
            * max(batch.n / _TIMED_NODES, 1)
        )
    return Cost(edges * times**power, seconds * slower, estimators)


def _corners(model: Model, cells: Sequence[Cell]) -> set[_Point]:
    ends = []
    for (low, high), *values in zip(model.parameters.values(), *cells, strict=True):
        places = [low + place * (high - low) for place in _PLACES]
        if values[0] is not None:
            places = [min(places, key=lambda x, v=value: abs(x - v)) for value in values]  # type: ignore[misc]
        ends.append(sorted({min(places), max(places)}))
    corners = list(itertools.islice(itertools.product(*ends), 4096))
    step = (len(corners) - 1) / (_MOST_CORNERS - 1)
    return {corners[round(place * step)] for place in range(_MOST_CORNERS)}


@functools.cache
def _growth(name: _ModelName, n: int, point: _Point) -> tuple[int, float]:
    from dmcfit.core.growth import grow

    model = model_named(*name)
    values = dict(zip(model.parameters, point, strict=True))
    graph, seconds = timed(lambda: grow(model, n, values, generator(0, "trial")))
    return len(graph.edges), seconds


@functools.cache
def _estimation(name: _ModelName, n: int, algorithm: str, options: str) -> tuple[int, float]:
    from dmcfit.core.estimate import Problem
    from dmcfit.core.growth import grow, shuffled
    from dmcfit.inference.running import run_method

    model, rng = model_named(*name), generator(0, "trial")
    middle = {parameter: (low + high) / 2 for parameter, (low, high) in model.parameters.items()}
    problem = Problem(shuffled(grow(model, n, middle, rng), rng), model)
    problem = with_options(problem, json.loads(options))
    _, seconds = timed(lambda: run_method(method_named(algorithm, model), problem, rng))
    return len(problem.graph.edges), seconds


@functools.cache
def _log_step_seconds(name: _ModelName, n: int) -> float:
    from dmcfit.core.growth import grow
    from dmcfit.inference.likelihood.estimators import reversal_of

    model = model_named(*name)
    middle = {parameter: (low + high) / 2 for parameter, (low, high) in model.parameters.items()}
    history = reversal_of(model).true_history(grow(model, n, middle, generator(0, "trial")))
    return timed(lambda: history.log_steps(middle))[1] / n
