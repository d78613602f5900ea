"""The rejection step: the simulated graphs nearest to a network, allowing for a wrong model."""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats, Ints
from dmcfit.inference.abc.regression import single_threaded, standard_deviations

_NEAR_SHARE, _FEWEST_NEAR = 0.6, 400
_UNUSUAL = 0.975  # the share of simulated graphs that a network may lie beyond
_CONTRADICTING = 4  # standard deviations
_MOST_LEFT_OUT = 5
_NOISE_IN_DOUBT = 0.5
_ROUNDING = 1e-4  # a variance
COUNTS = 2  # the first statistics: edges and nodes


class Neighbourhood(NamedTuple):
    """The simulated graphs nearest to the network, with the nearest first."""

    rows: Ints
    gaps: Floats  # their statistics less the network's, standardised, with noise added
    discrepancy: float  # the standard deviation of that noise
    left_out: int  # statistics


def robust_distances(gaps: Floats) -> Floats:
    """Grow only like a logarithm, so that one unmatched statistic cannot outweigh the others."""
    return np.asarray(np.log1p(gaps**2 / 9).sum(axis=1))


def nearest_rows(features: Floats, observed: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the nearest graphs, the nearest first, and each statistic's scale among them."""
    scales = overall = standard_deviations(features)
    for _ in range(2):
        rows = robust_distances((features - observed) / scales).argsort(kind="stable")[:count]
        scales = np.hypot(features[rows].std(axis=0), 0.1 * overall)
    return rows, scales


def neighbourhood(
    features: Floats, observed: Floats, rng: np.random.Generator, in_doubt: bool = False
) -> Neighbourhood:
    """Change the nearest graphs' statistics just enough that the network could be one of them.

    No model is quite right for a real network, and a regression that rests on fine relations which
    the network does not keep would go far astray. So a few statistics that contradict the others
    are left out. After that, or `in_doubt` from an earlier such case, noise is added to the others.
    """
    count = max(math.ceil(_NEAR_SHARE * len(features)), _FEWEST_NEAR)
    rows, scales = nearest_rows(features, observed, count)
    gaps = (features[rows] - observed) / scales
    noise, kept = rng.standard_normal(gaps.shape), np.arange(len(observed))
    with single_threaded():
        while noise_sd := _least_noise(gaps[:, kept], noise[:, kept]):
            surprises = _surprises(gaps[:, kept])
            if surprises.max() < _CONTRADICTING or len(kept) == len(observed) - _MOST_LEFT_OUT:
                break
            kept = np.delete(kept, surprises.argmax())
    if in_doubt or len(kept) < len(observed):
        noise_sd = max(noise_sd, _NOISE_IN_DOUBT)
    return Neighbourhood(
        rows, (gaps + noise_sd * noise)[:, kept], noise_sd, len(observed) - len(kept)
    )


def _least_noise(gaps: Floats, noise: Floats) -> float:
    variances, axes = np.linalg.eigh(np.cov(gaps.T))
    centre, points, steps = gaps.mean(axis=0) @ axes, gaps @ axes, noise @ axes
    for noise_sd in [0, *np.geomspace(0.02, 50, 50).tolist()]:
        precisions = 1 / (variances + noise_sd**2 + _ROUNDING)
        distances = (points - centre + noise_sd * steps) ** 2 @ precisions
        if centre**2 @ precisions <= np.quantile(distances, _UNUSUAL):
            break
    return float(noise_sd)


def _surprises(gaps: Floats) -> Floats:
    """Return how many standard deviations each statistic is from what the others predict."""
    precision = np.linalg.inv(np.cov(gaps.T) + _ROUNDING * np.eye(gaps.shape[1]))
    surprises = np.abs(precision @ gaps.mean(axis=0)) / np.sqrt(precision.diagonal())
    surprises[:COUNTS] = 0  # a model that cannot match these is no model of this network
    return np.asarray(surprises)
