"""Posterior model probabilities, by approximate Bayesian computation or, if it can be had, exactly.

The odds of two models come from a logistic regression on the simulated graphs near the network
(Csilléry, François and Blum, 2012). The key feature is the one that best tells them apart by
itself. If the others add nothing to it, they would only add noise, and local regressions on the key
feature alone take over.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmcfit.core.estimate import ReferenceTable
from dmcfit.core.graph import Flags, Floats, Graph
from dmcfit.core.model import Model, free_parameters
from dmcfit.inference.abc.distance import nearest_graphs
from dmcfit.inference.abc.regression import single_threaded
from dmcfit.inference.draws import point_at
from dmcfit.inference.methods import EXACT_NODES

_NEAR_GRAPHS = 3000  # of all models together
_LOCAL_GRAPHS = (1000, 400, 150)  # the nearest in the key feature, for each local regression
_CLASSES = 25  # into which a feature is cut, to see how well it tells two models apart
_POINTS_PER_PARAMETER = 256  # at which an exact likelihood is averaged

# The logistic regressions. One with all features needs a real penalty, and the others hardly any.
_FULL_PENALTY = 1
_LIGHT_PENALTY = 0.01
_MOST_NEWTON_STEPS = 20
_LONGEST_STEP = 2  # in any coefficient; a longer step could overshoot
_CONVERGED_STEP = 1e-3
_LEAST_UNLEVERED = 0.01  # 1 less a point's leverage, so that no left-out loss is infinite


def probabilities(
    graph: Graph,
    observed: Floats,
    models: Sequence[Model],
    simulated: Sequence[ReferenceTable | None],
) -> Floats:
    """Return each model's probability, from its weighted table. All are equally likely beforehand.

    On a tiny graph, the models with an exact likelihood share out their total probability by it.
    """
    chances = from_simulations(observed, simulated)
    exact = [index for index, model in enumerate(models) if _has_fast_likelihood(model)]
    if len(graph.nodes) <= EXACT_NODES and exact:
        likelihoods = np.array([_marginal_likelihood(graph, models[index]) for index in exact])
        if likelihoods.any():
            chances[exact] = chances[exact].sum() * likelihoods / likelihoods.sum()
    return np.asarray(chances / chances.sum())


def from_simulations(observed: Floats, simulated: Sequence[ReferenceTable | None]) -> Floats:
    """Return each model's probability by ABC. One that has no graph among the nearest gets 0.

    A table's features start with the observed ones. Any further ones are its model's own.
    """
    tables = {index: table for index, table in enumerate(simulated) if table is not None}
    if not tables:
        return np.full(len(simulated), 1 / len(simulated))
    features = np.vstack([table.features[:, : len(observed)] for table in tables.values()])
    model_of_row = np.repeat(list(tables), [len(table.features) for table in tables.values()])
    rows, gaps = nearest_graphs(features, observed, _NEAR_GRAPHS)
    models = model_of_row[rows]

    @functools.cache
    def log_odds(one: int, other: int) -> float:
        is_either = np.isin(models, (one, other))
        among_graphs = _log_odds(gaps[is_either], models[is_either] == one)
        return among_graphs + math.log(tables[one].weight / tables[other].weight)

    best, *others = np.unique(models).tolist()
    present = [best, *others]
    logs = np.full(len(simulated), -np.inf)
    with single_threaded():
        for index in others:
            if log_odds(index, best) > 0:
                best = index
        for index in present:
            logs[index] = 0 if index == best else log_odds(index, best)
    return np.asarray(np.exp(logs - np.logaddexp.reduce(logs)))


def _has_fast_likelihood(model: Model) -> bool:
    return bool(model.capabilities.reversal) and model.capabilities.compiled


def _marginal_likelihood(graph: Graph, model: Model) -> float:
    """Average a graph's exact likelihood over the priors."""
    from dmcfit.inference.likelihood.estimators import reversal_of
    from dmcfit.inference.likelihood.maximum import quasi_random

    log_likelihood = reversal_of(model).log_likelihood(graph)
    parameters = len(free_parameters(model))
    points = quasi_random(_POINTS_PER_PARAMETER * parameters, parameters)
    return float(np.exp([log_likelihood(point_at(model, point)) for point in points]).mean())


