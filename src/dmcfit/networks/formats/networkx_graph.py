"""The one reader of networkx graphs: the user's own, and those that were made from a file."""

import enum
from collections.abc import Hashable, Iterable, Mapping
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dmcfit.errors import DmcfitError
from dmcfit.networks import cells, dates, filters
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.formats.values import attribute_text, cell_text, item_texts
from dmcfit.networks.formats.zero_weights import without_zero_weights
from dmcfit.networks.links import Links
from dmcfit.networks.messages import Place, first_few, quoted

# A graph of any of networkx's four classes, whose stubs allow only text as an attribute's key.
NetworkxGraph: TypeAlias = Any


class Mark(enum.Enum):
    """Keys for what a file says of a node or an edge, and networkx has no place for."""

    PLACE = enum.auto()  # where an edge is in the file
    BOTH_WAYS = enum.auto()  # whether the file calls an edge undirected or mutual
    ARRIVAL = enum.auto()  # when a node arrived
    ENDS = enum.auto()  # the times at which an edge ended


class _Edge(NamedTuple):
    source: str
    target: str
    attributes: Mapping[Any, Any]
    is_ending: bool = False

    @property
    def place(self) -> Place:
        place: Place | None = self.attributes.get(Mark.PLACE)
        return place or f"the edge from {quoted(self.source)} to {quoted(self.target)}"


def add_graph(links: Links, network: NetworkxGraph) -> dict[str, Hashable]:
    """Add the nodes and edges of `network` to `links`. Return the node that each name stands for.

    The edge attributes serve --where, --min-score and --time. An attribute may hold a list. Then
    each of its times is a row of its own, and its highest score counts.
    """
    options = links.options
    names = _node_names(network)
    links.has_node_ids = True
    sides = _declared_sides(network, links.notes) if options.two_mode is not False else {}
    for node, name in names.items():
        links.add_node(name, f"node {quoted(name)}", side=sides.get(node))

    edges = [_Edge(names[u], names[v], data) for u, v, data in network.edges(data=True)]
    keys = _attribute_keys(edges)
    score_key = None
    if options.min_score is not None:
        score_key = keys[filters.score_attribute(keys, options.score_column, links.notes)]
    edges = _chosen_edges(links, edges, keys, score_key)
    if options.time is not None and not _leaves_times_to_nodes(links, network, keys):
        time_key = _find_key(keys, options.time, "--time")
        links.notes.append(f"Times are the edge attribute {quoted(str(time_key))}.")
        edges = _one_for_each_time(edges, time_key)
        arrivals = {
            names[node]: data[Mark.ARRIVAL]
            for node, data in network.nodes(data=True)
            if Mark.ARRIVAL in data
        }
        _add_times(links, edges, time_key, arrivals)
    for edge in edges:
        both_ways = bool(edge.attributes.get(Mark.BOTH_WAYS))
        if score_key is None:
            links.add(edge.source, edge.target, "", 0, both_ways=both_ways)
        else:
            score = _highest(edge.attributes.get(score_key))
            links.add(edge.source, edge.target, score, edge.place, both_ways=both_ways)
    return {name: node for node, name in names.items()}


def _leaves_times_to_nodes(links: Links, network: NetworkxGraph, keys: Iterable[str]) -> bool:
    """Tell whether --time names no attribute of the edges, and may name one of the nodes.

    The nodes keep their own attributes if it is one of those.
    """
    wanted = cells.normalized(links.options.time or "")
    if wanted in map(cells.normalized, keys):
        return False
    node_keys = {str(key) for data in network.nodes.values() for key in data}
    if wanted not in map(cells.normalized, node_keys):
        return links.options.may_date_nodes
    for data in network.nodes.values():
        links.node_attributes.append({key: attribute_text(value) for key, value in data.items()})
    return True


