"""Scoring a graph among the simulated graphs that are most like it.

Graphs are alike by a few *anchors*, such as their edges and their estimates. What the anchors
explain of some other values is regressed out, and what is left of each gives a z-score.
"""

import numpy as np

from dmcfit.core.graph import Floats, Ints
from dmcfit.inference.abc.regression import LINEAR_PENALTY, standard_deviations

_LIKE_GRAPHS = 238  # with the network that makes 239, so no p-value is just 0.05
_MOST_CURVED = 6  # anchors. With more, a quadratic would have too many terms for those graphs
_SIZE_FLOOR = 0.3  # of the residuals' deviation. Without it, a tiny one has a huge negative log
_FINEST_SCALE = 0.001  # of a residual, in standard deviations of its value over all graphs


class LikeGraphs:
    """Simulated graphs, each with a row of anchors and a row of values."""

    def __init__(self, anchors: Floats, values: Floats) -> None:
        from scipy.spatial import KDTree

        self._sorted_anchors = np.sort(anchors, axis=0)
        self.places = self.places_of(anchors)
        self._tree = KDTree(self.places)
        self._values = values
        self._finest = _FINEST_SCALE * standard_deviations(values)
        self._count = min(_LIKE_GRAPHS, len(values) - 1)

    def places_of(self, anchors: Floats) -> Floats:
        """Turn one or many graphs' anchors into ranks from 0 to 1, which spreads them evenly."""
        ranks = list(map(np.searchsorted, self._sorted_anchors.T, anchors.T))
        return np.asarray(np.transpose(ranks) / len(self._sorted_anchors))

    def rows_like(self, anchors: Floats) -> Ints:
        """Return the rows of the graphs that are nearest to one with these anchors."""
        return self._nearest(self.places_of(anchors), self._count)

    def scores(self, anchors: Floats, values: Floats) -> Floats:
        """Return a z-score for each of a further graph's values, among the graphs like it."""
        rows = self.rows_like(anchors)
        places = np.vstack([self.places_of(anchors), self.places[rows]])
        of_all = np.vstack([values, self._values[rows]])
        return _first_scores(places[np.newaxis], of_all[np.newaxis], self._finest).ravel()

    def own_scores(self, rows: Ints) -> Floats:
        """Score some of the simulated graphs in the same way, each among the others."""
        like = self._nearest(self.places[rows], self._count + 1)
        # Each graph must come first among its nearest, also if others have the very same place.
        like = np.where(like == rows[:, np.newaxis], like[:, :1], like)
        like[:, 0] = rows
        return _first_scores(self.places[like], self._values[like], self._finest)

    def _nearest(self, places: Floats, count: int) -> Ints:
        _, rows = self._tree.query(places, count)
        return np.asarray(rows)


def _first_scores(places: Floats, values: Floats, finest: Floats) -> Floats:
    """Regress values on places in each set of graphs, and standardise its first graph's residuals.

    The axes are the set, the graph, and the anchor or value.
    """
    inputs = places - places.mean(axis=1, keepdims=True)
    inputs /= np.where(np.ptp(places, axis=1) > 0, inputs.std(axis=1), 1)[:, np.newaxis]
    curved = inputs
    if inputs.shape[2] <= _MOST_CURVED:
        first, second = np.triu_indices(inputs.shape[2])
        curved = np.concatenate([inputs, inputs[..., first] * inputs[..., second]], axis=2)
    residuals = values - values.mean(axis=1, keepdims=True) - _trend(curved, values)

    # Residuals are larger at some places than at others, so that trend is divided out.
    floor = np.hypot(_SIZE_FLOOR * residuals.std(axis=1, keepdims=True), finest)
    residuals /= np.exp(_trend(inputs, np.log(np.abs(residuals) + floor)))
    return np.asarray(residuals[:, 0] / np.hypot(residuals.std(axis=1), finest))


def _trend(inputs: Floats, outputs: Floats) -> Floats:
    """Return what a linear regression in each set explains of its outputs, less their mean."""
    centred = inputs - inputs.mean(axis=1, keepdims=True)
    penalty = LINEAR_PENALTY * np.eye(inputs.shape[2])
    # These products are too small for BLAS to share them among threads.
    slopes = np.linalg.solve(centred.mT @ centred + penalty, centred.mT @ outputs)
    return np.asarray(centred @ slopes)
