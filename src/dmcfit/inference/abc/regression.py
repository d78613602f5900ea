"""Kernel ridge regression from features to parameters, with cross-validated predictions.

Distances are first stretched in the directions in which the fit changes (Radhakrishnan, Beaglehole,
Pandit and Belkin, 2024). The kernel is Matérn's of order 3/2, centred on a subset of the points.
The steps that need only a linear regression find that here too.
"""

import contextlib
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Ints
from dmcfit.runtime.executors import Local

CENTRES = 1000  # of the kernel; the time grows with their square
_FOLDS = 3
_PENALTIES = 10.0 ** np.arange(-4, 2.1, 0.5)  # among which leave-one-out errors choose
_ERROR_FLOOR = 0.1  # of the median error. It keeps a lucky hit from having a huge negative log

# The metric is learnt from rough fits, which have fewer centres and a fixed penalty.
_METRIC_ROUNDS = 2
_ROUGH_SHARE_OF_CENTRES = 0.7
_ROUGH_PENALTY = 0.003
_GRADIENT_POINTS = 2000  # at which a rough fit's gradient is taken
_METRIC_POWER = 0.2  # of the squared gradients; a higher one would overfit the metric

LINEAR_PENALTY = 0.1  # just enough to cope with features that are collinear

# These only keep the algebra finite where centres coincide or a column is constant.
_JITTER = 1e-8
_ROUGH_JITTER = 1e-6
_TINY = 1e-9

_NUMBERS_IN_CACHE = 2**15  # so many fit the CPU's cache
_thread_limit_lock = threading.Lock()


class Prediction(NamedTuple):
    """What a regression says of one graph or, with a row for each, of many."""

    mean: Floats  # of each parameter
    log_error: Floats  # the log of each one's typical error

    @classmethod
    def from_outputs(cls, outputs: Floats) -> "Prediction":
        """Split a regression's outputs, which are all means and then all log errors."""
        return cls(*np.split(outputs, 2, axis=-1))


class Regression(NamedTuple):
    """A fitted kernel regression. Its outputs are those of `Prediction.from_outputs`."""

    origin: Floats  # the mean of the features
    metric: Floats  # the matrix that maps centred features to points
    centres: Floats  # the points on which the kernel is centred
    weights: Floats  # for each centre and output
    offsets: Floats  # for each output

    def predict(self, features: Floats) -> Prediction:
        """Predict the parameters of one graph."""
        # `einsum` avoids BLAS, whose rounding depends on the number of threads.
        point = np.einsum("i,ij->j", features - self.origin, self.metric)
        similarity = _matern(np.sqrt(((self.centres - point) ** 2).sum(axis=1)))
        return Prediction.from_outputs(
            self.offsets + np.einsum("k,kj->j", similarity, self.weights)
        )

    def widened(self, is_used: Flags) -> "Regression":
        """Return this regression for longer rows of features, of which it uses those marked."""
        origin = np.zeros(len(is_used))
        origin[is_used] = self.origin
        metric = np.zeros((len(is_used), self.metric.shape[1]))
        metric[is_used] = self.metric
        return self._replace(origin=origin, metric=metric)


class LinearFit(NamedTuple):
    """A fitted linear regression."""

    intercepts: Floats  # for each output
    slopes: Floats  # for each input and output


def regress(
    features: Floats, targets: Floats, threads: Local, centres: int = CENTRES
) -> tuple[Regression, Prediction]:
    """Return the regression, and its prediction of each graph by a fit that never saw that graph.

    Leave-one-out errors would be cheaper, but too small: the metric and the typical errors are
    learnt from all graphs.
    """
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded for the limit on threads to hold)

    def fit_without(unseen: Ints) -> tuple[Regression, Floats]:
        fitted = _fit(np.delete(features, unseen, 0), np.delete(targets, unseen, 0), centres)
        points = (features[unseen] - fitted.origin) @ fitted.metric
        return fitted, fitted.offsets + _similarities(points, fitted.centres) @ fitted.weights

    rows = np.arange(len(features))
    no_rows = rows[:0]
    folds = [rows[fold::_FOLDS] for fold in range(_FOLDS)]
    with single_threaded():
        whole_fit, *fold_fits = threads.map(fit_without, [no_rows, *folds])
    regression, _ = whole_fit
    outputs_by_fold = np.vstack([outputs for _, outputs in fold_fits])
    outputs_by_row = outputs_by_fold[np.concatenate(folds).argsort()]
    return regression, Prediction.from_outputs(outputs_by_row)


def regress_once(features: Floats, targets: Floats) -> Regression:
    """Return the regression alone, in a third of the time."""
    import scipy.linalg  # noqa: F401  (as in `regress`)

    with single_threaded():
        return _fit(features, targets, CENTRES)


def linear_ridge(inputs: Floats, outputs: Floats) -> LinearFit:
    """Fit a linear regression whose slopes are lightly penalised."""
    terms = np.column_stack([np.ones(len(inputs)), inputs])
    penalty = np.diag([0] + [LINEAR_PENALTY] * inputs.shape[1])
    coefficients = np.linalg.solve(terms.T @ terms + penalty, terms.T @ outputs)
    return LinearFit(intercepts=coefficients[0], slopes=coefficients[1:])


