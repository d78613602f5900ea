"""DMC's chain for `asymmetric`, in which it matters which of a merged pair is the copy."""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import flip_bit, popcount
from dmcfit.core.graph import Bits, Floats, Ints, Rng
from dmcfit.inference.likelihood.moves import slicing
from dmcfit.models.dmc.sampler.chain_kernel import MARGIN, costs_at, move_merges, new_tree
from dmcfit.models.dmc.sampler.tree_kernel import Tree, read_merges
from dmcfit.runtime.jit import inline, kernel


class _Counts(NamedTuple):
    edges: int
    totals: Ints  # W, Y
    gaps: Ints  # by merge: how many more neighbours its first cluster has than its second
    having: Ints  # by the size of a gap: the merges that have it


@inline
def _inside(values: Floats, place: int) -> float:
    return min(max(values[place], MARGIN), 1 - MARGIN)


@inline
def _log_likelihood(counts: _Counts, values: Floats) -> float:
    """Sum over the direction of each merge, which would otherwise hold q_a where it is."""
    q_m, q_c, q_a = _inside(values, 0), _inside(values, 1), _inside(values, 2)
    W, X = counts.totals[0], counts.edges - counts.totals[0]
    mutated = paired = counts.totals[1] - X
    total = mutated * math.log(q_m) + X * math.log(1 - q_m)
    total += W * math.log(q_c) + (len(counts.gaps) - W) * math.log(1 - q_c)
    for gap, merges in enumerate(counts.having):
        if merges:
            total += merges * (gap * math.log(q_a) + math.log1p(((1 - q_a) / q_a) ** gap))
            paired -= merges * gap
    return float(total + paired / 2 * math.log(q_a * (1 - q_a)))


_redraw_values = inline(slicing(_log_likelihood))


@inline
def _count_gaps(tree: Tree, order: Ints, alive: Bits, counts: _Counts) -> None:
    for node in range(len(order) + 1):
        flip_bit(alive, node)
    for index, merge in enumerate(order):
        first, second, gap = tree.children[merge, 0], tree.children[merge, 1], 0
        flip_bit(alive, first)
        flip_bit(alive, second)
        for word in range(len(alive)):
            gap += popcount(tree.adjacent[first, word] & alive[word])
            gap -= popcount(tree.adjacent[second, word] & alive[word])
        flip_bit(alive, merge)
        counts.gaps[index] = gap
        counts.having[abs(gap)] += 1


@inline
def _read_ranks(tree: Tree, order: Ints, name: Ints, ranks: Ints) -> None:
    """`name` starts as 0 ... 2 n - 2, and `ranks` as zeros."""
    for index, merge in enumerate(order):
        side = tree.is_copy[tree.children[merge, 1]]
        ranks[name[tree.children[merge, side]]] = len(order) - index
        name[merge] = name[tree.children[merge, 1 - side]]


@kernel
def run_asymmetric_chain(
    edges: Ints,
    start: Ints,
    totals: Ints,
    values: Floats,
    ranges: Floats,
    sweeps: int,
    thinning: int,
    rng: Rng,
) -> tuple[Floats, Ints, Ints]:
    """Return (q_m, q_c, q_a, W, Y) for each sweep, some ranks of arrival, and the last history."""
    n, values, (tree, workspace) = len(start) + 1, values.copy(), new_tree(edges, start, totals)
    trace, ranks = np.empty((sweeps, 5)), np.zeros((sweeps // thinning, n), np.int64)
    for sweep in range(sweeps):
        counts = _Counts(len(edges), tree.counts, np.empty(n - 1, np.int64), np.zeros(n, np.int64))
        _count_gaps(tree, workspace.order, np.zeros(len(tree.changed), np.uint64), counts)
        _redraw_values(counts, values, ranges, rng)
        costs = costs_at(_inside(values, 0), _inside(values, 1), _inside(values, 2))
        for index, merge in enumerate(workspace.order):
            second = rng.random() * (1 + math.exp(-costs[2] * counts.gaps[index])) < 1
            tree.is_copy[tree.children[merge, 0]] = not second
            tree.is_copy[tree.children[merge, 1]] = second
        if sweep % thinning == 0:
            _read_ranks(tree, workspace.order, np.arange(2 * n - 1), ranks[sweep // thinning])
        move_merges(tree, workspace, costs, rng)
        trace[sweep, 0], trace[sweep, 1], trace[sweep, 2] = values[0], values[1], values[2]
        trace[sweep, 3], trace[sweep, 4] = tree.counts[0], tree.counts[1]
    last = np.empty_like(start)
    read_merges(tree, workspace.order, np.arange(2 * n - 1), last)
    return trace, ranks, last
