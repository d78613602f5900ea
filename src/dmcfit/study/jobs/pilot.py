"""What a study's graphs cost, from a *pilot*: a few that are grown and fitted before the run.

Users' functions run in a worker, so none can end Snakemake. Numerics are imported only when a
measurement is due.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

from dmcfit.core.model import Model
from dmcfit.core.seeds import generator
from dmcfit.runtime.executors import Result
from dmcfit.runtime.processes import ONE_THREAD
from dmcfit.runtime.timing import timed
from dmcfit.study.plan.algorithm import Algorithm
from dmcfit.study.plan.batch import Batch, Cell
from dmcfit.user_code.isolation import Failure, Worker

if TYPE_CHECKING:
    from dmcfit.core.growth import Grown

_LIMITS = {"seconds": 10, "memory_mb": 4000}  # of one measurement, on the login node
_UNTRIED_SECONDS = 1  # for a method that failed, or that cannot run before its training has
_TRIAL_NODES = 1000  # larger sizes are extrapolated
_TIMED_NODES = 100  # the same, for a user's `log_step`
_LEAST_POWER_OF_TIME = 1.5  # a user's code may be worse than linear in the edges
_LONGEST_PAUSE = 0.5  # seconds
_MOST_CORNERS = 8
_MOST_LISTED_CORNERS = 4096  # those are picked from so many
# Values are moved to these places in their range, so that a fine grid needs few trials. The very
# ends may be degenerate.
_PLACES = (0.02, 0.25, 0.5, 0.75, 0.98)
# About the most calls of a user's `log_step`, for each parameter.
_LOG_STEP_CALLS: dict[str, Callable[[int], float]] = {
    "true_history": lambda n: 100 * n,
    "greedy": lambda n: n * (600 + 3 * min(n, 300)),
    "exact": lambda n: 400 * n * 2**n,
    "posterior": lambda n: 5000 * n * (n + 10),
}

_Point = tuple[float, ...]


class Cost(NamedTuple):
    """What one graph costs on average."""

    edges: float
    most_edges: float  # of any of those graphs, which sets a job's memory
    growth_seconds: float
    estimator_seconds: dict[str, float]  # of the algorithms that run users' code

    @classmethod
    def of_edges(cls, edges: float) -> "Cost":
        """Return the cost of a graph that grows in no time to speak of."""
        return cls(edges, edges, 0, {})


class _Measurement(NamedTuple):
    edges: float
    seconds: float


_worker = Worker(quiet=True, environment=ONE_THREAD)  # which ends with this process
_measurements: dict[Any, _Measurement] = {}


def measured_cost(model: Model, n: int, cells: Sequence[Cell], key: str) -> Cost:
    """Grow graphs at the corners of some cells. `key` names the model, for the cache."""
    corners = _corners(model, cells)

    def cost_at(size: int) -> Cost:
        found = []
        for corner in corners:
            work = functools.partial(_growth, model, size, corner)
            found.append(_measured((key, size, corner), work, model.capabilities.compiled))
        edges = [each.edges for each in found]
        return Cost(fmean(edges), max(edges), fmean(each.seconds for each in found), {})

    size = min(n, _TRIAL_NODES)
    cost = cost_at(size)
    if size == n:
        return cost
    doubling = (cost.most_edges + 1) / (cost_at(size // 2).most_edges + 1)
    power = min(max(math.log2(doubling), 1), 2)  # edges grow as this power of the nodes
    scale = n / size
    return Cost(
        edges=cost.edges * scale**power,
        most_edges=cost.most_edges * scale**power,
        growth_seconds=cost.growth_seconds * scale ** max(power, _LEAST_POWER_OF_TIME),
        estimator_seconds={},
    )


def batch_cost(batch: Batch) -> Cost:
    """Add the time of each of the user's methods, and of those that call their `log_step`."""
    model_key = str((batch.model, batch.observed, batch.factors))
    cost = measured_cost(batch.growth_model, batch.n, batch.cells, model_key)
    size = min(batch.n, _TRIAL_NODES)
    for name, algorithm in batch.by_name.items():
        method = algorithm.method
        key = (model_key, size, name, str(algorithm.options))
        if method.is_own and algorithm.trainings(batch.n):
            cost.estimator_seconds[name] = batch.limits.get("seconds", _UNTRIED_SECONDS)
        elif method.is_own:
            work = functools.partial(_estimation, algorithm, size, batch.other_parameters)
            edges, seconds = _measured(key, work)
            denser = max((batch.n + cost.edges) / (size + edges), 1)
            cost.estimator_seconds[name] = seconds * math.sqrt(batch.n / size) * denser
        elif method.name in _LOG_STEP_CALLS and algorithm.fitted.log_step:
            calls = _LOG_STEP_CALLS[method.name](batch.n) * len(algorithm.fitted.parameters)
            work = functools.partial(_log_step, algorithm.fitted, min(batch.n, _TIMED_NODES))
            seconds = _measured(key, work).seconds
            cost.estimator_seconds[name] = calls * seconds * max(batch.n / _TIMED_NODES, 1)
    return cost


