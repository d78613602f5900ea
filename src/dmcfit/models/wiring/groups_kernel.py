"""The loops of `groups.py` that numpy cannot express.

The links of visit i are those from `starts[i]` to `starts[i + 1]` in a list by visit.
"""

import heapq

import numpy as np

from dmcfit.core.graph import Flags, Floats, Ints
from dmcfit.core.graph_kernel import find_root, unite
from dmcfit.runtime.jit import kernel


@kernel
def peeling_order(starts: Ints, neighbours: Ints, is_new: Flags, tie_breaks: Floats) -> Ints:
    """Remove the new visit with the fewest links, again and again.

    Return how late each is: highest for the first to be removed, and 0 for one that is not new.
    """
    links_left = np.diff(starts)
    lateness = np.zeros(len(is_new), np.int64)
    queue = [(links_left[visit], tie_breaks[visit], visit) for visit in np.flatnonzero(is_new)]
    heapq.heapify(queue)
    remaining = len(queue)
    while remaining:
        _, _, visit = heapq.heappop(queue)
        if lateness[visit]:  # an entry from before it lost a link
            continue
        lateness[visit] = remaining
        remaining -= 1
        for other in neighbours[starts[visit] : starts[visit + 1]]:
            if is_new[other] and not lateness[other]:
                links_left[other] -= 1
                heapq.heappush(queue, (links_left[other], tie_breaks[other], other))
    return lateness


@kernel
def cliques(
    pairs: Ints, periods: Ints, starts: Ints, ends_by_visit: Ints, keys: Ints, first_periods: Ints
) -> Ints:
    """Return, for each row, one row of its clique.

    Two links of a visit are in one clique if their other ends are linked by the end of the period.
    All of a clique's links are like that, so each is set only against the first of each clique.
    `keys` are the sorted keys of all pairs, and `first_periods` say when each was first linked.
    """
    parent = np.arange(len(pairs))
    leaders = np.empty(np.diff(starts).max(), np.int64)
    nodes = pairs.ravel()
    for visit in range(len(starts) - 1):
        count = 0
        for end in ends_by_visit[starts[visit] : starts[visit + 1]]:
            row = end // 2
            partner = nodes[end ^ 1]
            is_first = True
            for leader in leaders[:count]:
                other = nodes[leader ^ 1]
                key = (min(partner, other) << 32) | max(partner, other)
                place = min(np.searchsorted(keys, key), len(keys) - 1)
                if keys[place] == key and first_periods[place] <= periods[row]:
                    unite(parent, leader // 2, row)
                    is_first = False
            if is_first:
                leaders[count] = end
                count += 1
    for row in range(len(pairs)):
        parent[row] = find_root(parent, row)
    return parent
