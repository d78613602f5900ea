"""What the sizes of two groups' networks may do to their difference, if the model does not fit.

A right model allows for a network's size. A wrong one gives values that drift with it, and nothing
in the data says by how much. So where the groups clearly differ in size, the interval must hold the
difference under each of three readings:

- size has no effect;
- it has the effect that it shows within the groups, as in an analysis of covariance;
- the smaller networks have lost links, at random or the longest, as a poorer scan does.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, variance
from typing import NamedTuple

import numpy as np
from scipy import special

from dmcfit.analysis.cohort.results import NetworkRow
from dmcfit.core.graph import Floats
from dmcfit.inference.groups.pooling import Mean, Ranged, Sample, mean_of

# The p-value below which two groups differ in size. At 0.05, random labels would get a wider
# interval so often that too few would leave out 0.
_CLEARLY = 0.01

_Rows = Sequence[NetworkRow]


class _Slope(NamedTuple):
    """How an estimate changes with the log of the size."""

    value: float
    variance: float = 0.0


def differ_in_size(first: _Rows, second: _Rows) -> bool:
    """Tell whether two groups' sizes differ by more than random labels would make them."""
    if len(first) < 2 or len(second) < 2:
        return False
    if not _vary(first) and not _vary(second):
        return first[0].size != second[0].size
    gap = _gap(first, second)
    p_value = 2 * special.stdtr(gap.degrees, -abs(gap.estimate) / math.sqrt(gap.variance))
    return bool(p_value < _CLEARLY)


def allowing_for_size(difference: Mean, parameter: str, first: _Rows, second: _Rows) -> Ranged:
    """Widen the interval of the first group's mean less the second's to hold every reading."""
    gap = _gap(first, second).estimate
    larger = first if gap > 0 else second
    slopes = _within_groups(parameter, first, second) + _by_thinning(parameter, larger)
    if not slopes:
        return Ranged(difference.estimate)
    readings = [difference.ranged()]
    for slope in slopes:
        adjusted = difference._replace(
            estimate=difference.estimate - slope.value * gap,
            variance=difference.variance + slope.variance * gap**2,
        )
        readings.append(adjusted.ranged())
    low = min(reading.low for reading in readings)
    high = max(reading.high for reading in readings)
    return Ranged(difference.estimate, low, high)


def _vary(rows: _Rows) -> bool:
    """Tell whether some networks have several sizes. Rounding would blur a variance of 0."""
    return len({row.size for row in rows}) > 1


def _log_sizes(rows: _Rows) -> Floats:
    return np.log([row.size for row in rows])


def _gap(first: _Rows, second: _Rows) -> Mean:
    """Return the difference in the mean log of the size."""
    means = [mean_of(Sample(_log_sizes(rows), np.ones(len(rows)))) for rows in (first, second)]
    return means[0].minus(means[1])


def _within_groups(parameter: str, first: _Rows, second: _Rows) -> list[_Slope]:
    """Regress the estimates on the sizes, with a level for each group, if the sizes vary."""
    sizes: list[float] = []
    estimates: list[float] = []
    varies = False
    for group in (first, second):
        rows = [row for row in group if math.isfinite(row.estimates[parameter])]
        if rows:
            values = np.array([row.estimates[parameter] for row in rows])
            estimates.extend(values - values.mean())
            sizes.extend(_log_sizes(rows) - _log_sizes(rows).mean())
            varies = varies or _vary(rows)
    degrees = len(sizes) - 3  # less the two levels and the slope
    if not varies or degrees < 1:
        return []
    squares = np.dot(sizes, sizes)
    slope = np.dot(sizes, estimates) / squares
    residuals = np.array(estimates) - slope * np.array(sizes)
    return [_Slope(float(slope), float(residuals @ residuals / degrees / squares))]


def _by_thinning(parameter: str, rows: _Rows) -> list[_Slope]:
    """Average what each loss of links did to the networks' estimates."""
    by_loss = defaultdict(list)
    for row in rows:
        for loss, slopes in enumerate(row.thinnings):
            by_loss[loss].append(slopes[parameter])
    averages = []
    for values in by_loss.values():
        if len(values) > 1:
            averages.append(_Slope(fmean(values), variance(values) / len(values)))
    return averages
