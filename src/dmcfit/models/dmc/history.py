"""Histories: the merges that undo a graph, and the order of arrival that they imply."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dmcfit.core.arrays import Ints
from dmcfit.core.graph import Graph
from dmcfit.models.dmc import likelihood


@dataclass(frozen=True, eq=False)
class History:
    """The n - 1 merges that reduce a graph to one node, with the paper's counts.

    Attributes
    ----------
    merges : ndarray of shape (n - 1, 2)
        Node positions, the newest step first. The first of a pair names the merged node.
    W : int
        Merges of adjacent nodes: complementations.
    X : int
        Neighbours that both merged nodes had: edges that were copied and kept.
    Y : int
        Neighbours that either merged node had: edges that could have mutated.
    """

    merges: Ints
    W: int
    X: int
    Y: int

    @property
    def estimates(self) -> tuple[float, float]:
        """The maximum-likelihood q_m (NaN when Y = 0) and q_c, given this history."""
        return likelihood.estimates(self.W, self.X, self.Y, len(self.merges) + 1)

    @cached_property
    def peak_log_likelihood(self) -> float:
        """The paper's log-likelihood at those estimates."""
        return float(likelihood.peak_log_likelihood(self.W, self.X, self.Y, len(self.merges) + 1))


def replay(graph: Graph, merges: Ints) -> list[History]:
    """Count W, X and Y for several histories; `merges` has shape (histories, n - 1, 2)."""
    from dmcfit.models.dmc.replay_kernel import count_merges

    counts = count_merges(graph.edges, len(graph.nodes), merges)
    return [History(pairs, *row) for pairs, row in zip(merges, counts.tolist(), strict=True)]


def orient_at_random(merges: Ints, rng: np.random.Generator) -> Ints:
    """Let a fair coin say which node of each merge is the anchor; the graph cannot tell."""
    from dmcfit.models.dmc.order_kernel import orient_by_coin

    return orient_by_coin(merges, rng.random(len(merges)) < 0.5)


def arrival_ranks(oriented: Ints) -> Ints:
    """Return when each node arrived, from 0, given merges as (anchor, new node)."""
    ranks = np.zeros(len(oriented) + 1, dtype=np.int64)
    ranks[oriented[:, 1]] = np.arange(len(oriented), 0, -1)
    return ranks


def kendall_taus(merges: Ints, true_ranks: Ints, rng: np.random.Generator) -> tuple[float, float]:
    """Return the strict and the lenient Kendall's tau of a history against the true order."""
    from dmcfit.models.dmc.order_kernel import kendall_tau, orient_by_age

    strict = arrival_ranks(orient_at_random(merges, rng))
    lenient = arrival_ranks(orient_by_age(merges, true_ranks))
    return kendall_tau(strict, true_ranks), kendall_tau(lenient, true_ranks)
