from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import dmcfit
import plain_wiring
from dmcfit.models.wiring import regrowth_kernel, timeline_kernel

MILD = dict(zip(plain_wiring.UNDIRECTED, [1, 0.5, 0.5, 0.1, 0.3, -0.5, 1, 0.5, -1], strict=True))


@pytest.mark.parametrize("closure", [-2, 0.5, 4])
@pytest.mark.parametrize(("directed", "is_new"), [(False, False), (False, True), (True, False)])
def test_a_link_is_drawn_as_the_definition_says(directed, is_new, closure, monkeypatch):
    """All links but the last are made at the first time, among new nodes, and so stay."""
    graph = plain_wiring.random_network(3, n=14, links=26, directed=directed)
    last = np.bincount(graph.edges.ravel())[graph.edges].min(axis=1).argmin()
    times, arrivals = 1.0 * (np.arange(len(graph.edges)) == last), np.zeros(len(graph.nodes))
    if is_new:
        new = graph.edges[last][np.bincount(graph.edges.ravel())[graph.edges[last]].argmin()]
        arrivals[new], kept = 1, (graph.edges != new).all(axis=1) | (times > 0)
        graph, times = replace(graph, edges=graph.edges[kept]), times[kept]
    graph = replace(graph, times=times, arrivals=arrivals)
    values = MILD | {"closure": closure} | ({"reciprocal": 1} if directed else {})
    past, order, its_times = timeline_kernel.timeline(graph, list(values))

    def copied(*_):
        return (
            timeline_kernel.Timeline(*map(np.copy, past))._replace(directed=directed),
            order,
            its_times,
        )

    monkeypatch.setattr(timeline_kernel, "timeline", copied)
    rng, chances = np.random.default_rng(1), plain_wiring.chances_of_the_last_link(graph, values)
    copies = (
        regrowth_kernel.regrow(graph, len(graph.nodes), rng, 0, **values) for _ in range(2000)
    )
    counts = Counter(tuple(each.edges[each.times.argmax()].tolist()) for each in copies)
    assert counts.keys() <= chances.keys()
    tails = [stats.binomtest(counts[pair], 2000, chance).pvalue for pair, chance in chances.items()]
    assert min(tails) > 1e-3 / len(tails)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("degree", [-20, 1, 20])
def test_a_copy_keeps_the_nodes_and_the_schedule(directed, degree):
    like = plain_wiring.random_network(4, directed=directed)
    copy = dmcfit.simulate(like=like, model="wiring", parameters={"degree": degree, "closure": 8})

    def schedule(graph):
        is_new = graph.arrivals[graph.edges] == graph.times[:, None]
        kept = np.where(is_new | [directed, False], graph.edges, -1)
        return sorted(zip(graph.times.tolist(), np.sort(kept, axis=1).tolist(), strict=True))

    assert schedule(copy) == schedule(like)
    assert (copy.nodes, copy.directed) == (like.nodes, directed)
    assert copy.attributes.equals(like.attributes)
    assert not np.array_equal(copy.edges, like.edges)
