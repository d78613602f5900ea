"""The pairs of nodes that can be linked, and the values of the terms that links do not change."""

import math
from collections.abc import Sequence

import numpy as np

from dmcfit.core.graph import Flags, Floats, Graph, simple_edges
from dmcfit.core.model import Range
from dmcfit.errors import DmcfitError
from dmcfit.models.placed.terms import FIXED, usual_range
from dmcfit.models.wiring.attributes import numbers_for, require_data, spelled_out
from dmcfit.models.wiring.terms import Kind, Term, term_named

MAX_NODES = 3000  # a simulation holds several numbers for each pair, some 500 MB at this size
_DIFFERENCE_REACH = 4  # about the most by which one deviation of a difference moves a log weight


def prepared_graph(network: Graph) -> Graph:
    """Return the undirected graph, or raise an error if no model of this family can grow it."""
    n = len(network.nodes)
    if n > MAX_NODES:
        raise DmcfitError(
            f"wiring without dates takes at most {MAX_NODES:,} nodes, and this network has {n:,}"
        )
    graph = Graph(
        network.nodes,
        simple_edges(network.edges),
        attributes=network.attributes,
        sides=network.sides,
        distances=_checked_distances(network),
    )
    if len(graph.edges) in (0, linkable_count(graph)):
        raise DmcfitError("wiring needs some pairs that are linked, and some that are not")
    return graph


def terms_for(graph: Graph, named: Sequence[Term]) -> list[Term]:
    """Make sure that a graph has what some terms need, and give each level of a category a term."""
    require_data(graph, named, keeps_repeats=False)
    terms: list[Term] = []
    for term in named:
        terms += map(term_named, spelled_out(graph, [term], _counted_nodes(term, graph)))
    if len(set(terms)) < len(terms):
        raise DmcfitError("a level of a category is named twice, once with its whole category")
    for term in fixed_terms(terms):
        if np.ptp(fixed_values(term, graph)[linkable(graph)]) == 0:
            raise DmcfitError(f"the term {term.name} is the same for every pair, so leave it out")
    return terms


def range_in(graph: Graph, term: Term) -> Range:
    """Return the range of a term's uniform prior, on a graph's nodes."""
    if term.kind != Kind.DIFFERENCE:
        return usual_range(term)
    # A difference has the unit of the user's column. Its range ends at a power of ten, so that like
    # networks get the same.
    deviation = fixed_values(term, graph)[linkable(graph)].std()
    end = 10.0 ** round(math.log10(_DIFFERENCE_REACH / deviation))
    return -end, end


def linkable(graph: Graph) -> Flags:
    """Mark the pairs that can be linked: two different nodes, and of two sides if it has sides."""
    groups = np.arange(len(graph.nodes)) if graph.sides is None else np.asarray(graph.sides)
    return np.asarray(groups[:, None] != groups)


def linkable_count(graph: Graph) -> int:
    """Return the most links that a graph of these nodes can have."""
    return int(np.count_nonzero(linkable(graph))) // 2


def fixed_terms(terms: Sequence[Term]) -> list[Term]:
    """Return the terms whose values depend on the nodes alone."""
    return [term for term in terms if term.kind in FIXED]


def measured_terms(terms: Sequence[Term], graph: Graph) -> list[Term]:
    """Return the fixed terms of a model, after `distance` if the graph has distances."""
    distance = term_named("distance")
    others = [term for term in fixed_terms(terms) if term != distance]
    return others if graph.distances is None else [distance, *others]


def fixed_values(term: Term, graph: Graph) -> Floats:
    """Return such a term's value for each pair, as a matrix whose diagonal means nothing."""
    power = 2 if term.is_squared else 1
    if term.kind == Kind.DISTANCE:
        distances = np.array(graph.distances, float)
        np.fill_diagonal(distances, 1)
        return np.asarray(np.log(distances) ** power)
    numbers = numbers_for(graph, term, _counted_nodes(term, graph))
    if term.kind == Kind.SAME:
        return np.asarray(numbers[:, None] == numbers, float)
    if term.kind == Kind.DIFFERENCE:
        return np.asarray(np.abs(numbers[:, None] - numbers) ** power)
    return np.asarray(numbers[:, None] ** power + numbers**power)


def _counted_nodes(term: Term, graph: Graph) -> Flags:
    """Mark the nodes that need a term's attribute: all, but for a side in which none has it."""
    everyone = np.ones(len(graph.nodes), bool)
    if graph.sides is None or graph.attributes is None or term.column not in graph.attributes:
        return everyone
    has_value = graph.attributes[term.column].notna().to_numpy()
    return np.isin(graph.sides, graph.sides[has_value]) if has_value.any() else everyone


def _checked_distances(network: Graph) -> Floats | None:
    """The reader has checked those of a file, but a `Graph` can also be made by hand."""
    if network.distances is None:
        return None
    distances = np.asarray(network.distances, float)
    n = len(network.nodes)
    is_usable = distances.shape == (n, n) and np.allclose(distances, distances.T)
    if is_usable:
        between = distances[~np.eye(n, dtype=bool)]
        is_usable = bool((np.isfinite(between) & (between > 0)).all())
    if not is_usable:
        raise DmcfitError(
            f"the distances must be {n} × {n} numbers, the same both ways, and above 0 between "
            "any two nodes"
        )
    return distances
