"""Distributions that show a reader how a network differs from simulated graphs."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import Problem
from dmcfit.core.graph import Graph, degrees
from dmcfit.core.model import Model
from dmcfit.inference.predictive import matched_graph
from dmcfit.runtime.processes import spread
from dmcfit.statistics.registry import adjacency_lists, walks_from_sample

_TASKS, _GRAPHS_PER_TASK = 20, 4
_SOURCES = 64  # of the searches for distances
_DEGREES = np.unique(np.geomspace(1, 2**20, 61).round())
_CLASSES = 2 ** np.arange(1.0, 21)  # each one's lowest degree
_DISTANCES = np.arange(1.0, 101)
PLACES: dict[str, Any] = {"degrees": _DEGREES, "clustering": _CLASSES, "distances": _DISTANCES}


class Curve(NamedTuple):
    places: Floats
    observed: Floats
    simulated: Floats  # a row for each graph


def curves(
    problem: Problem, draws: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Curve]:
    work = functools.partial(_simulate, problem.graph, problem.model, draws)
    parts = spread(problem.executor, work, rng.spawn(_TASKS), "Simulating graphs to draw")
    graphs, observed = [each for part in parts for each in part], curves_of(problem.graph, rng)
    return {
        name: Curve(
            places, observed[name], np.reshape([g[name] for g in graphs], (-1, len(places)))
        )
        for name, places in PLACES.items()
    }


def curves_of(graph: Graph, rng: np.random.Generator) -> dict[str, Floats]:
    """Describe the nodes that have an edge, at PLACES.

    The curves are the share with at least each degree, the mean local clustering in each class of
    degree, and the share of connected pairs at each distance.
    """
    from scipy.sparse import csgraph, csr_array

    degree, lists = degrees(graph), adjacency_lists(graph)
    linked = rng.permutation(np.flatnonzero(degree))
    walked = walks_from_sample(lists, linked)
    classes = _CLASSES.searchsorted(walked["degree"], side="right")
    closed = 2 * walked["triangles"] / np.maximum(walked["degree"] * (walked["degree"] - 1), 1)
    sums, counts = (np.bincount(classes, each, len(_CLASSES) + 1)[1:] for each in (closed, None))
    indices = lists.neighbours.astype(np.int32), lists.start.astype(np.int32)
    matrix = csr_array((np.ones(len(lists.neighbours)), *indices), (len(degree),) * 2)
    reached = np.zeros(len(_DISTANCES) + 2)  # with the source itself, and all that are farther
    for source in linked[:_SOURCES]:
        steps = csgraph.dijkstra(matrix, indices=source, unweighted=True)
        steps = steps[np.isfinite(steps)].clip(max=len(reached) - 1).astype(np.int64)
        reached += np.bincount(steps, minlength=len(reached))
    return {
        "degrees": (len(degree) - np.sort(degree).searchsorted(_DEGREES)) / max(len(linked), 1),
        "clustering": sums / np.where(counts, counts, np.nan),
        "distances": reached[1:-1] / max(reached[1:].sum(), 1),
    }


def _simulate(
    like: Graph, model: Model, draws: Mapping[str, Any], rng: np.random.Generator
) -> list[dict[str, Floats]]:
    graphs = (matched_graph(like, model, draws, rng)[1] for _ in range(_GRAPHS_PER_TASK))
    return [curves_of(graph, rng) for graph in graphs if graph]
