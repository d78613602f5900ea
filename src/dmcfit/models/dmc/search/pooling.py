"""Pooling several histories into one estimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.models.dmc.history import (
    TIE_TOLERANCE,
    History,
    estimates,
    log_likelihood,
    peak_log_likelihood,
)

_EM_TOLERANCE = 1.5e-8
_EM_MAX_ROUNDS = 100_000


@dataclass(frozen=True, eq=False)
class Pool:
    """The distinct histories that a search tried: `count` of them for each (W, X, Y)."""

    best: History
    W: Ints
    X: Ints
    Y: Ints
    count: Floats

    @property
    def n(self) -> int:
        return len(self.best.merges) + 1


def pool_of(histories: Sequence[History], rng: Rng) -> Pool:
    """Drop repeats, which are equal arrays because searches name a node by its lowest member."""
    distinct = list({history.merges.tobytes(): history for history in histories}.values())
    W, X, Y = np.array([(history.W, history.X, history.Y) for history in distinct]).T
    count = np.ones(len(distinct))
    best = draw_best(peak_log_likelihood(W, X, Y, len(distinct[0].merges) + 1), count, rng)
    return Pool(distinct[best], W, X, Y, count)


def draw_best(scores: Floats, count: Floats, rng: Rng) -> int:
    """Return an index of the highest score, uniformly over the histories that tie."""
    return draw_weighted(count * (scores >= scores.max() - TIE_TOLERANCE), rng)


def draw_weighted(weights: Floats, rng: Rng) -> int:
    totals = weights.cumsum()
    return int(totals.searchsorted(rng.random() * totals[-1], side="right"))


def average_estimate(pool: Pool) -> tuple[float, float]:
    """Weight each history by its likelihood at its own estimate."""
    return _weighted_estimate(pool, peak_log_likelihood(pool.W, pool.X, pool.Y, pool.n))


def em_estimate(pool: Pool) -> tuple[float, float]:
    """Run expectation-maximisation over the pool, from its best history."""
    current = pool.best.estimates
    for _ in range(_EM_MAX_ROUNDS):
        if math.isnan(current[0]):
            break
        previous = current
        current = _weighted_estimate(pool, log_likelihood(pool.W, pool.X, pool.Y, pool.n, *current))
        if all(abs(a - b) <= _EM_TOLERANCE * b for a, b in zip(current, previous, strict=True)):
            break
    return current


def _weighted_estimate(pool: Pool, log_weights: Floats) -> tuple[float, float]:
    weights = pool.count * np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    W, X, Y = (float((weights * counts).sum()) for counts in (pool.W, pool.X, pool.Y))
    return estimates(min(W, pool.n - 1), X, Y, pool.n)  # rounding must not lift q_c above 1
