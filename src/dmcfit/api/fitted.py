"""The fit that `check` and `relatives` start from: the caller's, or a new one."""

from typing import Any

from dmcfit.api.catalogue import method_named, model_named
from dmcfit.api.results import Fit
from dmcfit.api.running import checked_problem, run_method
from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.model import narrowed
from dmcfit.core.seeds import generator
from dmcfit.errors import DmcfitError
from dmcfit.runtime.executors import Executor

_WITH_DRAWS = ("calibrated", "sequential", "posterior")


def problem_of(
    graph: Any,
    model: object,
    parameters: object,
    total_nodes: int | None,
    fit: Fit | None,
    executor: Executor | None,
    effort: object,
) -> Problem:
    if fit is None:
        chosen = model_named(model, total_nodes is not None)
        return checked_problem(graph, chosen, parameters, total_nodes, executor, effort)
    if not isinstance(fit, Fit):
        raise DmcfitError(f"fit must be a result of dmcfit.fit, not {type(fit).__name__}")
    if model is not None and model_named(model).name != fit.model:
        raise DmcfitError(f"fit is of the model {fit.model}, not {model_named(model).name}")
    if total_nodes not in (None, fit.total_nodes):
        raise DmcfitError(f"fit has total_nodes = {fit.total_nodes}, not {total_nodes}")
    if narrowed(fit._model, parameters) is not fit._model:
        raise DmcfitError("fit was made with other known parameters")
    problem = checked_problem(graph, fit._model, None, fit.total_nodes, executor, effort)
    size = len(problem.graph.nodes), len(problem.graph.edges)
    if size != (fit.total_nodes or fit.nodes, fit.edges):
        raise DmcfitError("fit is of another network")
    return problem


def fitted_draws(problem: Problem, fit: Fit | None, seed: int) -> Estimate:
    if fit and fit.method in _WITH_DRAWS and fit._estimate.draws:
        return fit._estimate
    fitted = first_fit(problem, "auto", seed)
    return fitted if fitted.draws else first_fit(problem, "calibrated", seed)


def first_fit(problem: Problem, method: str, seed: int) -> Estimate:
    """Use the stream that `fit` does, so that both report the same estimates."""
    stream = generator(seed, "fit").spawn(1)[0]
    return run_method(method_named(method, problem.model), problem, stream)