def standard_deviations(features: Floats) -> Floats:
    """Return each column's standard deviation, or 1 where it is constant but for rounding."""
    deviations = features.std(axis=0)
    return np.where(deviations > _TINY * np.abs(features).max(axis=0), deviations, 1.0)


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """Hold numerical libraries to one thread, since their rounding depends on the number."""
    from threadpoolctl import threadpool_limits

    with _thread_limit_lock, threadpool_limits(1):
        yield


def _fit(features: Floats, targets: Floats, centres: int) -> Regression:
    """Learn the metric, regress the targets, and then regress the log of that fit's errors."""
    origin = features.mean(axis=0)
    centred = features - origin
    metric = _normalised(np.diag(1 / standard_deviations(features)), centred)
    for _ in range(_METRIC_ROUNDS):
        stretch = _stretch(centred @ metric, targets, round(_ROUGH_SHARE_OF_CENTRES * centres))
        metric = _normalised(metric @ stretch, centred)
    points = centred @ metric

    ridge = _KernelRidge(points, points[:centres])
    mean_weights, left_out = ridge.fit(targets)
    errors = np.abs(targets - left_out)
    log_errors = np.log(errors + _ERROR_FLOOR * np.median(errors, axis=0) + _TINY)
    error_weights, _ = ridge.fit(log_errors)

    weights = np.hstack([mean_weights, error_weights])
    offsets = np.hstack([targets, log_errors]).mean(axis=0)
    return Regression(origin, metric, points[:centres], weights, offsets)


class _KernelRidge:
    """One decomposition, from which every penalty's fit and leave-one-out errors follow."""

    def __init__(self, points: Floats, centres: Floats) -> None:
        from scipy.linalg import solve_triangular

        among_centres = _similarities(centres, centres)
        root = np.linalg.cholesky(among_centres + _JITTER * np.eye(len(centres)))
        # In this basis, the kernel's penalty is the plain sum of the squared coefficients.
        basis = solve_triangular(
            root, _similarities(points, centres).T, lower=True, check_finite=False, overwrite_b=True
        ).T
        eigenvalues, rotation = np.linalg.eigh(basis.T @ basis)
        self._basis = basis @ rotation  # its columns are orthogonal
        self._to_centres = solve_triangular(
            root, rotation, trans="T", lower=True, check_finite=False
        )
        self._shrinkage = 1 / (eigenvalues[:, None] + _PENALTIES)  # by column and penalty
        squares = np.square(self._basis, out=basis)  # `basis` is large, and no longer needed
        self._leverage = squares @ self._shrinkage  # by point and penalty

    def fit(self, targets: Floats) -> tuple[Floats, Floats]:
        """Return the centres' weights, and each point's prediction had it been left out.

        Each target gets the penalty with the least leave-one-out error.
        """
        centred = targets - targets.mean(axis=0)
        # The last two axes of these three are the target and the penalty.
        coefficients = (self._basis.T @ centred)[:, :, None] * self._shrinkage[:, None]
        fitted = np.tensordot(self._basis, coefficients, 1)
        errors = (centred[:, :, None] - fitted) / (1 - self._leverage[:, None])
        best_penalty = (errors**2).sum(axis=0).argmin(axis=1)
        each_target = np.arange(targets.shape[1])
        weights = self._to_centres @ coefficients[:, each_target, best_penalty]
        return weights, targets - errors[:, each_target, best_penalty]


def _stretch(points: Floats, targets: Floats, centre_count: int) -> Floats:
    """Return a map that stretches each direction by how steeply a rough fit changes along it."""
    centres = points[:centre_count]
    similarity = _similarities(points, centres)
    among_centres = similarity[: len(centres)]
    penalty = _ROUGH_PENALTY * among_centres + _ROUGH_JITTER * np.eye(len(centres))
    moments = similarity.T @ (targets - targets.mean(axis=0))
    weights = np.linalg.solve(similarity.T @ similarity + penalty, moments)

    sample = points[:_GRADIENT_POINTS]
    decay = np.exp(-_distances(sample, centres))  # the kernel's gradient is this times the offset
    outer_products = _ROUGH_JITTER * np.eye(sample.shape[1])
    for of_target in weights.T:
        gradients = (decay @ of_target)[:, None] * sample - decay @ (of_target[:, None] * centres)
        size = (gradients**2).sum() + 1e-300  # so each target counts alike, unless it is constant
        outer_products += gradients.T @ gradients / size
    eigenvalues, directions = np.linalg.eigh(outer_products)
    return np.asarray(directions * eigenvalues**_METRIC_POWER)


def _normalised(metric: Floats, centred: Floats) -> Floats:
    """Rescale a metric so that the typical distance between two graphs is 1."""
    squares = ((centred @ metric) ** 2).sum(axis=1)
    return np.asarray(metric / max(np.sqrt(2 * squares.mean()), _TINY))


def _similarities(points: Floats, centres: Floats) -> Floats:
    return _matern(_distances(points, centres))


def _distances(points: Floats, centres: Floats) -> Floats:
    """Return the distance from each point to each centre, with one large array in all."""
    squares: Floats = points @ (-2 * centres.T)
    squares += (points**2).sum(axis=1)[:, None]
    squares += (centres**2).sum(axis=1)
    np.abs(squares, out=squares)  # rounding can take a square below 0
    return np.sqrt(squares, out=squares)


def _matern(distances: Floats) -> Floats:
    """Overwrite distances with the kernel's values: new memory would cost more than arithmetic."""
    for part in np.array_split(distances, distances.size // _NUMBERS_IN_CACHE + 1):
        part[:] = (1 + part) * np.exp(-part)
    return distances
