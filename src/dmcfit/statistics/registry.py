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

from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.graph import Graph
from dmcfit.statistics.measurements import Measurements, mean, ratio
from dmcfit.statistics.neighbourhood_kernel import neighbour_sums


class Statistic(NamedTuple):
    name: str
    unit: str
    compute: Callable[[Measurements], Any]
    transform: Callable[[float], float] | None = None  # to the scale on which fits regress
    misfit: str = ""  # for the check: "too {little|much} clustering", if too low or too high
    resolution: float = 1  # for the check: the smallest difference that means anything

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    def misfit_words(self, is_too_high: bool) -> str:
        return re.sub(r"{(.*)\|(.*)}", r"\2" if is_too_high else r"\1", self.misfit)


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
    Statistic("edges", "count", lambda m: m.edges, math.log1p, "too {few|many} edges"),
    Statistic("linked_nodes", "count", lambda m: len(m.linked), math.log1p),
    Statistic(
        "isolated_nodes",
        "count",
        lambda m: (m.degrees == 0).sum() + m.unseen,
        math.log1p,
        "too {few|many} isolated nodes",
    ),
    Statistic("linked_components", "count", lambda m: (m.components > 1).sum(), math.log1p),
    Statistic("main_share", "share", lambda m: m.components.max() / (len(m.linked) + 1), math.log),
    Statistic(
        "mean_distance",
        "steps",
        lambda m: m.mean_distance(),
        math.log1p,
        "too {short|long} distances",
        0.02,
    ),
    Statistic(
        "assortativity",
        "correlation",
        _assortativity,
        float,
        "too {few|many} links between like degrees",
        0.005,
    ),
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
        "largest_degree",
        "count",
        lambda m: m.degrees.max(),
        lambda degree: np.log(max(degree, 1)),
        "{no large enough|too large a} hub",
    ),
    *map(_percentile, (10, 25, 50, 75, 90, 99)),
    *map(_share_with, (1, 2, 3, 4)),
    Statistic(
        "sampled_transitivity",
        "share",
        lambda m: (m.local_sum("triangles") + 1) / (m.local_sum("pairs") + 3),
        math.log,
    ),
    Statistic(
        "local_clustering",
        "share",
        lambda m: m.local_mean("clustering"),
        math.sqrt,
        "too {few|many} triangles at a typical node",
        0.002,
    ),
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
        "too {few|many} cycles of four",
        0.002,
    ),
    Statistic("reached", "log nodes", lambda m: mean(np.log1p(m.local["reached"])), float),
    Statistic(
        "best_overlap",
        "share",
        lambda m: m.local_mean("overlap", 5),
        float,
        "too {few|many} look-alike nodes",
        0.005,
    ),
    Statistic("close_matches_adjacent", "share", _close_matches_adjacent, float),
    Statistic("leaves_with_twin", "share", lambda m: m.local_mean("has_twin", 1, 2), float),
    *_by_degree("clustering"),
    *_by_degree("overlap"),
    *_by_degree("match_adjacent"),
    *_by_degree("match_degree", "log ratio"),
    *_by_degree("contained"),
    *_by_degree("wholly_contained"),
    Statistic("degree_sd", "links", _degree_sd, None, "degrees that vary too {little|much}", 0.02),
    Statistic(
        "clustering",  # the share of two-step paths that an edge closes
        "share",
        lambda m: ratio(m.edge_triangles.sum(), _pairs(m.degrees)),
        misfit="too {little|much} clustering",
        resolution=0.002,
    ),
    Statistic(
        "components", "count", lambda m: len(m.components), None, "too {few|many} components"
    ),
    Statistic(
        "largest_component",
        "count",
        lambda m: m.components.max(),
        misfit="too {small|large} a main component",
    ),
    Statistic(
        "leaves",
        "count",
        lambda m: (m.degrees == 1).sum(),
        None,
        "too {few|many} nodes with one edge",
    ),
]
# Fits learn from nothing like these, so they test what was not fitted.
_HELD_OUT = [
    Statistic(
        "deepest_core", "count", lambda m: m.cores.max(), None, "{no dense enough|too dense a} core"
    ),
    Statistic(
        "mean_core",
        "links",
        lambda m: m.cores.mean(),
        misfit="too {few|many} nodes in dense cores",
        resolution=0.01,
    ),
    Statistic(
        "largest_eigenvalue",
        "links",
        lambda m: m.eigenvalues[-1],
        misfit="too {low|high} a top eigenvalue",
        resolution=0.05,
    ),
    Statistic(
        "negative_eigenvalue",
        "links",
        lambda m: abs(m.eigenvalues[0]),
        misfit="too {little|much} two-sided structure",
        resolution=0.05,
    ),
    Statistic(
        "diamonds",
        "count",
        lambda m: _pairs(m.edge_triangles),
        misfit="too {few|many} pairs of triangles on one edge",
    ),
]
STATISTICS = {statistic.name: statistic for statistic in _STATISTICS + _HELD_OUT}
HELD_OUT = tuple(statistic.name for statistic in _HELD_OUT)
_QUICK = "edges isolated_nodes largest_degree degree_sd clustering components largest_component"
QUICK = tuple(_QUICK.split())  # these need no sample of the nodes
_OTHERS = "leaves local_clustering square_clustering best_overlap assortativity mean_distance"
CHECKED = (*QUICK, *_OTHERS.split(), *HELD_OUT)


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
    names: Iterable[str], graph: Graph, rng: np.random.Generator, unseen: int = 0
) -> dict[str, float]:
    measured = Measurements(graph, rng, unseen)
    return {name: np.asarray(STATISTICS[name].compute(measured)).item() for name in names}


def features(graph: Graph, rng: np.random.Generator) -> Floats:
    """Return the statistics that fits learn from, each on the scale of its transform."""
    measured = Measurements(graph, rng)
    return np.array([s.transform(s.compute(measured)) for s in _STATISTICS if s.transform])


def curves_of(graph: Graph, rng: np.random.Generator) -> dict[str, Floats]:
    measured = Measurements(graph, rng)
    return {name: curve.compute(measured, curve.places) for name, curve in CURVES.items()}


def rounded(value: float) -> str:
    """Write a statistic for readers."""
    return "–" if math.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
