"""Simulated screens that have about a network's edges, by the choice of their sensitivity.

The edges of a hidden graph vary many times over, even at fixed parameters. So the sensitivity is
not drawn, but solved for once that graph has grown, and weights undo the choice.
"""

import math

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.model import EdgeTarget, Model, free_parameters

AIMED = "sensitivity"


def aimed_place(model: Model) -> int | None:
    """Return the sensitivity's place among the free parameters, if it has one."""
    free = free_parameters(model)
    return free.index(AIMED) if model.capabilities.hidden and AIMED in free else None


def scatter(edges: int) -> float:
    """Return the standard deviation of the log of the aim, which must exceed a screen's noise."""
    return 0.02 + 2 / math.sqrt(edges + 4)


def scattered_aim(model: Model, edges: int, drawn: float, rng: np.random.Generator) -> EdgeTarget:
    return EdgeTarget(
        (edges + 1) * rng.lognormal(0, scatter(edges)), model.parameters[AIMED], drawn
    )


def aim_weights(model: Model, values: dict[str, Floats]) -> Floats:
    assert model.capabilities.sensitivity_slope
    return np.asarray(model.capabilities.sensitivity_slope(**values))
