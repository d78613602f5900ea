"""Each node's likeliest relatives, with the neighbours that they share."""

import numpy as np

from dmcfit.core.graph import AdjacencyLists, Floats
from dmcfit.runtime.jit import kernel

# Rarity is 1 / √degree, summed over the shared neighbours, and scarcity is 1 / degree.
FOUND = ("node", "partner", "likeness", "shared", "rarity", "scarcity", "adjacent")
_FOUND = len(FOUND)


@kernel
def best_partners(lists: AdjacencyLists, count: int, largest_middle: int) -> Floats:
    """Return FOUND for the `count` likest nodes within two steps of each. Low numbers win ties.

    A shared neighbour of a degree above `largest_middle` is not counted.
    """
    n, rows = len(lists.starts) - 1, 0
    found, sums = np.empty((n * count, _FOUND)), np.zeros((n, 4))
    reached = np.empty(n, np.int64)
    for node in range(n):
        size, own = 0, lists.neighbours[lists.starts[node] : lists.starts[node + 1]]
        for middle in own:
            if sums[middle, 0] == 0:
                reached[size], size = middle, size + 1
            sums[middle, 3] = 1
            degree = lists.starts[middle + 1] - lists.starts[middle]
            for end in lists.neighbours[lists.starts[middle] : lists.starts[middle + 1]]:
                if degree > largest_middle:
                    break
                if end != node:
                    if sums[end, 0] == 0 and sums[end, 3] == 0:
                        reached[size], size = end, size + 1
                    sums[end, 0] += 1
                    sums[end, 1] += 1 / np.sqrt(degree)
                    sums[end, 2] += 1 / degree
        first = rows
        for end in reached[:size]:
            either = len(own) + lists.starts[end + 1] - lists.starts[end] - sums[end, 0]
            likeness = (sums[end, 0] + sums[end, 1] + sums[end, 3]) / (either + 5)
            place = rows
            rows += rows < first + count
            while place > first and (found[place - 1, 2], end) < (likeness, found[place - 1, 1]):
                place -= 1
                for column in range(_FOUND if place + 1 < rows else 0):
                    found[place + 1, column] = found[place, column]
            if place < rows:
                found[place, 0], found[place, 1], found[place, 2] = node, end, likeness
            for column in range(4):
                if place < rows:
                    found[place, 3 + column] = sums[end, column]
                sums[end, column] = 0
    return found[:rows]
