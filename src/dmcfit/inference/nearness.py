"""The simulated graphs that are most like a network."""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats, Ints
from dmcfit.inference.regression import single_threaded, spreads

_NEAR_SHARE, _FEWEST_NEAR = 0.6, 400
_UNUSUAL = 0.975  # the share of simulated graphs that a network may lie beyond


class Neighbourhood(NamedTuple):
    """The simulated graphs nearest to the network, with the nearest first."""

    rows: Ints
    gaps: Floats  # their statistics less the network's, in spreads, and blurred
    discrepancy: float  # the standard deviation of the blur


def remoteness(gaps: Floats) -> Floats:
    """Beyond a few spreads, a statistic that nothing can match must not outweigh all others."""
    return np.asarray(np.log1p(gaps**2 / 9).sum(axis=1))


def nearest_rows(features: Floats, observed: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the nearest graphs, the nearest first, and each statistic's spread among them."""
    scales = overall = spreads(features)
    for _ in range(2):
        rows = remoteness((features - observed) / scales).argsort(kind="stable")[:count]
        scales = np.hypot(features[rows].std(axis=0), 0.1 * overall)
    return rows, scales


def neighbourhood(features: Floats, observed: Floats, rng: np.random.Generator) -> Neighbourhood:
    """Blur the nearest graphs' statistics just enough that the network could be one of them.

    No model is quite right for a real network. Without the blur, a regression would rest on fine
    relations among the statistics that the network does not keep, and go far astray.
    """
    count = max(math.ceil(_NEAR_SHARE * len(features)), _FEWEST_NEAR)
    rows, scales = nearest_rows(features, observed, count)
    gaps = (features[rows] - observed) / scales
    noise = rng.standard_normal(gaps.shape)
    with single_threaded():
        variances, axes = np.linalg.eigh(np.cov(gaps.T))
        centre, points, steps = gaps.mean(axis=0) @ axes, gaps @ axes, noise @ axes
        for blur in [0, *np.geomspace(0.02, 50, 50).tolist()]:
            precisions = 1 / (variances + blur**2 + 1e-4)
            distances = (points - centre + blur * steps) ** 2 @ precisions
            if centre**2 @ precisions <= np.quantile(distances, _UNUSUAL):
                break
    return Neighbourhood(rows, gaps + blur * noise, blur)
