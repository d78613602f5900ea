"""GraphML, read as a stream so that faults have line numbers and the namespace is optional."""

from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from dmcfit.networks.formats.attributed import Element, link_elements
from dmcfit.networks.links import Links
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.text import Text
from dmcfit.networks.wording import LineError


class _Handler(ContentHandler):
    def __init__(self, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.nodes: list[Element] = []
        self.edges: list[Element] = []
        self.edge_defaults: dict[str, str] = {}
        self.directed = False
        self._parser = parser
        self._open: list[tuple[str, AttributesImpl, Element]] = []
        self._key_names: dict[str | None, str] = {}
        self._characters: list[str] = []
        self._has_graph = False

    def line(self) -> int:
        return self._parser.getLineNumber() or 1

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag, element = name.removeprefix("graphml:"), Element(self.line())
        if not self._open and tag != "graphml":
            raise LineError(element.line, f"<{tag}> is not GraphML; export GraphML or an edge list")
        if tag == "node":
            element.ids = (attrs.get("id"),)
            self.nodes.append(element)
        elif tag == "edge":
            element.ids = (attrs.get("source"), attrs.get("target"))
            self.edges.append(element)
            self.directed |= attrs.get("directed") == "true"
        elif tag == "key":
            self._key_names[attrs.get("id")] = attrs.get("attr.name") or attrs.get("id", "")
        elif tag == "graph":
            if self._has_graph:
                raise LineError(element.line, "a second or nested graph; save one flat network")
            self._has_graph = True
            self.directed |= attrs.get("edgedefault") == "directed"
        elif tag == "hyperedge":
            raise LineError(element.line, "a hyperedge; the model has only edges between two nodes")
        self._open.append((tag, attrs, element))
        self._characters.clear()

    def characters(self, content: str) -> None:
        self._characters.append(content)

    def endElement(self, name: str) -> None:
        tag, attrs, _ = self._open.pop()
        if tag not in ("data", "default"):
            return
        _, owner_attrs, owner = self._open[-1]
        value = "".join(self._characters)
        if tag == "data":
            key = attrs.get("key", "")
            owner.attributes[self._key_names.get(key, key)] = value
        elif owner_attrs.get("for", "all") in ("edge", "all"):
            self.edge_defaults[self._key_names.get(owner_attrs.get("id"), "")] = value


def read_graphml(text: Text, options: ReadOptions, notes: list[str]) -> Links:
    """Read the one graph of a GraphML file."""
    parser = DefusedExpatParser()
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
        raise LineError(handler.line(), "XML entities and outside files are not read") from error
    for edge in handler.edges:
        edge.attributes = handler.edge_defaults | edge.attributes
    links = link_elements(handler.nodes, handler.edges, options, notes)
    links.directed = handler.directed
    return links


def _declaration_first(start: str) -> str:
    """Move blank lines behind the XML declaration, where they are legal and still counted."""
    content = start.lstrip()
    if not content.startswith("<?xml"):
        return start
    return content.replace("?>", "?>" + start.removesuffix(content), 1)
