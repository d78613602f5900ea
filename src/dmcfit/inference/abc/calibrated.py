"""`calibrated`: approximate Bayesian computation in one round, with regression adjustment.

Graphs are simulated from the prior, and the parameters are regressed on their summary statistics.
The regression does not depend on the network, so a study's graphs of one size share it.
"""

import math

import numpy as np

from dmcfit.core.estimate import Estimate, Problem, Simulated
from dmcfit.core.graph import without_isolated
from dmcfit.core.model import free_parameters, hidden_model, narrowed
from dmcfit.inference.abc.adjustment import Calibration
from dmcfit.inference.abc.budget import (
    FEWEST_GRAPHS,
    GRAPHS_PER_TASK,
    most_edges,
    training_tasks,
    usual_edges,
)
from dmcfit.inference.abc.reference_table import (
    ReferenceTable,
    chance_kept,
    features_of,
    joined,
    simulations,
)
from dmcfit.inference.draws import from_draws, no_estimate, values_at
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor, local_part

_BAND = 2  # a factor in edges
_FEWEST_IN_BAND, _WANTED_IN_BAND = 10, 400
_MOST_ROUNDS = 8
_SIMULATING = 0.85  # the share of the time


def calibrated(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Learn the way from statistics back to parameters, but never beyond the simulations."""
    model, n = problem.model, len(problem.graph.nodes)
    observed, tasks = (
        features_of(model, problem.graph, rng),
        training_tasks(model, n, problem.effort),
    )
    if problem.shared_training:
        calibration = problem.shared_training()
    else:
        with progress.part(0, _SIMULATING):
            table = simulations(model, n, rng.spawn(tasks), problem.executor)
        progress.tell("Learning", _SIMULATING)
        calibration = learn(table, problem.executor)
    calibration, tried = reaching(problem, calibration, rng)
    if calibration is None:
        return no_estimate(model, rng.random((FEWEST_GRAPHS, len(free_parameters(model)))))
    scaled, simulated = calibration.table.scaled, Simulated(calibration.table.features, 1 / tried)
    if calibration.is_outlying(observed):
        return no_estimate(model, scaled[calibration.most_alike(observed)], simulated=simulated)
    diagnostics = {"simulations": len(scaled)}
    draws = calibration.draws(observed)
    return from_draws(
        problem, values_at(model, draws), diagnostics=diagnostics, simulated=simulated
    )


def reaching(
    problem: Problem, calibration: Calibration | None, rng: np.random.Generator
) -> tuple[Calibration | None, float]:
    """Return simulations that are as dense as this graph, and how many tries they stand for."""
    model, n = problem.model, len(problem.graph.nodes)
    if not _reaches(calibration, problem):
        table, tried = _in_band(problem, rng)
        if in_band := learn(table, problem.executor):
            return in_band, tried
    tried = training_tasks(model, n, problem.effort) * GRAPHS_PER_TASK
    return calibration, tried * chance_kept(model, n, len(problem.graph.edges))


def learn(table: ReferenceTable, executor: Executor) -> Calibration | None:
    if len(table.scaled) < FEWEST_GRAPHS:
        return None
    return Calibration.learn(table, local_part(executor))


def _reaches(calibration: Calibration | None, problem: Problem) -> bool:
    """Tell whether thinning has left enough graphs as dense as this one."""
    if calibration is None:
        return False
    n, edges = len(problem.graph.nodes), len(problem.graph.edges)
    counts = np.expm1(calibration.table.features[:, 0])
    in_band = np.count_nonzero((edges / _BAND <= counts) & (counts <= edges * _BAND))
    may_be_cut = min(edges * _BAND, n * (n - 1) / 2) > most_edges(n) >= counts.max()
    return edges <= usual_edges(n) or (bool(in_band >= _FEWEST_IN_BAND) and not may_be_cut)


def _in_band(problem: Problem, rng: np.random.Generator) -> tuple[ReferenceTable, int]:
    """Simulate until enough graphs have about this one's edges, or it is plain that few can.

    Return them, and how many were tried.
    """
    model, n, edges = problem.model, len(problem.graph.nodes), len(problem.graph.edges)
    tables: list[ReferenceTable] = []
    tasks = math.ceil(training_tasks(model, n, problem.effort) / 2)
    for rounds in range(1, _MOST_ROUNDS + 1):
        band = edges // _BAND, edges * _BAND
        tables.append(simulations(model, n, rng.spawn(tasks), problem.executor, band))
        found = sum(len(table.scaled) for table in tables)
        if found >= _WANTED_IN_BAND or found / rounds * _MOST_ROUNDS < FEWEST_GRAPHS:
            break
    return joined(model, tables), rounds * tasks * GRAPHS_PER_TASK


def as_whole(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Take what a screen saw for the whole network, to show what that costs."""
    ranges, seen = problem.model.parameters, without_isolated(problem.graph)
    hidden = hidden_model(problem.model)
    hidden = narrowed(hidden, {name: ranges[name] for name in hidden.parameters})
    result = Estimate({})
    if len(seen.edges) and free_parameters(hidden):
        # Each screen has its own number of nodes, so a study's graphs can share no simulations.
        result = calibrated(
            Problem(seen, hidden, problem.executor, problem.effort / 8, level=problem.level), rng
        )
    return Estimate(
        dict.fromkeys(ranges, math.nan) | dict(result.estimates),
        dict.fromkeys(ranges, (math.nan, math.nan)) | dict(result.intervals),
        converged=result.converged,
        warnings=("as_whole ignores the screen, so its intervals cannot be trusted.",),
    )
