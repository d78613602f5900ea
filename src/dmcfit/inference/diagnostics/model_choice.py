"""Posterior model probabilities, by approximate Bayesian computation or, if it can be had, exactly.

The odds of two models come from a logistic regression on the simulated graphs near the network. The
key statistic is the one that best tells them apart by itself. If the others add nothing to it, they
would only add noise, and local regressions on the key statistic alone take over.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dmcfit.core.estimate import ReferenceTable
from dmcfit.core.graph import Floats, Graph
from dmcfit.core.model import Model, free_parameters
from dmcfit.inference.abc import neighbours, regression
from dmcfit.inference.draws import point_at
from dmcfit.inference.methods import EXACT_NODES
from dmcfit.statistics.registry import FEATURES

_NEAR, _LOCAL = 3000, (1000, 400, 150)  # graphs: of all models, and nearest in the key statistic
_CLASSES = 25
_NEWTON_STEPS = 20
_POINTS = 256  # for each parameter, at which a likelihood is averaged


def probabilities(
    graph: Graph,
    observed: Floats,
    models: Sequence[Model],
    simulated: Sequence[ReferenceTable | None],
) -> Floats:
    """All models are equally likely beforehand."""
    chances = from_simulations(observed, simulated)
    able = [i for i, m in enumerate(models) if m.capabilities.reversal and m.capabilities.compiled]
    if len(graph.nodes) <= EXACT_NODES and able:
        exact = np.array([_marginal_likelihood(graph, models[at]) for at in able])
        if exact.any():  # they share out what the simulations give them together
            chances[able] = chances[able].sum() * exact / exact.sum()
    return np.asarray(chances / chances.sum())


def _marginal_likelihood(graph: Graph, model: Model) -> float:
    from dmcfit.inference.likelihood.estimators import reversal_of
    from dmcfit.inference.likelihood.maximum import quasi_random

    log_likelihood, free = reversal_of(model).log_likelihood(graph), len(free_parameters(model))
    points = quasi_random(_POINTS * free, free)
    return float(np.exp([log_likelihood(point_at(model, point)) for point in points]).mean())


def from_simulations(observed: Floats, simulated: Sequence[ReferenceTable | None]) -> Floats:
    """A model that has no graph among the nearest gets 0."""
    known = {place: each for place, each in enumerate(simulated) if each}
    if not known:
        return np.full(len(simulated), 1 / len(simulated))
    features = np.vstack([each.features[:, :FEATURES] for each in known.values()])
    rows, scales = neighbours.nearest_rows(features, observed, _NEAR)
    gaps = (features[rows] - observed) / scales
    sources = np.repeat(list(known), [len(each.features) for each in known.values()])[rows]

    @functools.cache
    def log_odds(one: int, other: int) -> float:
        is_either, ratio = np.isin(sources, (one, other)), known[one].weight / known[other].weight
        return _log_odds(gaps[is_either], sources[is_either] == one) + math.log(ratio)

    present, logs = np.unique(sources).tolist(), np.full(len(simulated), -np.inf)
    with regression.single_threaded():
        best = functools.reduce(lambda a, b: b if log_odds(b, a) > 0 else a, present)
        logs[present] = [0 if place == best else log_odds(place, best) for place in present]
    return np.asarray(np.exp(logs - np.logaddexp.reduce(logs)))


def _log_odds(gaps: Floats, labels: Any) -> float:
    """The network's gaps are all 0, so its log-odds are a regression's intercept."""
    entropies = [_entropy(column, labels) for column in gaps.T]
    key = gaps[:, np.argmin(entropies)]
    # Like a logarithm far away, so that no single statistic can decide.
    odds, losses = _logistic(np.arcsinh(np.column_stack([gaps, key**2])), labels, 1)
    if losses.sum() < min(entropies) - _CLASSES:  # so few classes lose about that much
        return odds
    order, fits = np.abs(key).argsort(kind="stable"), []
    for count in _LOCAL:
        steps = key[order[:count]]
        steps = steps / max(steps.std(), abs(steps.mean()) / 10, 1e-9)  # they may all be the same
        odds, losses = _logistic(np.column_stack([steps, steps**2]), labels[order[:count]], 0.01)
        fits.append((odds, losses[: min(_LOCAL)].sum()))
    all_odds, totals = np.transpose(fits)
    return float(np.average(all_odds, weights=np.exp(totals.min() - totals)))


def _entropy(values: Floats, labels: Any) -> float:
    """Return what is left to know of the labels, once a statistic's class is known."""
    classes = np.sort(values)[:: len(values) // _CLASSES + 1].searchsorted(values)
    counts = np.bincount(2 * classes + labels, minlength=2 * _CLASSES + 2).reshape(-1, 2) + 0.5
    return float(-(counts * np.log(counts / counts.sum(axis=1, keepdims=True))).sum())


def _logistic(inputs: Floats, labels: Any, penalty: float) -> tuple[float, Floats]:
    """Return the intercept, and each point's log loss had it been left out.

    The latter follows from the last step of Newton's method, which libraries do not hand out.
    """
    terms = np.column_stack([np.ones(len(inputs)), inputs])
    slopes, penalties = np.zeros(len(terms.T)), np.array([0.01] + [penalty] * len(inputs.T))
    for _ in range(_NEWTON_STEPS):
        chances = (1 + np.tanh((logits := terms @ slopes) / 2)) / 2
        variances = chances * (1 - chances)
        inverse = np.linalg.inv((terms.T * variances) @ terms + np.diag(penalties))
        step = inverse @ (terms.T @ (labels - chances) - penalties * slopes)
        if np.abs(step).max() < 1e-3:
            break
        slopes = slopes + step / max(1, np.abs(step).max() / 2)
    reach = ((terms @ inverse) * terms).sum(axis=1)
    left_out = logits - reach * (labels - chances) / np.maximum(1 - reach * variances, 0.01)
    return float(slopes[0]), np.logaddexp(0, np.where(labels, -left_out, left_out))
