"""Narrower distributions to simulate from, and the weights that undo the narrowing.

They are normal in *scores*: the standard normal quantiles of the parameters' places in their
ranges. In scores the prior is the standard normal, and no range has an end.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats

_TEMPERING = 0.4  # the power of the likelihood in a proposal; at 1, weights would have no variance


class Proposal(NamedTuple):
    mean: Floats
    axes: Floats  # orthonormal columns
    spreads: Floats  # along each

    @classmethod
    def prior(cls, parameters: int) -> "Proposal":
        return cls(np.zeros(parameters), np.eye(parameters), np.ones(parameters))

    @classmethod
    def around(cls, scores: Floats, weights: Floats, left_alone: int | None = None) -> "Proposal":
        """Return a wider copy of some weighted draws, which is nowhere wider than the prior."""
        mean = np.average(scores, 0, weights)
        covariance = np.atleast_2d(np.cov(scores.T, aweights=weights, bias=True))
        if left_alone is not None:
            mean[left_alone] = covariance[left_alone] = covariance[:, left_alone] = 0
            covariance[left_alone, left_alone] = 1
        variances, axes = np.linalg.eigh(covariance)
        precisions = _TEMPERING / variances.clip(1e-10, 1) + 1 - _TEMPERING
        return cls(mean, axes, precisions**-0.5)

    def shares(self, count: int, rng: np.random.Generator) -> Floats:
        root = np.einsum("ik,k,jk->ij", self.axes, self.spreads, self.axes)  # no axis has a sign
        noise = rng.standard_normal((count, len(root)))
        return to_shares(self.mean + np.einsum("ki,ij->kj", noise, root))

    def log_ratio(self, scores: Floats) -> Floats:
        """Return the log of its density over the prior's."""
        steps = np.einsum("ki,ij->kj", scores - self.mean, self.axes) / self.spreads
        squares = (scores**2).sum(axis=1) - (steps**2).sum(axis=1)
        return np.asarray(squares / 2 - np.log(self.spreads).sum())


def prior_weights(rounds: Sequence[tuple[Proposal, int]], scores: Floats) -> Floats:
    """Return the prior's density over the density of all rounds' simulations together."""
    logs = [proposal.log_ratio(scores) + np.log(count) for proposal, count in rounds]
    return np.asarray(np.exp(-np.logaddexp.reduce(logs, axis=0)))


def to_scores(shares: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(shares.clip(1e-9, 1 - 1e-9)))


def to_shares(scores: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(scores))
