"""Proposal distributions for later rounds, and the importance weights that undo them.

A proposal is normal in the probits of the parameters, scaled to 0 to 1. There the prior is the
standard normal, and no range has an end.

A screen's sensitivity is not proposed. A hidden graph's edges vary many times over, even at fixed
parameters, so it is solved for once that graph has grown, to give about the network's edges.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Rng
from dmcfit.core.model import EdgeTarget, Model, free_parameters

_TEMPERING = 0.4  # the power of the likelihood in a proposal; at 1, weights would have no variance
SENSITIVITY = "sensitivity"


class Proposal(NamedTuple):
    mean: Floats
    axes: Floats  # orthonormal columns
    deviations: Floats  # standard, along each

    @classmethod
    def prior(cls, parameters: int) -> "Proposal":
        return cls(np.zeros(parameters), np.eye(parameters), np.ones(parameters))

    @classmethod
    def around(cls, probits: Floats, weights: Floats, left_alone: int | None = None) -> "Proposal":
        """Return a wider copy of some weighted draws, which is nowhere wider than the prior."""
        mean = np.average(probits, 0, weights)
        covariance = np.atleast_2d(np.cov(probits.T, aweights=weights, bias=True))
        if left_alone is not None:
            mean[left_alone] = covariance[left_alone] = covariance[:, left_alone] = 0
            covariance[left_alone, left_alone] = 1
        variances, axes = np.linalg.eigh(covariance)
        precisions = _TEMPERING / variances.clip(1e-10, 1) + 1 - _TEMPERING
        return cls(mean, axes, precisions**-0.5)

    def scaled(self, count: int, rng: Rng) -> Floats:
        root = np.einsum("ik,k,jk->ij", self.axes, self.deviations, self.axes)  # no axis has a sign
        noise = rng.standard_normal((count, len(root)))
        return from_probits(self.mean + np.einsum("ki,ij->kj", noise, root))

    def log_ratio(self, probits: Floats) -> Floats:
        """Return the log of its density over the prior's."""
        steps = np.einsum("ki,ij->kj", probits - self.mean, self.axes) / self.deviations
        squares = (probits**2).sum(axis=1) - (steps**2).sum(axis=1)
        return np.asarray(squares / 2 - np.log(self.deviations).sum())


def importance_weights(rounds: Sequence[tuple[Proposal, float]], probits: Floats) -> Floats:
    """Return the prior's density over the density of all rounds' simulations together."""
    logs = [proposal.log_ratio(probits) + np.log(count) for proposal, count in rounds]
    return np.asarray(np.exp(-np.logaddexp.reduce(logs, axis=0)))


def to_probits(scaled: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(scaled.clip(1e-9, 1 - 1e-9)))


def from_probits(probits: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(probits))


def sensitivity_place(model: Model) -> int | None:
    """Return the sensitivity's place among the free parameters, if it has one."""
    free = free_parameters(model)
    return free.index(SENSITIVITY) if model.capabilities.hidden and SENSITIVITY in free else None


def scatter(edges: int) -> float:
    """Return the standard deviation of the target's log, which must exceed a screen's noise."""
    return 0.02 + 2 / math.sqrt(edges + 4)


def random_target(model: Model, edges: int, drawn: float, rng: Rng) -> EdgeTarget:
    wanted = (edges + 1) * rng.lognormal(0, scatter(edges))
    return EdgeTarget(wanted, model.parameters[SENSITIVITY], drawn)
