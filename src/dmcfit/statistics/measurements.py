"""The counting that several statistics share. Each count is made once, when first asked for."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dmcfit.core.graph import (
    AdjacencyLists,
    Floats,
    Graph,
    Ints,
    Rng,
    adjacency_lists,
    component_sizes,
    degrees,
    snapshot,
)
from dmcfit.statistics import neighbourhood_kernel, structure_kernel

_SOURCES, _SOURCES_FOR_CURVE = 24, 64  # of the searches for distances
_STEPS_PER_NODE, _STEPS_PER_EDGE = 500, 8  # the budget for paths of two edges
_LANCZOS_STEPS = 30


@dataclass(eq=False)
class Measurements:
    """A graph and its counts. What would take quadratic time comes from a sample of its nodes."""

    graph: Graph
    rng: Rng
    unseen: int = 0  # isolated nodes that `graph` leaves out

    def __post_init__(self) -> None:
        self.graph = snapshot(self.graph)

    @cached_property
    def lists(self) -> AdjacencyLists:
        return adjacency_lists(self.graph)

    @cached_property
    def degrees(self) -> Ints:
        return degrees(self.graph)

    @cached_property
    def positive_degrees(self) -> Ints:
        """In rising order. A graph without edges gets one degree of 1, so that logs are finite."""
        return np.sort(self.degrees[self.degrees > 0]) if self.edges else np.ones(1, np.int64)

    @cached_property
    def linked(self) -> Ints:
        """The nodes that have an edge, in random order, so that the first ones are a sample."""
        return self.rng.permutation(np.flatnonzero(self.degrees))

    @cached_property
    def components(self) -> Ints:
        return component_sizes(self.graph)

    @cached_property
    def cores(self) -> Ints:
        return structure_kernel.core_numbers(self.lists)

    @cached_property
    def edge_triangles(self) -> Ints:
        return structure_kernel.triangles_on_edges(self.graph.edges, len(self.degrees))

    @cached_property
    def eigenvalues(self) -> Floats:
        """Ritz values of the adjacency matrix, of which the lowest and the highest are accurate."""
        start = self.rng.standard_normal(len(self.degrees))
        start /= np.sqrt((start**2).sum())
        diagonal, beside = structure_kernel.lanczos(self.lists, start, _LANCZOS_STEPS)
        return np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[:-1], -1)).round(6)

    @cached_property
    def neighbours_degrees(self) -> Floats:
        """By node: the sum of its neighbours' degrees, which is the cost of a walk from it."""
        return neighbourhood_kernel.neighbour_sums(self.lists, self.degrees.astype(float))

    @cached_property
    def local(self) -> dict[str, Floats]:
        """Describe the surroundings of as many linked nodes as the budget allows.

        The keys are those of `neighbourhood_kernel.WALKED`, and a few ratios of them.
        """
        n, words = len(self.degrees), (len(self.degrees) + 63) // 64
        by_bits = n * (words // 2 + 4)
        is_dense = self.neighbours_degrees.sum() > by_bits * len(self.linked) + n * words
        cost = np.where(is_dense, by_bits, self.neighbours_degrees[self.linked])
        budget = _STEPS_PER_NODE * max(n, 1000) + _STEPS_PER_EDGE * self.edges
        sample = self.linked[: cost.cumsum().searchsorted(budget) + 1]
        bits = np.zeros((n if is_dense else 0, words), np.uint64)
        walked = neighbourhood_kernel.two_step_walks(self.lists, sample, bits)
        found = dict(zip(neighbourhood_kernel.WALKED, walked.T, strict=True))
        degree, has_match = found["degree"], found["overlap"] > 0
        return found | {
            "pairs": (pairs := degree * (degree - 1) / 2),
            "clustering": found["triangles"] / np.maximum(pairs, 1),
            "match_degree": np.log(np.where(has_match, found["match_degree"] / degree, 1)),
            "wholly_contained": found["contained"] == 1,
            "has_twin": found["overlap"] == 1,
        }

    @property
    def edges(self) -> int:
        return len(self.graph.edges)

    def local_mean(self, name: str, lowest: int = 1, beyond: float = math.inf) -> float:
        """Average over the sampled nodes in a range of degrees."""
        degree = self.local["degree"]
        return mean(self.local[name][(lowest <= degree) & (degree < beyond)])

    def local_sum(self, name: str) -> float:
        return float(self.local[name].sum())

    def mean_distance(self) -> float:
        return structure_kernel.mean_distance(self.lists, self.linked[:_SOURCES])

    def distance_counts(self, farthest: int) -> Floats:
        """Count sampled pairs by distance from 0. The last count has all from `farthest` on."""
        from scipy.sparse import csgraph, csr_array

        starts, neighbours = (each.astype(np.int32) for each in self.lists)
        matrix = csr_array((np.ones(len(neighbours)), neighbours, starts), (len(starts) - 1,) * 2)
        counts = np.zeros(farthest + 1)
        for source in self.linked[:_SOURCES_FOR_CURVE]:
            steps = csgraph.dijkstra(matrix, indices=source, unweighted=True)
            steps = steps[np.isfinite(steps)].clip(max=farthest).astype(np.int64)
            counts += np.bincount(steps, minlength=len(counts))
        return counts


def mean(values: Floats) -> float:
    return ratio(values.sum(), len(values))


def ratio(above: float, below: float) -> float:
    return float(above / below) if below > 1e-9 else 0.0
