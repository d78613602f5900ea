"""The performance measures of Morris, White and Crowther (2019), for one parameter.

A missing estimate or interval is left out of each measure that needs it, and counted as missing
beside that measure. It is never taken for a miss.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from dmcfit.core.estimate import normal_margin
from dmcfit.core.graph import Floats
from dmcfit.study.measures.monte_carlo import Measured, Sampling
from dmcfit.study.store.columns import ENDINGS

_ROUNDING = 1e-12  # a standard deviation below this share of the errors is that of equal estimates


class Results(NamedTuple):
    truth: Floats
    estimate: Floats
    low: Floats
    high: Floats
    level: float

    @classmethod
    def of(cls, rows: pd.DataFrame, q: str, level: float) -> "Results":
        truth, estimate, low, high = (rows[q + end].to_numpy(float) for end in ("", *ENDINGS))
        return cls(truth, estimate, low, high, level)

    @property
    def error(self) -> Floats:
        return self.estimate - self.truth

    def covers(self, values: Floats) -> Floats:
        hits = (self.low <= values) & (values <= self.high)
        return np.where(np.isnan(self.low + values), np.nan, hits)

    def scores(self) -> dict[str, Floats]:
        """Return each graph's part in the measures by which two methods are compared."""
        return {
            "bias": self.error,
            "mse": self.error**2,
            "coverage": self.covers(self.truth),
            "width": self.high - self.low,
        }


def _empirical_se(r: Results, by: Sampling) -> Measured:
    """Errors stand for estimates, so that this also holds where true values are drawn."""
    _, mcse, used = by.mean(r.error)
    return Measured(sd := mcse * np.sqrt(used), sd / np.sqrt(2 * (used - 1)), used)


def _model_se(r: Results, by: Sampling) -> Measured:
    return by.root(((r.high - r.low) / (2 * normal_margin(r.level))) ** 2)


def _model_se_relative_error(r: Results, by: Sampling) -> Measured:
    model, (sd, sd_error, _) = _model_se(r, by), _empirical_se(r, by)
    ratio = np.where(sd > _ROUNDING * np.sqrt(by.total(r.error**2)), model.value / sd, np.nan)
    return Measured(
        100 * (ratio - 1), 100 * np.hypot(model.mcse, ratio * sd_error) / sd, model.used
    )


def _bias_eliminated_coverage(r: Results, by: Sampling) -> Measured:
    return by.share(r.covers(r.truth + by.mean(r.error).value[by.groups]))


MEASURES: dict[str, Callable[[Results, Sampling], Measured]] = {
    "bias": lambda r, by: by.mean(r.error),
    "relative_bias": lambda r, by: by.mean(np.where(r.truth == 0, np.nan, r.error / r.truth)),
    "empirical_se": _empirical_se,
    "mse": lambda r, by: by.mean(r.error**2),
    "rmse": lambda r, by: by.root(r.error**2),
    "model_se": _model_se,
    "model_se_relative_error": _model_se_relative_error,
    "coverage": lambda r, by: by.share(r.covers(r.truth)),
    "bias_eliminated_coverage": _bias_eliminated_coverage,
    "width": lambda r, by: by.mean(r.high - r.low),
}


def relative_precision(ours: Results, theirs: Results, by: Sampling) -> Measured:
    """Return the gain over another method in per cent, on the graphs where both have a result."""
    in_both = 0 * ours.error * theirs.error
    x, y = by.centred(ours.error + in_both), by.centred(theirs.error + in_both)
    xx, yy, xy, used = by.total(x * x), by.total(y * y), by.total(x * y), by.total(in_both + 1)
    ratio = np.where(xx > _ROUNDING**2 * by.total(ours.error**2), yy / xx, np.nan)
    mcse = 2 * ratio * np.sqrt((1 - xy**2 / (xx * yy)).clip(min=0) / (used - 1))
    return Measured(100 * (ratio - 1), 100 * mcse, used)
