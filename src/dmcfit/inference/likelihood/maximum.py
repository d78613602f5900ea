"""Maximum likelihood, with Wald and profile-likelihood intervals.

Each parameter is scaled so that its range is 0 to 1.
"""

import math
from collections.abc import Callable

import numpy as np

from dmcfit.core.graph import Floats

Function = Callable[[Floats], float]

_INSIDE = 0.02  # how far from an end a search starts, since it could not leave one
_FLOOR = -1e12  # for -inf
_STEP = 1e-6
_FLAT = 1e-7  # a difference in log-likelihood that is only rounding


def quasi_random(count: int, dimensions: int) -> Floats:
    """Return evenly scattered points, the middle first (a Kronecker sequence)."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return np.asarray((0.5 + np.outer(range(count), ratio ** -np.arange(1, dimensions + 1))) % 1)


def maximise(function: Function, starts: Floats, tries: int = 1) -> tuple[Floats, float]:
    """Return the highest peak above the best `tries` of the starts, and its height."""
    from scipy.optimize import minimize

    if not starts.shape[1]:
        return starts[0], max(function(starts[0]), _FLOOR)
    starts = starts.clip(_INSIDE, 1 - _INSIDE)
    heights = np.array([max(function(start), _FLOOR) for start in starts])
    scale = 1 + abs(heights.max())

    # Angles reach both ends of a range, and flatten the logarithms there.
    def loss(angles: Floats) -> float:
        return float(-max(function(np.sin(angles) ** 2), _FLOOR) / scale)

    found = [
        minimize(loss, np.arcsin(np.sqrt(start)), method="BFGS", options={"gtol": 1e-6})
        for start in starts[(-heights).argsort(kind="stable")[:tries]]
    ]
    best = min(found, key=lambda each: float(each.fun))
    return np.sin(best.x) ** 2, -best.fun * scale


def wald_intervals(log_steps: Callable[[Floats], Floats], peak: Floats, z: float) -> Floats:
    """Take the information from the steps' slopes, which needs no curvature at a range's end."""
    steps = np.where(peak < 0.5, _STEP, -_STEP) * np.eye(len(peak))
    base = log_steps(peak)
    slopes = np.array([(log_steps(peak + step) - base) / step.sum() for step in steps])
    information = np.einsum("ik,jk->ij", slopes, slopes)
    margins = z * np.sqrt(np.linalg.inv(information + 1e-4 * np.eye(len(peak))).diagonal())
    margins[information.diagonal() < _FLAT] = math.nan
    return np.column_stack([peak - margins, peak + margins]).clip(0, 1)


def profile_intervals(function: Function, peak: Floats, height: float, z: float) -> Floats:
    """Return where each parameter's profile falls by z²/2, or NaN for one that changes nothing."""
    from scipy.optimize import brentq

    def above_cutoff(point: float, place: int) -> float:
        starts = np.vstack([np.delete(peak, place), quasi_random(len(peak) ** 2, len(peak) - 1)])
        best = maximise(lambda others: function(np.insert(others, place, point)), starts)[1]
        return max(best - height, -20) + z**2 / 2

    found = np.tile([0.0, 1.0], (len(peak), 1))
    for place, ends in enumerate(found):
        margins = [above_cutoff(end, place) for end in ends]
        if min(margins) > z**2 / 2 - _FLAT:
            ends[:] = math.nan
        for side in np.flatnonzero(np.less(margins, 0)):
            if above_cutoff(peak[place], place) <= 0:  # a peak on the very edge of a cliff
                ends[side] = peak[place]
            else:
                ends[side] = brentq(above_cutoff, ends[side], peak[place], (place,), xtol=5e-4)
    return found
