"""Regrown links follow the model's plain probabilities, and keep the network's schedule."""

import itertools

import numpy as np
import pytest
from scipy import stats

import dmcfit
from dmcfit.core.graph import Rows, simplified
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.pilots import with_gain_if_new
from dmcfit.models.wiring.regrowth import redrawn, regrown_stretch
from dmcfit.models.wiring.schedule import schedule_of
from dmcfit.models.wiring.terms import term_named
from plain_wiring import Past, random_log


def last_links(graph, values, keeps_repeats, count):
    """Regrow a graph whose rows are all in the starting network, but for the last time's."""
    rng = np.random.default_rng(1)
    schedule = schedule_of(graph, keeps_repeats, rng)
    history = History.of(graph, [term_named(name) for name in values], schedule)
    for _ in range(count):
        grown = redrawn(history, np.array(list(values.values()), float), rng)
        pairs = [grown.edges[grown.times == 1]]
        if grown.repeats is not None:
            pairs.append(grown.repeats.pairs[grown.repeats.times == 1])
        yield sorted(map(tuple, np.concatenate(pairs).tolist()))


def with_last_links(n, directed, last):
    rng = np.random.default_rng(n)
    popular = (n * rng.random(2 * n) ** 2).astype(int)
    pairs = np.column_stack([np.tile(np.arange(n), 2), popular])
    pairs = pairs[~np.isin(pairs, [v for _, v in last]).any(axis=1) & (pairs[:, 0] != pairs[:, 1])]
    times = [*np.zeros(len(pairs)), *np.ones(len(last))]
    edges = np.vstack([pairs, last])
    return simplified(
        dmcfit.Graph(
            range(n), edges, times=np.array(times), arrivals=np.zeros(n), directed=directed
        )
    )


def assert_follow(drawn, weights):
    """Test in ten classes of rising weight, each with about a tenth of the chance."""
    outcomes = sorted(weights, key=weights.get)
    chances = np.array([weights[each] for each in outcomes]) / sum(weights.values())
    classes = np.unique((9.999 * chances.cumsum()).astype(int), return_inverse=True)[1]
    class_of = dict(zip(outcomes, classes, strict=True))
    observed = np.bincount([class_of[each] for each in drawn], minlength=classes.max() + 1)
    assert stats.chisquare(observed, len(drawn) * np.bincount(classes, chances)).pvalue > 0.001


@pytest.mark.parametrize("n", [20, 200])  # drawn exactly, and by a chain
def test_a_directed_link(n):
    values = {"degree": 1, "closure": 2.5, "reciprocal": 2}
    graph = with_last_links(n, True, [(3, n - 1)])
    past = Past(graph, 1, False)
    weights = {(3, v): past.weight(values, 3, v) for v in past.candidates(3)}
    assert_follow([link for (link,) in last_links(graph, values, False, 1000)], weights)


@pytest.mark.parametrize(("n", "keeps_repeats"), [(20, False), (140, False), (140, True)])
def test_a_whole_pair(n, keeps_repeats):
    values = {"degree": 0.7, "closure": 3} | ({"repeat": 5} if keeps_repeats else {})
    graph = with_last_links(n, False, [(n - 2, n - 1)])
    past = Past(graph, 1, keeps_repeats)
    of_node = [np.exp(0.7 * past.of_node("degree", node)) for node in range(n)]
    of_pair = {name: value for name, value in values.items() if name != "degree"}
    weights = {
        (u, v): of_node[u] * of_node[v] * past.weight(of_pair, u, v)
        for u in range(n)
        for v in past.candidates(u)
        if u < v
    }
    assert_follow([link for (link,) in last_links(graph, values, keeps_repeats, 1000)], weights)


def test_references_that_copy_one_another():
    graph = with_last_links(12, True, [(3, 9), (3, 10), (3, 11)])
    past = Past(graph, 1, False)
    weights = {
        tuple((3, v) for v in chosen): np.exp(2 * past.copying(chosen))
        for chosen in itertools.combinations(past.candidates(3), 3)
    }
    assert_follow(list(map(tuple, last_links(graph, {"copying": 2}, False, 1000))), weights)


