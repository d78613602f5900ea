"""Whether a method's intervals hold, on graphs whose true values come from the priors."""

import functools
from collections.abc import Callable
from operator import getitem
from typing import Any

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import LEVEL, Problem
from dmcfit.core.growth import grow_within, shuffled
from dmcfit.core.method import Method
from dmcfit.core.model import Model, free_parameters, narrowed
from dmcfit.core.seeds import generator
from dmcfit.core.user_functions import try_model
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.budget import most_edges, training_tasks
from dmcfit.inference.abc.calibrated import learn
from dmcfit.inference.abc.reference_table import simulations
from dmcfit.inference.running import run_method
from dmcfit.models.lookup import method_named, model_named
from dmcfit.runtime.executors import Executor
from dmcfit.runtime.processes import parallel_map
from dmcfit.study.measures.monte_carlo import Measured, Sampling
from dmcfit.study.measures.performance import MEASURES, Results

COVERAGE = (0.92, 0.98)
_SHOWN = ("rmse", "bias", "width", "coverage")
_GRAPHS_PER_TASK = 10
_MOST_ATTEMPTS = 1000  # for one graph with the edges asked for


def verify(
    model: object,
    method: object = "calibrated",
    *,
    n: int,
    graphs: int,
    edges: tuple[int, int] | None = None,
    parameters: object = None,
    observed: bool = False,
    seed: int,
    effort: float = 1.0,
    executor: Executor,
) -> dict[str, dict[str, Measured]]:
    """Fit fresh graphs, by default all but those that are too dense for the shared training."""
    chosen = narrowed(model_named(model, observed), parameters)
    estimator, calibration = method_named(method, chosen), None
    if not (names := free_parameters(chosen)):
        raise DmcfitError(f"every parameter of {chosen.name} is fixed, so none is left to fit")
    try_model(chosen, n)
    if estimator.is_trained(n):
        streams = generator(seed, "training").spawn(training_tasks(chosen, n, effort))
        calibration = learn(simulations(chosen, n, streams, executor), executor)
    band = edges or (0, most_edges(n) // (1 if n * (n - 1) / 2 <= most_edges(n) else 2))
    shared = functools.partial(getitem, [calibration], 0)
    work = functools.partial(_fit_graphs, chosen, estimator, n, band, effort, shared)
    streams = generator(seed, "verify").spawn(graphs)
    tasks = [
        streams[start : start + _GRAPHS_PER_TASK] for start in range(0, graphs, _GRAPHS_PER_TASK)
    ]
    results = np.vstack(parallel_map(executor, work, tasks, "Fitting fresh graphs"))
    by = Sampling(np.zeros(graphs, np.int64), np.arange(graphs))
    return {
        q: {name: MEASURES[name](Results(*columns, LEVEL), by) for name in _SHOWN}  # type: ignore[call-arg]
        for q, columns in zip(names, results.transpose(1, 2, 0), strict=True)
    }


def _fit_graphs(
    model: Model,
    method: Method,
    n: int,
    band: tuple[int, int],
    effort: float,
    shared: Callable[[], Any],
    streams: list[np.random.Generator],
) -> Floats:
    """Return the truth, the estimate and the interval, by graph and free parameter."""
    rows = []
    for rng in streams:
        for _ in range(_MOST_ATTEMPTS):
            values = {name: rng.uniform(*ends) for name, ends in model.parameters.items()}
            grown = grow_within(model, n, values, rng, band[1])
            if grown is not None and len(grown.edges) >= band[0]:
                break
        else:
            raise DmcfitError(
                f"hardly any graph of {model.name} with {n:,} nodes has "
                f"{band[0]:,} to {band[1]:,} edges"
            )
        problem = Problem(shuffled(grown, rng), model, effort=effort, shared_training=shared)
        result = run_method(method, problem, rng)
        rows.append(
            [(values[q], result.estimates[q], *result.intervals[q]) for q in free_parameters(model)]
        )
    return np.array(rows)
