"""Data with a known truth, on which a careless model of dated links would mislead."""

import math

import numpy as np
import pandas as pd
import pytest

import dmcfit
from dmcfit.models.wiring import family
from plain_wiring import random_log

pytestmark = pytest.mark.filterwarnings("error::dmcfit.DmcfitWarning")


def network(rows, **options):
    frame = pd.DataFrame(rows, columns=["source", "target", "time", "increment"][: len(rows[0])])
    return dmcfit.read_network(frame, time="time", **options)


def citations(n=600, age=-1, papers_per_time=1, seed=1):
    rng = np.random.default_rng(seed)
    cited = np.ones(n)
    rows = []
    for paper in range(5, n):
        weights = cited[:paper] * (paper - np.arange(paper, dtype=float)) ** age
        chosen = rng.choice(paper, 3, replace=False, p=weights / weights.sum())
        cited[chosen] += 1
        rows += [(paper, other, paper // papers_per_time) for other in chosen]
    return network(rows, directed=True)


def holds(fit, **truths):
    return all(abs(fit.estimates[k] - v) < 3 * fit.standard_errors[k] for k, v in truths.items())


@pytest.mark.parametrize("directed", [False, True])
def test_users_choose_only_among_items(directed):
    rng = np.random.default_rng(1)
    pairs = dict.fromkeys(
        zip(rng.integers(150, size=1500), rng.integers(50, size=1500), strict=True)
    )
    graph = network([(f"u{u}", f"m{m}", t) for t, (u, m) in enumerate(pairs)], directed=directed)
    fit = dmcfit.fit(graph)
    assert holds(fit, degree=0, closure=0)
    assert "cycle of four" in fit._repr_html_()


def test_the_default_terms_suit_the_data():
    assert list(dmcfit.fit(citations(200)).estimates) == ["degree", "age", "idle", "copying"]
    log = dmcfit.fit(random_log(1, times=400, closed=True))
    assert log.model == "events"
    assert {"repeat", "reciprocal", "newcomer"} <= set(log.estimates)
    assert not {"overlap", "age"} & set(log.estimates)
    assert not any("." in term for term in log.estimates)
    assert "same.lab, category.lab, difference.years, size.years, distance" in log.notes[-1]


def test_both_directions_of_one_time_are_no_repeat():
    events = citations(100).events.to_numpy().tolist()
    assert dmcfit.fit(network(events + [(v, u, t) for u, v, t in events])).model == "wiring"


@pytest.mark.slow
def test_twenty_periods_give_the_truth():
    fit = dmcfit.fit(citations(1500, papers_per_time=75), model="wiring:degree+age")
    assert fit.estimates == pytest.approx({"degree": 1, "age": -1}, abs=0.1)
    assert holds(fit, degree=1, age=-1)


@pytest.mark.slow
def test_a_lag_that_the_dates_cannot_show_gets_no_estimate():
    rng = np.random.default_rng(1)
    pairs = rng.integers(15, size=(1200, 2))
    graph = network(
        [(u, v, t // 400) for t, (u, v) in enumerate(pairs)], directed=True, closed=True
    )
    with pytest.warns(dmcfit.DmcfitWarning, match="no estimate of idle: the dates are too coarse"):
        fit = dmcfit.fit(graph, model="events:idle+repeat")
    assert math.isnan(fit.estimates["idle"])


def test_references_show_copying_and_no_attachment():
    rng = np.random.default_rng(1)
    references = [[]]
    for paper in range(1, 500):
        anchor = rng.integers(paper)
        copied = [other for other in references[anchor] if rng.random() < 0.4]
        references.append(sorted({anchor, rng.integers(paper), *copied}))
    rows = [(paper, other, paper) for paper, cited in enumerate(references) for other in cited]
    graph = network(rows, directed=True)
    fit = dmcfit.fit(graph)
    assert fit.intervals["copying"][0] > 2
    assert (
        fit.estimates["degree"] < dmcfit.fit(graph, model="wiring:degree").estimates["degree"] / 2
    )


def test_the_authors_of_one_paper_close_no_triangles_for_one_another():
    rng = np.random.default_rng(1)
    rows = []
    for paper in range(900):
        a, b, c = rng.choice(600, 3, replace=False)
        rows += [(a, b, paper), (b, c, paper), (a, c, paper)]
    assert holds(dmcfit.fit(network(rows), model="wiring:closure"), closure=0)


def test_links_that_end_no_longer_count():
    rng = np.random.default_rng(1)
    live = []
    rows = []
    for time in range(1500):
        source = rng.integers(80)
        weights = 1.0 + np.bincount([v for _, v in live], minlength=80)
        weights[[source, *(v for u, v in live if u == source)]] = 0
        live.append((source, rng.choice(80, p=weights / weights.sum())))
        rows.append((*live[-1], time, 1))
        if len(live) > 150:
            rows.append((*live.pop(0), time + 0.5, -1))
    fit = dmcfit.fit(network(rows, directed=True))
    assert fit.model == "wiring"
    assert holds(fit, degree=1)


def test_the_answer_counts_its_links():
    rows = [("a", "b", None), ("c", "a", 1), ("d", "e", 2), ("c", "a", 3), ("e", "b", 4)]
    with pytest.warns(dmcfit.DmcfitWarning):
        fit = dmcfit.fit(network(rows, directed=True), model="wiring:degree")
    assert fit.diagnostics["links_used"] == 2
    for words in ("uses 2 of 5", "1 to a node that is new", "1 without a date", "1 between nodes"):
        assert words in fit.notes[0]


def test_equal_models_tie():
    names = ["wiring:degree+age", "wiring:degree+age+shared", "wiring:age+reciprocal+degree"]
    comparison = dmcfit.compare(citations(200), [*names, "wiring:degree"], effort=0.01)
    frame = comparison.to_frame()
    assert frame.loc[names, ["probability", "log_likelihood"]].nunique().tolist() == [1, 1]
    assert frame["probability"].tolist() == pytest.approx([1 / 3] * 3 + [0], abs=0.01)
    assert comparison.best == names[0]
    aics = [comparison.fitted[name].aic for name in names]
    assert aics == pytest.approx([aics[0]] * 3, abs=0.05)


def test_a_model_that_was_not_checked_is_not_said_to_misfit(monkeypatch):
    monkeypatch.setattr(family, "_CHECKED_LINKS", 0)
    frame = dmcfit.compare(citations(100), ["wiring:degree+age", "wiring:degree"]).to_frame()
    assert frame["fits"].isna().tolist() == [False, True]


def test_a_term_that_the_data_cannot_tell_gets_no_number():
    attributes = pd.DataFrame({"id": range(200), "one": "x", "parity": np.arange(200) % 2})
    rng = np.random.default_rng(1)
    rows = [(node, node - 2 * rng.integers(1, node // 2 + 1), node) for node in range(2, 200)]
    graph = network(rows, nodes=attributes)
    with pytest.warns(dmcfit.DmcfitWarning) as caught:
        fit = dmcfit.fit(graph, model="wiring:degree+same.one+same.parity")
    first, second = (str(warning.message) for warning in caught)
    assert "same.one: the candidates never differ" in first
    assert "same.parity: the effect is too strong to measure, since a higher value" in second
    assert fit.to_frame().notna().all(axis=1).tolist() == [True, False, False]
    with pytest.warns(dmcfit.DmcfitWarning, match="simulated as 0"):
        dmcfit.simulate(like=graph, model=fit.model, parameters=fit.estimates)


def test_the_order_of_a_files_rows_bears_on_nothing():
    rows = citations(120, papers_per_time=6).events.to_numpy().tolist()
    first, second = (
        dmcfit.fit(network(each, directed=True), model="wiring:degree", effort=0.3, executor=cores)
        for each, cores in [(rows, dmcfit.Local(cores=1)), (rows[::-1], dmcfit.Local(cores=2))]
    )
    assert first.intervals == second.intervals


@pytest.mark.slow
def test_mail_by_day_shows_no_lag_where_there_is_none():
    rng = np.random.default_rng(1)
    has_sent = np.zeros((30, 30))
    rows = []
    for message, sender in enumerate(rng.integers(30, size=1200)):
        logs = 4 * has_sent[sender] + rng.gumbel(size=30)
        logs[sender] = -np.inf
        has_sent[sender, logs.argmax()] = 1
        rows.append((sender, logs.argmax(), message // 40))
    fit = dmcfit.fit(network(rows, directed=True, closed=True), model="events:repeat+repeat_lag")
    assert holds(fit, repeat=4, repeat_lag=0)


def test_the_answer_says_how_much_unlike_choosers_widen_the_errors():
    def notes(powers):
        rng = np.random.default_rng(1)
        sizes = np.exp(rng.normal(size=60))
        senders = rng.integers(60, size=3000)
        logs = powers[senders, None] * np.log(sizes) + rng.gumbel(size=(3000, 60))
        logs[np.arange(3000), senders] = -np.inf
        graph = dmcfit.Graph(
            range(60),
            np.column_stack([senders, logs.argmax(axis=1)]),
            times=np.arange(3000),
            directed=True,
            closed=True,
            attributes=pd.DataFrame({"pages": sizes}),
        )
        return " ".join(dmcfit.fit(graph, model="events:size.pages").notes)

    assert "multiply the standard error by" in notes(np.linspace(-1, 1, 60))
    assert "multiply the standard error by" not in notes(np.zeros(60))


def test_the_answer_says_if_most_partners_are_first_seen_when_chosen():
    rows = [(f"paper {t}", f"source {s}", t) for t in range(60) for s in (t, t + 0.5, t // 2)]
    fit = dmcfit.fit(network(rows, directed=True, two_mode=False), model="wiring:age")
    assert any(note.startswith("120 nodes are first seen") for note in fit.notes)
