"""`wiring` and `events` as their documentation defines them, slowly, for distinct times."""

import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd

import dmcfit
from dmcfit.core.graph import simplified


class Past:
    """A dated graph before one of its times."""

    def __init__(self, graph, time, keeps_repeats):
        self.graph = graph
        self.time = time
        self.links = []  # (source, target, time), ended ones too
        self.live = Counter()
        for source, target, when, *ends in graph.events.itertuples(index=False):
            pairs = [(source, target)] if graph.directed else [(source, target), (target, source)]
            if when >= time:
                break
            if any(ends):
                for pair in pairs:
                    del self.live[pair]
            elif keeps_repeats or not self.live[source, target]:
                self.links.append((source, target, when))
                self.live.update(pairs)
        self.keeps_repeats = keeps_repeats
        self.arrivals = np.full(len(graph.nodes), -math.inf) if graph.closed else graph.arrivals
        self.present = np.flatnonzero(self.arrivals < time).tolist()
        self.neighbours = [set() for _ in graph.nodes]
        for u, v in self.live:
            self.neighbours[u].add(v)
            self.neighbours[v].add(u)

    def candidates(self, u):
        sides = self.graph.sides
        others = [v for v in self.present if v != u and (sides is None or sides[u] != sides[v])]
        return [v for v in others if self.keeps_repeats or not self.live[u, v]]

    def times_of(self, source=None, target=None):
        def suits(u, v):
            return source in (None, u) and target in (None, v)

        both_ways = not self.graph.directed
        return [t for u, v, t in self.links if suits(u, v) or (both_ways and suits(v, u))]

    def since(self, time):
        return sum(when > time for *_, when in self.links)

    def lag(self, times, node):
        return math.log1p(self.since(max([*times, self.arrivals[node]])))

    def of_node(self, term, v):
        sent, received = self.times_of(source=v), self.times_of(target=v)
        own = [t for a, b, t in self.links if v in (a, b)]
        degree = sum(b == v for _, b in self.live)
        n = len(self.graph.nodes)
        kind, _, column = term.partition(".")
        if kind == "size":
            return math.log(self.graph.attributes[column].iloc[v])
        if kind == "category":
            column, _, level = column.partition(".")
            return self.graph.attributes[column].iloc[v] == level
        return {
            "degree": lambda: math.log(degree + 1 if self.graph.directed else max(degree, 1)),
            "age": lambda: math.log1p((self.arrivals[self.present] > self.arrivals[v]).sum()),
            "idle": lambda: self.lag(own, v),
            "idle_sent": lambda: self.lag(sent, v),
            "idle_received": lambda: self.lag(received, v),
            "sent": lambda: math.log1p(len(sent)),
            "received": lambda: math.log1p(len(received)),
            "trend": lambda: math.log1p(sum(math.exp(-self.since(t) / n) for t in own)),
            "newcomer": lambda: not own,
        }[term]()

    def value(self, term, u, v, companions=()):
        """Return one term's x for the chooser u and the candidate v."""
        near = self.neighbours
        kind, _, rest = term.partition(".")
        if kind == "met":
            return self.value(rest, u, v) if v in near[u] else 0
        if kind == "own":
            return self.of_node(rest, u)
        if kind == "square":
            return self.value(rest, u, v) ** 2
        if kind in ("same", "difference"):
            a, b = self.graph.attributes[rest].iloc[[u, v]]
            return a == b if kind == "same" else abs(a - b)
        if term.startswith(("repeat", "reciprocal")):
            pair = (u, v) if term.startswith("repeat") else (v, u)
            if not self.live[pair]:
                return 0
            if term.endswith("count"):
                return math.log(self.live[pair])
            return self.lag(self.times_of(*pair), v) if term.endswith("lag") else 1
        if term == "contact_lag":
            own = {t for a, b, t in self.links if u in (a, b)}
            last = max([*self.times_of(u, v), *self.times_of(v, u)], default=0)
            return math.log1p(sum(t > last for t in own)) if v in near[u] else 0
        paths = [(a, b) for a in near[u] - {v} for b in near[v] - {u} if b in near[a]]
        shared = len(near[u] & near[v] if self.graph.sides is None else {b for _, b in paths})
        of_pair = {
            "closure": lambda: shared > 0,
            "shared": lambda: math.log(max(shared, 1)),
            "overlap": lambda: math.log(2 * shared / max(len(near[u]) + len(near[v]), 1) + 1e-5),
            "four_cycles": lambda: math.log1p(len(paths)),
            "adamic_adar": lambda: sum(1 / math.log(len(near[k])) for k in near[u] & near[v]),
            "transitive": lambda: sum(bool(self.live[u, k] and self.live[k, v]) for k in near[u]),
            "cyclic": lambda: sum(bool(self.live[v, k] and self.live[k, u]) for k in near[u]),
            "distance": lambda: math.log(self.graph.distances[u, v]),
            "copying": lambda: self.copying([*companions, v]),
        }
        if term in of_pair:
            return of_pair[term]()
        is_symmetric = not self.graph.directed and self.graph.sides is None
        return self.of_node(term, v) + (self.of_node(term, u) if is_symmetric else 0)

    def copying(self, partners):
        return sum(math.log1p(sum(bool(self.live[a, b]) for a in partners)) for b in partners)

    def weight(self, values, u, v, companions=()):
        return math.exp(sum(x * self.value(term, u, v, companions) for term, x in values.items()))

    def log_chance(self, values, u, partners):
        """Return the log-likelihood of one chooser's partners."""
        candidates = self.candidates(u)
        if "copying" in values:
            total = 0
            for v in partners:
                others = [w for w in partners if w != v]
                rest = [self.weight(values, u, w, others) for w in candidates if w not in others]
                total += math.log(self.weight(values, u, v, others) / sum(rest))
            return total
        weights = {v: self.weight(values, u, v) for v in candidates}
        chances = []
        for order in itertools.permutations(partners):
            left = [
                sum(weights[w] for w in weights if w not in order[:i]) for i in range(len(order))
            ]
            chances.append(math.prod(weights[v] for v in order) / math.prod(left))
        return math.log(np.mean(chances))


