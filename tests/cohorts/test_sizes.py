"""Differences under a misfit, between groups whose networks differ in their numbers of links."""

import math

import numpy as np
import pytest

from dmcfit.analysis.cohort.group_table import Groups
from dmcfit.analysis.cohort.results import NetworkRow, Parameter
from dmcfit.analysis.cohort.summary import summarised
from dmcfit.core.checks import GoodnessOfFit

REJECTION = GoodnessOfFit(0.01, "it has too many triangles")
FEWER = np.linspace(560, 640, 20)
MORE = np.linspace(660, 740, 20)


def difference(rng, first, second, *, drift=0.0, effect=0.0, thinning=None, test=REJECTION):
    """Compare two groups with these links, whose estimates have a `drift` with the log of those."""
    rows = []
    for shift, counts in [(0, first), (effect, second)]:
        for links in counts:
            value = shift + drift * math.log(links) + rng.normal(0, 0.02)
            row = NetworkRow(
                parameters=(Parameter("x", -50, 50, -50, 50, ""),),
                edges=round(links),
                estimates={"x": value},
                intervals={"x": (value - 0.04, value + 0.04)},
                test=test,
                has_given_links=True,
                thinnings=[] if thinning is None else [{"x": thinning}],
            )
            rows.append(row)
    groups = Groups(["a"] * len(first) + ["b"] * len(second), ["a", "b"])
    (found,) = summarised(range(len(rows)), rows, groups).differences
    return found


def test_a_drift_with_the_links_is_no_difference(rng):
    found = difference(rng, FEWER, MORE, drift=2)
    assert found.low < 0 < 0.25 < found.estimate < found.high


def test_a_difference_beyond_that_drift_is_found(rng):
    assert difference(rng, FEWER, MORE, drift=2, effect=0.2).leaves_out_zero


def test_a_model_that_fits_allows_for_the_links_itself(rng):
    assert difference(rng, FEWER, MORE, drift=2, test=GoodnessOfFit(0.5)).leaves_out_zero


def test_groups_of_one_size_each_have_only_the_effect_of_thinning_to_go_by(rng):
    sizes = ([600] * 20, [700] * 20)
    found = difference(rng, *sizes, drift=2, thinning=2)
    assert found.low == pytest.approx(-0.013, abs=0.02)
    assert math.isnan(difference(rng, *sizes, drift=2).low)
    for count in range(3, 20):
        assert difference(rng, sizes[0], [600] * count, effect=0.2).leaves_out_zero
