"""Means over a study's graphs, and their Monte Carlo standard errors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from dmcfit.core.graph import Floats, Ints
from dmcfit.study.plan.design import Design

Z = 1.96  # standard errors in a 95% margin of Monte Carlo error


def cells_of(rows: pd.DataFrame, design: Design) -> Ints:
    cells = np.zeros(len(rows), np.int64)
    for name in design.grid:
        places, values = pd.factorize(rows[name], sort=True)
        cells = cells * len(values) + places
    return np.unique(cells, return_inverse=True)[1]


class Measured(NamedTuple):
    """By group of rows: a value, its Monte Carlo standard error, and the rows that it used."""

    value: Floats
    mcse: Floats
    used: Floats


@dataclass(frozen=True)
class Sampling:
    """The groups in which rows are averaged, and how the rows were drawn.

    A score of NaN is missing, and is left out. A group with too few scores gets NaN.
    """

    groups: Ints
    graphs: Ints  # rows of one graph are not independent
    strata: Ints | None = None  # fixed cells, between which differences are no error

    @classmethod
    def pooled(cls, rows: pd.DataFrame, design: Design) -> "Sampling":
        cells = cells_of(rows, design)
        if rows["graphs"].iloc[0] == "published":  # replicates repeat the same graphs
            return cls(0 * cells, cells)
        sizes = np.bincount(cells)
        return cls(0 * cells, np.arange(len(rows)), cells if len(sizes) > 1 < sizes.min() else None)

    @classmethod
    def by_cell(cls, rows: pd.DataFrame, design: Design) -> "Sampling":
        return cls(cells_of(rows, design), np.arange(len(rows)))

    def total(self, scores: Floats) -> Floats:
        return np.bincount(self.groups, np.nan_to_num(scores)).astype(float)

    def centred(self, scores: Floats) -> Floats:
        return scores - self.mean(scores).value[self.groups]

    @np.errstate(divide="ignore", invalid="ignore")
    def mean(self, scores: Floats, *, is_share: bool = False) -> Measured:
        is_used = 1.0 * ~np.isnan(scores)
        used = self.total(is_used)
        mean = self.total(scores) / used
        # A missing score adds nothing to the mean's error, but its cell's weight is then random.
        residuals = np.nan_to_num(scores - mean[self.groups])
        of_graph = np.bincount(self.graphs, is_used)[self.graphs]
        graphs = self.total(is_used / of_graph).round()
        if self.strata is None:
            squares = self.total(residuals * np.bincount(self.graphs, residuals)[self.graphs])
            squares *= 1 if is_share else graphs / (graphs - 1)
        else:
            sizes = np.bincount(self.strata)[self.strata]
            within = residuals - np.bincount(self.strata, residuals)[self.strata] / sizes
            squares = self.total(within**2 * sizes / (sizes - 1))
        return Measured(mean, np.where(graphs > 1, np.sqrt(abs(squares)) / used, np.nan), used)

    def share(self, hits: Floats) -> Measured:
        return self.mean(hits, is_share=True)

    @np.errstate(divide="ignore", invalid="ignore")
    def root(self, squares: Floats) -> Measured:
        """Return the square root of a mean, with its error by the delta method."""
        mean, error, used = self.mean(squares)
        return Measured(np.sqrt(mean), np.where(mean > 0, error / np.sqrt(4 * mean), error), used)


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


def as_record(measured: Measured, rows: int) -> dict[str, float]:
    value, mcse, used = (each.item() for each in measured)
    return {"value": value, "mcse": mcse, "used": int(used), "missing": rows - int(used)}
