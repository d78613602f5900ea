"""Checking whether a model fits one network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dmcfit.api.problems import fitted_draws, problem_of
from dmcfit.api.results import Check, DmcCheck, Fit
from dmcfit.api.verdicts import assumed_of_screen, full_test, goodness_of, verdict_of_check
from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Rng
from dmcfit.core.model import Model, Range
from dmcfit.core.seeds import generator, whole_seed
from dmcfit.inference.abc import engine, reference_table
from dmcfit.inference.diagnostics.goodness_of_fit import ALPHA, GoodnessOfFit
from dmcfit.inference.diagnostics.predictive_check import predictive
from dmcfit.inference.methods import CALIBRATED
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor

_FITTING = 0.6  # the share of the time
_REGROWN, _STEPS = 5, 5e9  # graphs for each task, and the most work for one of them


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

    The network is ranked among simulated graphs with like estimates, by a test that rejects about
    5% of the model's own graphs. It is then shown beside graphs of the fit in 18 statistics or, if
    the model is rejected, beside graphs of the values at which it comes closest. For
    "wiring", it is ranked among 100 copies that regrow on its own schedule.

    Parameters
    ----------
    graph, model, parameters, total_nodes, seed, effort, executor
        As for `fit`.
    fit : Fit, optional
        A fit of this network, which gives the model, its known parameters and `total_nodes`. If it
        has draws, the network is not fitted again.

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
        is_tested = fit and fit._test.is_full and fit._estimate is fitted
        return check_of(problem, fitted, seed, fit._test if fit and is_tested else None)


def check_of(
    problem: Problem, fitted: Estimate, seed: int, test: GoodnessOfFit | None = None
) -> Check:
    """`test` is the full one, if the fit has had it."""
    model, rng, simulated = problem.model, generator(seed, "check"), fitted.simulated
    if model.capabilities.dated:
        return _regrown(problem, fitted, rng)
    with progress.part(0, 0.5):
        simulated = simulated or reference_table.from_the_priors(problem, rng)
        test = test or goodness_of(problem, CALIBRATED, replace(fitted, simulated=simulated), seed)
    # A poor estimate must not make a misfit look larger than it is.
    if test.reason and not fitted.diagnostics.get("discrepancy"):
        with progress.part(0.5, 0.8, "Seeking the closest values"):
            fitted = _as_closest(engine.closest_values(problem, simulated, rng))
    elif fitted.misfit:
        fitted = _as_closest(fitted)
    with progress.part(0.8, 1):
        shown = predictive(problem, fitted.draws or {}, rng)
    fields: dict[str, Any] = shown._asdict() | {"joint_p_value": test.p_value}
    if not test.reason and shown.is_beyond_all:
        test = GoodnessOfFit(shown.worst_p_value, "a statistic is beyond every simulated graph's")
    elif test.outcome == "fits":  # among so many statistics, one may stand out by chance
        fields["statistics"] = {q: row._replace(fits=True) for q, row in shown.statistics.items()}
    verdict = verdict_of_check(model, test, fields["statistics"])
    if model.capabilities.hidden and test.outcome == "fits":
        verdict += f" {assumed_of_screen(problem, fitted.estimates)}{_if_whole(problem, seed)}"
    return _as_check(model, test, fitted, verdict=verdict, **fields)


def _regrown(problem: Problem, fitted: Estimate, rng: Rng) -> Check:
    """Rank the worst statistic of a dated network among those of its regrown copies."""
    graph: Any = problem.graph
    steps = len(np.unique(graph.times)) * (len(graph.nodes) + len(graph.edges))
    each = _REGROWN if steps < _STEPS * problem.effort else 0
    shown = predictive(problem, fitted.draws or {}, rng, each)
    reason = "its statistics stand out among regrown copies" * (shown.worst_p_value < ALPHA)
    test = GoodnessOfFit(shown.worst_p_value, reason)
    fields: dict[str, Any] = shown._asdict() | {"joint_p_value": np.nan}
    verdict = verdict_of_check(problem.model, test, shown.statistics)
    return _as_check(problem.model, test, fitted, verdict=verdict, **fields)


def _as_check(model: Model, test: GoodnessOfFit, fitted: Estimate, **fields: Any) -> Check:
    fields |= {"method": fitted.method, "estimates": dict(fitted.estimates), "_draws": fitted.draws}
    fields |= {"fits": test.outcome == "fits", "outcome": test.outcome, "p_value": test.p_value}
    fields |= {"model": model.name, "_test": test._replace(is_full=True)}
    if model.capabilities.merges:
        return DmcCheck(**fields, **fields["estimates"])
    return Check(**fields)


def _as_closest(found: Estimate) -> Estimate:
    means = {name: float(values.mean()) for name, values in (found.draws or {}).items()}
    return Estimate(means, draws=found.draws, method="closest")


def _if_whole(problem: Problem, seed: int) -> str:
    """A screen's further parameters can absorb a misfit, so test the model without them too."""
    whole, rng = engine.taken_whole(problem), generator(seed, "whole")
    if not whole or not full_test(whole, reference_table.from_the_priors(whole, rng), seed).reason:
        return ""
    return (
        " The pass rests on that assumption: taken as a whole network, this one rejects the model. "
        "If it was not made by such a screen, the pass means nothing."
    )
