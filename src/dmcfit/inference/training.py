"""The simulations from which `calibrated` learns.

Parameters always come from the prior. Graphs are kept or dropped by their edge count alone, which
is one of the statistics, so no choice here shifts the posterior of a graph and none needs weights.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.graph import Graph
from dmcfit.core.growth import MAX_EDGES, grow_within
from dmcfit.core.model import BuiltIn, Model, free_parameters
from dmcfit.core.trials import own_statistics
from dmcfit.core.user_code import UserFunction
from dmcfit.errors import DmcfitError
from dmcfit.inference.sizes import GRAPHS_PER_TASK, most_edges, usual_edges
from dmcfit.inference.statistics import statistics


class Table(NamedTuple):
    """A row for each graph."""

    shares: Floats  # each free parameter's place in its range, from 0 to 1
    features: Floats  # the first is log(1 + edges)


def features_of(model: Model, graph: Graph, rng: np.random.Generator) -> Floats:
    return np.append(list(statistics(graph, rng).values()), own_statistics(model, graph, rng))


def values_at(model: Model, shares: Floats) -> dict[str, Floats]:
    """Turn places in the free parameters' ranges, along the last axis, into all parameters."""
    free = dict(zip(free_parameters(model), np.moveaxis(shares, -1, 0), strict=True))
    return {
        name: low + (high - low) * free.get(name, np.zeros(shares.shape[:-1]))
        for name, (low, high) in model.parameters.items()
    }


def simulate_table(
    model: Model, n: int, band: tuple[int, int] | None, rng: np.random.Generator
) -> Table:
    """Try GRAPHS_PER_TASK graphs. Keep those in a band of edges or, without one, most of them."""
    shares, features = [], []
    for share in rng.random((GRAPHS_PER_TASK, len(free_parameters(model)))):
        fewest, most = band or (0, _edge_limit(model, n, rng))
        values = {name: float(value) for name, value in values_at(model, share).items()}
        graph = grow_within(model, n, values, rng, most)
        if graph is not None and len(graph.edges) >= fewest:
            shares.append(share)
            features.append(features_of(model, graph, rng))
    return joined(
        model, [Table(*(part[None] for part in row)) for row in zip(shares, features, strict=True)]
    )


def joined(model: Model, tables: list[Table]) -> Table:
    if not (tables := [table for table in tables if len(table.shares)]):
        return Table(np.empty((0, 0)), np.empty((0, 0)))
    if len({table.features.shape[1] for table in tables}) > 1:
        source = (
            model.statistics.label if isinstance(model.statistics, UserFunction) else model.name
        )
        raise DmcfitError(f"the statistics of {source} must be equally many on every graph")
    return Table(*map(np.vstack, zip(*tables, strict=True)))


def _edge_limit(model: Model, n: int, rng: np.random.Generator) -> int:
    """Thin out costly graphs: one with m edges is kept with probability sqrt(usual / m)."""
    if not isinstance(model, BuiltIn):  # it cannot stop early, so dropping a graph spares nothing
        return MAX_EDGES
    return math.floor(min(usual_edges(n) / (1 - rng.random()) ** 2, most_edges(n)))
