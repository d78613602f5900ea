"""Pajek.

networkx's reader merges vertices that share a label, and takes only the first partner in each
row of an *Edgeslist or *Arcslist.
"""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from dmcfit.errors import DmcfitError
from dmcfit.networks import dates
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.cells import is_link
from dmcfit.networks.formats.numbered_nodes import limit_declared_nodes, whole_number, word_rows
from dmcfit.networks.formats.zero_weights import without_zero_weights
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.table import Row
from dmcfit.networks.text import Text

_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_DEFAULT_WEIGHT = "1"
# Pajek has no name for its times, so --time takes the one that GEXF has.
_OWN_TIMES = "start"
# The times at which a vertex or a link is there, as in [1-3,5,8-*].
_TIME_SET = re.compile(r"\[([-\d*, ]+)\]")
_SPELL = re.compile(r"(\d+)(?: *- *(\d+|\*))?")


class _Section(NamedTuple):
    name: str  # in lower case, such as "*edges"
    heading: Row
    rows: list[Row]


class _Link(NamedTuple):
    source: str
    target: str
    weight: str
    line: int
    both_ways: bool
    times: str = ""
    is_ending: bool = False


class _Vertices(NamedTuple):
    """Vertices numbered from 1. In a two-mode network, the first few are of one kind."""

    total: int
    first_mode: int | None
    names: Container[str]

    def name(self, word: str, line: int) -> str:
        """Return the name of the vertex that `word` numbers."""
        if word in self.names:
            return word
        number = whole_number(word, line)  # which may have leading zeros
        if not 1 <= number <= self.total:
            raise LineError(line, f"node {number} is outside the declared range, 1 to {self.total}")
        return str(number)


def read_pajek(text: Text, options: ReadOptions, notes: list[str]) -> Links:
    """Read one network. Arcs and the entries of a matrix have directions, and edges have none."""
    options.reject("Pajek files", "score_column", "where")
    links = Links("Pajek", options, notes)
    links.has_node_ids = True
    vertices = None
    labels: dict[str, str] = {}
    vertex_rows: list[Row] = []
    found: list[_Link] = []
    has_links = False
    for section in _network_sections(text, notes):
        line = section.heading.line
        if section.name == "*vertices":
            if vertices is not None:
                raise LineError(line, "a second network; save one network in a file")
            vertices = _declare_vertices(links, section.heading, text)
            labels = _labels(vertices, section.rows)
            vertex_rows = section.rows
        elif section.name not in _LINK_SECTIONS:
            raise LineError(line, f"{quoted(section.heading.cells[0])} is not a Pajek section")
        elif vertices is None:
            raise LineError(line, "links come before any *Vertices are declared")
        else:
            read_section = _matrix_links if section.name == "*matrix" else _listed_links
            found += read_section(vertices, section)
            has_links = True
    if vertices is None or not has_links:
        raise DmcfitError("it has no *Edges or *Arcs section; is the file cut short?")
    if options.min_score is None:
        found = without_zero_weights(found, Categorical.of(link.weight for link in found), notes)
    links.directed = not all(link.both_ways for link in found)
    if any(link.times for link in found):
        found = _with_times(links, found, vertices, vertex_rows)
    for link in found:
        links.add(link.source, link.target, link.weight, link.line, both_ways=link.both_ways)
    if any(labels.values()):
        links.relabel(labels, "label")
    return links


def _with_times(
    links: Links, found: list[_Link], vertices: _Vertices, vertex_rows: list[Row]
) -> list[_Link]:
    """With --time, date the vertices, and return a row for each time that a link starts or ends."""
    if links.options.time is None:
        links.notes.append(f"To keep the times of the links, give --time {_OWN_TIMES}.")
        return found
    if links.options.time.lower() != _OWN_TIMES:
        raise DmcfitError(f"Pajek's times have no name; give --time {_OWN_TIMES}")
    rows = []
    for link in found:
        for start, end in _SPELL.findall(link.times) or [("", "*")]:
            rows.append(link._replace(times=start))
            if end != "*":
                rows.append(link._replace(times=end or start, is_ending=True))
    texts = [row.times for row in rows]
    lines = [row.line for row in rows]
    arrived = []
    for line, words in vertex_rows:
        first_spell = _SPELL.search(_time_set(words[2:]))
        if first_spell:
            arrived.append(vertices.name(words[0], line))
            texts.append(first_spell[1])
            lines.append(line)
    dates.set_times(links, Categorical.of(texts), lines, arrived)
    links.is_ending = np.array([row.is_ending for row in rows], bool)
    return rows


