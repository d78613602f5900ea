"""Checking whether a model fits one network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dmcfit.api.catalogue import is_dmc, method_named, model_named
from dmcfit.api.results import Check, DmcCheck, Fit
from dmcfit.api.running import checked_problem, run_method
from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.executors import Executor
from dmcfit.core.model import Model, Range, narrowed
from dmcfit.core.seeds import generator
from dmcfit.errors import DmcfitError
from dmcfit.inference.check import Judgement, judge, verdict
from dmcfit.inference.closest import closest_values


def check(
    graph: Any,
    *,
    model: str | Model | None = None,
    parameters: Mapping[str, float | Range] | None = None,
    total_nodes: int | None = None,
    fit: Fit | None = None,
    seed: int = 0,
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
    rng = generator(seed, "check")
    if fit is None:
        chosen = model_named("dmc" if model is None else model, total_nodes is not None)
    else:
        _require_same(fit, model, parameters, total_nodes)
        chosen, total_nodes = fit._model, fit.total_nodes
    problem = checked_problem(graph, chosen, parameters, total_nodes, executor, effort)
    size = len(problem.graph.nodes), len(problem.graph.edges)
    if fit and size != (fit.total_nodes or fit.nodes, fit.edges):
        raise DmcfitError("fit is of another network")
    if fit and fit._draws and fit.method in ("calibrated", "posterior"):
        fixed = {name: np.full(len(fit.draws), value) for name, value in fit.estimates.items()}  # type: ignore[arg-type]
        fitted = Estimate(fit.estimates, draws={**fixed, **fit._draws}, method=fit.method)
    else:
        fitted = fit_with_draws(problem, seed)
    fitted, judgement = judged_at_its_best(problem, fitted, rng)
    fields: dict[str, Any] = {
        **judgement._asdict(),
        "fits": judgement.outcome == "fits",
        "verdict": verdict(problem.model, judgement),
        "model": chosen.name,
        "method": fitted.method,
        "estimates": dict(fitted.estimates),
    }
    return DmcCheck(**fields, **fitted.estimates) if is_dmc(chosen) else Check(**fields)  # type: ignore[arg-type]


def fit_with_draws(problem: Problem, seed: int) -> Estimate:
    for method in ("auto", "calibrated"):
        # The stream that `fit` uses, so that both report the same estimates.
        stream = generator(seed, "fit").spawn(1)[0]
        fitted = run_method(method_named(method, problem.model), problem, stream)
        if fitted.draws:
            break
    return fitted


def judged_at_its_best(
    problem: Problem, fitted: Estimate, rng: np.random.Generator
) -> tuple[Estimate, Judgement]:
    """A poor estimate must not count against a model, so one that fails gets a second chance."""
    if not fitted.misfit and (first := judge(problem, fitted.draws or {}, rng)).outcome == "fits":
        return fitted, first
    draws = closest_values(problem, fitted.draws or {}, rng)
    means = {name: float(values.mean()) for name, values in draws.items()}
    return Estimate(means, draws=draws, method="closest"), judge(problem, draws, rng)


def _require_same(fit: Fit, model: object, parameters: object, total_nodes: object) -> None:
    if not isinstance(fit, Fit):
        raise DmcfitError(f"fit must be a result of dmcfit.fit, not {type(fit).__name__}")
    if model is not None and model_named(model).name != fit.model:
        raise DmcfitError(f"fit is of the model {fit.model}, not {model_named(model).name}")
    if total_nodes not in (None, fit.total_nodes):
        raise DmcfitError(f"fit has total_nodes = {fit.total_nodes}, not {total_nodes}")
    if narrowed(fit._model, parameters) is not fit._model:
        raise DmcfitError("fit was made with other known parameters")
