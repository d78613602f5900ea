"""The JSON that Cytoscape, NDEx, networkx, D3 and VOSviewer write.

Their readers in networkx add undeclared nodes in silence, and none of them knows CX.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.networks.formats.elements import ID_KEYS, Element, add_elements
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.text import Text

Record = dict[str, Any]
Parts = tuple[str, list[Record], list[Record]]

_UNKNOWN = (
    "this JSON is not a network that dmcfit knows; it reads Cytoscape's JSON, CX and CX2, "
    "VOSviewer's, and networkx's node-link and adjacency JSON"
)


def read_json(text: Text, options: ReadOptions, notes: list[str]) -> Links:
    try:
        # Numbers stay as they are written, like all names.
        document = json.loads("".join(text.chunks()), parse_int=str, parse_float=str)
        kind, node_records, edge_records = _parts(document)
        nodes = _elements(node_records, "node")
        edges = _elements(edge_records, "edge")
    except json.JSONDecodeError as error:
        raise LineError(error.lineno, f"the JSON is broken or cut short ({error.msg})") from error
    except (AttributeError, LookupError, TypeError, RecursionError, UnicodeError) as error:
        raise DmcfitError(_UNKNOWN) from error
    _resolve_positions(nodes, edges)
    links = Links(kind, options, notes)
    links.directed = isinstance(document, dict) and document.get("directed") is True
    return add_elements(links, nodes, edges)


def _parts(document: Any) -> Parts:
    if isinstance(document, list) and not any("data" in part for part in document):
        return _cx(document)
    if isinstance(document, list) or "elements" in document:
        return _cytoscape(document if isinstance(document, list) else document["elements"])
    if "items" in (inner := document.get("network", ())):
        edges = [{key.removesuffix("_id"): link[key] for key in link} for link in inner["links"]]
        return "VOSviewer's JSON", inner["items"], edges
    nodes = [node if isinstance(node, dict) else {"id": node} for node in document["nodes"]]
    if any("id" not in node and "data" in node for node in nodes):
        return _cytoscape(document)
    if "adjacency" in document:
        if len(nodes) != len(document["adjacency"]):
            raise DmcfitError("its lists 'nodes' and 'adjacency' differ in length")
        edges = [
            partner | {"source": node["id"], "target": partner["id"]}
            for node, partners in zip(nodes, document["adjacency"], strict=True)
            for partner in partners
        ]
        return "networkx's adjacency JSON", nodes, edges
    edges = document["links" if "links" in document else "edges"]
    nodes = [{"id": node.get("name", node.get("key"))} | node for node in nodes]
    return "node-link JSON", nodes, edges


def _cytoscape(elements: Any) -> Parts:
    if isinstance(elements, dict):
        nodes = [element["data"] for element in elements["nodes"]]
        edges = [element["data"] for element in elements.get("edges", [])]
    else:
        records = [element["data"] for element in elements]
        nodes = [record for record in records if not {"source", "target"} <= set(record)]
        edges = [record for record in records if {"source", "target"} <= set(record)]
    return "Cytoscape's JSON", nodes, edges


def _cx(fragments: list[Record]) -> Parts:
    aspects: dict[str, list[Record]] = defaultdict(list)
    for fragment in fragments:
        for name, entries in fragment.items():
            aspects[name] += entries if isinstance(entries, list) else []
    if "nodes" not in aspects:
        raise DmcfitError(_UNKNOWN)
    if len(aspects["cySubNetworks"]) > 1:
        raise DmcfitError("it holds a collection of networks; export one of them")
    is_second = "CXVersion" in aspects
    id_key, records = ("id", _cx2_records) if is_second else ("@id", _cx1_records)
    nodes = [record | {"id": entry.get(id_key)} for entry, record in records(aspects, "node")]
    groups = {group.get(id_key) for group in aspects["cyGroups"]}
    nodes = [node | {"gid": node["id"]} if node["id"] in groups else node for node in nodes]
    edges = [
        record | {"source": entry.get("s"), "target": entry.get("t")}
        for entry, record in records(aspects, "edge")
    ]
    return "CX2" if is_second else "CX", nodes, edges


def _cx1_records(aspects: dict[str, list[Record]], kind: str) -> Iterator[tuple[Record, Record]]:
    """Yield each entry and its attributes, which CX lists apart."""
    attributes: dict[Any, Record] = defaultdict(dict)
    for entry in aspects[f"{kind}Attributes"]:
        for owner in entry["po"] if isinstance(entry["po"], list) else [entry["po"]]:
            attributes[owner][entry["n"]] = entry.get("v")
    for entry in aspects[f"{kind}s"]:
        own = {"name": entry.get("n"), "interaction": entry.get("i")}
        yield entry, own | attributes[entry.get("@id")]


def _cx2_records(aspects: dict[str, list[Record]], kind: str) -> Iterator[tuple[Record, Record]]:
    """Do the same for CX2, whose attributes may have short names and defaults."""
    names, defaults = {}, {}
    for declarations in aspects["attributeDeclarations"]:
        for name, declared in declarations.get(f"{kind}s", {}).items():
            names[declared.get("a", name)] = name
            defaults[name] = declared.get("v")
    for entry in aspects[f"{kind}s"]:
        given = entry.get("v", {})
        yield entry, defaults | {names.get(key, key): given[key] for key in given}


def _elements(records: list[Record], kind: str) -> list[Element]:
    elements = []
    for number, record in enumerate(records, 1):
        cells = {key: _text(value) for key, value in record.items() if value is not None}
        ids = tuple(cells.pop(key, None) for key in ID_KEYS[kind])
        elements.append(Element(f"{kind} {number}", ids, cells))
    return elements


def _text(value: Any) -> str:
    if isinstance(value, dict) and "id" in value:  # D3 puts the whole node at an edge's end
        return _text(value["id"])
    text = "|".join(map(_text, value)) if isinstance(value, list) else str(value)
    return text if text.isascii() else text.encode().decode()  # refuses half a surrogate pair


def _resolve_positions(nodes: list[Element], edges: list[Element]) -> None:
    """D3 and early networkx name an edge's ends by their places in the list of nodes."""
    ends = {end for edge in edges for end in edge.ids}
    places = {str(place): node.ids[0] for place, node in enumerate(nodes)}
    if not ends <= set(places.values()) and ends <= set(places):
        if any(name and name.isdecimal() for name in places.values()):
            return  # with numeric ids, an undeclared node is as likely
        for edge in edges:
            edge.ids = tuple(places[str(end)] for end in edge.ids)
