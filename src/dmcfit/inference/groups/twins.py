"""Taking the bias out of estimates that were learnt from simulations.

A posterior mean is pulled towards the prior's, and a regression has errors of its own, which change
with the number of links. Neither averages out over a group. So each network gets twins: graphs like
it, grown at plausible values. What the regression gets wrong of the twins is then taken out of its
answer for the network. This is one step of indirect inference (Gouriéroux, Monfort and Renault,
1993).

All values here are free parameters, scaled to 0 to 1.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmcfit.core.estimate import Problem
from dmcfit.core.graph import Floats, Graph, Rng
from dmcfit.core.growth import MAX_EDGES, grow_within
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.summary import summarise
from dmcfit.inference.abc.training import Training
from dmcfit.inference.draws import point_at
from dmcfit.inference.groups.pooling import Sample, smoothed_by_size

_TWINS = 8  # their noise then adds an eighth to the variance of a network's error
_SPARE_TWINS = 3  # beyond the number of parameters, without which one network would give no slopes
_DEGREES_PER_TERM = 50  # with fewer, a curve's own noise would outweigh the bias that it removes
# Twins are not grown at the true values. However many they are, they give the variance of an error
# only to about 15%, as so many degrees of freedom would.
_MOST_DEGREES = 100
# The biases that twins leave, in errors of one network's estimate, as measured on groups of 1,500.
# A line cannot follow the bend of the estimates, and a quadratic nearly can.
_BIAS_OF_A_LINE = 0.07
_BIAS_OF_A_QUADRATIC = 0.03
_BIAS_OF_A_TRAINING = 0.03  # whose own errors change between the twins' values and the true ones
_TINY = 1e-12  # keeps a variance above 0 where every twin is the same


class Twins(NamedTuple):
    """What a training's regression says of a network, and of graphs like it with known values."""

    of_network: Floats  # for each parameter
    true_values: Floats  # for each twin and parameter
    predictions: Floats  # the same


def grow_twins(problem: Problem, training: Training, draws: Floats, rng: Rng) -> Twins | None:
    """Grow a twin at each of a few posterior draws. There are none if too few can be grown."""
    model = problem.model
    fewest = draws.shape[1] + _SPARE_TWINS

    def predicted(graph: Graph) -> Floats:
        return training.predict(summarise(model, graph, rng)).mean

    true_values = []
    predictions = []
    for point in rng.choice(draws, max(_TWINS, fewest)):
        values = point_at(model, point)
        try:
            twin = grow_within(model, len(problem.graph.nodes), values, rng, MAX_EDGES)
        except DmcfitError:  # the training has left out such graphs too
            continue
        if twin is not None:
            true_values.append(point)
            predictions.append(predicted(twin))
    if len(true_values) < fewest:
        return None
    return Twins(predicted(problem.graph), np.array(true_values), np.array(predictions))


def corrected(
    group: Sequence[Twins], sizes: Sequence[int], trainings: Sequence[str]
) -> list[Sample]:
    """Return each parameter's estimates in a group's networks, without their bias.

    `sizes` has each network's number of nodes or of links, and `trainings` the key of its training.
    """
    weights = _weights_of(group, sizes)
    correction = _linear_correction(group, weights)
    parameters = correction.values.shape[1]
    leverage = 0.0
    biases = {"bend": _BIAS_OF_A_LINE}
    terms = parameters * (parameters + 3) // 2  # of a quadratic
    if correction.degrees >= _DEGREES_PER_TERM * terms:
        straight, leverage = _straightened(group, weights, correction)
        correction = _linear_correction(straight, weights)
        biases = {"bend": _BIAS_OF_A_QUADRATIC}
    for training, count in Counter(trainings).items():
        biases[f"training {training}"] = _BIAS_OF_A_TRAINING * count / len(group)
    # Noise in the slopes and in the curvature moves all of a group's values alike.
    leverage += correction.leverage
    shared_variances = correction.unresolved_variances + leverage * np.diag(correction.errors)
    return [
        Sample(
            values=correction.values[:, at],
            variances=smoothed_by_size(correction.variances[:, at] + _TINY, sizes),
            variance_degrees=min(correction.degrees, _MOST_DEGREES),
            kurtosis=float(correction.kurtosis[at]),
            resolution=float(correction.resolution[at]),
            shared_variance=float(shared_variances[at]),
            biases=biases,
        )
        for at in range(parameters)
    ]


class _Correction(NamedTuple):
    """A group's estimates, corrected as if the predictions were linear in the true values."""

    values: Floats  # for each network and parameter
    variances: Floats  # of their errors
    errors: Floats  # the covariance matrix of those errors, over all the networks
    degrees: int  # of freedom, of the last two
    kurtosis: Floats  # for each parameter: of the errors
    resolution: Floats  # for each parameter: the slope of the values on the true ones
    unresolved_variances: Floats  # for each parameter: of the bias that may be left
    leverage: float  # the variance that noisy slopes add to the mean, in variances of one error


