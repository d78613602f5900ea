import numpy as np
import pytest

from dmcfit.inference.abc.adjustment import Calibration
from dmcfit.inference.abc.reference_table import ReferenceTable
from dmcfit.inference.diagnostics.conformal_check import p_value, scores_of
from dmcfit.runtime.executors import Local


def statistics(scaled, rng, shift=0):
    """Three statistics on a curve, with more noise at one end. A shift leaves the curve."""
    noise = rng.normal(size=(len(scaled), 3)) * (0.02 + 0.05 * scaled)
    return np.hstack([scaled, scaled**2 + shift, np.cos(3 * scaled)]) + noise


@pytest.fixture(scope="module")
def learnt():
    scaled = (rng := np.random.default_rng(1)).random((900, 1))
    calibration = Calibration.learn(ReferenceTable(scaled, statistics(scaled, rng)), Local(cores=1))
    return calibration, scores_of(calibration)


def test_scores_are_mahalanobis_distances_from_the_nearest_others(learnt):
    calibration, scores = learnt
    points = calibration.table.features / calibration.table.features.std(axis=0)
    for at in range(5):
        others = np.delete(points, at, axis=0)
        near = others[np.linalg.norm(others - points[at], axis=1).argsort()[:250]]
        gap = points[at] - near.mean(axis=0)
        scatter = np.cov(near.T, bias=True) + 1e-3 * np.eye(3)
        assert scores[at] == pytest.approx(gap @ np.linalg.inv(scatter) @ gap)


@pytest.mark.slow
@pytest.mark.parametrize(("shift", "least", "most"), [(0, 0.02, 0.09), (0.4, 0.9, 1)])
def test_level_and_power(learnt, rng, shift, least, most):
    observed = statistics(rng.random((300, 1)), rng, shift)
    assert least <= np.mean([p_value(*learnt, each) <= 0.05 for each in observed]) <= most
