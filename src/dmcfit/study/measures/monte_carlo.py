"""Monte Carlo errors of means over a study's graphs."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dmcfit.core.arrays import Floats, Ints
from dmcfit.study.plan.design import Design

Z = 1.96  # standard errors in a 95% margin of Monte Carlo error


def cells_of(rows: pd.DataFrame, design: Design) -> Ints:
    """Number each row's cell of the grid of true values."""
    cells = np.zeros(len(rows), np.int64)
    for name in design.grid:
        values, places = np.unique(rows[name].to_numpy(), return_inverse=True)
        cells = cells * len(values) + places
    return np.unique(cells, return_inverse=True)[1]


def _as_strata(cells: Ints) -> Ints | None:
    _, numbered, sizes = np.unique(cells, return_inverse=True, return_counts=True)
    return numbered if len(sizes) > 1 and sizes.min() > 1 else None


@dataclass(frozen=True)
class Sampling:
    """How rows were drawn: the graph of each and, if cells have replicates, its cell."""

    graphs: Ints
    cells: Ints | None = None

    @classmethod
    def of(cls, rows: pd.DataFrame, design: Design) -> "Sampling":
        cells = cells_of(rows, design)
        if rows["graphs"].iloc[0] == "published":  # replicates repeat the same graphs
            return cls(cells)
        return cls(np.arange(len(rows)), _as_strata(cells))

    def of_part(self, rows: Ints) -> "Sampling":
        return Sampling(
            self.graphs[rows], None if self.cells is None else _as_strata(self.cells[rows])
        )

    def mean_and_error(self, scores: Floats, *, is_share: bool = False) -> tuple[float, float]:
        """Return the mean of the scores that are not NaN, and its standard error."""
        is_used = ~np.isnan(scores)
        if not (used := int(is_used.sum())):
            return math.nan, math.nan
        mean = float(scores[is_used].mean())
        graphs = np.count_nonzero(np.bincount(self.graphs[is_used]))
        if graphs == 1:
            return mean, math.nan
        # A missing score adds nothing to the mean's error, but its cell's weight is then random.
        residuals = np.where(is_used, scores - mean, 0)
        if self.cells is None:
            squares = (np.bincount(self.graphs, residuals) ** 2).sum()
            squares *= 1 if is_share else graphs / (graphs - 1)
        else:  # the grid is fixed, so differences between cells are no error
            sizes = np.bincount(self.cells)
            within = residuals - (np.bincount(self.cells, residuals) / sizes)[self.cells]
            squares = (np.bincount(self.cells, within**2) * sizes / (sizes - 1)).sum()
        return mean, math.sqrt(squares) / used


def root(mean: float, error: float) -> tuple[float, float]:
    """Return the square root of a mean, with its error by the delta method."""
    return math.sqrt(mean), error / (2 * math.sqrt(mean)) if mean else error


def wilson(share: Floats, graphs: Floats, z: float = Z) -> tuple[Floats, Floats]:
    """Return Wilson's interval, which stays within 0 and 1 and has a width at both."""
    pull = z**2 / graphs
    middle = (share + pull / 2) / (1 + pull)
    margin = np.sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull)
    return np.clip(middle - margin, 0, share), np.clip(middle + margin, share, 1)


def graphs_behind(measures: pd.DataFrame, design: Design) -> Floats:
    """Count the independent graphs behind each row of a table."""
    repeats = design.replicates if design.graphs == "published" else 1
    graphs: Floats = measures["used"].to_numpy(float) / repeats
    return graphs.clip(min=1)