def _weights_of(group: Sequence[Twins], sizes: Sequence[int]) -> Floats:
    """Return each network's weight in the regressions on twins. The weights average 1.

    A tiny network's twins range widely, and would otherwise decide the slopes for all the others.
    """
    ranges = np.array([twins.true_values.var(axis=0).sum() for twins in group])
    weights = 1 / smoothed_by_size(ranges + _TINY, sizes)
    return np.asarray(weights / weights.mean())


def _linear_correction(group: Sequence[Twins], weights: Floats) -> _Correction:
    true_values = _within_networks([twins.true_values for twins in group], weights)
    predictions = _within_networks([twins.predictions for twins in group], weights)
    parameters = true_values.shape[1]
    contrasts = len(true_values) - len(group)
    degrees = contrasts - parameters

    # How the predictions follow the true values near a network, and how they scatter about that.
    slopes = np.linalg.lstsq(true_values, predictions)[0].T
    residuals = predictions - true_values @ slopes.T
    noise = residuals.T @ residuals / degrees
    posterior = true_values.T @ true_values / contrasts

    # The gain undoes the slopes, but for directions in which even the whole group says little.
    # There the values stay as they are, and all share the uncertainty of one posterior.
    of_mean_gap = slopes @ posterior @ slopes.T + noise / len(group)
    gain = posterior @ slopes.T @ np.linalg.pinv(of_mean_gap, hermitian=True)
    unresolved = np.eye(parameters) - gain @ slopes

    centres = np.array([twins.true_values.mean(axis=0) for twins in group])
    gaps = np.array([twins.of_network - twins.predictions.mean(axis=0) for twins in group])
    mean_gap = np.average(gaps, axis=0, weights=weights)
    weights_of_twins = gain @ mean_gap @ np.linalg.pinv(true_values)
    counts = np.array([len(twins.true_values) for twins in group])
    inflation = 1 + 1 / counts  # a gap has the noise of the twins' mean too
    squared_errors = (residuals @ gain.T) ** 2
    squares = np.add.reduceat(squared_errors, counts.cumsum() - counts) / weights[:, None]
    return _Correction(
        values=centres + gaps @ gain.T,
        variances=squares * (inflation / (counts - 1) * contrasts / degrees)[:, None],
        errors=gain @ noise @ gain.T * inflation.mean(),
        degrees=degrees,
        kurtosis=(squared_errors**2).mean(axis=0) / (squared_errors.mean(axis=0) + _TINY) ** 2,
        resolution=1 - np.diag(unresolved),
        unresolved_variances=np.diag(unresolved @ posterior @ unresolved.T),
        leverage=float(weights_of_twins @ weights_of_twins),
    )


def _straightened(
    group: Sequence[Twins], weights: Floats, first: _Correction
) -> tuple[list[Twins], float]:
    """Give each twin's prediction the curvature that the group's own networks meet on average.

    Predictions bend near the end of a range, and twins scatter more widely than the true values do.
    Also returns the variance that this adds to the group's mean, in variances of one error.
    """
    centre = np.average(first.values, axis=0, weights=weights)
    parameters = len(centre)
    rows, columns = np.triu_indices(parameters)
    deviations = first.values - centre
    scatter = (weights * deviations.T) @ deviations / len(group)
    variances, axes = np.linalg.eigh(scatter - first.errors)
    of_true_values = (axes * variances.clip(min=0)) @ axes.T

    offsets = [twins.true_values - centre for twins in group]
    excesses = [
        each[:, rows] * each[:, columns] - of_true_values[rows, columns] for each in offsets
    ]
    terms = np.hstack([_within_networks(offsets, weights), _within_networks(excesses, weights)])
    to_curvature = np.linalg.pinv(terms)[parameters:]
    curvature = to_curvature @ _within_networks([twins.predictions for twins in group], weights)

    straight = []
    for twins, excess in zip(group, excesses, strict=True):
        straight.append(twins._replace(predictions=twins.predictions - excess @ curvature))
    mean_excess = np.average([each.mean(axis=0) for each in excesses], axis=0, weights=weights)
    weights_of_twins = mean_excess @ to_curvature
    return straight, float(weights_of_twins @ weights_of_twins)


def _within_networks(by_network: Sequence[Floats], weights: Floats) -> Floats:
    """Stack the rows of all twins for weighted least squares, each less its own network's mean."""
    scaled = []
    for rows, weight in zip(by_network, weights, strict=True):
        scaled.append(np.sqrt(weight) * _centred(rows))
    return np.vstack(scaled)


def _centred(rows: Floats) -> Floats:
    return np.asarray(rows - rows.mean(axis=0))
