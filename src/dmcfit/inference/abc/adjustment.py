"""Regression adjustment: from a regression on simulated graphs to posterior draws for one network.

A draw is the network's prediction plus the cross-validated residual of a similar simulated graph,
rescaled to the network's predicted error (Beaumont and others, 2002; Blum and François, 2010).
"""

import functools
from dataclasses import dataclass

import numpy as np

from dmcfit.core.estimate import ReferenceTable
from dmcfit.core.graph import Floats, Ints
from dmcfit.inference.abc.regression import CENTRES, Regression, regress, standard_deviations
from dmcfit.runtime.executors import Local

_NEAR_SHARE, _FEWEST_NEAR = 0.12, 200
_SIZE_WEIGHT = 0.25  # errors e times as large count as a quarter of the range away
_ALIKE = 60  # graphs whose isolation the observed one's is compared with
_OUTLYING = 2.5


@dataclass(frozen=True, eq=False)
class Calibration:
    """Simulations, a regression on them, and its output for each when that was left out."""

    table: ReferenceTable
    regression: Regression
    left_out: Floats

    @classmethod
    def learn(cls, table: ReferenceTable, threads: Local, centres: int = CENTRES) -> "Calibration":
        return cls(table, *regress(table.features, table.scaled, threads, centres))

    def draws(self, features: Floats, share: float = _NEAR_SHARE) -> Floats:
        """Add to the prediction the errors made on like graphs, scaled to this one's."""
        mean, size = np.split(self.regression.predict(features), 2)
        means, sizes = np.split(self.left_out, 2, axis=1)
        size = size.clip(sizes.min(axis=0), sizes.max(axis=0))
        draws = mean + (self.table.scaled - means) * np.exp(size - sizes)
        gaps = (means - mean) ** 2 + (_SIZE_WEIGHT * (sizes - size)) ** 2
        count = min(max(round(share * len(draws)), _FEWEST_NEAR), len(draws))
        # Each margin comes from the graphs that are alike in that parameter, which are nearer than
        # those alike in all. The latter give the ranks, and so the dependence.
        margins = np.sort(np.take_along_axis(draws, _nearest(gaps, count), axis=0), axis=0)
        ranks = draws[_nearest(gaps.sum(axis=1), count)].argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(margins, ranks, axis=0)

    def most_alike(self, features: Floats) -> Ints:
        return _nearest(self._distances(features), _ALIKE)

    def is_outlying(self, features: Floats) -> bool:
        """Compare the gap to the nearest simulation with such gaps among the simulations there."""
        gaps = [
            np.partition(self._distances(self.table.features[graph]), 1)[1]
            for graph in self.most_alike(features)
        ]
        # Where graphs are tiny, many are the same, and a new one is no outlier.
        usual = max(*gaps, np.sqrt(len(features)) / 4)
        return bool(self._distances(features).min() > _OUTLYING * usual)

    def _distances(self, features: Floats) -> Floats:
        steps = (self.table.features - features) / self._deviations
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", steps, steps)))

    @functools.cached_property
    def _deviations(self) -> Floats:
        return standard_deviations(self.table.features)


def _nearest(distances: Floats, count: int) -> Ints:
    return distances.argsort(axis=0, kind="stable")[:count]
