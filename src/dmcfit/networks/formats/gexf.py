"""GEXF, read by networkx.

networkx refuses directed beside undirected edges, times of day and spells without an end, and it
passes over timestamps. So it gets a tree in which all edges are directed and all values are text,
and the times are gathered here.
"""

import re
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from networkx.readwrite.gexf import GEXFReader

from dmcfit.networks import cells
from dmcfit.networks.formats.graph_file import add_file_graph, blaming_the_file, overall_direction
from dmcfit.networks.formats.networkx_graph import Mark, NetworkxGraph
from dmcfit.networks.formats.xml_tree import XmlTree
from dmcfit.networks.links import Links
from dmcfit.networks.options import ReadOptions

# Each of these, after --time, means an edge's own times, in whichever way the file writes them.
_OWN_TIMES = ("start", "timestamp", "timestamps", "spell", "spells", "intervals")
# The first and the second time in each of "<[2001, 2003]; [2005, 2006]>".
_INTERVAL_START = re.compile(r"[\[(]\s*([^,\s\])]+)")
_INTERVAL_END = re.compile(r",\s*([^,\s\])]+)\s*[\])]")
_TIMESTAMP = re.compile(r"[^,\s<>\[\]]+")
# In place of a time, for what is there from the beginning. As an edge's time, it is a missing one.
_OPEN = ""
# Keeps the file's attributes apart from those that networkx adds, such as "id" and "weight".
_PREFIX = "gexf:"


def read_gexf(tree: XmlTree, options: ReadOptions, notes: list[str]) -> Links:
    """Read one graph. An edge is undirected unless the file says otherwise."""
    graph = tree.only_graph(list(tree.root.iter("graph")))
    nodes = graph.findall(".//nodes/node")
    edges = graph.findall(".//edges/edge")
    tree.check_ids(nodes, edges)
    arrivals = _arrivals(nodes)
    own_attributes = [_own_attributes(tree, graph, edge, arrivals) for edge in edges]
    titles = {each.get("title") for each in graph.findall("attributes[@class='edge']/attribute")}

    network = _read_with_networkx(tree, graph, edges)
    groups = {data.get("pid") for data in network.nodes.values()}
    _complete_attributes(network, own_attributes)

    if options.time is None:
        if any("start" in attributes for attributes in own_attributes):
            notes.append("To keep the times of the edges, give --time start.")
    elif options.time.lower() in _OWN_TIMES and options.time not in titles:
        options = replace(options, time="start")
        for node, arrival in arrivals.items():
            network.nodes[node][Mark.ARRIVAL] = arrival
        for _, _, number, data in network.edges(keys=True, data=True):
            data[Mark.ENDS] = _end_times(edges[int(number)])
    links = Links("GEXF", options, notes)
    links.directed = overall_direction(network)
    return add_file_graph(links, network, groups)


def _read_with_networkx(tree: XmlTree, graph: Element, edges: list[Element]) -> NetworkxGraph:
    """Return a MultiDiGraph, in which the key of an edge is its position in `edges`."""
    graph.set("defaultedgetype", "directed")
    graph.set("timeformat", "string")
    # networkx reads only the first list of nodes and of edges, and no edges that a node holds.
    _put_first(graph, "nodes", graph.findall("nodes/node"))
    _put_first(graph, "edges", edges)
    for number, edge in enumerate(edges):
        edge.attrib.pop("type", None)
        edge.attrib.pop("weight", None)  # which networkx would convert to a number
        edge.set("id", str(number))
    _declare_attributes_as_text(graph)
    reader: Any = GEXFReader()
    reader.simple_graph = False  # so that the edges keep their keys
    tree.move_to_namespace(reader.NS_GEXF)
    with blaming_the_file("GEXF"):
        return reader.make_graph(graph)


def _put_first(graph: Element, tag: str, children: list[Element]) -> None:
    block = Element(tag)
    block.extend(children)
    graph.insert(0, block)


def _declare_attributes_as_text(graph: Element) -> None:
    """Make networkx keep every value of every attribute, as text and under a prefixed title."""
    weight = Element("attributes", {"class": "edge"})
    weight.append(Element("attribute", id="weight"))  # which Gephi may use without declaring it
    graph.insert(0, weight)
    for block in graph.findall("attributes"):
        block.set("mode", "dynamic")
        if block.get("class") not in ("node", "edge"):
            graph.remove(block)
    for attribute in graph.iter("attribute"):
        key = attribute.get("id", "")
        attribute.set("id", _PREFIX + key)
        attribute.set("title", _PREFIX + attribute.get("title", key))
        attribute.set("type", "string")
    for value in set(graph.iter("attvalue")):  # `_put_first` lists elements a second time
        key = value.get("for") or value.get("id", "")  # GEXF 1.0 has "id"
        value.set("for", _PREFIX + key)


