"""The statistics of groups, on estimates whose errors are known."""

import math

import numpy as np
import pytest
from scipy import special, stats

from dmcfit.inference.groups.pooling import Sample, mean_of, spread_of
from dmcfit.inference.groups.twins import Twins, corrected


def posterior_mean(observed, error):
    """Of a value with a uniform prior from 0 to 1, which is seen with a normal error."""
    low = -observed / error
    high = (1 - observed) / error
    densities = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / math.sqrt(2 * math.pi)
    return observed + error * densities / (special.ndtr(high) - special.ndtr(low))


def group(rng, count, mean, spread, error, bias=0.0):
    """Return each network's twins. The regression has a `bias` of its own."""
    observed = rng.normal(mean, math.hypot(spread, error), (count, 1, 1))
    ends = special.ndtr(-observed / error), special.ndtr((1 - observed) / error)
    draws = observed + error * special.ndtri(rng.uniform(*ends, (count, 8, 1)))
    own = posterior_mean(observed[:, 0], error) + bias
    of_twins = posterior_mean(rng.normal(draws, error), error) + bias
    return [Twins(*each) for each in zip(own, draws, of_twins, strict=True)]


def sample_of(twins):
    (sample,) = corrected(twins, [50] * len(twins), ["one"] * len(twins))
    return sample


def test_equal_errors_give_students_and_welchs_intervals(rng):
    first = rng.normal(0, 1, 7)
    second = rng.normal(1, 3, 12)
    means = [mean_of(Sample(values, np.full(len(values), 0.3))) for values in (first, second)]
    alone = stats.ttest_1samp(first, 0).confidence_interval()
    between = stats.ttest_ind(second, first, equal_var=False).confidence_interval()
    assert means[0].ranged()[1:] == pytest.approx(tuple(alone))
    assert means[1].minus(means[0]).ranged()[1:] == pytest.approx(tuple(between))


def test_a_vague_network_counts_for_little():
    sample = Sample(np.array([1.0, 1.1, 0.9, 30]), np.array([0.01, 0.01, 0.01, 900]))
    assert mean_of(sample).estimate == pytest.approx(1, abs=0.01)


def test_one_network_gives_no_interval_and_no_spread():
    one = Sample(np.array([0.4]), np.array([0.01]))
    many = mean_of(Sample(np.array([0.1, 0.2, 0.4]), np.full(3, 0.01)))
    assert mean_of(one).estimate == 0.4
    assert np.isnan([*mean_of(one).minus(many).ranged()[1:], *spread_of(one)]).all()


def test_the_spread_leaves_out_the_errors(rng):
    spread = spread_of(sample_of(group(rng, 1500, mean=0.5, spread=0.03, error=0.05)))
    assert spread.estimate == pytest.approx(0.03, abs=0.005)
    assert spread.low < 0.03 < spread.high < 0.05


@pytest.mark.parametrize("mean", [0.02, 0.1])
def test_a_large_group_near_the_end_of_the_range_is_not_pulled(rng, mean):
    twins = group(rng, 4000, mean, spread=0, error=0.05)
    assert np.mean([each.of_network for each in twins]) > mean + 0.005
    assert mean_of(sample_of(twins)).estimate == pytest.approx(mean, abs=0.004)


@pytest.mark.slow
def test_differences_cover_where_only_the_errors_and_the_biases_differ(rng):
    held = []
    for _ in range(1200):
        sparse = mean_of(sample_of(group(rng, 20, 0.15, 0.03, error=0.12, bias=0.03)))
        dense = mean_of(sample_of(group(rng, 20, 0.15, 0.03, error=0.04)))
        _, low, high = dense.minus(sparse).ranged()
        held.append(low < 0 < high)
    assert 0.92 <= np.mean(held) <= 0.98


def test_networks_that_say_nothing_give_a_wide_interval_and_no_spread(rng):
    sample = sample_of(group(rng, 20, mean=0.1, spread=0, error=20))
    _, low, high = mean_of(sample).ranged()
    assert low < 0.1 < 0.9 < high
    assert math.isnan(spread_of(sample).estimate)


@pytest.mark.slow
def test_differences_cover_where_a_misfit_sets_networks_far_from_their_twins(rng):
    def misfitting():
        twins = group(rng, 12, mean=0.5, spread=0, error=0.03)
        return [each._replace(of_network=each.of_network + 0.15) for each in twins]

    held = []
    for _ in range(600):
        _, low, high = (
            mean_of(sample_of(misfitting())).minus(mean_of(sample_of(misfitting()))).ranged()
        )
        held.append(low < 0 < high)
    assert np.mean(held) >= 0.92


def test_a_bias_stays_in_a_mean_and_cancels_only_between_groups_that_share_its_cause(rng):
    def mean(training):
        values = rng.normal(0, 1, 100_000)
        return mean_of(Sample(values, np.ones(len(values)), biases={training: 0.1}))

    def margin(estimate):
        return estimate.ranged().high - estimate.estimate

    assert margin(mean("a")) == pytest.approx(0.196, abs=0.002)
    assert margin(mean("a").minus(mean("a"))) < 0.01
    assert margin(mean("a").minus(mean("b"))) == pytest.approx(0.196 * math.sqrt(2), abs=0.002)


def test_one_tiny_network_does_not_blur_its_group(rng):
    usual = group(rng, 20, mean=0.3, spread=0.02, error=0.03)
    tiny = group(rng, 1, mean=0.3, spread=0, error=5)
    (sample,) = corrected(usual + tiny, [500] * 20 + [2], ["one"] * 21)
    assert mean_of(sample).ranged() == pytest.approx(mean_of(sample_of(usual)).ranged(), abs=0.004)


def test_misstated_errors_give_only_an_upper_limit_of_the_spread(rng):
    sample = Sample(rng.normal(0, 1, 200), variances=np.full(200, 0.9))
    estimate, low, high = spread_of(sample, knows_errors=False)
    assert math.isnan(estimate)
    assert low == 0 < spread_of(sample).high < 1 < high
