"""Kernels for histories: counting their merges, drawing them, and turning them into orders."""

import numpy as np
from numpy.typing import NDArray

from dmcfit.core import bitset_kernel
from dmcfit.core.graph import Bits, Ints, Rng
from dmcfit.runtime.jit import inline, kernel


@inline
def _merge(rows: Bits, others: Bits, kept: int, gone: int) -> tuple[int, int, int]:
    """Merge two nodes. `others` masks the remaining ones, so dead columns need no clearing."""
    adjacent, shared, union = bitset_kernel.has_bit(rows[kept], gone), 0, 0
    bitset_kernel.flip_bit(others, gone)
    bitset_kernel.flip_bit(others, kept)
    for word in range(len(others)):
        of_kept, of_gone = rows[kept, word] & others[word], rows[gone, word] & others[word]
        shared += bitset_kernel.popcount(of_kept & of_gone)
        union += bitset_kernel.popcount(of_kept | of_gone)
        rows[kept, word] = of_kept | of_gone
        gained = of_gone & ~of_kept
        while gained:
            bitset_kernel.flip_bit(rows[64 * word + bitset_kernel.lowest_bit(gained)], kept)
            gained = bitset_kernel.without_lowest(gained)
    bitset_kernel.flip_bit(others, kept)
    return adjacent, shared, union


@inline
def _count(rows: Bits, others: Bits, merges: Ints, counts: Ints) -> None:
    for index in range(len(merges)):
        adjacent, shared, union = _merge(rows, others, merges[index, 0], merges[index, 1])
        counts[0] += adjacent
        counts[1] += shared
        counts[2] += union


@kernel
def count_merges(edges: Ints, n: int, merges: Ints) -> Ints:
    """Return (W, X, Y) for each history in `merges`, of shape (histories, n - 1, 2)."""
    words = (n + 63) // 64
    rows = np.zeros((n, words), np.uint64)
    for edge in range(len(edges)):
        bitset_kernel.flip_bit(rows[edges[edge, 0]], edges[edge, 1])
        bitset_kernel.flip_bit(rows[edges[edge, 1]], edges[edge, 0])
    counts = np.zeros((len(merges), 3), np.int64)
    for history in range(len(merges)):
        _count(rows.copy(), np.full(words, ~np.uint64(0)), merges[history], counts[history])
    return counts


@inline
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


@kernel
def random_merges(histories: int, n: int, rng: Rng) -> Ints:
    merges = np.empty((histories, n - 1, 2), np.int64)
    for history in range(histories):
        left = np.arange(n)
        for size in range(n, 1, -1):
            first, second = bitset_kernel.random_pair(rng, size)
            kept, gone = min(left[first], left[second]), max(left[first], left[second])
            merges[history, n - size, 0], merges[history, n - size, 1] = kept, gone
            left[first] = kept
            left[second] = left[size - 1]
    return merges
