"""The paper's own 300 graphs, drawn again from the stream that R gave its authors."""

import functools

import numpy as np

from dmcfit.core.growth import Grown, grow
from dmcfit.core.model import Model
from dmcfit.models.dmc.declarations import GRID


def r_generator(seed: int) -> np.random.Generator:
    """Return the Mersenne Twister in the state that R's `set.seed` leaves."""
    scrambled = []
    for _ in range(50 + 625):
        seed = (69069 * seed + 1) % 2**32
        scrambled.append(seed)
    twister = np.random.MT19937(0)
    twister.state = {
        "bit_generator": "MT19937",
        "state": {"key": np.array(scrambled[-624:], dtype=np.uint32), "pos": 624},
    }
    return np.random.Generator(twister)


@functools.cache
def published_graphs(dmc: Model, n: int) -> dict[tuple[float, ...], Grown]:
    """Return the paper's graphs of one size by (q_m, q_c). One stream runs through them all."""
    rng = r_generator(0)
    return {(q_m, q_c): grow(dmc, n, {"q_m": q_m, "q_c": q_c}, rng) for q_m in GRID for q_c in GRID}