def _complete_attributes(network: NetworkxGraph, own_attributes: list[dict[Any, Any]]) -> None:
    """Give nodes and edges their attributes under the file's titles, with the defaults."""
    node_defaults = _declared_attributes(network.graph.get("node_default", {}))
    for data in network.nodes.values():
        own = {key: value for key, value in data.items() if not key.startswith(_PREFIX)}
        attributes = own | node_defaults | _declared_attributes(data)
        data.clear()
        data.update(attributes)
    edge_defaults = _declared_attributes(network.graph["edge_default"])
    if any("weight" in attributes for attributes in own_attributes):
        edge_defaults.setdefault("weight", "1")  # Gephi leaves out a weight of 1
    for _, _, number, data in network.edges(keys=True, data=True):
        attributes = edge_defaults | own_attributes[int(number)] | _declared_attributes(data)
        data.clear()
        data.update(attributes)


def _declared_attributes(data: dict[str, Any]) -> dict[Any, Any]:
    """Return the attributes that the file declares, each as the list of its values over time."""
    attributes = {}
    for key, value in data.items():
        if key.startswith(_PREFIX):
            if isinstance(value, list):
                value = [item for item, _start, _end in value]
            attributes[key.removeprefix(_PREFIX)] = value
    return attributes


def _own_attributes(
    tree: XmlTree, graph: Element, edge: Element, arrivals: dict[str, str]
) -> dict[Any, Any]:
    """Return what GEXF itself says of an edge, beside the attributes that a file declares."""
    attributes: dict[Any, Any] = {
        key: edge.get(key) for key in ("label", "weight", "kind", "end") if key in edge.attrib
    }
    attributes[Mark.PLACE] = tree.lines[edge]
    attributes[Mark.BOTH_WAYS] = edge.get("type", graph.get("defaultedgetype")) != "directed"
    times = _start_times(edge)
    if _OPEN in times:
        # Such an edge is there as soon as its nodes are, or else from the graph's start.
        ends = (edge.get("source"), edge.get("target"))
        starts = [arrivals[end] for end in ends if end in arrivals]
        inherited = max(starts, key=_in_time_order, default=graph.get("start", _OPEN))
        times = [inherited if time == _OPEN else time for time in times]
    if times != [_OPEN]:
        attributes["start"] = times
    return attributes


def _arrivals(nodes: list[Element]) -> dict[str, str]:
    """Return the first time of each node that is not there from the beginning."""
    arrivals = {}
    for node in nodes:
        times = _start_times(node)
        if _OPEN not in times:
            arrivals[node.attrib["id"]] = min(times, key=_in_time_order)
    return arrivals


def _spells(element: Element) -> list[Element]:
    """Return the spells of a node or an edge, which override its own times, or else itself."""
    spells = [spell for child in element if child.tag in ("spells", "slices") for spell in child]
    return spells or [element]


def _end_times(edge: Element) -> list[str]:
    """Return each time at which an edge ends."""
    times = []
    for spell in _spells(edge):
        times += [spell.attrib[key] for key in ("end", "endopen") if spell.get(key)]
        times += _INTERVAL_END.findall(spell.get("intervals", ""))
    return [time for time in times if time != "Infinity"]  # as Gephi writes an open end


def _start_times(element: Element) -> list[str]:
    """Return each time at which a node or an edge appears."""
    times = []
    for spell in _spells(element):
        found = [spell.attrib[key] for key in ("start", "startopen", "timestamp") if spell.get(key)]
        found += _TIMESTAMP.findall(spell.get("timestamps", ""))
        found += _INTERVAL_START.findall(spell.get("intervals", ""))
        times += found or [_OPEN]
    return [_OPEN if time == "-Infinity" else time for time in times]  # as Gephi writes it


def _in_time_order(time: str) -> tuple[float, str]:
    """Sort GEXF's times, which are numbers or else dates with the year first."""
    return (cells.to_number(time), "") if cells.is_number(time) else (0, time)
