"""Adjacency matrices, with or without names for their rows and columns."""

import re
from collections import Counter
from dataclasses import dataclass

from dmcfit.networks.entries import entry_value, is_link, numeral
from dmcfit.networks.links import Links
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.matrix_shape import has_column_names, left_margin
from dmcfit.networks.tables.table import (
    Row,
    Table,
    column,
    counts_rows,
    usual_width,
)
from dmcfit.networks.tables.titles import skip_titles
from dmcfit.networks.tables.workbook import DATE_FOR_NAME, DATE_MARK
from dmcfit.networks.wording import LineError, counted, quoted

_COMMON_ZEROS = frozenset({"0", "0.0", ""})
_TWO_MODE = (
    "If rows and columns are different nodes, such as baits and preys, give --format two-mode"
)


@dataclass(frozen=True)
class _Frame:
    """The names of the columns, the cells that they head, and which sides have names."""

    names: list[str]
    entries: slice
    has_header: bool
    has_labels: bool


def read_matrix(table: Table, options: ReadOptions, notes: list[str]) -> Links:
    """Read a table in which any entry other than 0 links its row's node to its column's."""
    options.reject("adjacency matrices", "columns", "score_column", "where")
    is_two_mode = options.format == "two-mode"
    start = skip_titles(table, options, notes)
    top = table.sample[start].line
    frame = _find_frame(table.sample[start:], table.has_names or options.header)
    if is_two_mode and not (frame.has_header and frame.has_labels):
        raise LineError(top, "a two-mode matrix needs names for its rows and for its columns")
    hint = (
        _TWO_MODE
        if frame.has_header and frame.has_labels
        else "For an edge list, give --format edge-list"
    )
    labels: list[str] = []
    entries: list[tuple[int, int, str, int]] = []
    for row in table.rows_from(start + frame.has_header):
        if len(row.cells) < frame.entries.stop or row.extent > frame.entries.stop:
            cells = counted(len(row.cells), "cell")
            raise LineError(row.line, f"{cells} in a matrix that is {frame.entries.stop} wide")
        label = row.cells[frame.entries.start - 1] if frame.has_labels else ""
        entries.extend(
            (len(labels), at, numeral(entry), row.line)
            for at, entry in enumerate(row.cells[frame.entries])
            if entry not in _COMMON_ZEROS and is_link(entry, row.line)
        )
        labels.append(label)
    if len(labels) != len(frame.names) and not is_two_mode:
        raise LineError(
            top,
            f"an adjacency matrix is square, but this has {counted(len(labels), 'row')} and "
            f"{counted(len(frame.names), 'column')}; is it cut short? {hint}",
        )
    row_names, column_names = (
        (labels, frame.names) if is_two_mode else _match_names(labels, frame, top)
    )
    for names in (row_names, column_names):
        _check_names(names, top)
    links = Links(scored=options.min_score is not None)
    for name in (*row_names, *column_names):
        links.add_node(name)
    for row_index, column_index, entry, line in entries:
        links.add(row_names[row_index], column_names[column_index], entry, line)
    pairs = {(row_names[one], column_names[other]) for one, other, _, _ in entries}
    links.directed = not is_two_mode and any(
        (target, source) not in pairs for source, target in pairs
    )
    sides = [
        side
        for side, is_named in (("row", frame.has_header), ("column", frame.has_labels))
        if is_named
    ]
    notes.append(
        f"Nodes are named by the first {' and '.join(sides)}."
        if sides
        else "Nodes are numbered from 1."
    )
    notes.append("Every entry other than 0 is a link; blank and missing entries are not.")
    return links


def _find_frame(rows: list[Row], has_header: bool | None) -> _Frame:
    first = rows[0]
    margin = left_margin(rows)
    is_short = len(first.cells) == usual_width(rows) - 1
    if has_header is None:
        has_header = has_column_names(rows)
    body = rows[has_header:]
    labels = column(body, margin)
    has_labels = None in set(map(entry_value, labels))
    if not has_header:
        width = max(row.extent for row in rows)
        has_labels |= len(body) == width - margin - 1 and counts_rows(labels)
        names = [str(number + 1) for number in range(width - margin - has_labels)]
        return _Frame(names, slice(margin + has_labels, width), False, has_labels)
    heads = [""] * is_short + first.cells[margin : first.extent]
    are_listed = len(heads) > len(body) == len(set(labels)) and set(labels) <= set(heads[1:])
    has_labels |= not heads[0] or are_listed
    entries = slice(margin + has_labels, margin + len(heads))
    return _Frame(heads[has_labels:], entries, True, has_labels)


def _match_names(labels: list[str], frame: _Frame, line: int) -> tuple[list[str], list[str]]:
    """Return the node of each row and of each column."""
    names = frame.names
    if not frame.has_labels:
        labels = names
    elif set(labels) != set(names):
        if counts_rows([name.lstrip("VX") for name in names]) or _are_respelled(labels, names):
            names = labels
        elif counts_rows(labels):
            labels = names
        else:
            stray = next((name for name in labels if name not in set(names)), labels[0])
            raise LineError(
                line,
                f"the rows and columns of an adjacency matrix name the same nodes, but these "
                f"differ at {quoted(stray)}. {_TWO_MODE}",
            )
    return labels, names


def _check_names(names: list[str], line: int) -> None:
    for name, count in Counter(names).items():
        if name.startswith(DATE_MARK):
            raise LineError(line, DATE_FOR_NAME)
        if count > 1 or not name:
            raise LineError(line, f"the matrix has a blank or repeated name, {quoted(name)}")


def _are_respelled(labels: list[str], names: list[str]) -> bool:
    """Tell whether the column names are the row names as R mends them: HLA.A for HLA-A."""
    mended = (re.sub(r"[^\w.]", ".", label.lower()) for label in labels)
    pairs = zip(mended, map(str.lower, names), strict=True)
    return all(name in (label, f"x{label}") for label, name in pairs)
