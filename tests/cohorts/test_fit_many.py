import dataclasses
import json
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from typer.testing import CliRunner

import dmcfit
from dmcfit.analysis.cohort import trainings
from dmcfit.analysis.cohort.group_table import Groups
from dmcfit.analysis.cohort.summary import summarised
from dmcfit.cli.app import app
from dmcfit.cli.output import write_graph
from dmcfit.core.checks import GoodnessOfFit

pytestmark = pytest.mark.slow

QUICKLY = {"model": "redirection", "effort": 0.2, "seed": 1, "executor": dmcfit.Local(cores=1)}
TRUTH = {"low": 0.1, "high": 0.7}


@pytest.fixture(scope="module")
def graphs():
    return {
        f"{group}{seed}": dmcfit.simulate(80, model="redirection", parameters={"p": p}, seed=seed)
        for start, (group, p) in zip([0, 100], TRUTH.items(), strict=True)
        for seed in range(start, start + 15)
    }


def groups_of(names):
    return {name: name.rstrip("0123456789") for name in names}


def quietly(networks, **keywords):
    with warnings.catch_warnings(action="ignore", category=dmcfit.DmcfitWarning):
        return dmcfit.fit_many(networks, **QUICKLY | keywords)


@pytest.fixture(scope="module")
def many(graphs):
    return quietly(graphs, groups=groups_of(graphs))


def test_the_groups_and_their_difference_are_found(many):
    for row in many.groups.itertuples():
        assert row.low < TRUTH[row.group] < row.high < row.low + 0.2
    (difference,) = many.differences.to_dict("records")
    assert list(difference) == ["parameter", "group", "reference", "estimate", "low", "high"]
    assert (difference["group"], difference["reference"]) == ("high", "low")
    assert 0.4 < difference["low"] < 0.6 < difference["high"]
    assert not many.is_rejected
    assert "high has a higher p" in many.verdict


def test_a_row_has_its_networks_fit(many, graphs):
    fit = many.fits["low3"]
    row = many.to_frame().loc["low3"]
    assert [row["p_hat"], row["p_low"], row["p_high"]] == [fit.estimates["p"], *fit.intervals["p"]]
    assert dmcfit.check(graphs["low3"], fit=fit, effort=0.1).estimates == fit.estimates


def test_a_fit_depends_on_no_other_network_and_a_size_is_trained_once(many, graphs, monkeypatch):
    trained = []
    learn = trainings.learnt_from
    monkeypatch.setattr(trainings, "learnt_from", lambda *given: trained.append(1) or learn(*given))
    larger = dmcfit.simulate(90, model="redirection", parameters={"p": 0.5})
    others = quietly([larger, graphs["high101"], graphs["low3"], graphs["low4"]])
    assert len(trained) == 2
    assert others.fits[2].intervals == many.fits["low3"].intervals
    assert others.fits[2].p_value == many.fits["low3"].p_value
    assert others.differences.empty
    assert others.groups["networks"].tolist() == [4]


def test_bad_networks_cost_their_own_rows(many, graphs, tmp_path):
    bad = {"low98": tmp_path / "absent.csv", "high99": nx.complete_graph(80), "low99": None}
    with pytest.warns(dmcfit.DmcfitWarning) as caught:
        found = dmcfit.fit_many(graphs | bad, groups=groups_of(graphs | bad), **QUICKLY)
    pd.testing.assert_frame_equal(found.differences, many.differences)
    assert list(found.failures) == ["low98", "low99"]
    assert found.to_frame().loc[list(bad), "outcome"].tolist() == [
        "failed",
        "does not fit",
        "failed",
    ]
    messages = " ".join(str(each.message) for each in caught)
    assert "2 of 33 networks" in messages
    assert "nowhere near 1 of 33" in messages
    assert str(tmp_path) not in messages + found.to_frame().to_csv()


def test_a_wrong_model_is_rejected_and_the_page_leads_with_that(tmp_path):
    rings = [nx.watts_strogatz_graph(80, 4, 0.1, seed=seed) for seed in range(4)]
    found = quietly(rings, groups=["<b>$x^{", "<b>$x^{", "=b", "=b"])
    found.write_report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert found.is_rejected
    assert np.isnan(found.differences[["estimate", "low", "high"]]).all(axis=None)
    assert "<h1>The redirection model does not fit" in page
    assert "<b>$x" not in page + found._repr_html_()


def test_under_a_misfit_only_groups_with_like_trainings_get_an_interval(many):
    rejection = GoodnessOfFit(0.01, "it has too many triangles")
    rows = [dataclasses.replace(entry.row, test=rejection) for entry in many._result.entries]
    groups = Groups(["low"] * 15 + ["high"] * 15, ["low", "high"])

    def pooled(keys):
        keyed = [dataclasses.replace(row, training=k) for row, k in zip(rows, keys, strict=True)]
        return summarised(range(30), keyed, groups)

    low, high = pooled("a" * 30).groups
    assert np.isnan([low.low, high.low]).all()
    assert low.mean == pytest.approx(np.mean([row.estimates["p"] for row in rows[:15]]))
    assert pooled("ab" * 15).differences[0].leaves_out_zero
    assert pooled(map(str, range(30))).differences[0].leaves_out_zero
    assert np.isnan(pooled("a" * 15 + "b" * 15).differences[0].low)


