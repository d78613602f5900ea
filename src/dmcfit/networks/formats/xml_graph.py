"""GraphML, GEXF and XGMML, read as one stream of nodes, edges and their attributes.

The networkx readers give no line for a fault, expand entities, and do not know XGMML.
"""

from xml.sax import ContentHandler, SAXParseException
from xml.sax.handler import feature_external_ges
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from dmcfit.networks.formats.elements import ID_KEYS, Element, add_elements
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.text import Text

_KINDS = {"graphml": "GraphML", "gexf": "GEXF", "graph": "XGMML"}
_DIRECTED = {
    ("edgedefault", "directed"),
    ("defaultedgetype", "directed"),
    ("type", "directed"),
    ("directed", "true"),
    ("directed", "1"),
}


class _Handler(ContentHandler):
    def __init__(self, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.kind = ""
        self.elements: dict[str, list[Element]] = {"node": [], "edge": []}
        self.edge_defaults: dict[str, str] = {}
        self.directed = False
        self._parser = parser
        self._open: list[tuple[str, AttributesImpl, Element]] = []
        self._key_names: dict[tuple[str, str | None], str] = {}
        self._characters: list[str] = []
        self._has_graph = False

    def line(self) -> int:
        return self._parser.getLineNumber() or 1

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        prefix, _, tag = name.rpartition(":")
        element = Element(self.line())
        if not self._open:
            if tag not in _KINDS:
                fix = "export one of those, or an edge list"
                raise LineError(element.line, f"<{tag}> is not GraphML, GEXF or XGMML; {fix}")
            self.kind = _KINDS[tag]
        elif prefix and any(each[0] == "data" for each in self._open[-20:]):
            tag = name  # another program's drawing, which may have tags of the same names
        if tag in ID_KEYS:
            element.ids = tuple(map(attrs.get, ID_KEYS[tag]))
            if self.kind != "GraphML":
                own = ("label", "weight", "kind", "pid")
                element.attributes = {key: attrs[key] for key in own if key in attrs}
                if tag == "node" and (outer := self._open[-2:][0])[0] == "node":
                    element.attributes["pid"] = outer[1].get("id", "")
            self.elements[tag].append(element)
        elif tag == "graph":
            if self._has_graph:
                raise LineError(element.line, "a second or nested graph; save one flat network")
            self._has_graph = True
        elif tag == "hyperedge":
            raise LineError(element.line, "a hyperedge; the model has only edges between two nodes")
        elif tag in ("key", "attribute"):
            title = attrs.get("attr.name") or attrs.get("title") or attrs.get("id", "")
            self._key_names[self._open[-1][1].get("class", ""), attrs.get("id")] = title
        if tag in ("graph", "edge"):
            self.directed |= not _DIRECTED.isdisjoint(attrs.items())
        self._open.append((tag, attrs, element))
        self._characters.clear()

    def characters(self, content: str) -> None:
        self._characters.append(content)

    def endElement(self, name: str) -> None:
        tag, attrs, _ = self._open.pop()
        if tag not in ("data", "att", "attvalue", "default"):
            return
        _, owner_attrs, owner = self._open[-1]
        text = "".join(self._characters)
        outer_tag, outer_attrs, outer = self._open[-2:][0]
        if tag == "data":
            owner.attributes[self._key_name("", attrs.get("key", ""))] = text
        elif tag == "att" and "value" in attrs:
            owner.attributes[attrs.get("name", "")] = attrs["value"]
        elif tag == "attvalue":
            key = self._key_name(outer_tag, attrs.get("for") or attrs.get("id", ""))
            outer.attributes[key] = attrs.get("value", "")
        elif tag == "default":
            scope = outer_attrs.get("class", "")
            if (scope or owner_attrs.get("for", "all")) in ("edge", "all"):
                self.edge_defaults[self._key_name(scope, owner_attrs.get("id", ""))] = text

    def _key_name(self, scope: str, key: str) -> str:
        return self._key_names.get((scope, key), key)


def read_xml(text: Text, options: ReadOptions, notes: list[str]) -> Links:
    parser = DefusedExpatParser(forbid_external=False)  # a DOCTYPE may name a file, never fetched
    parser.setFeature(feature_external_ges, False)
    handler = _Handler(parser)
    parser.setContentHandler(handler)
    try:
        for index, chunk in enumerate(text.chunks()):
            parser.feed(chunk if index else _declaration_first(chunk))
        parser.close()
    except SAXParseException as error:
        cause = f"the XML is broken or cut short ({error.getMessage()})"
        raise LineError(error.getLineNumber() or 1, cause) from error
    except DefusedXmlException as error:
        raise LineError(handler.line(), "XML entities are not read") from error
    nodes, edges = handler.elements.values()
    if handler.kind == "GEXF" and any("weight" in edge.attributes for edge in edges):
        handler.edge_defaults.setdefault("weight", "1")  # Gephi leaves out a weight of 1
    for edge in edges:
        edge.attributes = handler.edge_defaults | edge.attributes
    links = Links(handler.kind, options, notes)
    links.directed = handler.directed
    return add_elements(links, nodes, edges)


def _declaration_first(start: str) -> str:
    """Move blank lines behind the XML declaration, where they are legal and still counted."""
    content = start.lstrip()
    if not content.startswith("<?xml"):
        return start
    return content.replace("?>", "?>" + start.removesuffix(content), 1)
