"""Pajek. The networkx reader merges nodes that share a label, and skips lists and matrices."""

from dmcfit.errors import DmcfitError
from dmcfit.networks.cells import is_link
from dmcfit.networks.formats.numbered_nodes import NumberedLinks, whole_number, word_rows
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.table import Row
from dmcfit.networks.text import Text

_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: Text, options: ReadOptions, notes: list[str]) -> Links:
    options.reject("Pajek files", "score_column", "where")
    links = NumberedLinks("Pajek", options, notes)
    has_links = is_node_data = links.directed = False
    for (line, heading), rows in _sections(text, notes):
        section = heading[0].lower()
        # Data about nodes has a *Vertices line of its own.
        is_node_data = section in _NODE_DATA or (is_node_data and section == "*vertices")
        if is_node_data or section == "*network":
            continue
        if section == "*vertices":
            if links.count:
                raise LineError(line, "a second network; save one network in a file")
            links.declare(whole_number("".join(heading[1:2]), line), text, line)
            if len(heading) > 2:
                raise LineError(line, "a two-mode network; save it as a one-mode network")
            labels = _labels(links, rows)
        elif section not in _LINK_SECTIONS:
            raise LineError(line, f"{quoted(heading[0])} is not a Pajek section")
        elif not links.count:
            raise LineError(line, "links come before any *Vertices are declared")
        else:
            has_links = True
            links.directed |= bool(rows) and section.startswith("*arcs")
            if section == "*matrix":
                _add_matrix(links, rows, line)
            else:
                _add_rows(links, rows, as_lists=section.endswith("list"))
    if not has_links:
        raise DmcfitError("it has no *Edges or *Arcs section; is the file cut short?")
    if any(labels.values()):
        links.relabel(labels, "label")
    return links


def _sections(text: Text, notes: list[str]) -> list[tuple[Row, list[Row]]]:
    sections: list[tuple[Row, list[Row]]] = []
    has_title = False
    for row in word_rows(text):
        if row.cells[0].startswith("*"):
            sections.append((row, []))
        elif sections:
            sections[-1][1].append(row)
        else:
            has_title = True
    if has_title:
        notes.append("Skipped the text above the first section.")
    return sections


def _labels(links: NumberedLinks, rows: list[Row]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for line, words in rows:
        node, label = links.node(words[0], line), "".join(words[1:2])
        if labels.setdefault(node, label) != label:
            raise LineError(line, f"vertex {node} is given twice, first as {quoted(labels[node])}")
    return labels


def _add_rows(links: NumberedLinks, rows: list[Row], *, as_lists: bool) -> None:
    for line, words in rows:
        if len(words) < 2 and not as_lists:
            raise LineError(line, "a link needs two nodes; is the file cut short?")
        ends = words if as_lists else words[:2]
        source, *targets = (links.node(end, line) for end in ends)
        weight = "1" if as_lists or len(words) == 2 else words[2]  # Pajek's default is 1
        for target in targets:
            links.add(source, target, weight, line)


def _add_matrix(links: NumberedLinks, rows: list[Row], heading_line: int) -> None:
    count = links.count
    entries = [(line, word) for line, words in rows for word in words]
    if len(entries) != count**2:
        raise LineError(heading_line, f"the matrix has {len(entries)} entries, not {count**2}")
    for index, (line, entry) in enumerate(entries):
        if is_link(entry, line):
            links.add(str(index // count + 1), str(index % count + 1), entry, line)
