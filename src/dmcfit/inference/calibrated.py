"""Estimates for any model, from its simulator and ranges alone."""

import functools
import logging
import math

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import TAILS, Estimate, Problem
from dmcfit.core.executors import Executor, Local
from dmcfit.core.model import Model, free_parameters, listed
from dmcfit.core.processes import spread
from dmcfit.inference.calibration import Calibration
from dmcfit.inference.sizes import FEWEST_GRAPHS, most_edges, training_tasks, usual_edges
from dmcfit.inference.training import Table, features_of, joined, simulate_table, values_at

_BAND = 2  # a factor in edges
_FEWEST_IN_BAND, _WANTED_IN_BAND = 10, 400
_MOST_ROUNDS = 8
_UNINFORMATIVE = 0.75  # the share of its range that an interval takes up
_NOTE = "These are posterior means and 95% intervals, learnt from simulations."


def calibrated(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Learn the way from statistics back to parameters, but never beyond the simulations."""
    model, n = problem.model, len(problem.graph.nodes)
    observed = features_of(model, problem.graph, rng)
    if problem.shared_training:
        calibration = problem.shared_training()
    else:
        streams = rng.spawn(training_tasks(model, n, problem.effort))
        calibration = learn(simulations(model, n, streams, problem.executor), problem.executor)
    if not _reaches(calibration, problem):
        calibration = learn(_in_band(problem, rng), problem.executor) or calibration
    if calibration is None:
        return _no_estimate(model, rng.random((FEWEST_GRAPHS, len(free_parameters(model)))))
    if calibration.is_outlying(observed):
        return _no_estimate(model, calibration.table.shares[calibration.most_alike(observed)])

    draws = values_at(model, calibration.draws(observed))
    free = {name: draws[name] for name in free_parameters(model)}
    estimates = {name: low for name, (low, _) in model.parameters.items()}
    intervals = dict(model.parameters)
    for name, values in free.items():
        estimates[name] = float(values.mean())
        intervals[name] = tuple(np.quantile(values, TAILS, method="weibull").tolist())
    notes = [
        f"This graph says little about {name}: its interval takes up most of its range."
        for name in free
        if np.ptp(intervals[name]) > _UNINFORMATIVE * np.ptp(model.parameters[name])
    ]
    diagnostics: dict[str, float] = {"simulations": len(calibration.table.shares)}
    return Estimate(
        estimates, intervals, draws=draws, notes=(_NOTE, *notes), diagnostics=diagnostics
    )


def simulations(
    model: Model,
    n: int,
    streams: list[np.random.Generator],
    executor: Executor,
    band: tuple[int, int] | None = None,
) -> Table:
    work = functools.partial(simulate_table, model, n, band)
    return joined(model, spread(executor, work, streams, "Simulating"))


def learn(table: Table, executor: Executor) -> Calibration | None:
    if len(table.shares) < FEWEST_GRAPHS:
        return None
    logging.getLogger("dmcfit").debug("Learning from %d graphs", len(table.shares))
    return Calibration.learn(table, executor if isinstance(executor, Local) else Local(cores=1))


def _reaches(calibration: Calibration | None, problem: Problem) -> bool:
    """Tell whether thinning has left enough graphs as dense as this one."""
    if calibration is None:
        return False
    n, edges = len(problem.graph.nodes), len(problem.graph.edges)
    counts = np.expm1(calibration.table.features[:, 0])
    in_band = np.count_nonzero((edges / _BAND <= counts) & (counts <= edges * _BAND))
    may_be_cut = min(edges * _BAND, n * (n - 1) / 2) > most_edges(n) >= counts.max()
    return edges <= usual_edges(n) or (bool(in_band >= _FEWEST_IN_BAND) and not may_be_cut)


def _in_band(problem: Problem, rng: np.random.Generator) -> Table:
    """Simulate until enough graphs have about this one's edges, or it is plain that few can."""
    model, n, edges = problem.model, len(problem.graph.nodes), len(problem.graph.edges)
    tables: list[Table] = []
    for rounds in range(1, _MOST_ROUNDS + 1):
        streams = rng.spawn(math.ceil(training_tasks(model, n, problem.effort) / 2))
        band = edges // _BAND, edges * _BAND
        tables.append(simulations(model, n, streams, problem.executor, band))
        found = sum(len(table.shares) for table in tables)
        if found >= _WANTED_IN_BAND or found / rounds * _MOST_ROUNDS < FEWEST_GRAPHS:
            break
    return joined(model, tables)


def _no_estimate(model: Model, nearest: Floats) -> Estimate:
    """Its draws are where the model comes closest, for `check` to simulate from."""
    names = listed(free_parameters(model))
    return Estimate(
        dict.fromkeys(model.parameters, math.nan),
        dict.fromkeys(model.parameters, (math.nan, math.nan)),
        draws=values_at(model, nearest),
        converged=False,
        misfit=f"no values of {names} give graphs with its counts, degrees and clustering",
    )
