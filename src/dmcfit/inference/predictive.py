"""Graphs from a fit that have about as many edges as the network."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.graph import Graph, without_isolated
from dmcfit.core.growth import Grown, grow_within
from dmcfit.core.model import EdgeTarget, Model
from dmcfit.inference.abc.edge_matching import AIMED, aimed_place
from dmcfit.statistics.registry import CHECKED, statistics_of

_MOST_TRIES, NEAR_ENOUGH = 8, 0.05


def edge_limit(like: Graph) -> int:
    return 10 * len(like.edges) + 1000


def matched_graph(
    like: Graph, model: Model, draws: Mapping[str, Any], rng: np.random.Generator
) -> tuple[Grown | None, Grown | None]:
    """Return the try that stands for the model's edges, and the one nearest to the network's.

    None stands for one past the limit. The former is the first try, but a screen has a parameter
    that does little else than set its edges, and each try takes the value that suits it.
    """

    def gap(graph: Graph | None) -> float:
        return abs(math.log((len(graph.edges) + 1) / (len(like.edges) + 1))) if graph else math.inf

    aim: dict[str, Any] = {}
    if aimed_place(model) is not None:
        aim[AIMED] = EdgeTarget(len(like.edges), model.parameters[AIMED])
    tries = []
    for values in some_of(draws, _MOST_TRIES, rng):
        tries.append(grow_within(model, len(like.nodes), values | aim, rng, edge_limit(like)))
        if gap(tries[-1]) <= NEAR_ENOUGH:
            break
    nearest = min(tries, key=gap)
    return nearest if aim else tries[0], nearest


def some_of(
    draws: Mapping[str, Any], count: int, rng: np.random.Generator
) -> list[dict[str, float]]:
    """Pick sets of parameters from their draws, with replacement."""
    rows = rng.choice(np.column_stack(list(draws.values())), count).tolist()
    return [dict(zip(draws, row, strict=True)) for row in rows]


def checked_statistics(
    model: Model, graph: Graph, rng: np.random.Generator, names: Iterable[str] = CHECKED
) -> dict[str, float]:
    """A screen's unseen nodes count only as isolated, lest they drown components and degrees."""
    seen = without_isolated(graph) if model.capabilities.hidden and len(graph.edges) else graph
    return statistics_of(names, seen, rng, len(graph.nodes) - len(seen.nodes))


def arcsinh_scaled(units: Floats) -> Floats:
    """Be like a logarithm for large values, to tame long tails, and leave small ones alone."""
    return np.asarray(10 * np.arcsinh(units / 10))
