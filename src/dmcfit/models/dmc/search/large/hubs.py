"""Choosing the hubs: nodes whose many neighbours `min_y` does better to count in groups."""

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.arrays import Ints

# A hub has this many times the highest Y of the next merge, so it stays out of the search for long.
_LEAST_RATIO = 16
_GROUP_COST = 4  # of a step through a group, in steps through a node
_LEAST_GAIN = 1.5  # pays for choosing the hubs anew as the graph shrinks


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
