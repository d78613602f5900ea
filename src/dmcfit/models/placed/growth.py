"""Growing graphs on a network's nodes."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dmcfit.core.graph import Floats, Graph, Ints, Rng
from dmcfit.errors import DmcfitError
from dmcfit.models.placed.changing import value_at
from dmcfit.models.placed.growth_kernel import (
    LEAST_LOG_FACTOR,
    MOST_LOG_FACTOR,
    Curve,
    Factors,
    add_links,
)
from dmcfit.models.placed.pairs import (
    fixed_terms,
    fixed_values,
    linkable,
    linkable_count,
    measured_terms,
)
from dmcfit.models.placed.terms import OF_DEGREES, OF_SHARED_COUNT
from dmcfit.models.wiring.terms import Kind, Term

_LEAST_LOG_WEIGHT = -300  # beside the heaviest pair's 0, so that no product of factors rounds to 0
_BAND_MARGIN = 1.1  # a regression is poor at the edge of its data, so it reaches beyond a band
_KEY_DIGITS = 16


@dataclass(frozen=True, eq=False)
class Template:
    """What all of a model's graphs have in common: the nodes, the terms and about their links."""

    graph: Graph  # whose nodes they have
    terms: tuple[Term, ...]
    fewest_links: int
    most_links: int

    @classmethod
    def of(cls, graph: Graph, terms: Sequence[Term]) -> "Template":
        """Return the template for graphs with exactly this one's number of links."""
        return cls(graph, tuple(terms), len(graph.edges), len(graph.edges))

    def for_band(self) -> "Template":
        """Widen the number of links to the band between two powers of 2 in which it lies."""
        start = 2 ** math.floor(math.log2(self.fewest_links))
        return replace(
            self,
            fewest_links=max(round(start / _BAND_MARGIN), 1),
            most_links=min(round(2 * start * _BAND_MARGIN), linkable_count(self.graph) - 1),
        )

    def key(self) -> str:
        """Name all that the graphs and their features depend on, but for the terms' names."""
        digest = hashlib.sha256(linkable(self.graph).tobytes())
        for term in measured_terms(self.terms, self.graph):
            # Single precision, since a logarithm's last digit differs between machines.
            digest.update(fixed_values(term, self.graph).astype(np.float32).tobytes())
        links = f"{self.fewest_links}-{self.most_links}"
        return f"n{len(self.graph.nodes)}_m{links}_{digest.hexdigest()[:_KEY_DIGITS]}"


def grow(
    template: Template | None, n: int, rng: Rng, max_edges: int, /, **values: float
) -> Graph | None:
    """Grow a graph on the template's nodes, or return None if it would pass `max_edges`."""
    if template is None:
        raise DmcfitError("wiring grows the links of a given network; pass that as `like`")
    like = template.graph
    if n != len(like.nodes):
        raise DmcfitError(f"wiring keeps the network's {len(like.nodes):,} nodes, so not {n:,}")
    links = int(rng.integers(template.fewest_links, template.most_links, endpoint=True))
    if links > max_edges:
        return None
    edges = links_in_order(like, template.terms, values, links, rng)
    return Graph(
        like.nodes, edges, attributes=like.attributes, sides=like.sides, distances=like.distances
    )


def links_in_order(
    like: Graph, terms: Sequence[Term], values: Mapping[str, float], links: int, rng: Rng
) -> Ints:
    """Return the ends of so many links among a graph's nodes, in the order of their making."""
    return add_links(factors_at(like, terms, values, links), links, rng)


def factors_at(
    like: Graph, terms: Sequence[Term], values: Mapping[str, float], links: int
) -> Factors:
    """Return the factors of each pair's weight, for a graph that grows to so many links."""

    def table(kinds: Sequence[Kind], size: int) -> Floats:
        counts = np.arange(size)
        logs = np.zeros(size)
        for term in terms:
            if term.kind in kinds:
                logs += values[term.name] * value_at(term, counts)
        return np.asarray(np.exp(logs.clip(LEAST_LOG_FACTOR, MOST_LOG_FACTOR)))

    def curve(name: str) -> Curve:
        return Curve(float(values.get(name, 0)), float(values.get(f"square.{name}", 0)))

    n = len(like.nodes)
    kinds = {term.kind for term in terms}
    most_cycles = 2 * links  # each is a path of three, whose middle link can be walked both ways
    is_chooser = np.zeros(0, bool)
    if like.sides is not None and kinds & {*OF_SHARED_COUNT, Kind.ADAMIC_ADAR}:
        is_chooser = np.asarray(like.sides) == 0
    return Factors(
        fixed=_fixed_factors(like, terms, values),
        by_degree=table(OF_DEGREES, n + 1),
        by_shared=table(OF_SHARED_COUNT, n + 1),
        by_cycles=table([Kind.FOUR_CYCLES], most_cycles + 1 if Kind.FOUR_CYCLES in kinds else 0),
        overlap=curve("overlap"),
        adamic_adar=curve("adamic_adar"),
        is_chooser=is_chooser,
    )


def _fixed_factors(like: Graph, terms: Sequence[Term], values: Mapping[str, float]) -> Floats:
    can_link = linkable(like)
    logs = np.zeros(can_link.shape)
    for term in fixed_terms(terms):
        logs += values[term.name] * fixed_values(term, like)
    logs -= logs[can_link].max()
    return np.asarray(np.exp(logs.clip(_LEAST_LOG_WEIGHT, 0)) * can_link)
