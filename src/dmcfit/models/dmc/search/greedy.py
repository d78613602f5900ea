"""Greedy passes: always merge a best pair, drawn uniformly from all that tie."""

import math
from collections.abc import Sequence

import numpy as np

from dmcfit.core.graph import Graph, Ints, Rng, adjacency_lists, degrees
from dmcfit.inference.methods import MATRIX_NODES
from dmcfit.models.dmc.history import History
from dmcfit.models.dmc.search.dense_kernel import IMPOSSIBLE, count_links, greedy_passes
from dmcfit.models.dmc.search.large.stages import staged_min_y

LISTS_FROM_NODES = 256  # below this, a matrix is faster however sparse the graph
_ROOMY_MATRIX_NODES = 8_192


def likelihood_passes(
    graph: Graph, starts: Sequence[tuple[float, float]], rng: Rng, *, coin: float = 1.0
) -> list[History]:
    """Run Navlakha and Kingsford's pass at each (q_m, q_c).

    `coin` is the factor for choosing which edge a mutation removes: 1 in the paper's likelihood
    and 1/2 in the full one.
    """
    costs = [[*map(_cost_of, (coin * q_m, 1 - q_m, 1 - q_c, q_c)), 0] for q_m, q_c in starts]
    return _dense_passes(graph, costs, rng)


def asymmetric_pass(graph: Graph, rng: Rng, q_m: float, q_c: float, q_a: float) -> History:
    """Take each merge in its likelier direction, in which the copy has fewer neighbours."""
    anchors, copys = _cost_of(q_m * q_a), _cost_of(q_m * (1 - q_a))
    costs = [anchors, *map(_cost_of, (1 - q_m, 1 - q_c, q_c)), copys - anchors]
    return _dense_passes(graph, [costs], rng)[0]


def _cost_of(chance: float) -> float:
    return -math.log(chance) if chance > 0 else IMPOSSIBLE


def min_y_pass(graph: Graph, rng: Rng, dense_from: Ints | None = None) -> History:
    """Merge the pair with the fewest neighbours between them, until one node is left.

    The pass moves from lists to a matrix once k nodes have `dense_from[k]` edges. Without
    `dense_from`, a small graph takes the pass of the likelihoods instead, which starts sooner.
    """
    n = len(graph.nodes)
    if dense_from is None and n < LISTS_FROM_NODES:
        return _dense_passes(graph, [[1.0, 1.0, 0.0, 0.0, 0.0]], rng)[0]
    return staged_min_y(graph, _matrix_pays_from(n) if dense_from is None else dense_from, rng)


def _matrix_pays_from(n: int) -> Ints:
    """Return, for each size, the edge count from which a matrix row beats a two-step walk."""
    size = np.arange(n + 1)
    edges = size**1.5 / 8
    edges[_ROOMY_MATRIX_NODES:] = size[_ROOMY_MATRIX_NODES:] ** 2 / 256
    edges[MATRIX_NODES:] = size[MATRIX_NODES:] ** 2
    edges[:LISTS_FROM_NODES] = 0
    return edges.astype(np.int64)


def _dense_passes(graph: Graph, costs: list[list[float]], rng: Rng) -> list[History]:
    links = count_links(*adjacency_lists(graph))
    merges, counts = greedy_passes(links, degrees(graph), np.array(costs), rng)
    return [
        History(pairs, W, len(graph.edges) - W, Y)
        for pairs, (W, Y) in zip(merges, counts.tolist(), strict=True)
    ]
