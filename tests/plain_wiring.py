"""`wiring` with dates, straight from its definition."""

import itertools
import math

import numpy as np
import pandas as pd

import dmcfit

UNDIRECTED = [
    "degree",
    "closure",
    "shared",
    "overlap",
    "age",
    "idle",
    "same.lab",
    "size.mass",
    "distance",
]


def random_network(seed, n=30, links=90, times=12, directed=False):
    """Nodes arrive in the order of their numbers, and each has a lab, a mass and a place."""
    rng, rows = np.random.default_rng(seed), []
    for link in range(links):
        newest = 1 + (n - 1) * link // links
        ends = rng.choice(newest + 1, 2, replace=False)
        rows.append(
            (*rng.permutation([newest, ends.min()] if link % 2 else ends), link * times // links)
        )
    nodes = pd.DataFrame({"lab": rng.choice(list("abc"), n), "mass": rng.lognormal(size=n)})
    nodes[["x", "y"]] = rng.random((n, 2))
    frame = pd.DataFrame(rows, columns=["source", "target", "time"])
    return dmcfit.read_network(
        frame, time="time", directed=directed, nodes=nodes, coordinates="x,y"
    )


def terms_before(graph, time):
    """Return the present nodes, the links, and the function that gives a pair's terms."""
    made = {
        (u, v): t for (u, v), t in zip(graph.edges.tolist(), graph.times, strict=True) if t < time
    }
    links = set(made) if graph.directed else {*made, *((v, u) for u, v in made)}
    present = [node for node, arrival in enumerate(graph.arrivals) if arrival < time]
    around = [
        {b for a, b in [*made, *(e[::-1] for e in made)] if a == u} for u in range(len(graph.nodes))
    ]
    lab, mass = graph.attributes["lab"].tolist(), graph.attributes["mass"].tolist()

    def own(u):
        last = max([t for ends, t in made.items() if u in ends], default=graph.arrivals[u])
        received = sum(target == u for _, target in made) + 1
        return {
            "degree": math.log(received if graph.directed else max(len(around[u]), 1)),
            "age": math.log(1 + sum(graph.arrivals[v] > graph.arrivals[u] for v in present)),
            "idle": math.log(1 + sum(t > last for t in made.values())),
            "size.mass": math.log(mass[u]),
        }

    of_node = list(map(own, range(len(graph.nodes))))

    def terms(u, v):
        shared, both = len(around[u] & around[v]), len(around[u]) + len(around[v])
        return {name: of_node[u][name] + of_node[v][name] for name in of_node[u]} | {
            "closure": shared > 0,
            "shared": math.log(max(shared, 1)),
            "overlap": math.log(2 * shared / max(both, 1) + 1e-5),
            "same.lab": lab[u] == lab[v],
            "distance": math.log(graph.distances[u, v]),
            "reciprocal": (v, u) in links,
        }

    return present, links, terms


def choice_sets(graph, names):
    """Yield each choice's time and weight, and its rows of terms with the true partner's first."""
    for time in np.unique(graph.times):
        present, links, terms = terms_before(graph, time)
        for u, v in graph.edges[graph.times == time].tolist():
            ways = [(a, b) for a, b in [(u, v), (v, u)][: 2 - graph.directed] if b in present]
            for a, b in ways:
                others = [w for w in present if w not in (a, b) and (a, w) not in links]
                rows = [[terms(a, w)[name] for name in names] for w in [b, *others]]
                yield time, 1 / len(ways), np.array(rows, float)


def chances_of_the_last_link(graph, values):
    """Return the chance of each pair, where the last time has one link."""
    present, links, terms = terms_before(graph, graph.times.max())
    u, v = graph.edges[graph.times.argmax()].tolist()
    given = [u] if graph.directed else [end for end in (u, v) if end not in present] or present
    weights = {
        (a, b) if graph.directed else (min(a, b), max(a, b)): math.exp(
            sum(value * terms(a, b)[name] for name, value in values.items())
        )
        for a, b in itertools.product(given, present)
        if a != b and (a, b) not in links
    }
    return {pair: weight / sum(weights.values()) for pair, weight in weights.items()}
