"""From posterior draws to estimates, intervals and notes for the reader."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from dmcfit.core.estimate import Estimate, Problem, missing, tails
from dmcfit.core.graph import Floats, Ints
from dmcfit.core.model import Model, bounds_of, free_parameters, listed

_UNINFORMATIVE = 0.75  # the share of its range that an interval takes up
_NEAR_LIMIT, _TOUCHING = 0.35, 0.04  # shares of the range, and of the interval
_CORRELATED = 0.6  # a rank correlation
_NOTE = "These are posterior means and 95% intervals, learnt from simulations."


def from_draws(
    problem: Problem, draws: Mapping[str, Floats], *remarks: str, note: str = _NOTE, **fields: Any
) -> Estimate:
    model, ends = problem.model, tails(problem.level)
    free = {name: draws[name] for name in free_parameters(model)}
    estimates = {name: low for name, (low, _) in model.parameters.items()}
    intervals = dict(model.parameters)
    for name, values in free.items():
        estimates[name] = float(values.mean())
        intervals[name] = tuple(np.quantile(values, ends, method="weibull").tolist())
    notes = [
        f"This graph says little about {name}: its interval takes up most of its range."
        for name in free
        if np.ptp(intervals[name]) > _UNINFORMATIVE * np.ptp(model.parameters[name])
    ]
    notes += [
        f"This graph cannot separate {first} from {second}: a higher {first} with a "
        f"{'higher' if correlation > 0 else 'lower'} {second} explains it as well "
        f"(correlation {correlation:.2f})."
        for (first, second), correlation in correlated_pairs(free).items()
    ]
    return Estimate(estimates, intervals, draws=draws, notes=(note, *remarks, *notes), **fields)


def at_limits(model: Model, result: Estimate) -> list[str]:
    """Warn of each interval that is narrow only because a range ends where the parameter need not.

    A user who declares no bounds is taken to mean them only at 0 and 1.
    """
    found = []
    for name in (q for q in free_parameters(model) if q not in model.capabilities.rounded):
        ends, (low, high) = model.parameters[name], result.intervals[name]
        is_declared = model.capabilities.compiled or name in model.bounds
        for limit, bound, gap in zip(
            ends, bounds_of(model, name), (low - ends[0], ends[1] - high), strict=True
        ):
            is_natural = limit == bound and (is_declared or limit in (0, 1))
            is_near = abs(result.estimates[name] - limit) <= _NEAR_LIMIT * np.ptp(ends)
            if (
                not (is_natural or model.capabilities.dated)
                and is_near
                and 0 <= gap <= _TOUCHING * (high - low)
            ):
                where = f"with --param {name}=LOW:HIGH" if limit != bound else "in the model"
                found.append(
                    f"Plausible values of {name} pile up at {limit:g}, where its range ends. The "
                    f"truth may lie beyond, so do not trust the intervals. Widen the range {where}."
                )
    return found


def no_estimate(model: Model, nearest: Floats, **fields: Any) -> Estimate:
    """Its draws are where the model comes closest, for `check` to simulate from."""
    names = listed(free_parameters(model))
    misfit = f"no values of {names} give graphs with its counts, degrees and clustering"
    return missing(model, draws=values_at(model, nearest), converged=False, misfit=misfit, **fields)


def correlated_pairs(draws: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    """Return the rank correlation of each pair that trade off, the strongest first."""
    ranks = {name: np.sort(values).searchsorted(values) for name, values in draws.items()}
    ranks = {name: (each - each.mean()) / max(each.std(), 1e-9) for name, each in ranks.items()}
    found = {(a, b): float((ranks[a] * ranks[b]).mean()) for a, b in combinations(ranks, 2)}
    strongest = sorted(found, key=lambda pair: -abs(found[pair]))
    return {pair: found[pair] for pair in strongest if abs(found[pair]) >= _CORRELATED}


def smallest_set(chances: Floats, level: float) -> Ints:
    """Return the fewest positions whose probabilities reach the level, the likeliest first."""
    order = np.argsort(-chances, kind="stable")
    return order[: np.searchsorted(chances[order].cumsum(), level - 1e-9) + 1]


def values_at(model: Model, scaled: Floats) -> dict[str, Floats]:
    """Turn the free parameters, scaled to 0 to 1 along the last axis, into all parameters."""
    free = dict(zip(free_parameters(model), np.moveaxis(scaled, -1, 0), strict=True))
    return {
        name: low + (high - low) * free.get(name, np.zeros(scaled.shape[:-1]))
        for name, (low, high) in model.parameters.items()
    }


def point_at(model: Model, scaled: Floats) -> dict[str, float]:
    return {name: float(value) for name, value in values_at(model, scaled).items()}
