"""Every summary statistic, declared once. None depends on how the nodes are numbered.

A statistic with a `transform` is one that approximate Bayesian computation learns from. `CHECKED`
lists those of the posterior predictive check, and `CURVES` the distributions that figures show.
"""

import math
import operator
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Graph, Ints, Rng
from dmcfit.statistics.measurements import Measurements, mean, ratio
from dmcfit.statistics.neighbourhood_kernel import neighbour_sums


class Statistic(NamedTuple):
    name: str
    unit: str
    compute: Callable[[Measurements], Any]
    transform: Callable[[float], float] | None = None  # to the scale on which fits regress

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    def misfit_words(self, is_too_high: bool) -> str:
        words = (CHECKED | _MAIN)[self.name][0]
        return re.sub(r"{(.*)\|(.*)}", r"\2" if is_too_high else r"\1", words)


def _pairs(counts: Ints) -> int:
    return int((counts * (counts - 1)).sum()) // 2


def _assortativity(m: Measurements) -> float:
    """Return the correlation of the log degrees at an edge's two ends."""
    logs = np.log(np.maximum(m.degrees, 1))
    logs -= ratio((logs * m.degrees).sum(), 2 * m.edges)
    return ratio((logs * neighbour_sums(m.lists, logs)).sum(), (logs**2 * m.degrees).sum())


def _degree_sd(m: Measurements) -> float:
    """Work in whole numbers, so that equal graphs tie exactly."""
    n = len(m.degrees)
    return math.sqrt(n * int((m.degrees**2).sum()) - 4 * m.edges**2) / n


def _close_matches_adjacent(m: Measurements) -> float:
    """Weigh each node by how likely its best match is to be a true copy."""
    closeness = m.local["overlap"] ** 4 * (m.local["degree"] - 1)
    return ratio((closeness * m.local["match_adjacent"]).sum(), closeness.sum())


