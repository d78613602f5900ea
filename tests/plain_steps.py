"""The chance of a reversible model's last step, as its definition reads."""

import itertools
import math

import numpy as np

import dmcfit

VALUES = {
    "dmr": {"q_m": 0.55, "r": 1.4},
    "attachment": {"links": 1.2, "power": 0.8},
    "mixture": {"q_m": 0.6, "q_c": 0.4, "p_attach": 0.3, "links": 1.5},
    "redirection": {"p": 0.6},
    "asymmetric": {"q_m": 0.5, "q_c": 0.6, "q_a": 0.85},
}
REMOVING = list(VALUES)[:4]


def follow(n, rng, *, p):
    return [(node, rng.integers(node)) for node in range(1, n) if rng.random() < p]


def log_follow(graph, node, *, p):
    degree = graph.degree[node]
    graph.remove_node(node)
    chance = [1 - p, p / len(graph), 0][min(degree, 2)]
    return math.log(chance) if chance else -math.inf


FOREST = dmcfit.Model("forest", follow, {"p": (0, 1)}, log_step=log_follow)


def chance(model, graph, node, values):
    older = {each: set(graph[each]) - {node} for each in graph if each != node}
    return globals()[model](older, set(graph[node]), **values)


def _copied(older, links, kept, joined, stray):
    def given(anchor, other):
        linked = joined if other == anchor else kept if other in older[anchor] else stray
        return linked if other in links else 1 - linked

    return sum(math.prod(given(anchor, other) for other in older) for anchor in older) / len(older)


def dmr(older, links, q_m, r):
    stray = min(1, r / len(older))
    return _copied(older, links, 1 - q_m * (1 - stray), stray, stray)


def attachment(older, chosen, links, power):
    total = sum((len(others) + 1) ** power for others in older.values())
    share = {node: (len(older[node]) + 1) ** power / total for node in chosen}
    return math.exp(-links * (1 - sum(share.values()))) * sum(
        share[first] * math.prod(1 - math.exp(-links * share[node]) for node in chosen - {first})
        for first in chosen
    )


def mixture(older, chosen, q_m, q_c, p_attach, links):
    copied = _copied(older, chosen, 1 - q_m, q_c, 0)
    return p_attach * attachment(older, chosen, links, 1) + (1 - p_attach) * copied


def redirection(older, links, p):
    def given(first):
        onward = older[first] or {first}
        return (1 - p) * (first in links) + p * len(onward & links) / len(onward)

    return sum(map(given, older)) / len(older) if len(links) == 1 else 0


def merge(graph, anchor, copy, q_m, q_c, q_a):
    anchors, copys = set(graph[anchor]) - {copy}, set(graph[copy]) - {anchor}
    mutated = (q_m * q_a) ** len(anchors - copys) * (q_m * (1 - q_a)) ** len(copys - anchors)
    joined = q_c if copy in graph[anchor] else 1 - q_c
    return mutated * (1 - q_m) ** len(anchors & copys) * joined / (len(graph) - 1)


def ranks_by_merges(graph, values):
    """Return the probability of the graph together with each node's rank of arrival."""
    nodes = sorted(graph)
    chances = np.zeros((len(graph), len(graph))) if nodes[1:] else np.ones((1, 1))
    for anchor, copy in itertools.permutations(nodes, 2):
        before = {
            node: {anchor if other == copy else other for other in others} - {node}
            for node, others in {**graph, anchor: graph[anchor] | graph[copy]}.items()
            if node != copy
        }
        part = merge(graph, anchor, copy, **values) * ranks_by_merges(before, values)
        chances[np.not_equal(nodes, copy), :-1] += part
        chances[nodes.index(copy), -1] += part[0].sum()
    return chances
