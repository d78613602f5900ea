"""Whether a user's `log_step` describes the graphs that their `grow` makes."""

import itertools
import math
from collections import Counter

import numpy as np

from dmcfit.core.graph import Graph, degrees
from dmcfit.core.growth import as_user_function, grow, occasion
from dmcfit.core.model import Model
from dmcfit.core.seeds import generator
from dmcfit.errors import DmcfitError
from dmcfit.inference.likelihood.orders.steps import UserSteps
from dmcfit.inference.likelihood.reversal import Values

_NODES, _GRAPHS = 5, 1500
_PLACES = (0.2, 0.65)  # in the ranges; in the middle, p and 1 - p would agree
_FALSE_ALARM = 1e-8  # for each sequence of degrees


_agreeing: set[object] = set()  # since `log_likelihood` is often called in a loop


def try_log_step(model: Model) -> None:
    if (key := (model.grow, model.log_step, *model.parameters.items())) not in _agreeing:
        _compare(model, UserSteps(as_user_function(model.log_step)))
        _agreeing.add(key)


def _compare(model: Model, steps: UserSteps) -> None:
    from scipy.stats import binom

    for place in _PLACES:
        values = {q: low + place * (high - low) for q, (low, high) in model.parameters.items()}
        chances, rng = _chances(steps, values), generator(0, "trial")
        disagree = f"the log_step of {steps.log_step.label} disagrees with its grow"
        if not math.isclose(total := sum(chances.values()), 1, abs_tol=1e-6):
            raise DmcfitError(
                f"{disagree}: the probabilities of all graphs sum to {total:.6g}, not 1, "
                f"{occasion(_NODES, values)}"
            )
        counts = Counter(_shape(grow(model, _NODES, values, rng)) for _ in range(_GRAPHS))
        for shape, chance in chances.items():
            count, chance = counts[shape], min(chance, 1)
            tails = binom.cdf(count, _GRAPHS, chance), binom.sf(count - 1, _GRAPHS, chance)
            if min(tails) < _FALSE_ALARM:
                raise DmcfitError(
                    f"{disagree}: it gives graphs with the degrees {shape} a probability of "
                    f"{chance:.3g}, but {count} of {_GRAPHS} grown graphs have them, "
                    f"{occasion(_NODES, values)}"
                )


def _chances(steps: UserSteps, values: Values) -> dict[tuple[int, ...], float]:
    pairs = np.column_stack(np.triu_indices(_NODES, 1))
    found: dict[tuple[int, ...], float] = {}
    for present in itertools.product([False, True], repeat=len(pairs)):
        graph = Graph(range(_NODES), pairs[list(present)])
        chance = math.exp(steps.in_order(graph)(values).sum())
        found[_shape(graph)] = found.get(_shape(graph), 0.0) + chance
    return found


def _shape(graph: Graph) -> tuple[int, ...]:
    return tuple(sorted(degrees(graph).tolist()))
