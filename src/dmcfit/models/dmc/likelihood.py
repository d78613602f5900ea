"""The paper's likelihood of one history, its maximum and its Wald intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import LEVEL, normal_margin

# Log-likelihoods closer than this are equal but for rounding.
TIE_TOLERANCE = 1e-9


def estimates(W: float, X: float, Y: float, n: int) -> tuple[float, float]:
    """Return the estimates of q_m (NaN when Y = 0) and q_c."""
    return (Y - X) / Y if Y > 0 else math.nan, W / (n - 1)


def bernoulli_log_likelihood(successes: ArrayLike, failures: ArrayLike, q: ArrayLike) -> Floats:
    """Return successes log q + failures log(1 - q), with 0 log 0 = 0."""
    with np.errstate(divide="ignore"):
        log_success = np.log(np.where(np.greater(successes, 0), q, 1.0))
        log_failure = np.log1p(-np.where(np.greater(failures, 0), q, 0.0))
    return np.asarray(np.multiply(successes, log_success) + np.multiply(failures, log_failure))


def log_likelihood(
    W: ArrayLike, X: ArrayLike, Y: ArrayLike, n: int, q_m: ArrayLike, q_c: ArrayLike
) -> Floats:
    """Return the paper's log-likelihood, which omits the factor 1/2 of each mutation."""
    mutation = bernoulli_log_likelihood(np.subtract(Y, X), X, q_m)
    return mutation + bernoulli_log_likelihood(W, np.subtract(n - 1, W), q_c)


def peak_log_likelihood(W: ArrayLike, X: ArrayLike, Y: ArrayLike, n: int) -> Floats:
    """Return the log-likelihood of each history at its own estimate."""
    q_m = np.subtract(Y, X) / np.maximum(Y, 1)
    return log_likelihood(W, X, Y, n, q_m, np.divide(W, n - 1))


def wald_interval(estimate: float, trials: int, level: float = LEVEL) -> tuple[float, float]:
    """Return the paper's interval, which may reach outside [0, 1]."""
    z = 1.96 if level == LEVEL else normal_margin(level)  # the paper rounds it so
    margin = z * math.sqrt(estimate * (1 - estimate) / trials) if trials else math.nan
    return estimate - margin, estimate + margin
