"""A check that needs no simulations beyond a reference table: a conformal p-value.

A graph's score is its Mahalanobis distance from the simulated graphs nearest to it. Each simulated
graph is scored in the same way, against the others. A graph of the model is exchangeable with them,
so its rank among their scores is uniform. It is ranked only among those with like estimates, so
that the level holds about as well at given parameters as it does over the prior.
"""

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.inference.abc.adjustment import Calibration
from dmcfit.inference.abc.regression import single_threaded, standard_deviations

_NEIGHBOURS, _RANKED_AMONG = 250, 399
_RIDGE = 1e-3  # a share of each statistic's variance over the prior


def scores_of(calibration: Calibration) -> Floats:
    """Score each simulated graph against the others."""
    features = calibration.table.features
    points = features / standard_deviations(features)
    squares = (points**2).sum(axis=1)
    with single_threaded():
        return np.array([_score(points, squares, point, skipped=1) for point in points])


def p_value(calibration: Calibration, scores: Floats, observed: Floats) -> float:
    features = calibration.table.features
    deviations = standard_deviations(features)
    points = features / deviations
    with single_threaded():
        score = _score(points, (points**2).sum(axis=1), observed / deviations, skipped=0)
    predicted = np.split(calibration.regression.predict(observed), 2)[0]
    gaps = np.split(calibration.left_out, 2, axis=1)[0] - predicted
    alike = scores[(gaps**2).sum(axis=1).argsort(kind="stable")[:_RANKED_AMONG]]
    return (1 + int(np.count_nonzero(alike >= score * (1 - 1e-9)))) / (1 + len(alike))


def _score(points: Floats, squares: Floats, point: Floats, skipped: int) -> float:
    """A simulated graph is its own nearest neighbour, and skips that one."""
    count = min(_NEIGHBOURS, len(points) - 2) + skipped
    distances = squares - 2 * points @ point
    nearest = distances.argpartition(count)[:count]
    near = points[nearest[distances[nearest].argsort()[skipped:]]]
    centre = near.mean(axis=0)
    scatter = (near - centre).T @ (near - centre) / len(near) + _RIDGE * np.eye(len(point))
    return float((point - centre) @ np.linalg.solve(scatter, point - centre))
