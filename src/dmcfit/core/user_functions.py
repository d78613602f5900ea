"""Calling a user's model or estimator: a trial before a long run, and checks of what it returns."""

import dataclasses
import math
import pickle
import random
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import LEVEL, Estimate, Problem
from dmcfit.core.graph import Graph, without_isolated
from dmcfit.core.growth import as_user_function, grow
from dmcfit.core.model import Model, hidden_model, require_parameter
from dmcfit.core.seeds import generator
from dmcfit.errors import DmcfitError
from dmcfit.runtime.user_code import UserFunction


def try_model(model: Model, n: int, values: Mapping[str, float] | None = None) -> None:
    """Grow a user's model twice, by default in the middle of its ranges."""
    values = values or {name: (low + high) / 2 for name, (low, high) in model.parameters.items()}
    if (model := hidden_model(model)).capabilities.compiled:
        return
    values = {name: values[name] for name in model.parameters}
    _require_repeatable(model.grow, lambda rng: grow(model, n, values, rng).edges)
    if model.statistics:
        graph = grow(model, n, values, generator(0, "trial"))
        _require_repeatable(model.statistics, lambda rng: own_statistics(model, graph, rng))


def try_estimator(function: UserFunction, problem: Problem) -> None:
    def numbers(rng: np.random.Generator) -> Floats:
        result = run_estimator(function, problem, rng)
        return np.hstack([*result.estimates.values(), *result.intervals.values()])

    _require_repeatable(function, numbers)


def run_estimator(function: UserFunction, problem: Problem, rng: np.random.Generator) -> Estimate:
    """Call `function(graph, rng)`, and return its result with an entry for every parameter."""
    graph = problem.graph
    result = function.call(
        f"on a graph of {len(graph.nodes):,} nodes",
        _copy(graph, problem.model),
        rng,
        **problem.keywords,
    )
    if isinstance(result, Mapping):
        result = Estimate(result)
    try:
        if not isinstance(result, Estimate):
            raise DmcfitError(f"it is {type(result).__name__}, not a dict or a dmcfit.Estimate")
        completed = _completed(result, problem.model)
    except (ValueError, TypeError, KeyError) as error:
        raise DmcfitError(f"{function.label} returned an unusable result: {error}") from None
    if result.intervals and problem.keywords.get("level", LEVEL) != problem.level:
        raise DmcfitError(
            f"{function.label} gives intervals, but cannot know that the study's level is "
            f"{problem.level:g}; give it the keyword level={LEVEL}"
        )
    return completed


def own_statistics(model: Model, graph: Graph, rng: np.random.Generator) -> Floats:
    if model.statistics is None:
        return np.empty(0)
    result = model.statistics(_copy(graph, model), rng)
    try:
        numbers = np.array(list(result.values()) if isinstance(result, Mapping) else result, float)
    except (TypeError, ValueError):
        numbers = np.array([math.nan])
    if not np.isfinite(numbers).all():
        raise DmcfitError(
            f"the statistics of {as_user_function(model.statistics).label} must be finite numbers, "
            f"not {result!r} on a graph of {len(graph.edges):,} edges"
        )
    return numbers.ravel()


def _copy(graph: Graph, model: Model) -> Graph:
    """A user's function can then neither see the truth nor change what the next one gets."""
    if model.capabilities.hidden:
        return without_isolated(graph)
    return Graph(graph.nodes[:], graph.edges.copy())


def _completed(result: Estimate, model: Model) -> Estimate:
    for given in (result.estimates, result.intervals):
        if not isinstance(given, Mapping):
            raise DmcfitError(f"{given!r} is not a dict by parameter")
        for name in given:
            require_parameter(model, name)
    estimates, intervals = {}, {}
    for name in model.parameters:
        estimates[name] = _number(name, result.estimates.get(name))
        ends: Any = result.intervals.get(name, (None, None))
        if np.shape(ends) != (2,):
            raise DmcfitError(f"the interval of {name} must have two ends, not {ends!r}")
        low, high = (_number(name, end) for end in ends)
        if low > high or math.isnan(low) != math.isnan(high):
            raise DmcfitError(f"the interval of {name} must have two ends, the lower first")
        intervals[name] = low, high
    draws = result.draws
    if draws is not None:
        draws = {name: np.asarray(draws[name], float) for name in model.parameters}
    texts = {key: getattr(result, key) for key in ("notes", "warnings")}
    return dataclasses.replace(
        result,
        estimates=estimates,
        intervals=intervals,
        draws=draws,
        converged=bool(result.converged),
        method="",
        order=None,
        ranks=None,
        details=None,
        **{key: (text,) if isinstance(text, str) else tuple(text) for key, text in texts.items()},  # type: ignore[arg-type]
    )


def _number(name: str, value: object) -> float:
    if value is None:
        return math.nan
    if not isinstance(value, Real) or math.isinf(value):
        raise DmcfitError(f"{name} must be a finite number or NaN, not {value!r}")
    return float(value)


def _require_repeatable(function: Any, run: Callable[[np.random.Generator], Any]) -> None:
    first = run(generator(0, "trial"))  # libraries may use the global streams as they are imported
    before = _global_streams()
    second = run(generator(0, "trial"))
    if before != _global_streams():
        cause = "it draws from the global stream of random or numpy.random"
    elif not np.array_equal(first, second, equal_nan=True):
        cause = "the same rng gave two different results"
    else:
        return
    raise DmcfitError(
        f"{as_user_function(function).label} has randomness that does not come from rng: {cause}. "
        "Draw only from rng, and give networkx seed=rng"
    )


def _global_streams() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
