"""Slice sampling of a merge's time, between its children's births and its parent's."""

import numpy as np

from dmcfit.core.bitset_kernel import has_bit, lowest_bit, without_lowest
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.models.dmc.sampler.tree_kernel import Costs, Tree, set_time
from dmcfit.runtime.jit import inline


@inline
def _copys_gain(tree: Tree, merge: int | np.uint64, other: int | np.uint64) -> int:
    """Count the neighbours that a merge's copy gains if the other merge comes after it."""
    row = tree.adjacent[tree.children[merge, tree.is_copy[tree.children[merge, 1]]]]
    halves = has_bit(row, tree.children[other, 0]) + has_bit(row, tree.children[other, 1])
    return halves - has_bit(row, other)


@inline
def _crossings(
    tree: Tree, merge: int, start: float, lean: float, crossed: Floats, changes: Ints
) -> int:
    """List the merges in range that matter by coming before this one rather than after.

    `crossed` gets their times and costs, in units of Y's, and `changes` what they add to Y.
    """
    row = tree.adjacent[merge]
    left, right = tree.adjacent[tree.children[merge, 0]], tree.adjacent[tree.children[merge, 1]]
    count, end = 0, tree.death[merge]
    for word in range(len(tree.parent) // 128, len(row)):  # earlier words hold only nodes
        bits = row[word]
        while bits:
            other = np.uint64(64 * word + lowest_bit(bits))
            bits = without_lowest(bits)
            if (start < tree.birth[other]) & (tree.birth[other] < end):
                change = has_bit(left, other) + has_bit(right, other)
                change -= has_bit(row, tree.children[other, 0])
                change -= has_bit(row, tree.children[other, 1])
                cost, at = float(change), np.uint64(count)
                if lean:
                    cost += lean * (
                        _copys_gain(tree, other, merge) - _copys_gain(tree, merge, other)
                    )
                crossed[0, at], crossed[1, at], changes[at] = tree.birth[other], cost, change
                count += ((change != 0) | (cost != 0)) & (other != merge)
    return count


@inline
def _sum_before(time: float, times: Floats, terms: Floats | Ints, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += terms[index] * (times[index] < time)
    return total


@inline
def retime(tree: Tree, merge: int, costs: Costs, crossed: Floats, changes: Ints, rng: Rng) -> None:
    """Slice-sample the merge's time, shrinking the range towards the present one."""
    start = max(tree.birth[tree.children[merge, 0]], tree.birth[tree.children[merge, 1]])
    end, now, times = tree.death[merge], tree.birth[merge], crossed[0]
    count = _crossings(tree, merge, start, costs[2] / costs[1], crossed, changes)
    limit = _sum_before(now, times, crossed[1], count)
    limit += rng.standard_exponential() / costs[1] if count else 0.0
    while True:
        time = start + (end - start) * rng.random()
        if _sum_before(time, times, crossed[1], count) <= limit:
            set_time(tree, merge, time)
            for index in range(count):
                tree.counts[1] += changes[index] * ((times[index] < time) - (times[index] < now))
            return
        start, end = (time, end) if time < now else (start, time)