@pytest.mark.parametrize("two_mode", [False, True])
def test_the_schedule_stays(two_mode):
    graph = random_log(1, n=30, times=80, most=3, two_mode=two_mode)
    grown = dmcfit.simulate(like=graph, model="events:repeat", parameters={"repeat": 2})
    assert grown.nodes == graph.nodes
    assert np.array_equal(grown.arrivals, graph.arrivals)
    assert grown.events[["source", "time"]].equals(graph.events[["source", "time"]])
    assert not grown.events.equals(graph.events)
    assert not grown.events.duplicated().any()
    assert (grown.arrivals[grown.edges].max(axis=1) <= grown.times).all()
    if two_mode:
        assert (graph.sides[grown.edges] == [0, 1]).all()


def test_an_ending_ends_the_link_that_took_its_place():
    pairs = np.array([(node, (node + step) % 20) for step in (1, 2) for node in range(20)])
    times = np.arange(40.0)
    endings = Rows(pairs[25:30], times[25:30] + 100)
    graph = dmcfit.Graph(range(20), pairs, times=times, directed=True, endings=endings, closed=True)
    events = dmcfit.simulate(like=graph, model="wiring:degree", parameters={"degree": 1}).events
    ended = events[events["ends"]][["source", "target"]].to_numpy()
    assert ended.tolist() == events[["source", "target"]][25:30].to_numpy().tolist()
    assert ended.tolist() != pairs[25:30].tolist()


@pytest.mark.parametrize("directed", [False, True])
def test_a_stretch_is_regrown_on_the_real_past(directed):
    rng = np.random.default_rng(1)
    rows = np.array(
        [(u, v, u // 30) for u in range(3, 180) for v in rng.choice(u, 2, replace=False)]
    )
    arrivals = np.arange(180) // 30
    graph = simplified(
        dmcfit.Graph(
            range(180), rows[:, :2], times=rows[:, 2], arrivals=arrivals, directed=directed
        )
    )
    history = History.of(graph, [term_named("age")], schedule_of(graph, False, rng))
    grown = regrown_stretch(history, np.array([-3.0]), rng, range(4, 6))  # the times 3 and 4
    grown = grown.by_its_dates.graph

    def links(graph, times):
        return graph.edges[np.isin(graph.times, times)]

    def within_period(graph):
        return (np.diff(arrivals[links(graph, [3, 4])]) == 0).sum()

    assert links(grown, [0, 1, 2]).tolist() == links(graph, [0, 1, 2]).tolist()
    assert links(grown, [3, 4]).tolist() != links(graph, [3, 4]).tolist()
    assert not len(links(grown, [5]))
    assert within_period(grown) > 2 * within_period(graph)

    for _ in range(3):
        history = with_gain_if_new(history, np.array([-3.0]), rng, [range(4, 6)])
    grown = regrown_stretch(history, np.array([-3.0]), rng, range(4, 6)).by_its_dates.graph
    assert within_period(grown) == pytest.approx(within_period(graph), abs=10)


def test_a_reply_is_found_among_many_contacts():
    """The node 0 has written to 200 others, and the last of 100 to write to it is the node 100."""
    pairs = [(0, node) for node in range(1, 201)] + [(node, 0) for node in range(1, 101)]
    times = [*np.linspace(0, 0.9, len(pairs)), 1]
    graph = simplified(
        dmcfit.Graph(
            range(400),
            np.array([*pairs, (0, 5)]),
            times=np.array(times),
            directed=True,
            closed=True,
        )
    )
    values = {"repeat": 1, "reciprocal": 7, "reciprocal_lag": -2}
    past = Past(graph, 1, True)
    weights = {(0, v): past.weight(values, 0, v) for v in past.candidates(0)}

    rng = np.random.default_rng(1)
    history = History.of(graph, list(map(term_named, values)), schedule_of(graph, True, rng))
    last = range(len(times), len(times) + 1)
    drawn = []
    for _ in range(600):
        grown = regrown_stretch(history, np.array(list(values.values()), float), rng, last)
        drawn.append(tuple(grown.in_true_order.schedule.log.pairs[-1].tolist()))
    assert_follow(drawn, weights)


def test_a_stretch_keeps_the_periods_that_have_only_repeats():
    rows = np.array([(0, 1, 0), (0, 1, 1), (2, 0, 2), (2, 1, 3), (1, 2, 4)])
    graph = simplified(dmcfit.Graph(range(3), rows[:, :2], times=rows[:, 2], directed=True))
    rng = np.random.default_rng(1)
    history = History.of(graph, [term_named("degree")], schedule_of(graph, False, rng))
    grown = regrown_stretch(history, np.zeros(1), rng, range(3, 5)).by_its_dates
    assert grown.schedule.log.periods.tolist() == [1, 3, 4]
