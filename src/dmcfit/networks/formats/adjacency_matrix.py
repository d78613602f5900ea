"""Recognise and read adjacency matrices, with or without names for their rows and columns."""

import re
from collections import Counter
from typing import NamedTuple

from dmcfit.networks.cells import (
    all_numbers,
    are_alike,
    are_row_numbers,
    entry_value,
    is_fraction,
    is_link,
    mostly,
    numeral,
)
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, counted, quoted
from dmcfit.networks.tables.column_headings import is_named_header
from dmcfit.networks.tables.table import SAMPLE_ROWS, Row, Table, column, usual_width
from dmcfit.networks.tables.titles import MAX_TITLE_LINES, count_titles, skip_titles

_BINARY = ("0", "1")
_COMMON_ZEROS = frozenset({"0", "0.0", ""})
_TWO_MODE = (
    "If rows and columns are different nodes, such as baits and preys, give --format two-mode"
)


class _Layout(NamedTuple):
    """The names of the columns, the cells that they head, and which sides have names."""

    names: list[str]
    entries: slice
    has_header: bool
    has_labels: bool


def read_matrix(table: Table) -> Links:
    """Read a table in which any entry other than 0 links its row's node to its column's."""
    options, notes = table.options, table.notes
    options.reject("adjacency matrices", "columns", "score_column", "where")
    is_two_mode = options.format == "two-mode"
    start = skip_titles(table)
    top = table.sample[start].line
    layout = _find_layout(table.sample[start:], table.has_header or options.header)
    is_named = layout.has_header and layout.has_labels
    if is_two_mode and not is_named:
        raise LineError(top, "a two-mode matrix needs names for its rows and for its columns")
    hint = _TWO_MODE if is_named else "For an edge list, give --format edge-list"
    labels: list[str] = []
    entries: list[tuple[int, int, str, int]] = []
    for row in table.rows_from(start + layout.has_header):
        if len(row.cells) < layout.entries.stop or row.extent > layout.entries.stop:
            cells = counted(len(row.cells), "cell")
            raise LineError(row.line, f"{cells} in a matrix that is {layout.entries.stop} wide")
        label = row.cells[layout.entries.start - 1] if layout.has_labels else ""
        entries.extend(
            (len(labels), at, numeral(entry), row.line)
            for at, entry in enumerate(row.cells[layout.entries])
            if entry not in _COMMON_ZEROS and is_link(entry, row.line)
        )
        labels.append(label)
    if len(labels) != len(layout.names) and not is_two_mode:
        raise LineError(
            top,
            f"an adjacency matrix is square, but this has {counted(len(labels), 'row')} and "
            f"{counted(len(layout.names), 'column')}; is it cut short? {hint}",
        )
    row_names, column_names = (
        (labels, layout.names) if is_two_mode else _match_names(labels, layout, top)
    )
    links = Links("a two-mode matrix" if is_two_mode else "an adjacency matrix", options, notes)
    for names in (row_names, column_names):
        for name, count in Counter(names).items():
            links.add_node(name, top)
            if count > 1 or not name:
                raise LineError(top, f"the matrix has a blank or repeated name, {quoted(name)}")
    for row_index, column_index, entry, line in entries:
        links.add(row_names[row_index], column_names[column_index], entry, line)
    pairs = {(row_names[one], column_names[other]) for one, other, _, _ in entries}
    links.directed = not is_two_mode and any(pair[::-1] not in pairs for pair in pairs)
    if sides := " and ".join(["row"] * layout.has_header + ["column"] * layout.has_labels):
        notes.append(f"Nodes are named by the first {sides}.")
    else:
        notes.append("Nodes are numbered from 1.")
    notes.append("Every entry other than 0 is a link; blank and missing entries are not.")
    return links


def _find_layout(rows: list[Row], has_header: bool | None) -> _Layout:
    first = rows[0]
    margin = _left_margin(rows)
    is_short = len(first.cells) == usual_width(rows) - 1
    if has_header is None:
        has_header = _has_header(rows)
    body = rows[has_header:]
    labels = column(body, margin)
    has_labels = None in set(map(entry_value, labels))
    if not has_header:
        width = max(row.extent for row in rows)
        has_labels |= len(body) == width - margin - 1 and are_row_numbers(labels)
        names = [str(number + 1) for number in range(width - margin - has_labels)]
        return _Layout(names, slice(margin + has_labels, width), False, has_labels)
    heads = [""] * is_short + first.cells[margin : first.extent]
    are_listed = len(heads) > len(body) == len(set(labels)) and set(labels) <= set(heads[1:])
    has_labels |= not heads[0] or are_listed
    entries = slice(margin + has_labels, margin + len(heads))
    return _Layout(heads[has_labels:], entries, True, has_labels)


def _match_names(labels: list[str], layout: _Layout, line: int) -> tuple[list[str], list[str]]:
    names = layout.names
    if set(labels) == set(names) and layout.has_labels:
        return labels, names
    are_numbered = are_row_numbers([name.lstrip("VX") for name in names])
    if layout.has_labels and (are_numbered or _are_respelled(labels, names)):
        return labels, labels
    if not layout.has_labels or are_row_numbers(labels):
        return names, names
    stray = next((name for name in labels if name not in set(names)), labels[0])
    raise LineError(
        line,
        f"the rows and columns of an adjacency matrix name the same nodes, but these "
        f"differ at {quoted(stray)}. {_TWO_MODE}",
    )


