"""What XML, JSON and GML share: a list of nodes and a list of edges, each with attributes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress

from dmcfit.errors import DmcfitError
from dmcfit.networks import cells, dates, filters
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, Place, listed, quoted

ID_KEYS = {"node": ("id",), "edge": ("source", "target")}
_GROUP_KEYS = {"GEXF": "pid", "Cytoscape's JSON": "parent", "GML": "gid", "CX": "gid", "CX2": "gid"}
_SERIAL_ID = re.compile(r"n?-?\d+")


@dataclass(slots=True)
class Element:
    """A node (one id) or an edge (two ids)."""

    line: Place
    ids: tuple[str | None, ...] = ()
    attributes: dict[str, str] = field(default_factory=dict)


def add_elements(links: Links, nodes: list[Element], edges: list[Element]) -> Links:
    """Add the declared nodes to `links`, and then the edges between them."""
    options, notes, key = links.options, links.notes, _GROUP_KEYS.get(links.format_name)
    groups = {node.attributes.get(key) for node in nodes} - {None} if key else set()
    groups = groups and groups.difference(*(edge.ids for edge in edges))
    if empty := [str(node.ids[0]) for node in nodes if node.ids[0] in groups]:
        notes.append(f"Left out nodes that only hold other nodes: {listed(empty)}.")
        nodes = [node for node in nodes if node.ids[0] not in groups]
    for node in nodes:
        (name,) = node.ids
        if not name:
            raise LineError(node.line, "a node has no id")
        if name in links.positions:
            raise LineError(node.line, f"a second node has the id {quoted(name)}")
        links.positions[name] = len(links.positions)
    if options.where:
        columns = _columns(edges, options.where, "--where")
        edges = list(compress(edges, filters.passing(options.where, columns, notes)))
    score = ""
    if options.min_score is not None:
        attributes = dict.fromkeys(name for edge in edges for name in edge.attributes)
        score = filters.score_attribute(attributes, options.score_column, notes)
    for edge in edges:
        source, target = edge.ids
        if not source or not target:
            raise LineError(edge.line, "an edge lacks its source or its target")
        for end in (source, target):
            if end not in links.positions:
                raise LineError(edge.line, f"an edge names the undeclared node {quoted(end)}")
        links.add(source, target, edge.attributes.get(score, ""), edge.line)
    if options.time is not None:
        (column,) = _columns(edges, [options.time], "--time").values()
        links.times = dates.read_times(column, [edge.line for edge in edges])
    _name_nodes(links, nodes)
    return links


def _columns(edges: list[Element], keys: Iterable[str], flag: str) -> dict[str, Categorical]:
    names = sorted({name for edge in edges for name in edge.attributes})
    respelled = {cells.normalized(name): name for name in names}
    columns = {}
    for wanted in keys:
        name = wanted if wanted in names else respelled.get(cells.normalized(wanted))
        if name is None:
            raise DmcfitError(
                f"{flag} {quoted(wanted)} is not an edge attribute "
                f"(the file has {listed(names, 20) or 'none'})"
            )
        columns[wanted] = Categorical.of(edge.attributes.get(name, "") for edge in edges)
    return columns


def _name_nodes(links: Links, nodes: list[Element]) -> None:
    """igraph, Gephi and Cytoscape number their nodes and keep the names in an attribute."""
    if all(map(_SERIAL_ID.fullmatch, links.positions)):
        for kind in ("name", "label", "Label", "shared name", "shared_name"):
            labels = {str(node.ids[0]): node.attributes.get(kind, "").strip() for node in nodes}
            if all(labels.values()) and links.relabel(labels, kind.lower()):
                return
    links.notes.append("Nodes are named by their ids.")
