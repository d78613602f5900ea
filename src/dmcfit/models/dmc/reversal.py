"""The `Reversal` of `asymmetric`: merges that tell anchor from copy. At q_a = 1/2 it is DMC's.

A merge has four counts: the neighbours of the anchor alone, those of the copy alone, their shared
neighbours, and 1 if the two are adjacent.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dmcfit.core.graph import Floats, Graph, Ints, Rng, adjacency_lists
from dmcfit.core.growth import Grown
from dmcfit.core.model import Model
from dmcfit.inference.likelihood.mcmc import Sampler, first_sweeps
from dmcfit.inference.likelihood.reversal import OrderedHistory, Ranges, Values
from dmcfit.models.dmc.history import arrival_ranks
from dmcfit.models.dmc.history_kernel import orient_by_coin
from dmcfit.models.dmc.sampler.chains import MONITORED, STARTS, advance_asymmetric, sweep_budget
from dmcfit.models.dmc.search import enumeration, greedy


@dataclass(frozen=True)
class MergeReversal:
    model: Model

    def true_history(self, grown: Grown) -> OrderedHistory:
        assert grown.lineage
        order = grown.arrival_ranks.argsort()
        merges = np.column_stack([order[grown.lineage.anchors], order])[:0:-1]
        return _history(order, _replay(grown, merges))

    def greedy_history(self, graph: Graph, values: Values, rng: Rng) -> OrderedHistory:
        merges = greedy.asymmetric_pass(graph, rng, **values).merges
        counts = _replay(graph, merges)
        # The anchor is the one with more neighbours of its own, since q_a is at least 1/2.
        turned = counts[:, 1] + rng.uniform(-0.5, 0.5, len(counts)) > counts[:, 0]
        counts[turned, :2] = counts[turned, 1::-1]
        return _history(arrival_ranks(orient_by_coin(merges, turned)).argsort(), counts)

    def log_likelihood(self, graph: Graph) -> Callable[[Values], float]:
        """Average over each merge and its direction, for every graph that merges can leave."""
        n, levels = len(graph.nodes), []
        for level in reversed(enumeration.merge_levels(graph)):
            pairs = enumeration.pairs_of(level.graphs.shape[1])
            first, second = (np.bitwise_count(level.graphs[:, side]) - level.W for side in pairs.T)
            shared = first + second - level.Y
            counts = first - shared, second - shared, shared, level.W
            levels.append((np.ravel_multi_index(counts, (n, n, n, 2)), level.results))
        kinds = np.indices((n, n, n, 2)).reshape(4, -1).T

        def total(values: Values) -> float:
            chances = np.exp(_log_merges(kinds, **values)).reshape(n, n, -1)
            chances, below = (chances + chances.transpose(1, 0, 2)).ravel() / 2, np.ones(1)
            for kind, results in levels:
                below = (chances[kind] * below[results]).mean(axis=1)
            return math.log(below[0]) if below[0] else -math.inf

        return total

    def sampler(self, graph: Graph, ranges: Ranges) -> Sampler:
        advance = functools.partial(advance_asymmetric, graph, np.array([*ranges.values()], float))
        n = len(graph.nodes)
        return Sampler(advance, list(STARTS), MONITORED, first_sweeps(n), 2 * sweep_budget(n))


def _history(order: Ints, counts: Ints) -> OrderedHistory:
    choices = np.log(np.arange(1, len(order)))  # of the anchor
    return OrderedHistory(order, lambda values: _log_merges(counts[::-1], **values) - choices)


def _log_merges(counts: Ints, q_m: float, q_c: float, q_a: float = 0.5) -> Floats:
    from scipy.special import xlogy

    chances = [q_m * q_a, q_m * (1 - q_a), 1 - q_m, q_c]
    return np.asarray(xlogy(counts, chances).sum(axis=1) + xlogy(1 - counts[:, 3], 1 - q_c))


def _replay(graph: Graph, merges: Ints) -> Ints:
    """Return the counts of each merge, taking the first of its pair for the anchor."""
    starts, neighbours = adjacency_lists(graph)
    around, counts = [set(part.tolist()) for part in np.split(neighbours, starts[1:-1])], []
    for kept, gone in merges.tolist():
        adjacent = gone in around[kept]
        around[kept].discard(gone)
        around[gone].discard(kept)
        shared = len(around[kept] & around[gone])
        counts.append((len(around[kept]) - shared, len(around[gone]) - shared, shared, adjacent))
        for other in around[gone]:
            around[other].remove(gone)
            around[other].add(kept)
        around[kept] |= around[gone]
    return np.array(counts)
