"""Bitsets and random draws for the other kernels."""

from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dmcfit.core.graph import Bits, Ints, Rng
from dmcfit.runtime.jit import inline

if TYPE_CHECKING:

    def popcount(word: Any) -> int: ...
    def lowest_bit(word: Any) -> int: ...
    def prefetch(array: Any, index: int) -> None: ...

else:

    @intrinsic
    def popcount(_, word):
        return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])

    @intrinsic
    def lowest_bit(_, word):
        """Return the position of the lowest set bit of a word that is not zero."""

        def generate(context, builder, _, args):
            return builder.cttz(args[0], context.get_constant(types.boolean, True))

        return types.int64(types.uint64), generate

    @intrinsic
    def prefetch(_, array, index):
        """Start to fetch an entry of a contiguous array into the CPU's cache. Any index is safe."""

        def generate(context, builder, _, args):
            data = context.make_array(array)(context, builder, args[0]).data
            address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
            read, keep, is_data = (cgutils.int32_t(flag) for flag in (0, 3, 1))
            kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
            function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
            builder.call(function, [address, read, keep, is_data])

        return types.void(array, types.intp), generate


@inline
def without_lowest(word: np.uint64) -> np.uint64:
    return word & (word - np.uint64(1))


@inline
def has_bit(bits: Bits, position: int | np.uint64) -> int:
    return np.int64(bits[np.uint64(position) >> 6] >> np.uint64(position & 63)) & 1  # type: ignore[return-value]


@inline
def flip_bit(bits: Bits, position: int) -> None:
    bits[np.uint64(position) >> 6] ^= np.uint64(1) << np.uint64(position & 63)


@inline
def list_bits(bits: Bits, into: Ints) -> int:
    """Write the positions of the set bits, and return their number. `into` needs a spare place."""
    count = 0
    for first in range(0, len(bits), 64):
        # Visiting only the words in use spares a branch that the CPU cannot predict.
        in_use = np.uint64(0)
        for offset in range(min(64, len(bits) - first)):
            in_use |= np.uint64(bits[np.uint64(first + offset)] != 0) << np.uint64(offset)
        while in_use:
            word, in_use = first + lowest_bit(in_use), without_lowest(in_use)
            rest = bits[np.uint64(word)]
            while rest:
                into[np.uint64(count)] = 64 * word + lowest_bit(rest)
                rest, count = without_lowest(rest), count + 1
    return count


@inline
def random_index(rng: Rng, bound: int) -> int:
    return int(rng.random() * bound)


@inline
def random_pair(rng: Rng, bound: int) -> tuple[int, int]:
    first, second = random_index(rng, bound), random_index(rng, bound - 1)
    return first, second + (second >= first)


@inline
def count_shared(rows: Bits, node: int, words: int, shared: Ints, reached: Ints) -> int:
    """Count the bits that each row shares with a node's. Return how many rows were reached."""
    count, mine = 0, rows[node]
    for other in range(len(rows)):
        both, theirs = 0, rows[other]
        for word in range(words):
            both += popcount(mine[word] & theirs[word])
        shared[other], reached[np.uint64(count)] = both, other
        count += both > 0
    return count