def log_likelihood(graph, values, keeps_repeats):
    """Add up over the times, each of which has one chooser or one undirected link."""
    is_symmetric = not graph.directed and graph.sides is None
    events = graph.events
    if "ends" in events:
        events = events[~events["ends"]]
    total = 0
    for time, rows in events.groupby("time"):
        past = Past(graph, time, keeps_repeats)
        pairs = list(zip(rows["source"], rows["target"], strict=True))
        if is_symmetric:
            pairs += [(v, u) for u, v in pairs]
        for u in {u for u, _ in pairs}:
            partners = [v for chooser, v in pairs if chooser == u and v in past.candidates(u)]
            if partners:
                share = 0.5 if is_symmetric and u in past.present else 1
                total += share * past.log_chance(values, u, partners)
    return total


def random_log(seed, n=14, times=60, *, directed=True, most=1, two_mode=False, **fields):
    """Return a graph whose nodes arrive over time, and take up to `most` partners at once."""
    rng = np.random.default_rng(seed)
    sides = (np.arange(n) >= n // 2).astype(int)
    rows = []
    for time in range(times):
        reach = min(4 + time // 2, n)
        u, *partners = rng.permutation(reach)[: 1 + rng.integers(1, most + 1)]
        if two_mode:
            u = rng.integers(n // 2)
            partners = n // 2 + rng.permutation(n // 2)[: len(partners)]
        rows += [(u, v, time) for v in partners]
    rows = np.array(rows)
    places = rng.random((n, 2))
    graph = dmcfit.Graph(
        range(n),
        rows[:, :2],
        times=rows[:, 2],
        directed=directed,
        sides=sides if two_mode else None,
        attributes=pd.DataFrame({"lab": rng.choice(list("abc"), n), "years": rng.random(n) * 40}),
        distances=np.linalg.norm(places[:, None] - places, axis=2),
        **fields,
    )
    return simplified(graph)
