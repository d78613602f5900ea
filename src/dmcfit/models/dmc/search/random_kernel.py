"""Uniformly random histories."""

import numpy as np

from dmcfit.core.arrays import Ints
from dmcfit.core.bitset_kernel import random_pair
from dmcfit.runtime.jit import kernel


@kernel
def random_merges(histories: int, n: int, rng: np.random.Generator) -> Ints:
    merges = np.empty((histories, n - 1, 2), np.int64)
    for history in range(histories):
        left = np.arange(n)
        for size in range(n, 1, -1):
            first, second = random_pair(rng, size)
            kept, gone = min(left[first], left[second]), max(left[first], left[second])
            merges[history, n - size, 0], merges[history, n - size, 1] = kept, gone
            left[first] = kept
            left[second] = left[size - 1]
    return merges
