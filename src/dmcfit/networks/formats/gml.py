"""GML. The networkx reader refuses repeated edges and non-ASCII text, and converts names."""

import html
import re
from collections.abc import Iterator

from dmcfit.errors import DmcfitError
from dmcfit.networks.formats.elements import ID_KEYS, Element, add_elements
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.text import Text

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")


def read_gml(text: Text, options: ReadOptions, notes: list[str]) -> Links:
    found: dict[str, list[Element]] = {"graph": [], "node": [], "edge": []}
    for path, block in _blocks(text):
        if path in (("graph",), ("graph", "node"), ("graph", "edge")):
            block.ids = tuple(block.attributes.pop(key, None) for key in ID_KEYS.get(path[-1], ()))
            found[path[-1]].append(block)
        elif path[-1] in ("node", "edge") and path[-2:-1] in ((), ("node",), ("edge",)):
            raise LineError(block.line, f"this {path[-1]} is misplaced; check the brackets above")
    graphs, nodes, edges = found.values()
    if not graphs:
        raise DmcfitError("it has no 'graph [ ... ]' block, so it is not GML; check --format")
    if len(graphs) > 1:
        raise LineError(graphs[1].line, "a second graph; save one network in a file")
    links = Links("GML", options, notes)
    links.directed = graphs[0].attributes.get("directed") == "1"
    return add_elements(links, nodes, edges)


def _blocks(text: Text) -> Iterator[tuple[tuple[str, ...], Element]]:
    """Yield each bracketed block as it closes, with its key and its parent's key."""
    keys: list[str] = []
    blocks = [Element(1)]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and keys:
            yield tuple(keys[-2:]), blocks.pop()
            keys.pop()
            continue
        if not (key[0].isalpha() or key[0] == "_"):
            raise LineError(line, f"expected a GML key, not {quoted(key)}")
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise LineError(line, f"{quoted(key)} has no value; the file is broken or cut short")
        if value == "[":
            keys.append(key.lower())
            blocks.append(Element(line))
        else:
            key = key.lower() if key.lower() in ("id", "source", "target", "directed") else key
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.strip('"'))
            blocks[-1].attributes.setdefault(key, value)
    if keys:
        raise LineError(blocks[-1].line, f"'{keys[-1]} [' is never closed; is the file cut short?")


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer("".join(text.chunks())):
        token = match[0]
        if token == '"':
            raise LineError(line, "a quotation mark is never closed")
        if token[0] not in "\n#":
            yield line, token
        line += token.count("\n")
