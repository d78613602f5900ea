"""Model choice by approximate Bayesian computation: a logistic regression near the network."""

from collections.abc import Sequence

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import Simulated
from dmcfit.inference.abc.neighbours import nearest_rows
from dmcfit.inference.abc.regression import single_threaded

_NEAR = 3000  # graphs, of all models together
_PENALTY = 1.0


def probabilities(observed: Floats, simulated: Sequence[Simulated | None]) -> Floats:
    """Learn to tell the models' graphs apart near the network. All are equally likely beforehand.

    A model's own statistics come last among its features, and are left out here.
    """
    from sklearn.linear_model import LogisticRegression

    known = {place: each for place, each in enumerate(simulated) if each}
    if not known:
        return np.full(len(simulated), 1 / len(simulated))
    features = np.vstack([each.features[:, : len(observed)] for each in known.values()])
    sources = np.repeat(list(known), [len(each.features) for each in known.values()])
    rows, scales = nearest_rows(features, observed, _NEAR)
    present, chances = np.unique(sources[rows]), np.zeros(len(simulated))
    chances[present] = [known[place].weight for place in present]
    if len(present) > 1:
        # Like a logarithm far away, so that no single statistic can decide.
        gaps = np.arcsinh((features[rows] - observed) / scales)
        classifier = LogisticRegression(C=1 / _PENALTY, solver="newton-cholesky")
        with single_threaded():
            chances[present] *= classifier.fit(gaps, sources[rows]).predict_proba(0 * gaps[:1])[0]
    return np.asarray(chances / chances.sum())
