"""Running a method on a problem."""

import dataclasses
import math
from typing import Any

import numpy as np

from dmcfit.api.catalogue import SAMPLED_NODES, model_named
from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Graph, without_isolated
from dmcfit.core.growth import MAX_NODES, Grown
from dmcfit.core.method import Method
from dmcfit.core.model import Model, free_parameters, hidden_model, narrowed
from dmcfit.core.user_functions import try_model
from dmcfit.errors import DmcfitError
from dmcfit.inference.likelihood.support import impossible, obstacle
from dmcfit.networks.objects import as_graph
from dmcfit.runtime.executors import Executor, Local
from dmcfit.validation import positive, whole_number


def run_method(method: Method, problem: Problem, rng: np.random.Generator) -> Estimate:
    """Only a method that declares the need gets to see how a simulated graph grew."""
    graph, n = problem.graph, len(problem.graph.nodes)
    if not method.handles(n):
        raise DmcfitError(
            f"{method.name} handles at most {method.max_nodes:,} nodes, and this graph has {n:,}; "
            "auto and calibrated take any size"
        )
    is_grown = isinstance(graph, Grown) and graph.model == problem.model.name
    if method.needs_truth and not is_grown:
        raise DmcfitError(
            f"{method.name} needs the true history, which only a graph simulated from "
            f"{problem.model.name} has"
        )
    reason = obstacle(problem.model, graph)
    truth = graph if method.needs_truth else None
    blind = dataclasses.replace(problem, graph=Graph(graph.nodes, graph.edges), truth=truth)
    result: Estimate = (
        impossible(problem.model, reason)
        if reason and method.reverses
        else method.function(blind, rng)
    )
    return dataclasses.replace(
        result, method=result.method or method.name, misfit=reason or result.misfit
    )


def auto(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Choose the method for a model that has none of its own."""
    from dmcfit.inference.abc.calibrated import calibrated

    result = calibrated(problem, rng)
    return chosen(result, "calibrated", "the method for any model")


def auto_by_steps(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Choose the method for a built-in model that has a likelihood."""
    from dmcfit.inference.abc.calibrated import calibrated
    from dmcfit.inference.likelihood.estimators import posterior

    if len(problem.graph.nodes) <= SAMPLED_NODES:
        return chosen(
            posterior(problem, rng), "posterior", f"its method up to {SAMPLED_NODES} nodes"
        )
    return chosen(calibrated(problem, rng), "calibrated", f"its method above {SAMPLED_NODES} nodes")


def auto_for_screens(problem: Problem, rng: np.random.Generator) -> Estimate:
    from dmcfit.inference.abc.sequential import sequential

    return chosen(sequential(problem, rng), "sequential", "its method for screens")


def as_whole(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Take what a screen saw for the whole network, to show what that costs."""
    from dmcfit.inference.abc.calibrated import calibrated

    ranges, seen, hidden = (
        problem.model.parameters,
        without_isolated(problem.graph),
        hidden_model(problem.model),
    )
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


def chosen(result: Estimate, method: str, reason: str) -> Estimate:
    notes = (f"auto chose {method}, {reason}.", *result.notes)
    return dataclasses.replace(result, method=method, notes=notes)


def checked_problem(
    network: Any,
    model: object,
    parameters: object,
    total_nodes: object,
    executor: Executor | None,
    effort: object,
    prior: object = (1, 1),
) -> Problem:
    """Check the arguments that `fit` and `check` share, and try a user's model."""
    if executor is not None and not hasattr(executor, "map"):
        raise DmcfitError(f"executor must be dmcfit.Local() or dmcfit.Slurm(), not {executor!r}")
    if not isinstance(prior, tuple | list) or len(prior) != 2:
        raise DmcfitError(f"prior must be the two shapes of a Beta distribution, not {prior!r}")
    shapes = positive("prior", prior[0]), positive("prior", prior[1])
    chosen_model, graph = narrowed(model_named(model), parameters), as_graph(network)
    if total_nodes is not None:
        graph = _among(graph, whole_number("total_nodes", total_nodes, 2))
    if len(graph.nodes) < 2:
        raise DmcfitError(f"a fit needs at least two nodes, and this graph has {len(graph.nodes)}")
    if not free_parameters(chosen_model):
        raise DmcfitError(
            f"every parameter of {chosen_model.name} is fixed, so none is left to fit"
        )
    problem = Problem(graph, chosen_model, executor or Local(), positive("effort", effort), shapes)
    try_model(chosen_model, len(graph.nodes))
    return problem


def try_steps(model: Model) -> None:
    """Hold a user's `log_step` to their `grow`."""
    if model.log_step:
        from dmcfit.inference.likelihood.orders.log_step_test import try_log_step

        try_log_step(model)


def _among(graph: Graph, total: int) -> Graph:
    """Add the nodes that a screen did not report, without edges."""
    seen = without_isolated(graph)
    if not len(seen.nodes) <= total <= MAX_NODES:
        raise DmcfitError(
            f"total_nodes must be from {len(seen.nodes):,}, the network's nodes with an edge, to "
            f"{MAX_NODES:,}, not {total:,}"
        )
    return Graph(range(total), seen.edges)
