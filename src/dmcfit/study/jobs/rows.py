"""One row of a study: a graph, an algorithm, and what came of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.growth import Grown, grow, shuffled
from dmcfit.core.method import Method
from dmcfit.core.model import Model
from dmcfit.core.seeds import generator
from dmcfit.inference.running import run_method
from dmcfit.runtime.timing import timed
from dmcfit.study.plan.batch import GraphId, Row
from dmcfit.study.plan.options import Options, with_options
from dmcfit.study.store.columns import ENDINGS


def study_graph(seed: int, model: Model, graph_id: GraphId) -> Grown:
    """Draw a graph and shuffle its node numbers, so that no algorithm can read ages from them."""
    rng = _stream(seed, "graph", model, graph_id)
    if graph_id.graphs == "published" and (published := model.capabilities.published_graphs):
        return shuffled(published(model, graph_id.n)[graph_id.values], rng)
    values = dict(zip(model.parameters, graph_id.values, strict=True))
    return shuffled(grow(model, graph_id.n, values, rng), rng)


def study_row(
    seed: int,
    model: Model,
    graph_id: GraphId,
    grown: Grown,
    method: Method,
    shared_training: Callable[[], Any] | None = None,
    options: Options | None = None,
) -> Row:
    """Run one algorithm on a stream that depends on nothing but these identifiers."""
    problem = with_options(Problem(grown, model, shared_training=shared_training), options or {})

    def run() -> tuple[Estimate, np.random.Generator]:
        rng = _stream(seed, method.name.rpartition(":")[2], model, graph_id)
        return run_method(method, problem, rng), rng

    (result, rng), seconds = timed(run)
    row: Row = {
        "seed": seed,
        "model": model.name,
        "graphs": graph_id.graphs,
        "n": graph_id.n,
        **grown.parameters,
        "replicate": graph_id.replicate,
        "algorithm": method.name,
        "method": result.method,
        "edges": len(grown.edges),
        "converged": result.converged,
        "seconds": seconds,
    }
    for name, value in result.estimates.items():
        columns = (name + ending for ending in ENDINGS)
        row.update(zip(columns, (value, *result.intervals[name]), strict=True))
    if result.order is not None:
        from dmcfit.models.dmc.history_kernel import kendall_tau

        row["tau_strict"] = kendall_tau(result.order.argsort(), grown.arrival_ranks)
        if result.ranks is not None:
            _, low, high = result.ranks.T
            row["ranks_covered"] = float(
                ((low <= grown.arrival_ranks) & (grown.arrival_ranks <= high)).mean()
            )
    if fill_columns := model.capabilities.fill_columns:
        row |= fill_columns(method, result, grown, rng)
    return {key: None if value != value else value for key, value in row.items()}  # NaN is null


def _stream(seed: int, purpose: str, model: Model, graph_id: GraphId) -> np.random.Generator:
    """Stored rows rest on this very text, which for DMC does not name the model."""
    graphs, n, values, replicate = graph_id
    name = "" if model.capabilities.implied else f" {model.name}"
    return generator(seed, f"{purpose} {(graphs, n, *values, replicate)}{name}")
