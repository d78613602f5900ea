"""Which links count as simultaneous, where the dates are too coarse to show it."""

import itertools

import networkx as nx
import numpy as np
import pytest

import dmcfit
from dmcfit.core.graph import simplified
from dmcfit.models.wiring.groups import groups_of, habits_of
from dmcfit.models.wiring.groups_kernel import peeling_order
from dmcfit.models.wiring.log import log_of


def log_from(rows, keeps_repeats=False, **fields):
    rows = np.array(rows)
    graph = dmcfit.Graph(range(rows[:, :2].max() + 1), rows[:, :2], times=rows[:, 2], **fields)
    return log_of(simplified(graph), keeps_repeats)


def groups_in(log):
    pairs, numbers = groups_of(log, habits_of(log), np.random.default_rng(0))
    return [pairs[numbers == number] for number in np.unique(numbers)]


@pytest.mark.parametrize("seed", range(5))
def test_peeling_is_that_of_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(30, 70, seed=seed)
    is_new = rng.random(30) < 0.7
    tie_breaks = rng.random(30)
    starts = np.cumsum([0, *(graph.degree[node] for node in range(30))])
    neighbours = np.array([other for node in range(30) for other in graph[node]])
    lateness = peeling_order(starts, neighbours, is_new, tie_breaks)

    plain = np.zeros(30, int)
    for rank in range(is_new.sum(), 0, -1):
        left = [node for node in graph if is_new[node]]
        latest = min(left, key=lambda node: (graph.degree[node], tie_breaks[node]))
        plain[latest] = rank
        graph.remove_node(latest)
    assert lateness.tolist() == plain.tolist()


def test_undirected_links_go_back_to_the_nodes_that_made_them():
    rng = np.random.default_rng(1)
    rows = [(1, 0, 0), (2, 0, 0), (2, 1, 0)]
    for node in range(3, 300):
        recent = np.arange(max(node - 40, 0), node)
        rows += [(node, other, 1 + node // 50) for other in rng.choice(recent, 3, replace=False)]
    log = log_from(rows)
    assert not habits_of(log).has_cliques
    assert [len(group) for group in groups_in(log)[-297:]] == [3] * 297


def test_two_papers_of_one_author_and_year_are_two_groups():
    papers = [(0, [0, 1]), (1, [0, 1, 2, 3]), (1, [3, 4, 5]), (1, [5, 6]), (1, [7, 8, 9])]
    rows = [(*pair, year) for year, team in papers for pair in itertools.combinations(team, 2)]
    for keeps_repeats in (False, True):
        teams = [np.unique(group).tolist() for group in groups_in(log_from(rows, keeps_repeats))]
        assert sorted(teams) == sorted(team for _, team in papers)


def mail(messages_per_time, receivers):
    """Each of 12 people writes to their five contacts."""
    rng = np.random.default_rng(1)
    rows = []
    for message in range(2400):
        sender = rng.integers(12)
        offsets = 1 + rng.choice(5, receivers, replace=False)
        rows += [(sender, (sender + at) % 12, message // messages_per_time) for at in offsets]
    return rows


@pytest.mark.parametrize(
    ("messages_per_time", "receivers", "size", "is_hidden"),
    [(1, 3, 3, False), (24, 1, 1, False), (12, 3, 2.5, True)],
)
def test_a_senders_rows_of_one_time_fall_into_messages(
    messages_per_time, receivers, size, is_hidden
):
    log = log_from(mail(messages_per_time, receivers), keeps_repeats=True, directed=True)
    assert np.mean([len(group) for group in groups_in(log)]) == pytest.approx(size, rel=0.2)
    assert habits_of(log).hides_occasions == is_hidden


def test_rows_that_are_stored_twice_do_not_split_a_message():
    log = log_from(2 * mail(1, 3), keeps_repeats=True, directed=True)
    assert {len(group) for group in groups_in(log)} == {3}
