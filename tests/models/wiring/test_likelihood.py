import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import dmcfit
import plain_wiring
from dmcfit import DmcfitError, DmcfitWarning

VALUES = {"degree": 0.2, "closure": 3, "idle": -0.3, "same.lab": 1.0}
MODEL = "wiring:" + "+".join(VALUES)


@pytest.fixture(scope="module")
def grown():
    schedule = plain_wiring.random_network(1, n=500, links=2500, times=400)
    return dmcfit.simulate(like=schedule, model=MODEL, parameters=VALUES, seed=1)


def network(rows, **options):
    return dmcfit.read_network(pd.DataFrame(rows, columns=["from", "to", "t"]), time="t", **options)


@pytest.mark.parametrize("directed", [False, True])
def test_estimates_and_errors_are_those_of_the_plain_likelihood(directed):
    graph = plain_wiring.random_network(2, n=40, links=200, times=50, directed=directed)
    names = plain_wiring.UNDIRECTED + ["reciprocal"] * directed
    sets = list(plain_wiring.choice_sets(graph, names))

    def scores(values):
        return np.array([w * (x[0] - special.softmax(x @ values) @ x) for _, w, x in sets])

    peak = optimize.root(lambda values: scores(values).sum(axis=0), np.zeros(len(names))).x
    inverse = np.linalg.inv(optimize.approx_fprime(peak, lambda v: scores(v).sum(axis=0)))
    by_time = pd.DataFrame(scores(peak)).groupby([time for time, _, _ in sets]).sum().to_numpy()
    errors = np.sqrt(((by_time @ inverse) ** 2).sum(axis=0))

    fit = dmcfit.fit(graph, model="wiring:" + "+".join(names)).to_frame()
    assert fit["estimate"].to_numpy() == pytest.approx(peak, abs=1e-3)
    widening = (fit["high"] - fit["low"]).to_numpy() / (2 * 1.96 * errors)  # by Student's t
    assert ((widening > 1) & (widening < 1.06)).all()


def test_a_hub_has_the_same_terms_as_any_node():
    star = [(0, leaf, 0) for leaf in range(1, 40)] + [(40, 1, 0), (41, 42, 0)]
    with pytest.warns(DmcfitWarning):
        fit = dmcfit.fit(
            network([*star, (40, 0, 1), (41, 5, 1), (2, 3, 1)]), model="wiring:closure"
        )
    # The sets of 40, 0, 41, 5, 2 and 3 have so many nodes with a shared neighbour, and without.
    counts = np.array([(1, 40), (1, 2), (0, 41), (38, 3), (38, 3), (38, 3)])
    expected = optimize.brentq(
        lambda v: 4 - (1 / (1 + counts[:, 1] / (counts[:, 0] * np.exp(v) + 1e-99))).sum(), -9, 9
    )
    assert fit.estimates["closure"] == pytest.approx(expected, abs=1e-3)


def test_sampled_alternatives_agree_with_all_and_cost_little(grown):
    exact = dmcfit.fit(grown, model=MODEL).to_frame()
    sampled = dmcfit.fit(grown, model=MODEL, effort=1e-6, seed=1)
    assert "16 sampled others" in " ".join(sampled.notes)
    widths = exact["high"] - exact["low"]
    assert (abs(sampled.to_frame()["estimate"] - exact["estimate"]) < widths / 2).all()
    assert (sampled.to_frame().eval("high - low") < 1.2 * widths).all()
    assert (abs(exact["estimate"] - pd.Series(VALUES)) < widths).all()


def test_cores_change_nothing(grown):
    fits = [dmcfit.fit(grown, model=MODEL, executor=dmcfit.Local(cores=k)) for k in (1, 2)]
    assert fits[0].intervals == fits[1].intervals


def test_a_fixed_term_keeps_its_value(grown):
    fit = dmcfit.fit(grown, model=MODEL, parameters={"degree": 1})
    assert fit.intervals["degree"] == (1, 1)
    assert fit.estimates["idle"] > dmcfit.fit(grown, model=MODEL).estimates["idle"]


def test_a_term_that_never_varies_or_predicts_perfectly_gets_no_number():
    rng = np.random.default_rng(1)
    rows = [(0, 1, 0)] + [(v, v % 2 + 2 * rng.integers(v // 2), v) for v in range(2, 60)]
    tree = network(rows, nodes=pd.DataFrame({"side": np.arange(60) % 2}))
    with pytest.warns(DmcfitWarning) as caught:
        fit = dmcfit.fit(tree, model="wiring:degree+closure+same.side")
    said = [str(each.message) for each in caught]
    assert "There is no estimate of closure: it never varies, or only with other terms." in said
    assert "There is no estimate of same.side: it predicts some choices perfectly." in said
    assert np.isnan([fit.estimates["closure"], *fit.intervals["same.side"]]).all()
    assert abs(fit.estimates["degree"]) < 1
    assert list(fit.draws) == ["degree"]


def test_windows_find_the_term_that_changed():
    rng, degrees, rows = np.random.default_rng(1), np.zeros(900), [(0, 1, 0)]
    degrees[:2] = 1
    for new in range(2, 900):
        weights = degrees[:new] ** (new > 450)
        rows.append((new, old := rng.choice(new, p=weights / weights.sum()), new))
        degrees[[new, old]] += 1
    windows = dmcfit.fit(network(rows), model="wiring:degree+age", windows=2).windows
    degree, age = (windows[windows["parameter"] == name] for name in ("degree", "age"))
    assert degree["estimate"].tolist() == pytest.approx([0, 1], abs=0.3)
    assert degree["p_value"].max() < 0.001 < age["p_value"].min()
    assert degree[["start", "end"]].to_numpy().ravel() == pytest.approx([0, 450, 451, 899], abs=1)


def test_compare_prefers_the_terms_that_grew_the_network(grown):
    comparison = dmcfit.compare(grown, ["wiring:degree", MODEL])
    assert comparison.best == MODEL
    assert comparison.probabilities[MODEL] > 0.99
    assert comparison.fits == {MODEL: True, "wiring:degree": False}
    hits = comparison.scores["top_ten"]
    assert hits["wiring:degree"] == pytest.approx(hits["Degree"])
    assert hits[MODEL] > hits["Degree"]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("wiring:degre", {}, "unknown or repeated; choose from degree"),
        ("wiring:reciprocal", {}, "give --directed"),
        ("wiring:same.team", {}, "needs that column of --nodes, which has .'lab'"),
        ("wiring:size.lab", {}, "needs numbers above 0"),
        ("wiring:degree", {"total_nodes": 99}, "not for screens"),
        ("wiring:degree", {"windows": 40}, "too few times for 40 windows"),
        ("dmc", {"windows": 2}, "windows is for the model wiring"),
    ],
)
def test_what_the_data_lack_is_named(model, options, message):
    with pytest.raises(DmcfitError, match=message):
        dmcfit.fit(plain_wiring.random_network(1), model=model, **options)


def test_wiring_needs_dates():
    with pytest.raises(DmcfitError, match="needs a dated network"):
        dmcfit.fit(dmcfit.simulate(20, q_m=0.4, q_c=0.5), model="wiring:degree")