def _percentile(rank: int) -> Statistic:
    def compute(m: Measurements) -> Any:
        return m.positive_degrees[rank * len(m.positive_degrees) // 100]

    return Statistic(f"degree_{rank}%", "links", compute, np.log)


def _share_with(degree: int) -> Statistic:
    def compute(m: Measurements) -> float:
        return mean(m.positive_degrees == degree)

    return Statistic(f"share_{degree}", "share", compute, math.sqrt)


def _by_degree(name: str, unit: str = "share") -> list[Statistic]:
    return [
        Statistic(f"{name}_{key}", unit, operator.methodcaller("local_mean", name, *ends), float)
        for key, ends in {"low": (2, 5), "mid": (5, 16), "high": (16, math.inf)}.items()
    ]


# Stored trainings and rows rest on the order of those with a transform. Edges and nodes come first.
_STATISTICS = [
    Statistic("edges", "count", lambda m: m.edges, math.log1p),
    Statistic("linked_nodes", "count", lambda m: len(m.linked), math.log1p),
    Statistic("isolated_nodes", "count", lambda m: (m.degrees == 0).sum() + m.unseen, math.log1p),
    Statistic("linked_components", "count", lambda m: (m.components > 1).sum(), math.log1p),
    Statistic("main_share", "share", lambda m: m.components.max() / (len(m.linked) + 1), math.log),
    Statistic("mean_distance", "steps", lambda m: m.mean_distance(), math.log1p),
    Statistic("assortativity", "correlation", _assortativity, float),
    Statistic(
        "neighbour_degree",
        "log links",
        lambda m: mean(np.log(m.neighbours_degrees[m.linked] / m.degrees[m.linked])),
        float,
    ),
    Statistic("log_degree", "log links", lambda m: mean(np.log(m.positive_degrees)), float),
    Statistic("log_degree_sd", "log links", lambda m: np.log(m.positive_degrees).std(), float),
    Statistic("inverse_degree", "per link", lambda m: mean(1 / m.positive_degrees), float),
    Statistic(
        "excess_degree",
        "links",
        lambda m: (m.positive_degrees**2).sum() / m.positive_degrees.sum(),
        math.log,
    ),
    Statistic(
        "largest_degree", "count", lambda m: m.degrees.max(), lambda degree: np.log(max(degree, 1))
    ),
    *map(_percentile, (10, 25, 50, 75, 90, 99)),
    *map(_share_with, (1, 2, 3, 4)),
    Statistic(
        "sampled_transitivity",
        "share",
        lambda m: (m.local_sum("triangles") + 1) / (m.local_sum("pairs") + 3),
        math.log,
    ),
    Statistic("local_clustering", "share", lambda m: m.local_mean("clustering"), math.sqrt),
    Statistic(
        "open_edges",
        "share",
        lambda m: ratio(m.local_sum("open_edges"), m.local_sum("degree")),
        float,
    ),
    Statistic(
        "square_clustering",
        "share",
        lambda m: (2 * m.local_sum("squares") + 1) / (m.local_sum("three_paths") + 3),
        math.log,
    ),
    Statistic("reached", "log nodes", lambda m: mean(np.log1p(m.local["reached"])), float),
    Statistic("best_overlap", "share", lambda m: m.local_mean("overlap", 5), float),
    Statistic("close_matches_adjacent", "share", _close_matches_adjacent, float),
    Statistic("leaves_with_twin", "share", lambda m: m.local_mean("has_twin", 1, 2), float),
    *_by_degree("clustering"),
    *_by_degree("overlap"),
    *_by_degree("match_adjacent"),
    *_by_degree("match_degree", "log ratio"),
    *_by_degree("contained"),
    *_by_degree("wholly_contained"),
    Statistic("degree_sd", "links", _degree_sd),
    # The share of two-step paths that an edge closes.
    Statistic("clustering", "share", lambda m: ratio(m.edge_triangles.sum(), _pairs(m.degrees))),
    Statistic("components", "count", lambda m: len(m.components)),
    Statistic("largest_component", "count", lambda m: m.components.max()),
    Statistic("leaves", "count", lambda m: (m.degrees == 1).sum()),
]
# Fits learn from nothing like these, so they test what was not fitted.
_HELD_OUT = [
    Statistic("deepest_core", "count", lambda m: m.cores.max()),
    Statistic("mean_core", "links", lambda m: m.cores.mean()),
    Statistic("largest_eigenvalue", "links", lambda m: m.eigenvalues[-1]),
    Statistic("negative_eigenvalue", "links", lambda m: abs(m.eigenvalues[0])),
    Statistic("diamonds", "count", lambda m: _pairs(m.edge_triangles)),
]
STATISTICS = {statistic.name: statistic for statistic in _STATISTICS + _HELD_OUT}
HELD_OUT = tuple(statistic.name for statistic in _HELD_OUT)
LEARNT_FROM = tuple(statistic.name for statistic in _STATISTICS if statistic.transform)
FEATURES = len(LEARNT_FROM)
# Words for too low and too high a value, and the smallest difference that means anything.
CHECKED: dict[str, tuple[str, float]] = {
    "edges": ("too {few|many} edges", 1),
    "isolated_nodes": ("too {few|many} isolated nodes", 1),
    "largest_degree": ("{no large enough|too large a} hub", 1),
    "degree_sd": ("degrees that vary too {little|much}", 0.02),
    "clustering": ("too {little|much} clustering", 0.002),
    "components": ("too {few|many} components", 1),
    "largest_component": ("too {small|large} a main component", 1),
    "leaves": ("too {few|many} nodes with one edge", 1),
    "local_clustering": ("too {few|many} triangles at a typical node", 0.002),
    "square_clustering": ("too {few|many} cycles of four", 0.002),
    "best_overlap": ("too {few|many} look-alike nodes", 0.005),
    "assortativity": ("too {few|many} links between like degrees", 0.005),
    "mean_distance": ("too {short|long} distances", 0.02),
    "deepest_core": ("{no dense enough|too dense a} core", 1),
    "mean_core": ("too {few|many} nodes in dense cores", 0.01),
    "largest_eigenvalue": ("too {low|high} a top eigenvalue", 0.05),
    "negative_eigenvalue": ("too {little|much} two-sided structure", 0.05),
    "diamonds": ("too {few|many} pairs of triangles on one edge", 1),
}
# The main features: those of the check, or their like. A wrong model should come close in them.
_MAIN = {"edges": CHECKED["edges"], "linked_nodes": ("too {many|few} isolated nodes", 1)} | {
    "linked_components": CHECKED["components"],
    "main_share": (CHECKED["largest_component"][0], 0.002),
    "excess_degree": CHECKED["degree_sd"],
    "share_1": (CHECKED["leaves"][0], 0.002),
    "sampled_transitivity": (CHECKED["clustering"][0], 0.0005),
    **{name: CHECKED[name] for name in LEARNT_FROM[3:] if name in CHECKED},
}


class Distribution(NamedTuple):
    """A statistic that is a curve, over the nodes that have an edge."""

    across: str
    up: str
    places: Any
    compute: Callable[[Measurements, Any], Floats]


def _degree_curve(m: Measurements, places: Floats) -> Floats:
    return (len(m.degrees) - np.sort(m.degrees).searchsorted(places)) / max(len(m.linked), 1)


def _clustering_curve(m: Measurements, places: Floats) -> Floats:
    classes = places.searchsorted(m.local["degree"], side="right")
    sums, counts = (np.bincount(classes, w, len(places) + 1) for w in (m.local["clustering"], None))
    return (sums / np.where(counts, counts, np.nan))[1:]


def _distance_curve(m: Measurements, places: Floats) -> Floats:
    counts = m.distance_counts(len(places) + 1)[1:]
    return np.asarray(counts[:-1] / max(counts.sum(), 1))


CURVES = {
    "degrees": Distribution(
        "Links",
        "Share of nodes with at least so many",
        np.unique(np.geomspace(1, 2**20, 61).round()),
        _degree_curve,
    ),
    "clustering": Distribution(
        "Links, from",
        "Share of partners' pairs that are linked",
        2 ** np.arange(1.0, 21),
        _clustering_curve,
    ),
    "distances": Distribution(
        "Steps between two nodes", "Share of connected pairs", np.arange(1.0, 101), _distance_curve
    ),
}


def statistics_of(
    names: Iterable[str], graph: Graph, rng: Rng, unseen: int = 0
) -> dict[str, float]:
    measured = Measurements(graph, rng, unseen)
    return {name: np.asarray(STATISTICS[name].compute(measured)).item() for name in names}


def features(graph: Graph, rng: Rng) -> Floats:
    """Return the statistics that fits learn from, each on the scale of its transform."""
    measured = Measurements(graph, rng)
    return np.array([s.transform(s.compute(measured)) for s in _STATISTICS if s.transform])


def tenths(graph: Graph, rng: Rng) -> dict[int, float]:
    """Return how far each main feature would move if this graph's statistic were 10% larger."""
    found: dict[int, float] = {}
    for name, value in statistics_of(_MAIN, graph, rng).items():
        transform, step = STATISTICS[name].transform, abs(value) / 10 + _MAIN[name][1]
        assert transform
        found[LEARNT_FROM.index(name)] = transform(value + step) - transform(value) or 0.1
    return found


def curves_of(graph: Graph, rng: Rng) -> dict[str, Floats]:
    measured = Measurements(graph, rng)
    return {name: curve.compute(measured, curve.places) for name, curve in CURVES.items()}


def rounded(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
