"""The built-in models as their definitions read. A graph is a dict of sets of neighbours."""

from collections import Counter

import numpy as np
from scipy import stats

from dmcfit.core.growth import grow
from dmcfit.models.catalogue import MODELS


def _uniform(nodes, rng):
    return sorted(nodes)[rng.integers(len(nodes))]


def asymmetric(graph, rng, q_m, q_c, q_a):
    """Like each step, return the new node's neighbours. This one also takes edges away."""
    anchor, chosen = _uniform(graph, rng), set()
    for other in sorted(graph[anchor]):
        mutated = rng.random() < q_m
        if mutated and rng.random() < q_a:
            continue
        chosen.add(other)
        if mutated:
            graph[anchor].remove(other)
            graph[other].remove(anchor)
    return chosen | ({anchor} if rng.random() < q_c else set())


def dmc(graph, rng, q_m, q_c):
    return asymmetric(graph, rng, q_m, q_c, 0.5)


def dmr(graph, rng, q_m, r):
    kept = {other for other in graph[_uniform(graph, rng)] if rng.random() >= q_m}
    return kept | {node for node in graph if rng.random() < r / len(graph)}


def attachment(graph, rng, links, power):
    weights = np.array([(len(others) + 1) ** power for others in graph.values()])
    return set(rng.choice(list(graph), 1 + rng.poisson(links), p=weights / weights.sum()).tolist())


def preferential(graph, rng, links, power):
    if len(graph) <= (m := int(links + 0.5)):
        return {0}
    weights, chosen = np.array([len(others) ** power for others in graph.values()]), set()
    while len(chosen) < m:
        chosen.add(int(rng.choice(list(graph), p=weights / weights.sum())))
    return chosen


def mixture(graph, rng, q_m, q_c, p_attach, links):
    if rng.random() < p_attach:
        return attachment(graph, rng, links, 1)
    return asymmetric(graph, rng, q_m, q_c, 1)


def dimer(graph, rng, q_m, q_c, p_attach, links, heritable, binds_itself):
    binds_itself.append(rng.random() < q_c)
    if rng.random() < p_attach:
        return attachment(graph, rng, links, 1)
    anchor = _uniform(graph, rng)
    if rng.random() < heritable:
        binds_itself[-1] = binds_itself[anchor]
    kept = {other for other in graph[anchor] if rng.random() >= q_m}
    return kept | ({anchor} if binds_itself[-1] else set())


def redirection(graph, rng, p):
    node = _uniform(graph, rng)
    return {_uniform(graph[node], rng) if graph[node] and rng.random() < p else node}


def closure(graph, rng, links, p_close):
    drawn = {_uniform(graph, rng) for _ in range(1 + rng.poisson(links))}
    friends = set().union(*(graph[node] for node in drawn)) - drawn
    return drawn | {friend for friend in friends if rng.random() < p_close}


def plain_edges(model, n, values, rng):
    step, values = globals()["dmc" if model == "loss" else model], dict(values)
    q_d, graph, new = values.pop("q_d", 0), {0: set()}, 0
    if model == "dimer":
        values["binds_itself"] = [rng.random() < values["q_c"]]
    while len(graph) < n:
        new += 1
        graph[new] = step(graph, rng, **values)
        for other in graph[new]:
            graph[other].add(new)
        if rng.random() < q_d:
            for other in graph.pop(dead := _uniform(graph, rng)):
                graph[other].remove(dead)
    number = {node: place for place, node in enumerate(sorted(graph))}
    return sorted((number[u], number[v]) for u in graph for v in graph[u] if u < v)


def _both(model, n, share, count, seed):
    """Grow graphs with the kernel and with the plain version, at one place in the ranges."""
    rng, ranges = np.random.default_rng(seed), MODELS[model].parameters.items()
    values = {
        q: low + (high - low) * (share + 0.17 * k) % (high - low)
        for k, (q, (low, high)) in enumerate(ranges)
    }
    fast = [
        list(map(tuple, grow(MODELS[model], n, values, rng).edges.tolist())) for _ in range(count)
    ]
    return fast, [plain_edges(model, n, values, rng) for _ in range(count)]


def p_value_of_labelled_graphs(model, n, share, count, seed):
    counts = [Counter(map(tuple, graphs)) for graphs in _both(model, n, share, count, seed)]
    table = np.array([[each[graph] for graph in sorted(sum(counts, Counter()))] for each in counts])
    rare = table.sum(axis=0) < 10
    pooled = np.column_stack([table[:, ~rare], table[:, rare].sum(axis=1)])
    return stats.chi2_contingency(pooled[:, pooled.any(axis=0)]).pvalue


def p_values_of_statistics(model, n, share, count, seed):
    def described(edges):
        matrix = np.zeros((n, n))
        for u, v in edges:
            matrix[u, v] = matrix[v, u] = 1
        degree, two_steps = matrix.sum(axis=0), matrix @ matrix
        cycles = (two_steps * matrix).sum(), (two_steps**2).sum()
        return len(edges), degree[0], degree[-1], degree.max(), np.sum(degree == 0), *cycles

    fast, plain = (list(map(described, graphs)) for graphs in _both(model, n, share, count, seed))
    return np.nan_to_num(stats.mannwhitneyu(fast, plain).pvalue, nan=1)