def _are_respelled(labels: list[str], names: list[str]) -> bool:
    """Tell whether the column names are the row names as R mends them: HLA.A for HLA-A."""
    mended = (re.sub(r"[^\w.]", ".", label.lower()) for label in labels)
    pairs = zip(mended, map(str.lower, names), strict=True)
    return all(name in (label, f"x{label}") for label, name in pairs)


def _values(rows: list[Row], start: int) -> set[float | None]:
    return set(map(entry_value, {cell for row in rows for cell in row.cells[start:]}))


def is_matrix(table: Table) -> bool:
    """Tell a matrix from an edge list, and refuse a table that could well be either."""
    rows = table.sample[count_titles(table) :]
    margin = _left_margin(rows)
    if all(row.extent < margin + 2 for row in rows[1:]):
        return False
    rows = [Row(row.line, row.cells[margin:]) for row in rows]
    first, *body = rows
    labels, entries, names = column(body, 0), column(body, 1), first.filled
    if len(set(labels) & set(names)) > max(3, len(body) // 2) and not all_numbers(names):
        # Rows and columns share names: a matrix, unless the first row lists a hub's neighbours.
        return not entries or mostly(lambda cell: entry_value(cell) is not None, entries)
    inner = (column(body, at) for at in range(1, min(first.extent, 9)))
    is_binary = all(mostly(_BINARY.__contains__, cells) for cells in inner)
    if first.extent > 3 and len(body) > 2 and is_binary:
        return not is_named_header(first, body) or first.extent > 4
    if None in _values(body[:3], 1):
        return False
    has_header = table.has_header or table.options.header or _has_header(rows)
    values = _values(body, 1)
    if not has_header:
        if None not in _values(rows, 0):
            return _is_bare_matrix(rows)
        return first.extent > 3 and values <= {0, 1}
    if _has_numbered_header(rows):
        return True
    if 1 < len(labels) <= len(names) and set(labels) <= set(names):
        # pandas gives an edge list without names the same numbers on its rows and columns.
        is_clear = len(body) > 3 or not are_row_numbers(labels)
        return is_clear or values <= {0, 1} or (0 in values and _is_symmetric(body, 1))
    are_typical = mostly(lambda cell: cell in _BINARY or is_fraction(cell), entries)
    if len(names) < 3 or (is_named_header(first, body) and not (are_typical and len(names) > 4)):
        return False
    is_square = _has_rows(body, len(names)) or _has_rows(body, len(names) - 1)
    if values <= {0, 1} or (is_square and len(names) > 3 and 0 in values and None not in values):
        return True
    # Numbers with names above and beside them are a two-mode matrix, if the names are alike.
    is_labelled = len(set(labels)) == len(body) and not all_numbers(labels)
    return is_labelled and None not in values and are_alike(names[1:], labels)


def _has_rows(sample: list[Row], count: int) -> bool:
    """Tell whether there are `count` rows, as far as a sample less its titles can show."""
    return len(sample) == count or SAMPLE_ROWS - MAX_TITLE_LINES <= len(sample) < count


def _left_margin(rows: list[Row]) -> int:
    """Count the empty columns that a spreadsheet has left of the table."""
    return min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)


def _has_header(rows: list[Row]) -> bool:
    first, margin, labels = rows[0], _left_margin(rows), column(rows[1:], 0)
    repeats_labels = len(labels) > 2 and labels == first.cells[1 : len(labels) + 1]
    return (
        len(first.cells) == usual_width(rows) - 1
        or not first.cells[margin]
        or None in _values([first], margin + 1)
        or (entry_value(first.cells[margin]) is None and repeats_labels)
        or _has_numbered_header(rows)
    )


def _has_numbered_header(rows: list[Row]) -> bool:
    """Tell whether a square of numbers has a row above it that numbers its columns."""
    first, *body = rows
    is_square = _has_rows(body, first.extent)
    if not is_square or first.extent < 3 or len(set(first.filled)) < first.extent:
        return False
    are_entries = all(value is not None and abs(value) <= 1 for value in _values(body, 0))
    return are_entries or (first.extent > 3 and are_row_numbers(first.filled))


def _is_bare_matrix(rows: list[Row]) -> bool:
    width = max(row.extent for row in rows)
    is_binary = _values(rows, 0) <= {0, 1}
    if is_binary and width > 2:
        return True  # as an edge list it would have two nodes
    if width > 3 and _values(rows, 1) <= {0, 1} and len(set(column(rows, 0))) == len(rows):
        return True  # numbered rows
    if not _has_rows(rows, width):
        return False
    has_fractions = any((entry_value(cell) or 0) % 1 for row in rows for cell in row.cells[:2])
    is_symmetric = _is_symmetric(rows, 0)
    if width > 3 and (is_symmetric or has_fractions or len(rows) > 10):
        return True
    is_hollow = not any(entry_value("".join(row.cells[at : at + 1])) for at, row in enumerate(rows))
    if is_hollow and has_fractions:
        return True
    if is_hollow or is_binary or width > 3:
        raise LineError(
            rows[0].line,
            f"{width} rows of {width} numbers could be an adjacency matrix or an edge list; "
            "give --format matrix or --format edge-list",
        )
    return False


def _is_symmetric(rows: list[Row], start: int) -> bool:
    square = [row.cells[start : start + len(rows)] for row in rows]
    return square == [list(cells) for cells in zip(*square, strict=False)]
