"""Kernel ridge regression from statistics to parameters, with every fitted value cross-validated.

Distances are first bent towards the directions in which the fit changes (Radhakrishnan, Beaglehole,
Pandit and Belkin, 2024). The kernel is Matérn's of order 3/2, on a subset of the points.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.executors import Local

Part = TypeVar("Part")

_CENTRES, _ROUGH_CENTRES = 1000, 700
_METRIC_ROUNDS = 2
_PENALTIES = 10.0 ** np.arange(-4, 2.1, 0.5)
_ROUGH_PENALTY = 0.003
_BEND = 0.2  # a power; more would overfit the metric
_BLOCK = 512  # rows; fixed, so that sums do not depend on the number of threads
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


def regress(features: Floats, targets: Floats, threads: Local) -> tuple[Regression, Floats]:
    """Return the regression, and its outputs at each point as if that had been left out."""
    origin, metric = features.mean(axis=0), np.diag(1 / spreads(features))
    with _single_threaded_blas():
        for _ in range(_METRIC_ROUNDS):
            metric = _rescaled(features - origin, metric)
            metric = metric @ _relevance((features - origin) @ metric, targets, threads)
        metric = _rescaled(features - origin, metric)
        points = (features - origin) @ metric
        ridge = _Ridge(points, points[:_CENTRES], threads)
        weights, left_out = ridge.fit(targets)
        errors = np.abs(targets - left_out)
        sizes = np.log(errors + 0.1 * np.median(errors, axis=0) + 1e-9)
        size_weights, left_out_sizes = ridge.fit(sizes)
    offsets = np.hstack([targets, sizes]).mean(axis=0)
    regression = Regression(
        origin, metric, points[:_CENTRES], np.hstack([weights, size_weights]), offsets
    )
    return regression, np.hstack([left_out, left_out_sizes])


def spreads(features: Floats) -> Floats:
    """Return each column's standard deviation, or 1 where it is constant but for rounding."""
    deviations = features.std(axis=0)
    return np.where(deviations > 1e-9 * np.abs(features).max(axis=0), deviations, 1.0)


class _Ridge:
    """One decomposition, from which every penalty's fit and leave-one-out errors follow."""

    def __init__(self, points: Floats, centres: Floats, threads: Local) -> None:
        values, vectors = np.linalg.eigh(_matern(_distances(centres, centres)))
        whitening = vectors[:, values > 1e-9] / np.sqrt(values[values > 1e-9])
        similarities = _by_block(threads, points, lambda rows: _matern(_distances(rows, centres)))
        basis = threads.map(lambda block: block @ whitening, similarities)
        self._values, rotation = np.linalg.eigh(np.sum(threads.map(lambda b: b.T @ b, basis), 0))
        self._basis = np.vstack(threads.map(lambda block: block @ rotation, basis))
        self._to_centres = whitening @ rotation
        self._shrinkage = 1 / (self._values[:, None] + _PENALTIES)
        self._leverage = self._basis**2 @ self._shrinkage

    def fit(self, targets: Floats) -> tuple[Floats, Floats]:
        weights, left_out = [], []
        for target in targets.T:
            centred = target - target.mean()
            by_penalty = (centred @ self._basis)[:, None] * self._shrinkage
            errors = (centred[:, None] - self._basis @ by_penalty) / (1 - self._leverage)
            best = (errors**2).sum(axis=0).argmin()
            weights.append(self._to_centres @ by_penalty[:, best])
            left_out.append(target - errors[:, best])
        return np.column_stack(weights), np.column_stack(left_out)


def _relevance(points: Floats, targets: Floats, threads: Local) -> Floats:
    """Return a map that stretches each direction by how steeply a rough fit changes along it."""
    centres = points[:_ROUGH_CENTRES]
    distances = _by_block(threads, points, lambda rows: _distances(rows, centres))
    similarity = np.vstack(threads.map(_matern, distances))
    penalty = _ROUGH_PENALTY * similarity[: len(centres)] + 1e-6 * np.eye(len(centres))
    gram = np.sum(_by_block(threads, similarity, lambda block: block.T @ block), 0)
    weights = np.linalg.solve(gram + penalty, similarity.T @ (targets - targets.mean(axis=0)))
    decay, total = (
        np.vstack(threads.map(lambda d: np.exp(-d), distances)),
        1e-6 * np.eye(points.shape[1]),
    )
    for each in weights.T:
        slopes = (decay @ each)[:, None] * points - decay @ (each[:, None] * centres)
        total += slopes.T @ slopes / ((slopes**2).sum() + 1e-300)
    values, vectors = np.linalg.eigh(total)
    return np.asarray(vectors * values**_BEND)


def _rescaled(centred: Floats, metric: Floats) -> Floats:
    """Make a typical distance 1."""
    squares = ((centred @ metric) ** 2).sum(axis=1)
    return np.asarray(metric / max(np.sqrt(2 * squares.mean()), 1e-9))


def _by_block(threads: Local, rows: Floats, work: Callable[[Floats], Part]) -> list[Part]:
    return threads.map(
        work, [rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK)]
    )


def _distances(points: Floats, centres: Floats) -> Floats:
    squares = (points**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * points @ centres.T
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def _matern(distances: Floats) -> Floats:
    return (1 + distances) * np.exp(-distances)


@contextlib.contextmanager
def _single_threaded_blas() -> Iterator[None]:
    from threadpoolctl import threadpool_limits

    with _one_at_a_time, threadpool_limits(1, "blas"):
        yield