def _chosen_edges(
    links: Links, edges: list[_Edge], keys: dict[str, Hashable], score_key: Hashable | None
) -> list[_Edge]:
    """Apply --where. Then leave out weights of 0, unless the user chooses edges by weight."""
    where = links.options.where or {}
    where_keys = {wanted: _find_key(keys, wanted, "--where") for wanted in where}
    if where:
        columns = {wanted: _column(edges, key) for wanted, key in where_keys.items()}
        edges = list(compress(edges, filters.passing(where, columns, links.notes)))
    weight_key = keys.get("weight", keys.get("Weight"))
    if weight_key is None or weight_key == score_key or weight_key in where_keys.values():
        return edges
    weights = Categorical.of(_highest(edge.attributes.get(weight_key)) for edge in edges)
    return without_zero_weights(edges, weights, links.notes)


def _node_names(network: NetworkxGraph) -> dict[Hashable, str]:
    """Write each node as text, which must tell it from the others."""
    nodes: dict[str, Hashable] = {}
    for node in network:
        name = cell_text(node)
        if name in nodes:
            raise DmcfitError(
                f"the nodes {nodes[name]!r} and {node!r} are written alike; rename one"
            )
        nodes[name] = node
    return {node: name for name, node in nodes.items()}


def _declared_sides(network: NetworkxGraph, notes: list[str]) -> dict[Hashable, int]:
    """Return each node's side, if networkx's `bipartite` or igraph's `type` gives one."""
    for key in ("bipartite", "type"):
        values = {node: attribute_text(data.get(key)) for node, data in network.nodes(data=True)}
        kinds = sorted(set(values.values()))
        if len(kinds) != 2 or "" in kinds:
            continue
        # igraph's types are false and true. Other types are ordinary attributes.
        if key == "type" and list(map(cells.numeral, kinds)) != ["0", "1"]:
            continue
        if all(values[u] != values[v] for u, v in network.edges()):
            notes.append(f"The node attribute {quoted(key)} gives the two kinds of node.")
            return {node: kinds.index(value) for node, value in values.items()}
    return {}


def _attribute_keys(edges: list[_Edge]) -> dict[str, Hashable]:
    """Return the keys of the edges' attributes, by their text."""
    keys = {key: None for edge in edges for key in edge.attributes}
    return {str(key): key for key in keys if not isinstance(key, Mark)}


def _find_key(keys: dict[str, Hashable], wanted: str, flag: str) -> Hashable:
    """Return the key that the user means, whatever its letter case and punctuation."""
    if wanted in keys:
        return keys[wanted]
    for name, key in keys.items():
        if cells.normalized(name) == cells.normalized(wanted):
            return key
    raise DmcfitError(
        f"{flag} {quoted(wanted)} is not an edge attribute "
        f"(the edges have {first_few(sorted(keys), 20) or 'none'})"
    )


def _column(edges: Iterable[_Edge], key: Hashable) -> Categorical:
    return Categorical.of(attribute_text(edge.attributes.get(key)) for edge in edges)


def _highest(score: object) -> str:
    """Return the text of a score, or of the highest in a list of numbers."""
    scores = item_texts(score)
    if len(scores) > 1 and all(map(cells.is_number, scores)):
        return max(scores, key=cells.to_number)
    return "|".join(scores)


def _one_for_each_time(edges: list[_Edge], key: Hashable) -> list[_Edge]:
    dated = []
    for edge in edges:
        for time in item_texts(edge.attributes.get(key)):
            dated.append(edge._replace(attributes={**edge.attributes, key: time}))
        for time in edge.attributes.get(Mark.ENDS, ()):
            dated.append(edge._replace(attributes={**edge.attributes, key: time}, is_ending=True))
    return dated


def _add_times(links: Links, edges: list[_Edge], key: Hashable, arrivals: dict[str, str]) -> None:
    texts = [edge.attributes[key] for edge in edges] + list(arrivals.values())
    places = [edge.place for edge in edges] + [f"node {quoted(name)}" for name in arrivals]
    dates.set_times(links, Categorical.of(texts), places, list(arrivals))
    links.is_ending = np.array([edge.is_ending for edge in edges], bool)
