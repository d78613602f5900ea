"""Cheap statistics of a graph, observed or simulated."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.graph import Graph, degrees
from dmcfit.core.growth import grow_within
from dmcfit.core.model import Model


class Summary(NamedTuple):
    edges: float
    isolated_nodes: float
    largest_degree: float
    degree_sd: float
    clustering: float  # the share of two-step paths that an edge closes
    components: float
    largest_component: float


def summarise(graph: Graph) -> Summary:
    from dmcfit.statistics.summaries_kernel import component_sizes, count_triangles

    n, degree = len(graph.nodes), degrees(graph)
    paths = int((degree * (degree - 1)).sum()) // 2
    sizes = component_sizes(graph.edges, n)
    return Summary(
        edges=len(graph.edges),
        isolated_nodes=n - int(np.count_nonzero(degree)),
        largest_degree=int(degree.max()),
        # From whole numbers, so that equal graphs tie exactly.
        degree_sd=math.sqrt(n * 2 * (paths + len(graph.edges)) - 4 * len(graph.edges) ** 2) / n,
        clustering=3 * count_triangles(graph.edges, n) / max(paths, 1),
        components=int(np.count_nonzero(sizes)),
        largest_component=int(sizes.max()),
    )


def simulate_summary(
    like: Graph, model: Model, values: Mapping[str, float], rng: np.random.Generator, max_edges: int
) -> Summary:
    """Summarise a new graph with as many nodes as `like`. Past the limit, only `edges` is known."""
    graph = grow_within(model, len(like.nodes), values, rng, max_edges)
    return (
        summarise(graph) if graph else Summary(max_edges, *[math.nan] * (len(Summary._fields) - 1))
    )


def some_of(
    draws: Mapping[str, Any], count: int, rng: np.random.Generator
) -> list[dict[str, float]]:
    """Pick sets of parameters from their draws, with replacement."""
    rows = rng.choice(np.column_stack(list(draws.values())), count).tolist()
    return [dict(zip(draws, row, strict=True)) for row in rows]


def label(statistic: str) -> str:
    """Name a statistic for readers."""
    return statistic.replace("_", " ")


def rounded(value: float) -> str:
    """Write a statistic for readers."""
    return "–" if math.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
