"""The statistics that the model check tests, in the units in which readers see them."""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.graph import Graph, degrees, without_isolated
from dmcfit.core.model import Model
from dmcfit.statistics.registry import adjacency_lists, statistics
from dmcfit.statistics.summaries import summarise

_LANCZOS_STEPS = 30
_MOST_STEPS = 3e6  # for diamonds; where all edges would take more, a sample stands for them


class Tested(NamedTuple):
    """How a statistic is judged and described."""

    too_low: str
    too_high: str
    resolution: float  # the smallest difference that means anything
    held_out: bool = False  # no fit learns from it

    def problem(self, is_too_high: bool) -> str:
        return self.too_high if is_too_high else self.too_low


def _count(things: str, held_out: bool = False) -> Tested:
    return Tested(f"too few {things}", f"too many {things}", 1, held_out)


TESTED = {
    "edges": _count("edges"),
    "isolated_nodes": _count("isolated nodes"),
    "largest_degree": Tested("no large enough hub", "too large a hub", 1),
    "degree_sd": Tested("degrees that vary too little", "degrees that vary too much", 0.02),
    "clustering": Tested("too little clustering", "too much clustering", 0.002),
    "components": _count("components"),
    "largest_component": Tested("too small a main component", "too large a main component", 1),
    "leaves": _count("nodes with one edge"),
    "local_clustering": Tested(
        "too few triangles at a typical node", "too many triangles at a typical node", 0.002
    ),
    "square_clustering": Tested("too few cycles of four", "too many cycles of four", 0.002),
    "best_overlap": Tested("too few look-alike nodes", "too many look-alike nodes", 0.005),
    "assortativity": Tested(
        "too few links between like degrees", "too many links between like degrees", 0.005
    ),
    "mean_distance": Tested("too short distances", "too long distances", 0.02),
    "deepest_core": Tested("no dense enough core", "too dense a core", 1, True),
    "mean_core": Tested(
        "too few nodes in dense cores", "too many nodes in dense cores", 0.01, True
    ),
    "largest_eigenvalue": Tested(
        "too low a top eigenvalue", "too high a top eigenvalue", 0.05, True
    ),
    "negative_eigenvalue": Tested(
        "too little two-sided structure", "too much two-sided structure", 0.05, True
    ),
    "diamonds": _count("pairs of triangles on one edge", True),
}


def statistics_under_test(
    model: Model, graph: Graph, rng: np.random.Generator, held_out: bool = True
) -> dict[str, float]:
    """A screen's unseen nodes count once, lest they drown the components and the degrees."""
    seen = without_isolated(graph) if model.capabilities.hidden and len(graph.edges) else graph
    fitted = statistics(seen, rng)
    found = {
        **summarise(seen)._asdict(),
        "leaves": int(np.count_nonzero(degrees(seen) == 1)),
        "local_clustering": fitted["clustering"] ** 2,
        "square_clustering": math.exp(fitted["squares"]),
        "best_overlap": fitted["overlap"],
        "assortativity": fitted["assortativity"],
        "mean_distance": math.expm1(fitted["distance"]),
    }
    found["isolated_nodes"] += len(graph.nodes) - len(seen.nodes)
    return found | _held_out(seen, rng) if held_out else found


def bent(units: Floats) -> Floats:
    """Be like a logarithm for large values, to tame long tails, and leave small ones alone."""
    return np.asarray(10 * np.arcsinh(units / 10))


def _held_out(graph: Graph, rng: np.random.Generator) -> dict[str, float]:
    from dmcfit.statistics.structure_kernel import core_numbers, lanczos, triangles_on

    lists = adjacency_lists(graph)
    cores, start = core_numbers(lists), rng.standard_normal(len(graph.nodes))
    diagonal, beside = lanczos(lists, start / np.sqrt((start**2).sum()), _LANCZOS_STEPS)
    spectrum = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[:-1], -1)).round(6)
    sample = graph.edges
    if (steps := np.minimum(*degrees(graph)[sample].T).sum()) > _MOST_STEPS:
        sample = sample[rng.random(len(sample)) < _MOST_STEPS / steps]
    triangles = triangles_on(lists, sample)
    diamonds = int((triangles * (triangles - 1)).sum()) // 2
    return {
        "deepest_core": int(cores.max()),
        "mean_core": float(cores.mean()),
        "largest_eigenvalue": float(spectrum[-1]),
        "negative_eigenvalue": float(abs(spectrum[0])),
        "diamonds": diamonds * len(graph.edges) // max(len(sample), 1),
    }
