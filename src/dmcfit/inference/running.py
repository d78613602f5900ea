"""Running a method on a problem, and the choices that `auto` makes."""

import dataclasses
import math
from typing import Any

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Graph, Rng, data_of, snapshot
from dmcfit.core.growth import Grown
from dmcfit.core.method import Method
from dmcfit.core.model import Model, uses_data
from dmcfit.errors import DmcfitError
from dmcfit.runtime.references import Reference


def run_method(method: Method, problem: Problem, rng: Rng) -> Estimate:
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
    obstacle = problem.model.capabilities.obstacle
    reason = obstacle(problem.model, graph) if obstacle else ""
    truth = graph if method.needs_truth else None
    seen = Graph(**data_of(graph)) if method.is_own or uses_data(problem.model) else snapshot(graph)
    blind = dataclasses.replace(problem, graph=seen, truth=truth)
    result: Estimate = (
        impossible(problem.model, reason)
        if reason and method.reverses
        else method.function(blind, rng)
    )
    return dataclasses.replace(
        result, method=result.method or method.name, misfit=reason or result.misfit
    )


def impossible(model: Model, reason: str) -> Estimate:
    known = {q: low if low == high else math.nan for q, (low, high) in model.parameters.items()}
    intervals = {name: (value, value) for name, value in known.items()}
    return Estimate(known, intervals, converged=False, misfit=reason)


def by_size(limit: int, small: Reference, large: Reference, problem: Problem, rng: Rng) -> Any:
    return (small if len(problem.graph.nodes) <= limit else large)(problem, rng)


def choose(function: Reference, method: str, reason: str, problem: Problem, rng: Rng) -> Estimate:
    return chosen(function(problem, rng), method, reason)


def chosen(result: Estimate, method: str, reason: str) -> Estimate:
    notes = (f"auto chose {method}, {reason}.", *result.notes)
    return dataclasses.replace(result, method=method, notes=notes)
