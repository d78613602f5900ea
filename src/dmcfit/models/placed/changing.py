"""The values of the terms that change as links are made."""

from dataclasses import dataclass

import numpy as np

from dmcfit.core.graph import Flags, Floats, Graph, Ints, adjacency_lists, degrees
from dmcfit.models.placed.features_kernel import count_at_pairs
from dmcfit.models.placed.terms import OF_DEGREES, OF_SHARED_COUNT
from dmcfit.models.wiring.terms import LEAST_OVERLAP, Kind, Term


def value_at(term: Term, measure: Floats | Ints) -> Floats:
    """Turn what a term measures, such as one end's degree or the matching index, into its value."""
    if term.kind == Kind.NEWCOMER:
        value = (measure == 0).astype(float)
    elif term.kind == Kind.CLOSURE:
        value = (measure > 0).astype(float)
    elif term.kind in (Kind.DEGREE, Kind.SHARED):
        value = np.log(np.maximum(measure, 1.0))
    elif term.kind == Kind.FOUR_CYCLES:
        value = np.log(1.0 + measure)
    elif term.kind == Kind.OVERLAP:
        value = np.log(measure + LEAST_OVERLAP)
    else:
        value = measure.astype(float)
    return np.asarray(value * value if term.is_squared else value)


@dataclass(frozen=True)
class Pairs:
    """A graph's links and then some unlinked pairs, each as if its link were the next to come."""

    first: Ints  # in a two-mode network, the node of the first side
    second: Ints
    is_linked: Flags
    first_degree: Ints
    second_degree: Ints
    shared: Ints  # the number of shared neighbours
    cycles: Ints  # of four, that the link closes
    adamic_adar: Floats

    @classmethod
    def of(cls, graph: Graph, unlinked: Ints | None = None) -> "Pairs":
        """Count at all of a graph's links, and at any further rows of two nodes."""
        ends = graph.edges if unlinked is None else np.vstack([graph.edges, unlinked])
        if graph.sides is not None:
            ends = np.where(graph.sides[ends[:, :1]] == 0, ends, ends[:, ::-1])
        first, second = np.array(ends.T, np.int64, order="C")
        is_linked = np.arange(len(ends)) < len(graph.edges)
        degree = degrees(graph)
        is_two_mode = graph.sides is not None
        counts = count_at_pairs(*adjacency_lists(graph), first, second, is_two_mode)
        first_degree = degree[first] - is_linked
        second_degree = degree[second] - is_linked
        return cls(first, second, is_linked, first_degree, second_degree, *counts)

    def values(self, term: Term) -> Floats:
        """Return a changing term's value for each pair."""
        if term.kind in OF_DEGREES:
            return value_at(term, self.first_degree) + value_at(term, self.second_degree)
        if term.kind in OF_SHARED_COUNT:
            return value_at(term, self.shared)
        if term.kind == Kind.FOUR_CYCLES:
            return value_at(term, self.cycles)
        if term.kind == Kind.ADAMIC_ADAR:
            return value_at(term, self.adamic_adar)
        both_degrees = np.maximum(self.first_degree + self.second_degree, 1)
        return value_at(term, 2 * self.shared / both_degrees)
