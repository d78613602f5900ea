"""One Markov chain over DMC's histories and parameters. `tree_kernel.py` describes its state.

A sweep draws q_m and q_c from their Beta conditionals, then retimes and regrafts every merge.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.models.dmc.sampler import tree_kernel
from dmcfit.models.dmc.sampler.regraft_kernel import TimeSlice, regraft_all
from dmcfit.models.dmc.sampler.retime_kernel import retime
from dmcfit.runtime.jit import inline, kernel

MARGIN = 1e-12  # keeps logarithms finite under priors that crowd 0 and 1


class Workspace(NamedTuple):
    now: TimeSlice
    order: Ints  # the merges by time
    crossed: Floats  # scratch
    scratch: Ints


@inline
def _draw_beta(rng: Rng, prior: tuple[float, float], hits: int, misses: int) -> float:
    return min(max(rng.beta(prior[0] + hits, prior[1] + misses), MARGIN), 1 - MARGIN)


@inline
def costs_at(q_m: float, q_c: float, q_a: float) -> tree_kernel.Costs:
    """Return what one more of each count takes from the log-likelihood, given X = edges - W."""
    y_cost = -math.log(q_m * q_a)
    return y_cost + math.log((1 - q_m) * (1 - q_c) / q_c), y_cost, math.log(q_a / (1 - q_a))


@inline
def _sort_by_time(tree: tree_kernel.Tree, order: Ints, ends: Ints) -> None:
    """List the merges by time. Times are nearly uniform, so buckets leave little to insert."""
    merges = len(order)
    for bucket in range(merges + 1):
        ends[bucket] = 0
    for merge in range(merges + 1, 2 * merges + 1):
        ends[int(tree.birth[merge] * merges) + 1] += 1
    for bucket in range(merges):
        ends[bucket + 1] += ends[bucket]
    for merge in range(merges + 1, 2 * merges + 1):
        bucket = int(tree.birth[merge] * merges)
        order[ends[bucket]] = merge
        ends[bucket] += 1
    for index in range(1, merges):
        merge, at = order[index], index
        while at and tree.birth[order[at - 1]] > tree.birth[merge]:
            order[at], at = order[at - 1], at - 1
        order[at] = merge


@inline
def _redraw_times(tree: tree_kernel.Tree, order: Ints, totals: Floats, rng: Rng) -> None:
    """Give the merges new uniform times in the same order."""
    total = 0.0
    for index in range(len(order) + 1):
        total += rng.standard_exponential()
        totals[index] = total
    for index, merge in enumerate(order):
        tree_kernel.set_time(tree, merge, totals[index] / total)


@kernel
def new_tree(edges: Ints, start: Ints, counts: Ints) -> tuple[tree_kernel.Tree, Workspace]:
    """Return the tree of the history `start`, whose (W, Y) are `counts`."""
    n = len(start) + 1
    clusters = 2 * n - 1
    words = (clusters + 63) // 64
    tree = tree_kernel.Tree(
        np.full(clusters, tree_kernel.ROOT),
        np.zeros((clusters, 2), np.int64),
        np.zeros(clusters),
        np.ones(clusters),
        np.zeros((clusters, words), np.uint64),
        counts.copy(),
        np.zeros(clusters, np.int64),
        np.full(words, ~np.uint64(0)),
        np.zeros(words, np.uint64),
        np.zeros(clusters + 1, np.int64),
    )
    tree_kernel.fill_tree(tree, edges, start, np.arange(n))
    masks, lists = np.zeros((2, words), np.uint64), np.zeros((5, clusters + 1), np.int64)
    now = TimeSlice(masks[0], masks[1], lists[0], lists[1], lists[2], lists[3])
    return tree, Workspace(now, np.arange(n, clusters), np.zeros((2, n)), lists[4])


@inline
def move_merges(
    tree: tree_kernel.Tree, workspace: Workspace, costs: tree_kernel.Costs, rng: Rng
) -> None:
    _redraw_times(tree, workspace.order, workspace.crossed[0], rng)
    for merge in range(len(workspace.order) + 1, len(tree.parent)):
        retime(tree, merge, costs, workspace.crossed, workspace.scratch, rng)
    _sort_by_time(tree, workspace.order, workspace.scratch)
    regraft_all(tree, workspace.now, workspace.order, costs, rng)


@kernel
def run_chain(
    edges: Ints,
    start: Ints,
    counts: Ints,
    prior: tuple[float, float],
    sweeps: int,
    thinning: int,
    rng: Rng,
) -> tuple[Floats, Ints]:
    """Return (q_m, q_c, W, Y) for each sweep, and the history after every `thinning` sweeps."""
    n, (tree, workspace) = len(start) + 1, new_tree(edges, start, counts)
    trace, histories = np.empty((sweeps, 4)), np.empty((sweeps // thinning, n - 1, 2), np.int64)
    for sweep in range(sweeps):
        W, X, Y = tree.counts[0], len(edges) - tree.counts[0], tree.counts[1]
        q_m, q_c = _draw_beta(rng, prior, Y - X, X), _draw_beta(rng, prior, W, n - 1 - W)
        move_merges(tree, workspace, costs_at(q_m, q_c, 0.5), rng)
        trace[sweep, 0], trace[sweep, 1] = q_m, q_c
        trace[sweep, 2], trace[sweep, 3] = tree.counts[0], tree.counts[1]
        if (sweep + 1) % thinning == 0:
            tree_kernel.read_merges(
                tree, workspace.order, np.arange(2 * n - 1), histories[sweep // thinning]
            )
    return trace, histories
