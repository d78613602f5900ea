"""Read a table that is a matrix: of one kind of node, or of two, such as baits by preys."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from dmcfit.networks.cells import (
    all_numbers,
    are_row_numbers,
    is_infinity,
    is_link,
    numeral,
    to_number,
)
from dmcfit.networks.formats.matrix_layout import Layout, find_layout
from dmcfit.networks.links import Links, composed
from dmcfit.networks.messages import LineError, counted, first_few, quoted
from dmcfit.networks.placed.weights import refuse_full_matrix, refuse_negative
from dmcfit.networks.tables.table import Table
from dmcfit.networks.tables.titles import skip_titles

# Most entries are one of these, and need no parsing.
_COMMON_ZEROS = frozenset({"0", "0.0", ""})
_TWO_MODE_ADVICE = (
    "If rows and columns are different nodes, such as baits and preys, give --format two-mode"
)


class _Entry(NamedTuple):
    row: int
    column: int
    score: str
    line: int


def read_matrix(table: Table) -> Links:
    """Read a table in which any entry other than 0 links its row's node to its column's."""
    options = table.options
    options.reject("adjacency matrices", "columns", "score_column", "where")
    start = skip_titles(table)
    top_line = table.sample[start].line
    has_header = table.has_header or options.header
    is_two_mode = options.format == "two-mode" or bool(options.two_mode)
    layout = find_layout(table.sample[start:], has_header, is_two_mode=is_two_mode)
    labels, entries = _read_rows(table, layout, start + 1 if layout.has_header else start)

    if is_two_mode:
        links = Links("a two-mode matrix", options, table.notes)
        row_names = labels if layout.has_labels else [str(row + 1) for row in range(len(labels))]
        column_names = layout.names
        links.two_mode = _are_two_kinds(row_names, column_names, options.two_mode, top_line)
        links.kinds = ("row", "column")
    else:
        links = Links("an adjacency matrix", options, table.notes)
        _check_square(labels, layout, top_line)
        row_names, column_names = _match_names(labels, layout, top_line)
        pairs = {(row_names[entry.row], column_names[entry.column]) for entry in entries}
        # A symmetric matrix lists each link both ways already, so it counts as saying nothing.
        if any((target, source) not in pairs for source, target in pairs):
            links.directed = True
        if not options.needs_scores:
            _refuse_full(entries, row_names, column_names)
        if options.is_placed:
            between = [each for each in entries if row_names[each.row] != column_names[each.column]]
            refuse_negative([to_number(entry.score) for entry in between], options)

    links.is_matrix = True
    for side, names in enumerate((row_names, column_names)):
        for name, count in Counter(names).items():
            links.add_node(name, top_line, side=side if links.two_mode else None)
            if count > 1 or not name:
                raise LineError(
                    top_line, f"the matrix has a blank or repeated name, {quoted(name)}"
                )
    for entry in entries:
        links.add(row_names[entry.row], column_names[entry.column], entry.score, entry.line)
    table.notes.append(_naming(layout))
    table.notes.append("Every entry other than 0 is a link; blank and missing entries are not.")
    return links


def _read_rows(table: Table, layout: Layout, start: int) -> tuple[list[str], list[_Entry]]:
    """Return each row's label, which may be empty, and the entries that are links."""
    width = layout.entries.stop
    labels: list[str] = []
    entries = []
    for row in table.rows_from(start):
        if len(row.cells) < width or row.extent > width:
            cells = counted(len(row.cells), "cell")
            raise LineError(row.line, f"{cells} in a matrix that is {width} wide")
        for column, cell in enumerate(row.cells[layout.entries]):
            if cell in _COMMON_ZEROS:
                continue
            if column == len(labels) and is_infinity(cell):
                continue  # Fisher's z of a node's correlation with itself
            if is_link(cell, row.line):
                entries.append(_Entry(len(labels), column, numeral(cell), row.line))
        labels.append(row.cells[layout.entries.start - 1] if layout.has_labels else "")
    return labels, entries


def _refuse_full(entries: list[_Entry], row_names: list[str], column_names: list[str]) -> None:
    """Refuse a square matrix in which every pair has a weight."""
    n = len(row_names)
    if len(entries) < n * (n - 1) // 2:  # the usual case, which needs no arrays
        return
    row_of = {composed(name): row for row, name in enumerate(row_names)}
    pairs = [(entry.row, row_of[composed(column_names[entry.column])]) for entry in entries]
    refuse_full_matrix(np.reshape(pairs, (-1, 2)), [entry.score for entry in entries], n)


def _are_two_kinds(rows: list[str], columns: list[str], two_mode: bool | None, line: int) -> bool:
    """Tell whether a row and a column are different nodes even where they have the same name."""
    if two_mode is not None:
        return two_mode
    shared = sorted(set(rows) & set(columns))
    if not shared or (are_row_numbers(rows) and are_row_numbers(columns)):
        return True
    if all_numbers(shared):
        raise LineError(
            line,
            f"rows and columns share the numbers {first_few(shared)}; give --two-mode if they are "
            "numbered apart, or --one-mode if a number is the same node in both",
        )
    return False  # as a protein may be both a bait and a prey


def _check_square(labels: list[str], layout: Layout, line: int) -> None:
    if len(labels) == len(layout.names):
        return
    advice = _TWO_MODE_ADVICE
    if not (layout.has_header and layout.has_labels):
        advice = "For an edge list, give --format edge-list, and for two kinds of node --two-mode"
    raise LineError(
        line,
        f"an adjacency matrix is square, but this has {counted(len(labels), 'row')} and "
        f"{counted(len(layout.names), 'column')}; is it cut short? {advice}",
    )


def _match_names(labels: list[str], layout: Layout, line: int) -> tuple[list[str], list[str]]:
    """Return the nodes of a square matrix's rows and columns, of which one may only be numbered."""
    names = layout.names
    if not layout.has_labels:
        return names, names
    if set(map(composed, labels)) == set(map(composed, names)):
        return labels, names
    # R heads unnamed columns V1, V2 or X1, X2.
    are_numbered = are_row_numbers([name.lstrip("VX") for name in names])
    if are_numbered or _are_respelled(labels, names):
        return labels, labels
    if are_row_numbers(labels):
        return names, names
    known = set(names)
    strays = [label for label in labels if label not in known] or labels
    raise LineError(
        line,
        f"the rows and columns of an adjacency matrix name the same nodes, but these "
        f"differ at {quoted(strays[0])}. {_TWO_MODE_ADVICE}",
    )


def _are_respelled(labels: list[str], names: list[str]) -> bool:
    """Tell whether the column names are the row names as R mends them: HLA.A for HLA-A."""
    for label, name in zip(labels, names, strict=True):
        mended = re.sub(r"[^\w.]", ".", label.lower())
        if name.lower() not in (mended, f"x{mended}"):
            return False
    return True


def _naming(layout: Layout) -> str:
    if layout.has_header and layout.has_labels:
        return "Nodes are named by the first row and column."
    if layout.has_header:
        return "Nodes are named by the first row."
    if layout.has_labels:
        return "Nodes are named by the first column."
    return "Nodes are numbered from 1."
