"""From merges to orders of arrival, and the agreement of two orders."""

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.arrays import Ints
from dmcfit.runtime.jit import kernel, step


@step
def _record(oriented: Ints, index: int, label: Ints, kept: int, gone: int, swap: bool) -> None:
    anchor, new = (label[gone], label[kept]) if swap else (label[kept], label[gone])
    oriented[index, 0], oriented[index, 1] = anchor, new
    label[kept] = anchor


@kernel
def orient_by_coin(merges: Ints, swap: NDArray[np.bool_]) -> Ints:
    oriented, label = np.empty_like(merges), np.arange(len(merges) + 1)
    for index in range(len(merges)):
        _record(oriented, index, label, merges[index, 0], merges[index, 1], swap[index])
    return oriented


@kernel
def orient_by_age(merges: Ints, ranks: Ints) -> Ints:
    """Let the older of the two labels live on at each merge."""
    oriented, label = np.empty_like(merges), np.arange(len(merges) + 1)
    for index in range(len(merges)):
        kept, gone = merges[index, 0], merges[index, 1]
        _record(oriented, index, label, kept, gone, ranks[label[gone]] < ranks[label[kept]])
    return oriented


@kernel
def kendall_tau(first: Ints, second: Ints) -> float:
    """Compare two permutations, counting concordant pairs with a Fenwick tree."""
    n = len(first)
    in_order = np.empty_like(first)
    for node in range(n):
        in_order[first[node]] = second[node]
    seen = np.zeros(n + 1, np.int64)
    concordant = 0
    for rank in in_order:
        below, above = rank, rank + 1
        while below > 0:
            concordant += seen[below]
            below -= below & -below
        while above <= n:
            seen[above] += 1
            above += above & -above
    return 4 * concordant / (n * (n - 1)) - 1
