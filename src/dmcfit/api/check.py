"""Checking whether a model fits one network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dmcfit.api.problems import fitted_draws, problem_of
from dmcfit.api.results import Check, DmcCheck, Fit
from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.model import Model, Range
from dmcfit.core.seeds import generator, whole_seed
from dmcfit.inference.abc.minimum_distance import closest_values
from dmcfit.inference.diagnostics.predictive_check import CheckOutcome, judge, verdict
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor

_FITTING = 0.85  # the share of the time


def check(
    graph: Any,
    *,
    model: str | Model | None = None,
    parameters: Mapping[str, float | Range] | None = None,
    total_nodes: int | None = None,
    fit: Fit | None = None,
    seed: int | np.random.Generator = 0,
    effort: float = 1.0,
    executor: Executor | None = None,
) -> Check:
    """Test whether a growth model could have made a network.

    The model is fitted, and graphs are simulated from the plausible parameters or, if those fail,
    from those at which it comes closest. The network is compared with them in 18 statistics, five
    of which no fit learns from.

    Parameters
    ----------
    graph, model, parameters, total_nodes, seed, effort, executor
        As for `fit`.
    fit : Fit, optional
        A fit of this network, which gives the model, its known parameters and `total_nodes`. If it
        has draws, the network is not fitted again.

    Returns
    -------
    Check

    Examples
    --------
    >>> import dmcfit, networkx
    >>> dmcfit.check(dmcfit.simulate(60, q_m=0.4, q_c=0.6, seed=1)).fits
    True
    >>> dmcfit.check(networkx.barabasi_albert_graph(100, 3, seed=1)).fits
    False
    """
    model = "dmc" if model is None and fit is None else model
    problem = problem_of(graph, model, parameters, total_nodes, fit, executor, effort)
    seed = whole_seed(seed)
    with progress.part(0, start := _FITTING * (fit is None)):
        fitted = fitted_draws(problem, fit, seed)
    with progress.part(start, 1):
        return check_of(problem, fitted, seed)


def check_of(problem: Problem, fitted: Estimate, seed: int) -> Check:
    return as_check(problem.model, *_judged_at_its_best(problem, fitted, generator(seed, "check")))


def as_check(model: Model, fitted: Estimate, judgement: CheckOutcome) -> Check:
    fields: dict[str, Any] = {
        **judgement._asdict(),
        "fits": judgement.outcome == "fits",
        "verdict": verdict(model, judgement),
        "model": model.name,
        "method": fitted.method,
        "estimates": dict(fitted.estimates),
        "_draws": fitted.draws or {},
    }
    if model.capabilities.merges:
        return DmcCheck(**fields, **fitted.estimates)  # type: ignore[arg-type]
    return Check(**fields)


def _judged_at_its_best(
    problem: Problem, fitted: Estimate, rng: np.random.Generator
) -> tuple[Estimate, CheckOutcome]:
    """A poor estimate must not count against a model, so one that fails gets a second chance.

    Draws that were widened for a misfit are passed over, since they would hide that very misfit.
    """
    if not fitted.misfit and not fitted.diagnostics.get("discrepancy"):
        with progress.part(0, 0.3):
            first = judge(problem, fitted.draws or {}, rng)
        if first.outcome == "fits":
            return fitted, first
    with progress.part(0.3, 0.7):
        draws = closest_values(problem, fitted.draws or {}, rng)
    means = {name: float(values.mean()) for name, values in draws.items()}
    with progress.part(0.7, 1):
        return Estimate(means, draws=draws, method="closest"), judge(problem, draws, rng)
