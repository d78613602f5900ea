"""Distributions that show a reader how a network differs from simulated graphs."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import Problem
from dmcfit.core.graph import Graph
from dmcfit.core.model import Model
from dmcfit.inference.predictive import matched_graph
from dmcfit.runtime.processes import spread
from dmcfit.statistics.registry import CURVES, curves_of

_TASKS, _GRAPHS_PER_TASK = 20, 4


class Curve(NamedTuple):
    observed: Floats
    simulated: Floats  # a row for each graph


def curves(
    problem: Problem, draws: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Curve]:
    work = functools.partial(_simulate, problem.graph, problem.model, draws)
    parts = spread(problem.executor, work, rng.spawn(_TASKS), "Simulating graphs to draw")
    graphs, observed = [each for part in parts for each in part], curves_of(problem.graph, rng)
    return {
        name: Curve(observed[name], np.reshape([g[name] for g in graphs], (-1, len(curve.places))))
        for name, curve in CURVES.items()
    }


def _simulate(
    like: Graph, model: Model, draws: Mapping[str, Any], rng: np.random.Generator
) -> list[dict[str, Floats]]:
    graphs = (matched_graph(like, model, draws, rng)[1] for _ in range(_GRAPHS_PER_TASK))
    return [curves_of(graph, rng) for graph in graphs if graph]
