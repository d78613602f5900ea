"""The measures of Morris, White and Crowther (2019) in each cell of a study's grid."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.estimate import normal_margin
from dmcfit.study.measures.monte_carlo import cells_of
from dmcfit.study.measures.scores import covered, paired_scores
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import true_value_columns

_ROUNDING = 1e-12  # a spread below this share of the errors is that of equal estimates


class Measure(NamedTuple):
    """By cell: a value, its Monte Carlo error, and the rows that it used."""

    name: str
    value: Floats
    mcse: Floats
    used: Floats


class _Cells:
    """Sums over each cell's scores that are not NaN."""

    def __init__(self, of_rows: Ints) -> None:
        self.of_rows = of_rows

    def count(self, scores: Floats) -> Floats:
        return self.total(scores * 0 + 1)

    def total(self, scores: Floats) -> Floats:
        return np.bincount(self.of_rows, np.nan_to_num(scores)).astype(float)

    def centred(self, scores: Floats) -> Floats:
        return scores - (self.total(scores) / self.count(scores))[self.of_rows]

    def mean(self, name: str, scores: Floats) -> Measure:
        used = self.count(scores)
        variance = self.total(self.centred(scores) ** 2) / (used - 1)
        return Measure(name, self.total(scores) / used, np.sqrt(variance / used), used)

    def share(self, name: str, hits: Floats) -> Measure:
        _, share, _, used = self.mean(name, hits)
        return Measure(name, share, np.sqrt(share * (1 - share) / used), used)

    def root(self, name: str, squares: Floats) -> Measure:
        _, mean, error, used = self.mean(name, squares)
        return Measure(
            name, np.sqrt(mean), np.where(mean > 0, error / np.sqrt(4 * mean), error), used
        )


def scenario_rows(
    rows: pd.DataFrame, reference: pd.DataFrame | None, design: Design
) -> pd.DataFrame:
    """Measure one algorithm at one size. `reference` has another's rows on the same graphs."""
    cells, quantities, measures = _Cells(cells_of(rows, design)), [], []
    with np.errstate(divide="ignore", invalid="ignore"):  # cells with too few results give NaN
        for q in design.parameters:
            found = list(_own(rows, q, cells, design.level))
            if reference is not None:
                found += _beside(rows, reference, q, cells)
            quantities += [q] * len(found)
            measures += found
    _, firsts, sizes = np.unique(cells.of_rows, return_index=True, return_counts=True)
    names, *by_cell = zip(*measures, strict=True)
    value, mcse, used = (np.column_stack(each).ravel() for each in by_cell)
    truths = {
        column: np.repeat(rows[q].to_numpy()[firsts], len(names)) if q in design.grid else np.nan
        for q, column in true_value_columns(design.parameters).items()
    }
    return pd.DataFrame(
        {
            "algorithm": rows["algorithm"].iloc[0],
            "n": rows["n"].iloc[0],
            **truths,
            "quantity": quantities * len(sizes),
            "measure": names * len(sizes),
            "value": np.where(np.isfinite(value), value, np.nan),
            "mcse": np.where(np.isfinite(value + mcse), mcse, np.nan),
            "used": used.astype(int),
            "missing": np.repeat(sizes, len(names)) - used.astype(int),
        }
    )


def _own(rows: pd.DataFrame, q: str, cells: _Cells, level: float) -> Iterator[Measure]:
    # Errors serve for estimates, so that the formulas also hold where true values are drawn.
    scores, truth = paired_scores(rows, q), rows[q].to_numpy(float)
    error = scores["bias"]
    yield (bias := cells.mean("bias", error))
    yield cells.mean("relative_bias", np.where(truth == 0, np.nan, error / truth))
    spread, halves = bias.mcse * np.sqrt(bias.used), 2 * (bias.used - 1)
    yield Measure("empirical_se", spread, spread / np.sqrt(halves), bias.used)
    yield cells.mean("mse", scores["mse"])
    yield cells.root("rmse", scores["mse"])
    yield (model := cells.root("model_se", (scores["width"] / (2 * normal_margin(level))) ** 2))
    ratio = np.where(
        spread > _ROUNDING * np.sqrt(cells.total(error**2)), model.value / spread, np.nan
    )
    mcse = np.sqrt((model.mcse / spread) ** 2 + ratio**2 / halves)
    yield Measure("model_se_relative_error", 100 * (ratio - 1), 100 * mcse, model.used)
    yield cells.share("coverage", scores["coverage"])
    centre = truth + bias.value[cells.of_rows]
    yield cells.share("bias_eliminated_coverage", covered(rows, q, centre).to_numpy(float))
    yield cells.mean("width", scores["width"])


def _beside(
    rows: pd.DataFrame, reference: pd.DataFrame, q: str, cells: _Cells
) -> Iterator[Measure]:
    """Compare on the graphs where both methods have a result."""
    ours, theirs = paired_scores(rows, q), paired_scores(reference, q)
    in_both = ours["bias"] * 0 + theirs["bias"] * 0
    x, y = (cells.centred(scores["bias"] + in_both) for scores in (ours, theirs))
    xx, yy, xy, used = cells.total(x * x), cells.total(y * y), cells.total(x * y), cells.count(x)
    ratio = np.where(xx > _ROUNDING**2 * cells.total(ours["mse"]), yy / xx, np.nan)
    mcse = 2 * ratio * np.sqrt((1 - xy**2 / (xx * yy)).clip(min=0) / (used - 1))
    yield Measure("relative_precision", 100 * (ratio - 1), 100 * mcse, used)
    for name in ours if rows is not reference else ():
        yield cells.mean(f"{name}_difference", ours[name] - theirs[name])
