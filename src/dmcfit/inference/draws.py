"""From posterior draws to estimates, intervals and notes for the reader."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from dmcfit.core.estimate import Estimate, Interval, Problem, missing, tails
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.core.model import Model, bounds_of, free_parameters
from dmcfit.core.wording import listed

_UNINFORMATIVE = 0.75  # an interval that takes up this share of its range adds little to the prior
_CORRELATED = 0.6  # the rank correlation from which two parameters are said to trade off

# Draws pile up at the end of a range if the estimate is near it and the interval nearly meets it.
_NEAR_LIMIT = 0.35  # a share of the range
_TOUCHING = 0.04  # a share of the interval

_PRIOR_DRAWS = 100  # where simulations give no hint of the values at all
_ROUNDING_ERROR = 1e-9
_NOTE = "These are posterior means and 95% intervals, learnt from simulations."


def from_draws(
    problem: Problem, draws: Mapping[str, Floats], *remarks: str, note: str = _NOTE, **fields: Any
) -> Estimate:
    """Return posterior means and intervals with equal tails, and notes on how to read them.

    `note` says how the draws were made, and `remarks` follow it. Other keywords go to `Estimate`.
    """
    model = problem.model
    free_draws = {name: draws[name] for name in free_parameters(model)}
    # A fixed parameter's range is its value twice.
    estimates = {name: low for name, (low, _) in model.parameters.items()}
    intervals = dict(model.parameters)
    for name, values in free_draws.items():
        low, high = np.quantile(values, tails(problem.level), method="weibull").tolist()
        estimates[name] = float(values.mean())
        intervals[name] = (low, high)
    notes = (note, *remarks, *_vagueness_notes(model, intervals), *_trade_off_notes(free_draws))
    return Estimate(estimates, intervals, draws=draws, notes=notes, **fields)


def no_estimate(model: Model, nearest: Floats, **fields: Any) -> Estimate:
    """Return the result for a network that the model's graphs do not come near.

    Its draws are the scaled values of the `nearest` graphs, for `check` to simulate from.
    """
    names = listed(free_parameters(model))
    misfit = f"no values of {names} give graphs with its counts, degrees and clustering"
    return missing(model, draws=values_at(model, nearest), converged=False, misfit=misfit, **fields)


def no_estimate_at_all(model: Model, rng: Rng) -> Estimate:
    """Return the result where too few graphs were kept to tell even where they come closest."""
    return no_estimate(model, rng.random((_PRIOR_DRAWS, len(free_parameters(model)))))


def at_limits(model: Model, result: Estimate) -> list[str]:
    """Warn of each interval that is narrow only because the parameter's range cuts it off."""
    warnings = []
    for name in free_parameters(model):
        if name in model.capabilities.rounded:
            continue
        for end in (0, 1):  # the lower and the upper
            if _piles_up(model, result, name, end) and not _is_natural_limit(model, name, end):
                warnings.append(_limit_warning(model, name, end))
    return warnings


def correlated_pairs(draws: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    """Return the rank correlation of each two parameters that trade off, the strongest first."""
    ranks = {name: _standardised_ranks(values) for name, values in draws.items()}
    correlations = {}
    for first, second in combinations(ranks, 2):
        correlation = float((ranks[first] * ranks[second]).mean())
        if abs(correlation) >= _CORRELATED:
            correlations[first, second] = correlation
    return dict(sorted(correlations.items(), key=lambda item: -abs(item[1])))


def smallest_set(chances: Floats, level: float) -> Ints:
    """Return the fewest positions whose probabilities reach the level, the likeliest first."""
    order = np.argsort(-chances, kind="stable")
    last = np.searchsorted(chances[order].cumsum(), level - _ROUNDING_ERROR)
    return order[: last + 1]


def values_at(model: Model, scaled: Floats) -> dict[str, Floats]:
    """Turn the free parameters, scaled to 0 to 1 along the last axis, into all parameters."""
    shares = dict(zip(free_parameters(model), np.moveaxis(scaled, -1, 0), strict=True))
    zeros = np.zeros(scaled.shape[:-1])
    return {
        name: low + (high - low) * shares.get(name, zeros)
        for name, (low, high) in model.parameters.items()
    }


def scaled_at(model: Model, values: Mapping[str, Any]) -> Floats:
    """Undo `values_at`, or `point_at`."""
    shares = []
    for name in free_parameters(model):
        low, high = model.parameters[name]
        shares.append((values[name] - low) / (high - low))
    return np.stack(shares, axis=-1)


def point_at(model: Model, scaled: Floats) -> dict[str, float]:
    """Turn one row of scaled free parameters into a value for every parameter."""
    return {name: float(value) for name, value in values_at(model, scaled).items()}


def _vagueness_notes(model: Model, intervals: Mapping[str, Interval]) -> list[str]:
    return [
        f"This graph says little about {name}: its interval takes up most of its range."
        for name in free_parameters(model)
        if np.ptp(intervals[name]) > _UNINFORMATIVE * np.ptp(model.parameters[name])
    ]


def _trade_off_notes(draws: Mapping[str, Floats]) -> list[str]:
    notes = []
    for (first, second), correlation in correlated_pairs(draws).items():
        direction = "higher" if correlation > 0 else "lower"
        notes.append(
            f"This graph cannot separate {first} from {second}: a higher {first} with a "
            f"{direction} {second} explains it as well (correlation {correlation:.2f})."
        )
    return notes


def _standardised_ranks(values: Floats) -> Floats:
    ranks = np.sort(values).searchsorted(values)
    return np.asarray((ranks - ranks.mean()) / max(ranks.std(), _ROUNDING_ERROR))


def _piles_up(model: Model, result: Estimate, name: str, end: int) -> bool:
    """Tell whether a parameter's plausible values crowd against one end of its range."""
    lowest, highest = model.parameters[name]
    low, high = result.intervals[name]
    limit = model.parameters[name][end]
    gap = highest - high if end else low - lowest
    is_near = abs(result.estimates[name] - limit) <= _NEAR_LIMIT * (highest - lowest)
    return is_near and 0 <= gap <= _TOUCHING * (high - low)


def _is_natural_limit(model: Model, name: str, end: int) -> bool:
    """Tell whether a parameter can take no value beyond one end of its range.

    A user who declares no bounds is taken to mean them only at 0 and 1.
    """
    limit = model.parameters[name][end]
    if limit != bounds_of(model, name)[end]:
        return False
    is_declared = model.capabilities.compiled or name in model.bounds
    return is_declared or limit in (0, 1)


def _limit_warning(model: Model, name: str, end: int) -> str:
    limit = model.parameters[name][end]
    is_bound = limit == bounds_of(model, name)[end]
    where = "in the model" if is_bound else f"with --param {name}=LOW:HIGH"
    return (
        f"Plausible values of {name} pile up at {limit:g}, where its range ends. The "
        f"truth may lie beyond, so do not trust the intervals. Widen the range {where}."
    )
