"""The paper's empirical study: `min_y` on a real network, its samples and a simulated twin."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dmcfit.core.estimate import Problem
from dmcfit.core.graph import Graph, Ints, degrees, induced_subgraph, snapshot
from dmcfit.core.growth import grow, shuffled
from dmcfit.core.seeds import generator
from dmcfit.inference.running import run_method
from dmcfit.models.catalogue import DMC
from dmcfit.models.dmc.declarations import METHODS
from dmcfit.models.dmc.history import History, arrival_ranks, orient_at_random
from dmcfit.runtime.timing import timed
from dmcfit.study.store.columns import KINDS

_DRAWN_SHARE = 0.1
_FEWEST_DRAWN, _MOST_DRAWN = 50, 2000  # nodes: fewer show nothing, and more are a blur


@dataclass(frozen=True, eq=False)
class Ordering:
    """A graph, with when each node arrived according to some history."""

    graph: Graph
    ranks: Ints
    estimates: tuple[float, float]


@dataclass(frozen=True)
class SampleAndTwin:
    """There is no twin if the sample gives no estimate of q_m."""

    share: float
    sample: Ordering
    twin_true: Ordering | None = None
    twin_estimated: Ordering | None = None


def fit_fractions(network: Graph, fractions: Sequence[float], seed: int) -> pd.DataFrame:
    """Fit a uniform sample of each fraction of the nodes. One node or none gives no estimates."""
    rows = []
    for fraction in fractions:
        sample = _sample(network, round(fraction * len(network.nodes)), seed)
        row = {"fraction": fraction, "nodes": len(sample.nodes), "edges": len(sample.edges)}
        if len(sample.nodes) > 1:
            history, row["seconds"] = timed(functools.partial(_fit, sample, seed, "sample"))
            row["q_m_hat"], row["q_c_hat"] = history.estimates
            row |= {"W": history.W, "X": history.X, "Y": history.Y}
        rows.append(row)
    columns = [key for key in KINDS["network_fits"] if not key.startswith(("network", "published"))]
    return pd.DataFrame(rows, columns=columns)


def sample_and_twin(network: Graph, seed: int) -> SampleAndTwin:
    """Fit a tenth of the nodes, grow a graph of that size at the estimate, and fit that too."""
    n = len(network.nodes)
    size = min(max(round(_DRAWN_SHARE * n), _FEWEST_DRAWN), _MOST_DRAWN, n)
    sample = _estimated_ordering(_sample(network, size, seed), seed, "sample")
    if math.isnan(sample.estimates[0]):
        return SampleAndTwin(size / n, sample)
    rng = generator(seed, "twin")
    values = dict(zip(DMC.parameters, sample.estimates, strict=True))
    twin: Any = shuffled(grow(DMC, size, values, rng), rng)
    truth = Ordering(twin, arrival_ranks(twin.history.merges), sample.estimates)
    return SampleAndTwin(size / n, sample, truth, _estimated_ordering(twin, seed, "twin"))


def order_and_degree(drawn: SampleAndTwin) -> pd.DataFrame:
    """Return Pearson's correlation of arrival rank and degree, for each ordering."""
    orderings = {
        ("sample", "estimated"): drawn.sample,
        ("twin", "true"): drawn.twin_true,
        ("twin", "estimated"): drawn.twin_estimated,
    }
    return pd.DataFrame(
        {
            "graph": graph,
            "order": order,
            "nodes": len(ordering.graph.nodes),
            "edges": len(ordering.graph.edges),
            "q_m": ordering.estimates[0],
            "q_c": ordering.estimates[1],
            "correlation": degree_correlation(ordering),
        }
        for (graph, order), ordering in orderings.items()
        if ordering
    )


def degree_correlation(ordering: Ordering) -> float:
    """Return NaN where all degrees are equal."""
    degree = degrees(ordering.graph)
    return float(np.corrcoef(ordering.ranks, degree)[0, 1]) if np.ptp(degree) else math.nan


def _sample(network: Graph, size: int, seed: int) -> Graph:
    """Streams are named by size, so the figure's sample is the table's, whatever else is listed."""
    rng = generator(seed, f"sample of {size}")
    kept = np.sort(rng.choice(len(network.nodes), size, replace=False))
    return induced_subgraph(snapshot(network), kept)


def _fit(graph: Graph, seed: int, role: str) -> History:
    rng = generator(seed, f"min_y on {role} of {len(graph.nodes)}")
    history: History = run_method(METHODS["min_y"], Problem(graph, DMC), rng).details.history
    return history


def _estimated_ordering(graph: Graph, seed: int, role: str) -> Ordering:
    history = _fit(graph, seed, role)
    oriented = orient_at_random(history.merges, generator(seed, f"anchors of {role}"))
    return Ordering(graph, arrival_ranks(oriented), history.estimates)
