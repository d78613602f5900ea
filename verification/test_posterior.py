"""The calibration of DMC's posterior."""

import numpy as np
from scipy import stats

import reference
from dmcfit.core.estimate import Problem
from dmcfit.core.growth import shuffled
from dmcfit.models.catalogue import DMC
from dmcfit.models.dmc.history import arrival_ranks
from dmcfit.models.dmc.posterior import posterior


def test_simulation_based_calibration():
    """With parameters from the prior, the truth's rank among the draws is uniform."""
    rng, ranks, coverage = np.random.default_rng(1), [], []
    for truth in rng.random((150, 2)):
        grown = shuffled(reference.grow_dmc(25, *truth, rng), rng)
        result = posterior(Problem(grown, DMC), rng)
        ranks.append((np.column_stack([*result.draws.values()]) < truth).mean(axis=0))
        arrival = arrival_ranks(grown.history.merges)
        _, low, high = result.details.ranks.T
        coverage.append(np.mean((low <= arrival) & (arrival <= high)))
    assert stats.kstest(ranks, "uniform").pvalue.min() > 0.01
    assert 0.94 < np.mean(coverage) < 0.995
