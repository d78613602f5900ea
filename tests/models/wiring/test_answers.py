"""What users get from a fit of dated links: in Python, from the commands, and in studies."""

import dataclasses
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special
from typer.testing import CliRunner

import dmcfit
from dmcfit.cli.app import app
from dmcfit.cli.output import write_graph
from helpers.in_process import plan_of, run_study
from plain_wiring import Past, random_log

MODEL = "events:repeat+degree"
TRUTH = {"repeat": 2.0, "degree": 0.5}


@pytest.fixture(scope="module")
def graph():
    like = random_log(1, n=40, times=250, most=3)
    return dmcfit.simulate(like=like, model=MODEL, parameters=TRUTH, seed=1)


@pytest.fixture(scope="module")
def fit(graph):
    return dmcfit.fit(graph, model=MODEL)


@pytest.fixture
def printed(graph, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_graph(tmp_path / "log.csv", graph)

    def run(command, words=""):
        arguments = f"{command} log.csv --time time --directed {words}".split()
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run


def test_a_fit_has_what_a_paper_needs(fit):
    assert fit.interval_kind == "sandwich"
    for name, truth in TRUTH.items():
        error = fit.standard_errors[name]
        assert abs(fit.estimates[name] - truth) < 3 * error
        assert fit.covariance.loc[name, name] == pytest.approx(error**2)
        assert np.ptp(fit.intervals[name]) == pytest.approx(2 * 1.96 * error, rel=0.05)
    assert fit.aic == 4 - 2 * fit.log_likelihood
    assert f"{fit.standard_errors['repeat']:.3f}" in fit.to_latex()
    assert f"{abs(fit.covariance.iloc[1, 0]):#.3g}" in fit.to_latex()


def test_a_term_can_be_fixed_but_has_no_range(graph, fit):
    fixed = dmcfit.fit(graph, model=MODEL, parameters={"degree": -1})
    assert fixed.intervals["degree"] == (-1, -1)
    assert fixed.aic == 2 - 2 * fixed.log_likelihood > fit.aic
    with pytest.raises(dmcfit.DmcfitError, match="takes no range"):
        dmcfit.fit(graph, model=MODEL, parameters={"degree": (0, 1)})


def test_a_category_has_a_term_for_each_level_but_the_commonest(graph):
    commonest = graph.attributes["lab"].mode()[0]
    fit = dmcfit.fit(graph, model="events:category.lab")
    assert list(fit.estimates) == [f"category.lab.{each}" for each in "abc" if each != commonest]


def test_a_difference_can_be_in_any_unit(graph):
    tiny = dataclasses.replace(graph, attributes=graph.attributes[["years"]] * 1e-7)
    usual, scaled = (dmcfit.fit(each, model="events:difference.years") for each in (graph, tiny))
    assert scaled.to_frame().to_numpy() == pytest.approx(1e7 * usual.to_frame().to_numpy(), 1e-4)


@pytest.mark.parametrize(
    ("model", "changes", "cause"),
    [
        ("wiring:degre", {}, "unknown term 'degre'; choose from degree"),
        ("wiring:", {}, "unknown term ''"),
        ("wiring:age+age", {}, "twice"),
        ("wiring:repeat", {}, "for the model events"),
        ("events:own.sent", {}, "between met and a term of one node"),
        ("events:clock.degree", {}, "clock can only stand before"),
        ("events:cyclic", {"directed": False}, "give --directed"),
        ("events:same.team", {}, "which has lab, years"),
        ("events:size.lab", {}, "a number above 0 for each node, and 0 has"),
        ("events:category.years", {}, "from 2 to 30 values"),
        ("events:distance", {"distances": np.zeros((40, 40))}, "0 is at no distance from 1"),
        ("events", {"times": None}, "needs dated links"),
    ],
)
def test_what_the_data_cannot_have_is_refused(graph, model, changes, cause):
    with pytest.raises(dmcfit.DmcfitError, match=cause):
        dmcfit.fit(dataclasses.replace(graph, **changes), model=model)


def test_a_method_for_snapshots_keeps_its_model(graph):
    with pytest.warns(dmcfit.DmcfitWarning) as caught:
        assert dmcfit.fit(graph, "min_y").model == "dmc"
    assert "only the model events and your own" in str(caught[0].message)


@pytest.mark.parametrize("effort", [1, 0.001])
def test_a_plain_conditional_logit_gets_the_estimates_from_the_choices(graph, effort):
    keywords = {"effort": effort * 0.5}
    fit = dmcfit.fit(graph, model=MODEL, **keywords)
    table = dmcfit.choices(graph, fit, **keywords)
    assert table["chosen"].sum() == fit.diagnostics["links_used"]

    def loss(values):
        scores = table[list(TRUTH)].to_numpy(float) @ values + table["offset"]
        totals = np.log(np.exp(scores).groupby(table["choice"]).sum())
        return totals.sum() - scores[table["chosen"] == 1].sum()

    found = optimize.minimize(loss, np.zeros(2)).x
    assert found == pytest.approx(list(fit.estimates.values()), abs=0.002)


def test_predict_gives_the_plain_probabilities(graph, fit):
    past = Past(graph, math.inf, True)
    weights = {v: past.weight(fit.estimates, 3, v) for v in past.candidates(3)}
    links = dmcfit.predict(graph, fit, top=1000, source=3)
    assert links["probability"].is_monotonic_decreasing
    expected = {v: weight / sum(weights.values()) for v, weight in weights.items()}
    assert links.set_index("target")["probability"].to_dict() == pytest.approx(expected)
    assert dmcfit.predict(graph, fit, top=10_000)["probability"].sum() == pytest.approx(1)


def test_predict_weighs_whole_undirected_pairs_that_are_not_linked():
    graph = random_log(2, n=25, directed=False)
    fit = dmcfit.fit(graph, model="wiring:degree+closure")
    past = Past(graph, math.inf, False)
    pairs = [(u, v) for u in past.present for v in past.candidates(u) if u < v]
    chances = special.softmax([math.log(past.weight(fit.estimates, *pair)) for pair in pairs])
    links = dmcfit.predict(graph, fit, top=1000)
    found = {(min(u, v), max(u, v)): chance for u, v, chance in links.itertuples(index=False)}
    assert found == pytest.approx(dict(zip(pairs, chances, strict=True)))


def test_predict_speaks_of_the_next_new_node_where_only_those_choose():
    pairs = np.array([(node, 0 if node % 3 else node // 2) for node in range(1, 100)])
    graph = dmcfit.Graph(range(100), pairs, times=pairs[:, 0], directed=True)
    best = dmcfit.predict(graph, dmcfit.fit(graph, model="wiring:degree"), top=1).iloc[0]
    assert pd.isna(best["source"])
    assert best["target"] == 0


def test_windows_find_a_change():
    like = random_log(1, n=40, times=600)
    grown = dmcfit.simulate(like=like, model=MODEL, parameters={"repeat": 4, "degree": 0})
    rows = pd.concat([grown.events[:300], like.events[300:]])
    graph = dmcfit.read_network(rows, time="time", directed=True)
    windows = dmcfit.fit(graph, model="events:repeat", windows=2).windows
    assert windows["low"][0] > 3 > 1 > windows["high"][1]
    assert windows["end"][0] < windows["start"][1]
    assert windows["p_value"][0] < 1e-6


def test_the_check_passes_the_truth_and_says_what_a_wrong_model_misses(graph, fit):
    assert dmcfit.check(graph, fit=fit, effort=0.4).fits
    check = dmcfit.check(graph, model="events:degree", effort=0.4)
    assert not check.fits
    assert "too many repeats" in check.verdict
    assert "the rule of this form that fits best" in check.verdict


@pytest.mark.slow
def test_the_commands(printed, tmp_path):
    words = f"--model {MODEL} --windows 2 --json --latex t.tex --choices c.csv --report fit.html"
    fit = json.loads(printed("fit", words))
    assert fit["covariance"]["repeat"]["repeat"] == pytest.approx(
        fit["standard_errors"]["repeat"] ** 2
    )
    assert len(fit["windows"]) == 4
    assert pd.read_csv("c.csv")["chosen"].sum() == fit["diagnostics"]["links_used"]
    assert "Standard error" in (tmp_path / "t.tex").read_text()
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    for text in ("and not why", "Without degree", "Did it change?", "straight line"):
        assert text in page
    assert "attachment" not in page

    assert "fixed" in printed("fit", "--param reciprocal=0")
    assert "distinct pairs" in printed("check", f"--model {MODEL} --effort 0.2")
    compared = printed("compare", f"--model {MODEL},events:repeat --effort 0.2 --report all.html")
    assert "repeat alone" in compared
    assert len(printed("predict", "--top 3").splitlines()) == 4
    regrown = printed("simulate --like", "--model events:repeat --param repeat=1")
    assert len(regrown.splitlines()) == len((tmp_path / "log.csv").read_text().splitlines())


@pytest.mark.slow
def test_a_study_follows_every_file_of_like(graph, tmp_path):
    write_graph(tmp_path / "log.csv", graph)
    nodes = tmp_path / "nodes.csv"
    keys = {
        "model": "events:repeat+same.lab",
        "like": str(tmp_path / "log.csv"),
        "read": {"time": "time", "directed": True, "nodes": str(nodes)},
        "parameters": {"repeat": [1], "same.lab": [1.5]},
        "replicates": 5,
    }
    results = []
    for groups in (2, 3):
        pd.DataFrame({"id": range(40), "lab": np.arange(40) % groups}).to_csv(nodes, index=False)
        results.append(run_study(tmp_path / "dated", **keys)["same.lab_hat"])
        assert results[-1].mean() == pytest.approx(1.5, abs=0.2)
    assert not results[0].equals(results[1])
    with pytest.raises(dmcfit.DmcfitError, match="name its file as `like`"):
        plan_of(model="wiring")


@pytest.mark.filterwarnings("ignore::dmcfit.DmcfitWarning")
def test_the_check_survives_copies_without_a_choice():
    pairs = np.array([(1, 0), (2, 0), (3, 2), (4, 3)])
    tiny = dmcfit.Graph(range(5), pairs, times=np.array([0, 1, 1, 1]), directed=True)
    assert 0 < dmcfit.check(tiny, model="wiring:age").p_value <= 1


def test_a_gain_beside_its_lag_is_read_as_that_of_a_fresh_link(printed, tmp_path):
    def page(model):
        printed("fit", f"--model {model} --effort 0.1 --report page.html")
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    assert "only just done so" in page("events:repeat+repeat_lag")
    assert "only just done so" not in page("events:repeat")