def _log_odds(gaps: Floats, labels: Flags) -> float:
    """Return the log-odds of the label True at the network, from graphs with these gaps from it.

    The network's own gaps are all 0, so its log-odds are a regression's intercept.
    """
    losses_by_feature = [_loss_given_classes(of_feature, labels) for of_feature in gaps.T]
    key_gaps = gaps[:, np.argmin(losses_by_feature)]
    # `arcsinh` is like a logarithm far away, so that no single feature can decide.
    inputs = np.arcsinh(np.column_stack([gaps, key_gaps**2]))
    full = _logistic_regression(inputs, labels, _FULL_PENALTY)
    # Cutting the key feature into classes wastes about one unit of log loss for each class. So the
    # other features add something only if the full regression gains more than that.
    if full.left_out_losses.sum() < min(losses_by_feature) - _CLASSES:
        return full.intercept
    return _local_log_odds(key_gaps, labels)


def _local_log_odds(key_gaps: Floats, labels: Flags) -> float:
    """Average quadratic regressions on ever fewer graphs, by their losses on the nearest ones."""
    nearest_first = np.abs(key_gaps).argsort(kind="stable")
    intercepts = []
    losses = []
    for count in _LOCAL_GRAPHS:
        rows = nearest_first[:count]
        gaps = key_gaps[rows]
        scale = max(gaps.std(), abs(gaps.mean()) / 10, 1e-9)  # the gaps may all be the same
        scaled = gaps / scale
        inputs = np.column_stack([scaled, scaled**2])
        local = _logistic_regression(inputs, labels[rows], _LIGHT_PENALTY)
        intercepts.append(local.intercept)
        losses.append(local.left_out_losses[: min(_LOCAL_GRAPHS)].sum())
    return float(np.average(intercepts, weights=np.exp(min(losses) - np.array(losses))))


def _loss_given_classes(values: Floats, labels: Flags) -> float:
    """Return the labels' total log loss, if each is predicted by the class of its value."""
    class_limits = np.sort(values)[:: len(values) // _CLASSES + 1]
    classes = class_limits.searchsorted(values)
    counts = np.bincount(2 * classes + labels, minlength=2 * (_CLASSES + 1))
    by_class_and_label = counts.reshape(-1, 2) + 0.5  # Jeffreys's prior, so that no share is 0
    shares = by_class_and_label / by_class_and_label.sum(axis=1, keepdims=True)
    return float(-(by_class_and_label * np.log(shares)).sum())


class _LogisticFit(NamedTuple):
    intercept: float
    left_out_losses: Floats  # each point's log loss, had it been left out


def _logistic_regression(inputs: Floats, labels: Flags, penalty: float) -> _LogisticFit:
    """Fit a penalised logistic regression by Newton's method.

    The left-out losses follow from the last step's Hessian, which libraries do not hand out.
    """
    terms = np.column_stack([np.ones(len(inputs)), inputs])
    penalties = np.array([_LIGHT_PENALTY] + [penalty] * inputs.shape[1])
    coefficients = np.zeros(terms.shape[1])
    for _ in range(_MOST_NEWTON_STEPS):
        logits = terms @ coefficients
        chances = (1 + np.tanh(logits / 2)) / 2  # the logistic function, safe from overflow
        variances = chances * (1 - chances)
        inverse_hessian = np.linalg.inv((terms.T * variances) @ terms + np.diag(penalties))
        step = inverse_hessian @ (terms.T @ (labels - chances) - penalties * coefficients)
        if np.abs(step).max() < _CONVERGED_STEP:
            break
        coefficients = coefficients + step / max(1, np.abs(step).max() / _LONGEST_STEP)
    logit_variances = ((terms @ inverse_hessian) * terms).sum(axis=1)
    unlevered = np.maximum(1 - logit_variances * variances, _LEAST_UNLEVERED)
    left_out_logits = logits - logit_variances * (labels - chances) / unlevered
    losses = np.logaddexp(0, np.where(labels, -left_out_logits, left_out_logits))
    return _LogisticFit(float(coefficients[0]), losses)
