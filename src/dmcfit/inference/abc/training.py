"""A training: what is learnt once from a model's simulations, and then serves many graphs."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dmcfit.core.estimate import ReferenceTable
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.core.model import Model
from dmcfit.inference.abc.adjustment import NEAR_SHARE, adjusted_draws
from dmcfit.inference.abc.budget import FEWEST_GRAPHS, training_tasks
from dmcfit.inference.abc.distance import euclidean_distances, smallest
from dmcfit.inference.abc.reference_table import simulate, table_as_arrays, table_from_arrays
from dmcfit.inference.abc.regression import (
    CENTRES,
    Prediction,
    Regression,
    regress,
    standard_deviations,
)
from dmcfit.inference.abc.robustness import ByMoments, telling_columns
from dmcfit.runtime.executors import Executor, Local, local_part

_ALIKE_GRAPHS = 60  # whose gaps to their own nearest graphs show what gap is usual
_OUTLYING_FACTOR = 2.5  # times the usual gap
_LEAST_USUAL_GAP = 0.25  # in standard deviations of each feature


@dataclass(frozen=True, eq=False)
class Training:
    """A model's simulated graphs of one size, and a regression of their parameters on them.

    No network has a part in it. So one training gives draws for any graph that its table reaches.
    """

    table: ReferenceTable
    regression: Regression
    cross_validated: Prediction  # of each of the table's graphs, by a fit that never saw it
    by_moments: ByMoments | None = None

    @classmethod
    def learn(cls, table: ReferenceTable, threads: Local, centres: int = CENTRES) -> "Training":
        """Regress a table's parameters on its features."""
        regression, cross_validated = regress(table.features, table.scaled, threads, centres)
        return cls(table, regression, cross_validated)

    @classmethod
    def learn_robustly(
        cls, table: ReferenceTable, threads: Local, moments: Sequence[int]
    ) -> "Training":
        """Also learn from the moments alone, which have these positions among the own features."""
        is_used = telling_columns(table.features.shape[1])
        regression, cross_validated = regress(table.features[:, is_used], table.scaled, threads)
        by_moments = ByMoments.learn(table, moments)
        return cls(table, regression.widened(is_used), cross_validated, by_moments)

    def predict(self, observed: Floats) -> Prediction:
        """Predict the scaled parameters of a graph with these features."""
        prediction = self.regression.predict(observed)
        if self.by_moments is None:
            return prediction
        return self.by_moments.guarded(prediction, observed)

    def draws(self, observed: Floats, share: float = NEAR_SHARE) -> Floats:
        """Return posterior draws for a graph with these features, on the scale of the table.

        They come from the errors made on a share of the table's graphs, and may leave the ranges.
        """
        return adjusted_draws(
            self.predict(observed), self.cross_validated, self.table.scaled, share
        )

    def most_alike(self, observed: Floats) -> Ints:
        """Return the rows of the few simulated graphs that are nearest to a graph."""
        return smallest(self._distances(observed), _ALIKE_GRAPHS)

    def is_outlying(self, observed: Floats) -> bool:
        """Tell whether a graph's gap to the nearest simulation is far above their usual gap."""
        gaps = [self._gap_to_nearest_other(row) for row in self.most_alike(observed)]
        # Tiny graphs are often the same, so their gaps are 0. A new one is still no outlier.
        usual_gap = max(*gaps, _LEAST_USUAL_GAP * np.sqrt(len(observed)))
        return bool(self._distances(observed).min() > _OUTLYING_FACTOR * usual_gap)

    def as_arrays(self) -> dict[str, Any]:
        """Return all of it as plain arrays by name, which hold no object and no path."""
        arrays = table_as_arrays(self.table)
        arrays.update(self.regression._asdict())
        arrays["left_out"] = np.hstack(self.cross_validated)
        if self.by_moments is not None:
            arrays.update(self.by_moments.as_arrays())
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Training":
        """Undo `as_arrays`. Raises KeyError or ValueError if the arrays are no training."""
        regression = Regression(*(arrays[name] for name in Regression._fields))
        cross_validated = Prediction.from_outputs(arrays["left_out"])
        table = table_from_arrays(arrays)
        return cls(table, regression, cross_validated, ByMoments.from_arrays(table, arrays))

    @functools.cached_property
    def _scales(self) -> Floats:
        return standard_deviations(self.table.features)

    def _distances(self, observed: Floats) -> Floats:
        return euclidean_distances(self.table.features, observed, self._scales)

    def _gap_to_nearest_other(self, row: int) -> float:
        distances = self._distances(self.table.features[row])
        return float(np.partition(distances, 1)[1])  # the smallest is the graph's 0 from itself


def training_from(table: ReferenceTable, executor: Executor, model: Model) -> Training | None:
    """Learn from a table of a model's graphs, or return None if it has too few graphs."""
    if len(table.scaled) < FEWEST_GRAPHS:
        return None
    moments = model.family.moment_columns(model)
    if moments:
        return Training.learn_robustly(table, local_part(executor), moments)
    return Training.learn(table, local_part(executor))


def training_part(
    model: Model, n: int, effort: float, rng: Rng, executor: Executor, *, part: int, parts: int
) -> ReferenceTable:
    """Simulate one part of the graphs for a shared training. Each part needs `rng` in one state.

    A graph on which the model raises an error is left out, as it is from a study's results.
    """
    streams = rng.spawn(training_tasks(model, n, effort))
    start = len(streams) * part // parts
    end = len(streams) * (part + 1) // parts
    return simulate(model, n, streams[start:end], executor, skips_failures=True)
