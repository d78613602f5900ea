"""The rejection step: the simulated graphs nearest to a network, allowing for a wrong model."""

import math

import numpy as np

from dmcfit.core.estimate import ReferenceTable
from dmcfit.core.graph import Floats, Ints
from dmcfit.inference.abc import proposals, regression

_NEAR_SHARE, _FEWEST_NEAR = 0.6, 400
_ENOUGH = 200  # graphs with about the network's edges, to do without the others
_CLOSEST = 20  # graphs, whose mean shows the gaps that remain
COUNTS = 2  # the first statistics: edges and nodes


def robust_distances(gaps: Floats) -> Floats:
    """Grow only like a logarithm, so that one unmatched statistic cannot outweigh the others."""
    parts = np.array_split(gaps, len(gaps) // 1000 + 1)  # each fits the CPU's cache
    return np.concatenate([np.log1p(part * part / 9).sum(axis=1) for part in parts])


def nearest_rows(features: Floats, observed: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the nearest graphs, the nearest first, and each statistic's scale among them."""
    scales = overall = regression.standard_deviations(features)
    for _ in range(2):
        rows = robust_distances((features - observed) / scales).argsort(kind="stable")[:count]
        scales = np.hypot(features[rows].std(axis=0), 0.1 * overall)
    return rows, scales


def on_target(table: ReferenceTable, observed: Floats, edges: int) -> ReferenceTable:
    """Return the graphs with about the network's edges, if they are enough."""
    is_near = np.abs(table.features[:, 0] - observed[0]) < 4 * proposals.scatter(edges)
    near = ReferenceTable(table.scaled[is_near], table.features[is_near])
    return near if len(near.scaled) >= _ENOUGH else table


def nearest_gaps(features: Floats, observed: Floats) -> tuple[Ints, Floats]:
    """Return the nearest graphs, and their statistics less the network's, standardised."""
    rows, scales = nearest_rows(features, observed, _near_count(features))
    return rows, (features[rows] - observed) / scales


def closeness(
    points: Floats, features: Floats, observed: Floats, tenths: dict[int, float]
) -> tuple[Ints, Floats, float]:
    """Return the nearest graphs, a weight for the values of each, and the typical gap that stays.

    A regression on fine relations that the network does not keep would go far astray. So values
    are weighed by the main statistics that they give on average, at the network's edges. Gaps are
    ratios, and the tolerance stands for the model's error (Wilkinson, 2013). `tenths` has a change
    of 10% in each main statistic, by place.
    """
    gaps = (features - observed)[:, list(tenths)] / list(tenths.values())
    rows = robust_distances(gaps).argsort(kind="stable")[: _near_count(gaps)]
    gaps, points = gaps[rows], points[rows]
    points = (points - points.mean(axis=0)) / regression.standard_deviations(points)
    first, second = np.triu_indices(points.shape[1])
    terms = np.column_stack([gaps[:, 0], points, points[:, first] * points[:, second]])
    with regression.single_threaded():
        slopes = regression.ridge(terms, gaps)
        expected = slopes[0] + terms[:, 1:] @ slopes[2:]
    noise = np.median((gaps - expected - np.outer(gaps[:, 0], slopes[1])).std(axis=0))
    expected[:, 0] = gaps[:, 0]
    remaining = expected[robust_distances(expected).argsort(kind="stable")[:_CLOSEST]].mean(axis=0)
    tolerance = max(noise, np.median(np.abs(remaining)), 1)
    logs = -4.5 * robust_distances(expected / tolerance)  # a normal density's, for small gaps
    return rows, np.exp(logs - logs.max()), math.sqrt(np.mean(remaining**2)) * math.log(1.1)


def largest_gap(features: Floats, observed: Floats, tenths: dict[int, float]) -> float:
    """Return about the log of the ratio by which a main statistic is farthest from its median."""
    gaps = (np.median(features, axis=0) - observed)[list(tenths)] / list(tenths.values())
    return float(np.abs(gaps).max() * math.log(1.1))


def _near_count(features: Floats) -> int:
    return max(math.ceil(_NEAR_SHARE * len(features)), _FEWEST_NEAR)