def _time_set(words: list[str]) -> str:
    """Return what stands between the brackets of a row's times, or else ""."""
    match = _TIME_SET.search(" ".join(words))
    return match[1] if match else ""


def _network_sections(text: Text, notes: list[str]) -> list[_Section]:
    """Return the sections, without the network's name and the data about its vertices."""
    sections: list[_Section] = []
    has_title = False
    for row in word_rows(text):
        if row.cells[0].startswith("*"):
            sections.append(_Section(row.cells[0].lower(), row, []))
        elif sections:
            sections[-1].rows.append(row)
        else:
            has_title = True
    if has_title:
        notes.append("Skipped the text above the first section.")

    kept = []
    is_node_data = False
    for section in sections:
        # Data about vertices has a *Vertices line of its own.
        is_node_data = section.name in _NODE_DATA or (is_node_data and section.name == "*vertices")
        if not is_node_data and section.name != "*network":
            kept.append(section)
    return kept


def _declare_vertices(links: Links, heading: Row, text: Text) -> _Vertices:
    """Add the vertices of "*Vertices 10", or of "*Vertices 10 4" with 4 of the first kind."""
    counts = [whole_number(word, heading.line) for word in heading.cells[1:3]]
    if not counts:
        raise LineError(heading.line, "expected the number of vertices")
    total = counts[0]
    limit_declared_nodes(total, text, heading.line)
    if len(counts) == 1 or counts[1] == 0:
        links.positions.of(map(str, range(1, total + 1)))
        return _Vertices(total, None, links.positions)
    first_mode = counts[1]
    if first_mode > total:
        raise LineError(
            heading.line, f"{first_mode} of only {total} vertices are of the first kind"
        )
    for number in range(1, total + 1):
        links.add_node(str(number), heading.line, side=0 if number <= first_mode else 1)
    return _Vertices(total, first_mode, links.positions)


def _labels(vertices: _Vertices, rows: list[Row]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for line, words in rows:
        node = vertices.name(words[0], line)
        label = words[1] if len(words) > 1 else ""
        if labels.setdefault(node, label) != label:
            raise LineError(line, f"vertex {node} is given twice, first as {quoted(labels[node])}")
    return labels


def _listed_links(vertices: _Vertices, section: _Section) -> Iterator[_Link]:
    """Read rows of two vertices and perhaps a weight, or lists of a vertex and its partners."""
    are_edges = section.name.startswith("*edges")
    are_lists = section.name.endswith("list")
    for line, words in section.rows:
        if len(words) < 2 and not are_lists:
            raise LineError(line, "a link needs two nodes; is the file cut short?")
        source = vertices.name(words[0], line)
        partners = words[1:] if are_lists else words[1:2]
        has_weight = not are_lists and len(words) > 2 and not words[2].startswith("[")
        weight = words[2] if has_weight else _DEFAULT_WEIGHT
        times = _time_set(words[2:])
        for partner in partners:
            target = vertices.name(partner, line)
            yield _Link(source, target, weight, line, both_ways=are_edges, times=times)


def _matrix_links(vertices: _Vertices, section: _Section) -> Iterator[_Link]:
    """Read a square matrix or, in a two-mode network, one of the first kind by the second."""
    if vertices.first_mode is None:
        row_count = vertices.total
        first_column = 1
    else:
        row_count = vertices.first_mode
        first_column = vertices.first_mode + 1
    column_count = vertices.total - first_column + 1
    entries = [(line, word) for line, words in section.rows for word in words]
    if len(entries) != row_count * column_count:
        cause = f"the matrix has {len(entries)} entries, not {row_count * column_count}"
        raise LineError(section.heading.line, cause)
    for index, (line, entry) in enumerate(entries):
        if is_link(entry, line):
            row, column = divmod(index, column_count)
            yield _Link(str(1 + row), str(first_column + column), entry, line, both_ways=False)
