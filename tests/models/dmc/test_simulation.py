import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dmcfit
import reference
from dmcfit.core.growth import grow_within, shuffled
from dmcfit.models.catalogue import DMC
from dmcfit.models.dmc.history import replay
from dmcfit.models.dmc.published import published_graphs, r_generator

PROBABILITY = st.sampled_from([0.0, 0.1, 0.5, 0.9, 1.0])


def counts(history):
    return history.W, history.X, history.Y


def test_r_stream():
    uniforms = r_generator(0).bit_generator.random_raw(3) / 2**32
    assert uniforms == pytest.approx([0.8966972001, 0.2655086631, 0.3721238996], abs=1e-10)


def test_all_300_published_graphs():
    with (Path(__file__).parent / "published_graphs.csv").open() as file:
        rows = [list(map(int, row.values())) for row in csv.DictReader(file)]
    assert len(rows) == 300
    for n, q_m, q_c, *expected in rows:
        grown = published_graphs(DMC, n)[q_m / 11, q_c / 11]
        assert [len(grown.edges), *counts(grown.history)] == expected


@given(st.integers(1, 70), PROBABILITY, PROBABILITY, st.integers(0, 999))
def test_kernel_matches_the_plain_simulator(n, q_m, q_c, seed):
    grown = reference.grow_dmc(n, q_m, q_c, np.random.default_rng(seed))
    neighbours, anchors, true_counts = reference.simulate(n, q_m, q_c, np.random.default_rng(seed))
    assert reference.as_sets(grown) == neighbours
    assert grown.history.merges[::-1, 0].tolist() == anchors
    assert counts(grown.history) == true_counts


@given(st.integers(2, 150), PROBABILITY, PROBABILITY, st.integers(0, 999))
def test_replay_recovers_the_simulators_counts_after_shuffling(n, q_m, q_c, seed):
    grown = shuffled(dmcfit.simulate(n, q_m=q_m, q_c=q_c, seed=seed), np.random.default_rng(seed))
    (replayed,) = replay(grown, grown.history.merges[None])
    assert counts(replayed) == counts(grown.history)
    assert len(grown.edges) == replayed.W + replayed.X


def test_extreme_parameters():
    assert dmcfit.simulate(30, q_m=0, q_c=1).number_of_edges() == 30 * 29 // 2
    assert dmcfit.simulate(30, q_m=0.3, q_c=0).number_of_edges() == 0
    assert dmcfit.simulate(30, q_m=1, q_c=1).number_of_edges() == 29


def test_anchors_stay_uniform_beyond_16_bits():
    anchor, new = dmcfit.simulate(200_000, q_m=1, q_c=0).history.merges[:100_000].T
    assert np.histogram(anchor / new, 4, (0, 1))[0] == pytest.approx([25_000] * 4, rel=0.03)


def test_edge_limit_is_exact():
    def complete_graph(limit):
        return grow_within(DMC, 100, {"q_m": 0.0, "q_c": 1.0}, np.random.default_rng(0), limit)

    assert len(complete_graph(4950).edges) == 4950
    assert complete_graph(4949) is None


def test_seed_decides_the_graph():
    first, again, other = (dmcfit.simulate(50, q_m=0.4, q_c=0.6, seed=s).edges for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    "bad", [{"n": 0}, {"n": 2.5}, {"n": 10**12}, {"q_m": 1.1}, {"q_c": np.nan}, {"seed": -1}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(dmcfit.DmcfitError, match=f"{next(iter(bad))} must be"):
        dmcfit.simulate(**{"n": 5, "q_m": 0.5, "q_c": 0.5, **bad})
