"""From draws to estimates, intervals and what to say of them."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import Estimate, Problem, tails
from dmcfit.core.model import Model, free_parameters, listed
from dmcfit.inference.abc.reference_table import values_at

_UNINFORMATIVE = 0.75  # the share of its range that an interval takes up
_ENTANGLED = 0.6  # a rank correlation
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
        for (first, second), correlation in entangled(free).items()
    ]
    return Estimate(estimates, intervals, draws=draws, notes=(note, *remarks, *notes), **fields)


def no_estimate(model: Model, nearest: Floats, **fields: Any) -> Estimate:
    """Its draws are where the model comes closest, for `check` to simulate from."""
    names = listed(free_parameters(model))
    return Estimate(
        dict.fromkeys(model.parameters, math.nan),
        dict.fromkeys(model.parameters, (math.nan, math.nan)),
        draws=values_at(model, nearest),
        converged=False,
        misfit=f"no values of {names} give graphs with its counts, degrees and clustering",
        **fields,
    )


def entangled(draws: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    """Return the rank correlation of each pair that trade off, the strongest first."""
    ranks = {}
    for name, values in draws.items():
        places = np.sort(values).searchsorted(values)
        ranks[name] = (places - places.mean()) / max(places.std(), 1e-9)
    found = {
        (first, second): float((ranks[first] * ranks[second]).mean())
        for first, second in itertools.combinations(ranks, 2)
    }
    strongest = sorted(found, key=lambda pair: -abs(found[pair]))
    return {pair: found[pair] for pair in strongest if abs(found[pair]) >= _ENTANGLED}