def _measured(
    key: Any, work: Callable[[], _Measurement], is_built_in: bool = False
) -> _Measurement:
    """Measure some work once. A failure says only whether it was slow."""
    if key not in _measurements:
        try:
            _measurements[key] = work() if is_built_in else _worker.result(work, _LIMITS)
        except Exception as error:
            is_slow = Failure.of(error).kind == "timeout"
            seconds = _LIMITS["seconds"] if is_slow else _UNTRIED_SECONDS
            _measurements[key] = _Measurement(0, seconds)
    return _measurements[key]


def _corners(model: Model, cells: Sequence[Cell]) -> set[_Point]:
    """Return a few corners of the box of true values that some cells span."""
    ends = []
    for position, (low, high) in enumerate(model.parameters.values()):
        places = [low + place * (high - low) for place in _PLACES]
        in_the_cells = (cell[position] for cell in cells)
        values = [value for value in in_the_cells if value is not None]
        if values:
            places = [_nearest(places, min(values)), _nearest(places, max(values))]
        ends.append(sorted({min(places), max(places)}))
    corners = list(itertools.islice(itertools.product(*ends), _MOST_LISTED_CORNERS))
    step = (len(corners) - 1) / (_MOST_CORNERS - 1)
    return {corners[round(place * step)] for place in range(_MOST_CORNERS)}


def _nearest(places: list[float], value: float) -> float:
    return min(places, key=lambda place: abs(place - value))


def _least_time(work: Callable[[], Result]) -> tuple[Result, float]:
    """Time quick work again, so that one pause, as of the garbage collector, decides nothing."""
    result, seconds = timed(work)
    if seconds < _LONGEST_PAUSE:
        seconds = min(seconds, timed(work)[1])
    return result, seconds


def _growth(model: Model, n: int, point: _Point) -> _Measurement:
    graph, seconds = _least_time(lambda: _usual_graph(model, n, point))
    return _Measurement(len(graph.edges), seconds)


def _usual_graph(model: Model, n: int, point: _Point = ()) -> "Grown":
    from dmcfit.core.growth import grow

    values = point or [(low + high) / 2 for low, high in model.parameters.values()]
    return grow(model, n, dict(zip(model.parameters, values, strict=True)), generator(0, "trial"))


def _estimation(algorithm: Algorithm, n: int, others: list[str]) -> _Measurement:
    from dmcfit.core.growth import shuffled
    from dmcfit.inference.running import run_method
    from dmcfit.study.jobs.rows import problem_for

    graph = shuffled(_usual_graph(algorithm.generating, n), generator(0, "trial"))
    problem = problem_for(algorithm, graph, None, others)
    _, seconds = _least_time(lambda: run_method(algorithm.method, problem, generator(0, "trial")))
    return _Measurement(len(graph.edges), seconds)


def _log_step(model: Model, n: int) -> _Measurement:
    from dmcfit.inference.likelihood.estimators import reversal_of

    graph = _usual_graph(model, n)
    history = reversal_of(model).true_history(graph)
    _, seconds = _least_time(lambda: history.log_steps(graph.parameters))
    return _Measurement(len(graph.edges), seconds / n)
