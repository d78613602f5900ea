"""Apply given merges to bitset rows and count what they undo."""

import numpy as np

from dmcfit.core.arrays import Bits, Ints
from dmcfit.core.bitset_kernel import flip_bit, has_bit, lowest_bit, popcount, without_lowest
from dmcfit.runtime.jit import kernel, step


@step
def _merge(rows: Bits, others: Bits, kept: int, gone: int) -> tuple[int, int, int]:
    """Merge two nodes. `others` masks the remaining ones, so dead columns need no clearing."""
    adjacent, shared, union = has_bit(rows[kept], gone), 0, 0
    flip_bit(others, gone)
    flip_bit(others, kept)
    for word in range(len(others)):
        of_kept, of_gone = rows[kept, word] & others[word], rows[gone, word] & others[word]
        shared += popcount(of_kept & of_gone)
        union += popcount(of_kept | of_gone)
        rows[kept, word] = of_kept | of_gone
        gained = of_gone & ~of_kept
        while gained:
            flip_bit(rows[64 * word + lowest_bit(gained)], kept)
            gained = without_lowest(gained)
    flip_bit(others, kept)
    return adjacent, shared, union


@step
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
        flip_bit(rows[edges[edge, 0]], edges[edge, 1])
        flip_bit(rows[edges[edge, 1]], edges[edge, 0])
    counts = np.zeros((len(merges), 3), np.int64)
    for history in range(len(merges)):
        _count(rows.copy(), np.full(words, ~np.uint64(0)), merges[history], counts[history])
    return counts
