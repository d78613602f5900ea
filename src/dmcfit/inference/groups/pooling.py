"""The mean and the spread of one parameter in a group, and the difference between two groups.

Each network has a true value of its own, and an estimate of it with an error. The spread is the
standard deviation of the true values (Paule and Mandel, 1982). The mean's standard error comes from
the scatter of the estimates themselves, so it holds even if a wrong model misstates their errors.
A small bias does not show in that scatter, and does not shrink with more networks. So it is allowed
for apart, by its cause. Two groups that share a cause lose its bias from their difference.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from dmcfit.core.estimate import LEVEL, TAILS, normal_margin
from dmcfit.core.graph import Floats

# An estimate that follows its true value with a lower slope than this says too little of a spread.
_LEAST_RESOLUTION = 0.5
# A variance falls about as this power of the size. The networks overrule that only where their
# sizes differ widely, since a noisy power would weigh two like groups differently.
_USUAL_POWER = -1
_TRUST_IN_THE_POWER = 1  # as a sum of squares of the logs of sizes
_NORMAL_KURTOSIS = 3.0
_MANY_DEGREES = 1e6  # of freedom, which stand for a variance that is known


class Sample(NamedTuple):
    """The estimates of one parameter in the networks of a group."""

    values: Floats
    variances: Floats  # of each one's error
    variance_degrees: float = _MANY_DEGREES  # of freedom, with which those were estimated
    kurtosis: float = _NORMAL_KURTOSIS  # of the errors
    resolution: float = 1.0  # the slope of the values on the true ones
    shared_variance: float = 0.0  # of an error that all the values have in common
    biases: Mapping[str, float] = {}  # by its cause: the typical size of one, in errors of a value


class Ranged(NamedTuple):
    """An estimate with its 95% interval. What cannot be told is NaN."""

    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Mean(NamedTuple):
    """An estimate whose error follows Student's t. One network alone gives no variance."""

    estimate: float
    variance: float = math.nan
    degrees: float = math.nan  # of freedom
    biases: Mapping[str, float] = {}  # by its cause: the standard deviation of a further error

    def ranged(self) -> Ranged:
        """Return the estimate with its interval."""
        by_scatter = float(special.stdtrit(self.degrees, TAILS[1])) * math.sqrt(self.variance)
        by_biases = [normal_margin(LEVEL) * bias for bias in self.biases.values()]
        margin = math.hypot(by_scatter, *by_biases)
        return Ranged(self.estimate, self.estimate - margin, self.estimate + margin)

    def minus(self, other: "Mean") -> "Mean":
        """Return the difference from another group's mean, with Welch's degrees of freedom."""
        variance = self.variance + other.variance
        if not variance > 0:
            return Mean(self.estimate - other.estimate)
        parts = self.variance**2 / self.degrees + other.variance**2 / other.degrees
        biases = dict(self.biases)
        for cause, bias in other.biases.items():
            biases[cause] = abs(biases.get(cause, 0) - bias)
        return Mean(self.estimate - other.estimate, variance, variance**2 / parts, biases)


def mean_of(sample: Sample) -> Mean:
    """Estimate the mean of the true values. A precise network counts for more than a vague one."""
    count = len(sample.values)
    if count < 2:
        return Mean(float(sample.values[0]) if count else math.nan)
    weights = 1 / (sample.variances + _between_variance(sample, count - 1))
    shares = weights / weights.sum()
    estimate = float(shares @ sample.values)
    # A sandwich estimate (Sidik and Jonkman, 2006). With equal shares, it gives Student's interval.
    residuals = sample.values - estimate
    variance = float(np.sum((shares * residuals) ** 2 / (1 - shares)))
    degrees = max(1 / float(shares @ shares) - 1, 1)
    error = math.sqrt(shares @ sample.variances)
    biases = {cause: error * size for cause, size in sample.biases.items()}
    return Mean(estimate, variance + sample.shared_variance, degrees, biases)


def spread_of(sample: Sample, *, knows_errors: bool = True) -> Ranged:
    """Estimate the standard deviation of the true values, with Viechtbauer's (2007) interval.

    A wrong model misstates the errors. Then the scatter of the estimates gives only an upper limit.
    """
    degrees = len(sample.values) - 1
    if degrees < 1 or sample.resolution < _LEAST_RESOLUTION or np.ptp(sample.values) == 0:
        return Ranged()
    # A sum of squares varies more where the errors have heavy tails (Shoemaker, 2003).
    effective = degrees * 2 / (max(sample.kurtosis, _NORMAL_KURTOSIS) - 1)
    least, most = degrees * special.fdtri(effective, sample.variance_degrees, TAILS)
    variances = [_between_variance(sample, scatter) for scatter in (degrees, most, least)]
    without_errors = len(sample.values) * float(sample.values.var()) / least
    if not knows_errors:
        variances = [math.nan, 0, without_errors]
    elif variances[-1] == 0:  # the estimates agree better than their errors allow
        variances[-1] = without_errors
    return Ranged(*(math.sqrt(variance) / sample.resolution for variance in variances))


def smoothed_by_size(variances: Floats, sizes: Sequence[int]) -> Floats:
    """Smooth variances as a power of the networks' sizes.

    A network's own variance changes with its estimate, so as a weight it would bias the mean.
    """
    logs = np.log(sizes) - np.log(sizes).mean()
    moment = logs @ np.log(variances) + _TRUST_IN_THE_POWER * _USUAL_POWER
    power = moment / (logs @ logs + _TRUST_IN_THE_POWER)
    smooth = np.exp(power * logs)
    return np.asarray(smooth * np.mean(variances / smooth))


def _between_variance(sample: Sample, scatter: float) -> float:
    """Return the variance of the true values at which the weighted sum of squares is `scatter`."""

    def excess(between: float) -> float:
        weights = 1 / (sample.variances + between)
        residuals = sample.values - np.average(sample.values, weights=weights)
        return float(weights @ residuals**2) - scatter

    if excess(0) <= 0:
        return 0.0
    enough = 2 * len(sample.values) * float(sample.values.var()) / scatter
    return float(optimize.brentq(excess, 0, enough, xtol=1e-12 * enough))
