"""Graphs that a model cannot make at all."""

import math

from dmcfit.core.estimate import Estimate
from dmcfit.core.graph import Graph, component_count
from dmcfit.core.model import BuiltIn, Model
from dmcfit.inference.likelihood.reversal import Step


def obstacle(model: Model, graph: Graph) -> str:
    """Say why no values of a built-in model's parameters can make a graph, or return ""."""
    if not isinstance(model, BuiltIn) or not model.step:
        return ""
    law: Step = model.step(**dict.fromkeys(model.parameters, 0.5))
    n, edges = len(graph.nodes), len(graph.edges)
    if not law.copies and (pieces := component_count(graph)) > 1:
        return f"it makes only connected graphs, and this one has {pieces:,} components"
    if not law.copies and not law.draws and edges >= n:
        return f"it makes only trees, and this graph has {edges:,} edges among {n:,} nodes"
    return ""


def impossible(model: Model, reason: str) -> Estimate:
    known = {q: low if low == high else math.nan for q, (low, high) in model.parameters.items()}
    intervals = {name: (value, value) for name, value in known.items()}
    return Estimate(known, intervals, converged=False, misfit=reason)
