"""The test of a model: a conformal p-value, from a table of its simulated graphs.

A graph is scored against the simulated graphs with like estimates. What the estimates explain of
the statistics is regressed out. The score is then the more extreme of two ranks among those graphs:
by Mahalanobis distance, and by how far the graph leans towards the graphs of a rival model.

Simulated graphs are scored in the same way, each against the others. A graph of the model is
exchangeable with them, so its rank among their scores is uniform, whatever the score. It is ranked
among those with like estimates, so that the level also holds roughly at given parameters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dmcfit.core.estimate import ReferenceTable
from dmcfit.core.graph import Floats, Ints
from dmcfit.inference.abc.neighbours import COUNTS
from dmcfit.inference.abc.regression import ridge, single_threaded, standard_deviations
from dmcfit.statistics.registry import FEATURES

_NEIGHBOURS = 800
_SCORED, _RANKED_AMONG = 1500, 238  # with the network that makes 239, so no p-value is just 0.05
_RIVALS_SHARE, _FEWEST_RIVALS = 0.1, 15  # of a rival's graphs, the nearest give its direction
SMALLEST_P_VALUE = 1 / (_RANKED_AMONG + 1)
_COUNT_WEIGHT = 0.35  # a standard deviation of a count, beside a parameter's whole range
_FINEST = 0.01  # of a statistic's standard deviation over the table


@dataclass(frozen=True, eq=False)
class ConformalTest:
    table: ReferenceTable
    rivals: Sequence[Floats] = ()  # the features of each one's graphs
    shared_scores: Floats | None = None  # those of `all_scores`

    def p_value(self, observed: Floats) -> float:
        with single_threaded():
            scores = self._scores(observed)
            if self._is_large:  # otherwise, all graphs were scored alike already
                near = _nearest(self._places[self._scored], self._place(observed), _RANKED_AMONG)
                scores = np.append(scores[0], self._scores_of(near))
        return float(_ranks(-scores)[0])

    def all_scores(self) -> Floats:
        """Score every graph that a network may be ranked among."""
        with single_threaded():
            return self._scores_of(np.arange(len(self._scored) * self._is_large))

    def excess(self, observed: Floats, share: float) -> float:
        """Return the network's squared distance over that within which a share of graphs lie."""
        with single_threaded():
            distances = self._distances_and_leanings(observed)[0]
        return float(distances[0] / (np.quantile(distances[1:], share) + 1e-9))

    @property
    def _is_large(self) -> bool:
        return len(self.table.scaled) > _NEIGHBOURS

    @cached_property
    def _scored(self) -> Ints:
        return np.unique(np.linspace(0, len(self.table.scaled) - 1, _SCORED).astype(np.int64))

    def _scores_of(self, places: Ints) -> Floats:
        if self.shared_scores is not None:
            return self.shared_scores[places]
        rows = self._scored[places].tolist()
        return np.array([self._scores(self.table.features[row], row)[0] for row in rows])

    @cached_property
    def _deviations(self) -> Floats:
        return standard_deviations(self.table.features[:, :FEATURES])

    def _points(self, features: Floats) -> Floats:
        """Rivals lack a model's own statistics, so those are left out."""
        return (features[..., :FEATURES] - self.table.features[0, :FEATURES]) / self._deviations

    @cached_property
    def _estimator(self) -> Floats:
        """A linear one will do. A small table would overfit even that, and gets none."""
        points = self._points(self.table.features)
        return ridge(points, self.table.scaled if self._is_large else self.table.scaled[:, :0])

    def _place(self, features: Floats) -> Floats:
        """Return the estimates and the counts, by which graphs are alike."""
        points = self._points(features)
        estimates = self._estimator[0] + points @ self._estimator[1:]
        return np.concatenate([estimates, _COUNT_WEIGHT * points[..., :COUNTS]], axis=-1)

    @cached_property
    def _places(self) -> Floats:
        return self._place(self.table.features)

    @cached_property
    def _rivals(self) -> list[tuple[Floats, Floats]]:
        return [(each, self._place(each)) for each in self.rivals if len(each)]

    def _scores(self, observed: Floats, skipped: int = -1) -> Floats:
        """Score a graph and then its neighbours. The lowest score is the most extreme."""
        distances, leanings = self._distances_and_leanings(observed, skipped)
        by_distance, by_leaning = _ranks(distances), _ranks(leanings)
        return np.minimum(2 * by_distance, by_leaning) + 1e-6 * (by_distance + by_leaning)

    def _distances_and_leanings(self, observed: Floats, skipped: int = -1) -> tuple[Floats, Floats]:
        rows = _nearest(self._places, place := self._place(observed), _NEIGHBOURS)
        rows = rows[rows != skipped]
        near = np.vstack([place, self._places[rows]])
        # Clipped, so that what lies beyond the simulations is not explained away.
        limits, centre = np.sort(near, axis=0)[[2, -3]], near.mean(axis=0)
        widths = standard_deviations(near)

        def terms(places: Floats) -> Floats:
            return np.asarray((places.clip(*limits) - centre) / widths)

        places = terms(near)
        points = np.vstack([self._points(observed), self._points(self.table.features[rows])])
        slopes = ridge(places, points)
        residuals = points - slopes[0] - places @ slopes[1:]
        scales = np.hypot(residuals.std(axis=0), _FINEST)
        standardised = residuals / scales
        variances, axes = np.linalg.eigh(standardised.T @ standardised / len(points))
        shrinkage = 0.01 + (FEATURES / len(points)) ** 2
        whitening = axes / scales[:, None] / np.sqrt(variances + shrinkage)
        steps = residuals @ whitening
        # Residuals are larger at some estimates than at others.
        logs = np.log((squares := (steps**2).sum(axis=1)) + 1e-6)
        distances = squares / np.exp(places @ ridge(places, logs)[1:])
        directions = []
        for features, their_places in self._rivals:
            count = max(round(_RIVALS_SHARE * len(features)), _FEWEST_RIVALS)
            # Where no further ranking makes up for it, the directions must not favour one graph.
            like = _nearest(their_places, place if self._is_large else centre, count)
            gaps = self._points(features[like]) - slopes[0] - terms(their_places[like]) @ slopes[1:]
            directions.append(_unit(gaps @ whitening).mean(axis=0))
        leanings = _unit(steps) @ np.reshape(directions, (-1, FEATURES)).T
        leanings *= np.sqrt(distances)[:, None]
        return distances, (leanings / (leanings.std(axis=0) + 1e-6)).max(axis=1, initial=0)


def _nearest(places: Floats, target: Floats, count: int) -> Ints:
    return np.argsort(((places - target) ** 2).sum(axis=1), kind="stable")[:count]


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-6))


def _ranks(values: Floats) -> Floats:
    """Return the share of the values that are at least as high as each. Near ties are ties."""
    return 1 - np.sort(values).searchsorted(values - 1e-9) / len(values)
