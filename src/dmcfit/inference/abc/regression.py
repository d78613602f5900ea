"""Kernel ridge regression from statistics to parameters, with cross-validated predictions.

Distances are first stretched in the directions in which the fit changes (Radhakrishnan, Beaglehole,
Pandit and Belkin, 2024). The kernel is Matérn's of order 3/2, on a subset of the points.
"""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Ints
from dmcfit.runtime.executors import Local

_FOLDS = 3
CENTRES, _ROUGH_SHARE = 1000, 0.7
_SLOPES = 2000  # points at which the metric is learnt
_JITTER = 1e-8  # since centres may coincide
_METRIC_ROUNDS = 2
_PENALTIES = 10.0 ** np.arange(-4, 2.1, 0.5)
_ROUGH_PENALTY = 0.003
_METRIC_POWER = 0.2  # a power; more would overfit the metric
_one_at_a_time = threading.Lock()


class Regression(NamedTuple):
    """Its outputs are each target, and then the log of each one's typical error."""

    origin: Floats
    metric: Floats
    centres: Floats
    weights: Floats
    offsets: Floats

    def predict(self, features: Floats) -> Floats:
        # Not BLAS, whose rounding depends on the number of threads.
        point = np.einsum("i,ij->j", features - self.origin, self.metric)
        similarity = _matern(np.sqrt(((self.centres - point) ** 2).sum(axis=1)))
        return np.asarray(self.offsets + np.einsum("k,kj->j", similarity, self.weights))


def regress(
    features: Floats, targets: Floats, threads: Local, centres: int = CENTRES
) -> tuple[Regression, Floats]:
    """Return the regression, and its outputs at each point from a fit that never saw that point.

    Leave-one-out errors would be cheaper, but too small: the metric and the typical errors are
    learnt from all points.
    """
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded for the limit on threads to hold)

    def fit_without(unseen: Ints) -> tuple[Regression, Floats]:
        fitted = _fit(np.delete(features, unseen, 0), np.delete(targets, unseen, 0), centres)
        points = (features[unseen] - fitted.origin) @ fitted.metric
        return fitted, fitted.offsets + _matern(_distances(points, fitted.centres)) @ fitted.weights

    rows = np.arange(len(features))
    folds = [rows[fold::_FOLDS] for fold in range(_FOLDS)]
    with single_threaded():
        (whole, _), *others = threads.map(fit_without, [rows[:0], *folds])
    return whole, np.vstack([outputs for _, outputs in others])[np.concatenate(folds).argsort()]


def _fit(features: Floats, targets: Floats, centres: int) -> Regression:
    origin = features.mean(axis=0)
    centred = features - origin
    metric = _rescaled(centred, np.diag(1 / standard_deviations(features)))
    for _ in range(_METRIC_ROUNDS):
        stretch = _relevance(centred @ metric, targets, round(_ROUGH_SHARE * centres))
        metric = _rescaled(centred, metric @ stretch)
    points = centred @ metric
    ridge = _Ridge(points, points[:centres])
    weights, left_out = ridge.fit(targets)
    errors = np.abs(targets - left_out)
    sizes = np.log(errors + 0.1 * np.median(errors, axis=0) + 1e-9)
    weights = np.hstack([weights, ridge.fit(sizes)[0]])
    offsets = np.hstack([targets, sizes]).mean(0)
    return Regression(origin, metric, points[:centres], weights, offsets)


def ridge(inputs: Floats, outputs: Floats) -> Floats:
    """Return the intercepts and then the slopes of a lightly penalised linear regression."""
    terms = np.column_stack([np.ones(len(inputs)), inputs])
    penalty = np.diag([0] + [0.1] * inputs.shape[1])
    return np.linalg.solve(terms.T @ terms + penalty, terms.T @ outputs)


def standard_deviations(features: Floats) -> Floats:
    """Return each column's standard deviation, or 1 where it is constant but for rounding."""
    deviations = features.std(axis=0)
    return np.where(deviations > 1e-9 * np.abs(features).max(axis=0), deviations, 1.0)


class _Ridge:
    """One decomposition, from which every penalty's fit and leave-one-out errors follow."""

    def __init__(self, points: Floats, centres: Floats) -> None:
        from scipy.linalg import solve_triangular

        among = _matern(_distances(centres, centres))
        root = np.linalg.cholesky(among + _JITTER * np.eye(len(centres)))
        solve = functools.partial(solve_triangular, root, lower=True, check_finite=False)
        basis = solve(_matern(_distances(points, centres)).T, overwrite_b=True).T
        values, rotation = np.linalg.eigh(basis.T @ basis)
        self._basis = basis @ rotation
        self._to_centres = solve(rotation, trans="T")
        self._shrinkage = 1 / (values[:, None] + _PENALTIES)
        self._leverage = np.square(self._basis, out=basis) @ self._shrinkage

    def fit(self, targets: Floats) -> tuple[Floats, Floats]:
        centred, columns = targets - targets.mean(axis=0), np.arange(targets.shape[1])
        by_penalty = (self._basis.T @ centred)[:, :, None] * self._shrinkage[:, None]
        fitted = np.tensordot(self._basis, by_penalty, 1)
        errors = (centred[:, :, None] - fitted) / (1 - self._leverage[:, None])
        best = (errors**2).sum(axis=0).argmin(axis=1)
        return self._to_centres @ by_penalty[:, columns, best], targets - errors[:, columns, best]


def _relevance(points: Floats, targets: Floats, count: int) -> Floats:
    """Return a map that stretches each direction by how steeply a rough fit changes along it."""
    centres = points[:count]
    similarity = _matern(_distances(points, centres))
    penalty = _ROUGH_PENALTY * similarity[: len(centres)] + 1e-6 * np.eye(len(centres))
    moments = similarity.T @ (targets - targets.mean(axis=0))
    weights = np.linalg.solve(similarity.T @ similarity + penalty, moments)
    points = points[:_SLOPES]
    decay = np.exp(-_distances(points, centres))
    total = 1e-6 * np.eye(points.shape[1])
    for each in weights.T:
        slopes = (decay @ each)[:, None] * points - decay @ (each[:, None] * centres)
        total += slopes.T @ slopes / ((slopes**2).sum() + 1e-300)
    values, vectors = np.linalg.eigh(total)
    return np.asarray(vectors * values**_METRIC_POWER)


def _rescaled(centred: Floats, metric: Floats) -> Floats:
    """Make a typical distance 1."""
    squares = ((centred @ metric) ** 2).sum(axis=1)
    return np.asarray(metric / max(np.sqrt(2 * squares.mean()), 1e-9))


def _distances(points: Floats, centres: Floats) -> Floats:
    squares: Floats = points @ (-2 * centres.T)
    squares += (points**2).sum(axis=1)[:, None]
    squares += (centres**2).sum(axis=1)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _matern(distances: Floats) -> Floats:
    """Overwrite the distances: fresh memory would cost more than the arithmetic."""
    for part in np.array_split(distances, distances.size // 2**15 + 1):
        part[:] = (1 + part) * np.exp(-part)
    return distances


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """Hold numerical libraries to one thread, since their rounding depends on the number."""
    from threadpoolctl import threadpool_limits

    with _one_at_a_time, threadpool_limits(1):
        yield
