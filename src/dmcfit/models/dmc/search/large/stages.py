"""`min_y` on a large graph. Each stage lays out what is left, and merges while that layout pays.

Sparse graphs take adjacency lists, with hubs treated apart, and dense ones a matrix.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.graph import Graph, Ints, Rng, adjacency_lists, degrees, simple_edges
from dmcfit.models.dmc.history import History
from dmcfit.runtime import progress

_STALE_RATIO = 4  # hubs are chosen anew once the lowest degrees have grown this much
_QUIET_NODES = 5000  # up to here, a pass is over too soon to tell of its progress
_MERGES_BETWEEN_REPORTS = 500
# A hub has this many times the highest Y of the next merge, so it stays out of the search for long.
_LEAST_RATIO = 16
_GROUP_COST = 4  # of a step through a group, in steps through a node
_LEAST_GAIN = 1.5  # pays for choosing the hubs anew as the graph shrinks


def staged_min_y(graph: Graph, dense_from: Ints, rng: Rng) -> History:
    """Use lists until k nodes have `dense_from[k]` edges, and a matrix from there."""
    n = len(graph.nodes)
    merges, W, Y = np.empty((n - 1, 2), np.int64), 0, 0
    rest, names = graph, np.arange(n)
    while True:
        left = merges[n - len(names) :]
        if len(rest.edges) < dense_from[len(names)]:
            done, more_W, more_Y = _on_lists(rest, dense_from, _batches(left, n), rng)
        else:
            done, more_W, more_Y = _on_matrix(rest, _batches(left, n), rng)
        made, W, Y = left[:done].copy(), W + more_W, Y + more_Y
        left[:done] = names[made]
        if done == len(left):
            return History(merges, W, len(graph.edges) - W, Y)
        rest, kept = _after_merges(rest, made)
        names = names[kept]


def _batches(merges: Ints, n: int) -> Iterator[Ints]:
    """Cut up the last merges of a pass over n nodes, and tell of its progress between them."""
    for done in range(0, len(merges), _MERGES_BETWEEN_REPORTS):
        if n > _QUIET_NODES:
            size = len(merges) + 1 - done
            # Later merges have more neighbours and take longer.
            progress.tell(f"Merging, {size:,} nodes left", 1 - math.sqrt(size / n))
        yield merges[done : done + _MERGES_BETWEEN_REPORTS]


def _on_lists(
    graph: Graph, dense_from: Ints, batches: Iterator[Ints], rng: Rng
) -> tuple[int, int, int]:
    """Fill in merges while the lists serve, and return their number, W and Y."""
    from dmcfit.models.dmc.search.large.lists_kernel import TOTAL_W, TOTAL_Y, new_lists
    from dmcfit.models.dmc.search.large.sparse_kernel import merge_on_lists

    starts, neighbours = adjacency_lists(graph)
    ceiling = int(np.partition(np.diff(starts), 1)[:2].sum()) + 1
    is_hub = choose_hubs(starts, neighbours, ceiling)
    stale_from = _STALE_RATIO * ceiling if is_hub.any() else 2 * len(is_hub)
    lists, done = new_lists(starts, neighbours, is_hub), 0
    del neighbours
    for batch in batches:
        made = merge_on_lists(lists, dense_from, stale_from, batch, rng)
        done += made
        if made < len(batch):
            break
    return done, int(lists.counters[TOTAL_W]), int(lists.counters[TOTAL_Y])


def _on_matrix(graph: Graph, batches: Iterator[Ints], rng: Rng) -> tuple[int, int, int]:
    from dmcfit.models.dmc.search.dense_kernel import count_links
    from dmcfit.models.dmc.search.large.matrix_kernel import merge_on_matrix, new_matrix

    starts, neighbours = adjacency_lists(graph)
    neighbours = neighbours.astype(np.int16)
    matrix, done = new_matrix(count_links(starts, neighbours), degrees(graph)), 0
    for batch in batches:
        merge_on_matrix(matrix, len(graph.nodes) - done, batch, rng)
        done += len(batch)
    W, Y = matrix.totals.tolist()
    return done, W, Y


def _after_merges(graph: Graph, merges: Ints) -> tuple[Graph, Ints]:
    """Return the graph that some merges leave, and the old positions of its nodes."""
    merged_into = np.arange(len(graph.nodes))
    merged_into[merges[:, 1]] = merges[:, 0]
    while not np.array_equal(further := merged_into[merged_into], merged_into):
        merged_into = further
    is_left = merged_into == np.arange(len(merged_into))
    names, position = is_left.nonzero()[0], is_left.cumsum()[merged_into] - 1
    return Graph(range(len(names)), simple_edges(position[graph.edges])), names


def choose_hubs(starts: Ints, neighbours: Ints, ceiling: int) -> NDArray[np.bool_]:
    """Mark the nodes above the degree that makes two-step walks cheapest. No Y reaches `ceiling`.

    This bears on speed alone.
    """
    degree = np.diff(starts)
    plain_cost = degree.astype(float) ** 2
    best_cost, best = plain_cost.sum() / _LEAST_GAIN, np.zeros(len(degree), bool)
    least = int(degree.max())
    while least >= _LEAST_RATIO * ceiling:
        is_hub, least = degree >= least, least // 2
        members = neighbours[np.repeat(is_hub, degree)]
        group_cost = _GROUP_COST * degree[is_hub] @ _group_counts(members, degree[is_hub])
        if group_cost >= best_cost:  # more hubs only split the groups further
            break
        if (cost := group_cost + plain_cost[~is_hub].sum()) < best_cost:
            best_cost, best = cost, is_hub
    return best


def _group_counts(members: Ints, lengths: Ints) -> NDArray[np.float64]:
    """Given the hubs' lists end to end, estimate how many sets of hubs each list has in it."""
    hubs = np.repeat(np.arange(len(lengths)), lengths)
    signature = np.bincount(members, np.sin(hubs + 1))  # other sets have other sums
    _, group, sizes = np.unique(signature, return_inverse=True, return_counts=True)
    return np.bincount(hubs, 1 / sizes[group[members]]).astype(float)
