"""The histories that DMC's methods find, and what fits and studies make of them."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Floats, Graph, Rng, induced_subgraph
from dmcfit.core.growth import Grown
from dmcfit.core.method import Method
from dmcfit.models.dmc.history import (
    History,
    Pool,
    arrival_ranks,
    average_estimate,
    em_estimate,
    kendall_taus,
    orient_at_random,
    wald_interval,
)
from dmcfit.models.dmc.search.greedy import min_y_pass
from dmcfit.models.dmc.simulation import GrownGraph

_MOST_EDGES, _MOST_NODES = 10_000, 5000  # of a graph that min_y undoes for its statistics
_WALD_NOTE = (
    "These are Wald intervals, which treat the history as known. From an estimated history they "
    "under-cover: they hold the truth far less often than 95% of the time."
)


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The `details` of an estimate of DMC, with nodes as positions."""

    history: History
    pool: Pool | None = None
    surface: Floats | None = None

    def by_name(self, names: Sequence[Hashable], rng: Rng) -> dict[str, Any]:
        """Return the fields that a `Fit` of DMC adds."""
        oriented = orient_at_random(self.history.merges, rng)
        return {
            **{count: getattr(self.history, count) for count in "WXY"},
            "history": [(names[anchor], names[new]) for anchor, new in oriented[::-1].tolist()],
            "arrival_order": [names[node] for node in arrival_ranks(oriented).argsort().tolist()],
            "surface": self.surface,
        }


def run_search(search: Callable[..., Pool], problem: Problem, rng: Rng) -> Estimate:
    return from_pool(search(problem.truth or problem.graph, rng), problem.level)


def from_pool(pool: Pool, level: float) -> Estimate:
    """Return the paper's estimates and intervals from a pool's best history."""
    best = pool.best
    q_m, q_c = best.estimates
    return Estimate(
        {"q_m": q_m, "q_c": q_c},
        {"q_m": wald_interval(q_m, best.Y, level), "q_c": wald_interval(q_c, pool.n - 1, level)},
        notes=(_WALD_NOTE,),
        details=Reconstruction(best, pool),
    )


def fill_columns(method: Method, result: Estimate, grown: Grown, rng: Rng) -> dict[str, Any]:
    row: dict[str, Any] = {}
    if isinstance(grown, GrownGraph):
        row["true_log_likelihood"] = grown.history.peak_log_likelihood
    if result.details is None:
        return row
    history, pool = result.details.history, result.details.pool
    row |= {count: getattr(history, count) for count in "WXY"}
    row["log_likelihood"] = history.peak_log_likelihood
    row["tau_strict"], row["tau_lenient"] = kendall_taus(history.merges, grown.arrival_ranks, rng)
    if method.pools:
        row["q_m_em"], row["q_c_em"] = em_estimate(pool)
        row["q_m_average"], row["q_c_average"] = average_estimate(pool)
    if method.in_paper:
        row["tried_W"], row["tried_Y"] = pool.W.tolist(), pool.Y.tolist()
    return row


def min_y_statistics(graph: Graph, rng: Rng) -> list[float]:
    """Return `min_y`'s two estimates; on a large graph, those of a sample of its nodes."""
    n = len(graph.nodes)
    size = min(math.ceil(n * math.sqrt(_MOST_EDGES / max(len(graph.edges), 1))), _MOST_NODES)
    if size < n:
        graph = induced_subgraph(graph, rng.choice(n, size, replace=False))
    history = min_y_pass(graph, rng)
    return [(history.Y - history.X + 0.5) / (history.Y + 1), history.W / len(history.merges)]