def test_a_model_of_the_users_own():
    def grow(n, rng, *, p):
        return [(node, node + 1) for node in range(n - 1) if rng.random() < p]

    chain = dmcfit.Model("chain", grow, parameters={"p": (0, 1)})
    chains = [dmcfit.simulate(30, model=chain, parameters={"p": 0.95}, seed=i) for i in range(30)]
    (row,) = quietly(chains, model=chain).groups.itertuples()
    assert 0.9 < row.low < 0.95 < row.high <= 1


def test_placed_networks_with_distances_of_their_own(rng):
    networks = []
    for seed in range(4):
        places = rng.random((30, 2))
        like = dmcfit.read_network(
            np.eye(30, k=1) + np.eye(30, k=2), distances=cdist(places, places)
        )
        values = {"distance": -3}
        networks.append(
            dmcfit.simulate(like=like, model="wiring:distance", parameters=values, seed=seed)
        )
    found = quietly(networks, model="wiring:distance", effort=0.1)
    (row,) = found.groups.itertuples()
    assert row.low < -3 < row.high < -2
    assert dmcfit.check(networks[0], fit=found.fits[0], effort=0.1).model == "wiring:distance"


def dated_tree(rng, power):
    degrees = [1, 1]
    rows = [(0, 1, 0)]
    for node in range(2, 150):
        weights = np.power(degrees, power)
        target = rng.choice(node, p=weights / weights.sum())
        rows.append((node, target, node))
        degrees[target] += 1
        degrees.append(1)
    return pd.DataFrame(rows, columns=["source", "target", "year"])


DATED = {"time": "year", "two_mode": False}


def test_dated_networks_are_tested_and_pooled_by_their_own_errors(rng):
    powers = [0.2] * 6 + [1.0] * 6
    trees = [dated_tree(rng, power) for power in powers]
    found = quietly(trees, model="wiring:degree", groups=powers, read=DATED)
    (difference,) = found.differences.itertuples()
    assert 0.4 < difference.low < 0.8 < difference.high
    assert found.to_frame()["p_value"].notna().all()
    assert not found.is_rejected

    wrong = quietly(trees[6:], model="wiring:age", read=DATED)
    assert wrong.is_rejected
    assert wrong.groups["low"].notna().all()  # no training makes this mean depend on the seed


def test_all_networks_get_the_terms_that_most_call_for(rng):
    trees = [dated_tree(rng, 0.5) for _ in range(3)]
    old_pairs = [(node, node + 70, 200 + node) for node in range(20)]
    trees[1] = pd.concat([trees[1], pd.DataFrame(old_pairs, columns=trees[1].columns)])
    alone = quietly(trees[1:2], model=None, read=DATED)
    found = quietly(trees, model=None, read=DATED)
    assert "closure" in alone.fits[0].estimates
    assert not found.failures
    assert list(found.fits[1].estimates) == ["degree", "age", "idle"]


@pytest.mark.parametrize(
    ("networks", "keywords", "cause"),
    [
        ([], {}, "empty"),
        (nx.path_graph(3), {}, "takes one network"),
        ([None], {}, "no network could be fitted"),
        ([nx.path_graph(3)], {"groups": ["a", "b"]}, "a list of 1 groups"),
        ([nx.path_graph(3)], {"groups": ["a"], "reference": "b"}, "none of the groups"),
        ([nx.path_graph(3)], {"read": {"colour": 1}}, "keywords of read_network"),
        ([nx.path_graph(3)], {"model": "nonesuch"}, "unknown model"),
    ],
)
def test_bad_arguments(networks, keywords, cause):
    with pytest.raises(dmcfit.DmcfitError, match=cause):
        quietly(networks, **keywords)


def test_the_command(graphs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, graph in graphs.items():
        write_graph(tmp_path / "data" / f"{name}.tsv", graph)
    (tmp_path / "data/low99.tsv").write_bytes(b"\0\1\2" * 9)
    rows = [f"{name},={group}" for name, group in groups_of([*graphs, "low99"]).items()]
    (tmp_path / "groups.csv").write_text("\n".join(rows))
    words = ["fit-many", str(tmp_path / "data"), "--groups", "groups.csv", "--cores", "1"]
    words += ["--model", "redirection", "--effort", "0.2"]

    for existing in ("groups.csv", "data/low3.tsv"):
        refused = CliRunner().invoke(app, [*words, "--table", existing])
        assert "is an input" in str(refused.exception)
    done = CliRunner().invoke(app, [*words, "--json", "-o", "rows.csv", "--report", "page.html"])
    answer = json.loads(done.stdout)
    assert answer["failed"] == 1
    assert answer["differences"][0]["low"] > 0.4
    assert set(pd.read_csv("rows.csv")["group"]) == {"'=low", "'=high"}
    written = (
        done.stdout + (tmp_path / "rows.csv").read_text() + (tmp_path / "page.html").read_text()
    )
    assert str(tmp_path) not in written
