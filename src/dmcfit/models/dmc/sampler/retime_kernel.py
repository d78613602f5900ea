"""The move in time: a merge jumps anywhere between its children's births and its parent's."""

import numpy as np

from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.basics_kernel import has_bit, lowest_bit, without_lowest
from dmcfit.core.jit import step
from dmcfit.models.dmc.sampler.tree_kernel import Tree, set_time


@step
def _crossings(tree: Tree, merge: int, start: float, times: Floats, changes: Ints) -> int:
    """List the merges in range that change Y by coming before this one rather than after."""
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
                times[np.uint64(count)], changes[np.uint64(count)] = tree.birth[other], change
                count += (change != 0) & (other != merge)
    return count


@step
def _y_at(time: float, times: Floats, changes: Ints, count: int) -> int:
    total = 0
    for index in range(count):
        total += changes[index] * (times[index] < time)
    return total


@step
def retime(
    tree: Tree, merge: int, y_price: float, times: Floats, changes: Ints, rng: np.random.Generator
) -> None:
    """Slice-sample the merge's time, shrinking the range towards the present one."""
    start = max(tree.birth[tree.children[merge, 0]], tree.birth[tree.children[merge, 1]])
    end, now = tree.death[merge], tree.birth[merge]
    count = _crossings(tree, merge, start, times, changes)
    present = _y_at(now, times, changes, count)
    limit = present + (rng.standard_exponential() / y_price if count else 0.0)
    while True:
        time = start + (end - start) * rng.random()
        y = _y_at(time, times, changes, count)
        if y <= limit:
            set_time(tree, merge, time)
            tree.counts[1] += y - present
            return
        start, end = (time, end) if time < now else (start, time)
