"""Tell a matrix from an edge list, and find out whether its rows and columns have names.

The first row's names are the header, and the first column's are the labels.
"""

import math
from typing import NamedTuple

from dmcfit.networks.cells import (
    all_numbers,
    are_alike,
    are_distinct,
    are_row_numbers,
    entry_value,
    is_fraction,
    mostly,
)
from dmcfit.networks.links import composed
from dmcfit.networks.messages import LineError
from dmcfit.networks.tables.column_headings import is_named_header
from dmcfit.networks.tables.table import SAMPLE_ROWS, Row, Table, column, usual_width
from dmcfit.networks.tables.titles import MAX_TITLE_LINES, count_titles

_BINARY = ("0", "1")
# Two nodes and a weight. A table no wider than this needs more evidence to count as a matrix.
_EDGE_WIDTH = 3
# So many columns of 0 and 1 show a matrix, and the rest of a wide one need not be looked at.
_PROBED_COLUMNS = 8
# Text in the first rows rules a matrix out before all of the sample is parsed.
_PROBED_ROWS = 3
# An edge list hardly ever has more columns than this, and just as many rows.
_MAX_SQUARE_BY_CHANCE = 10
# Most pairs of a two-mode network are not linked, while few cells of an edge list are 0.
_MANY_ZEROS = 1 / 3


class Layout(NamedTuple):
    """The names of the columns, the cells that they head, and which sides have names."""

    names: list[str]
    entries: slice
    has_header: bool
    has_labels: bool


def find_layout(rows: list[Row], has_header: bool | None, *, is_two_mode: bool) -> Layout:
    """Return the layout of a matrix, from its first rows. With None, the header is guessed."""
    if has_header is None:
        has_header = _has_header(rows) or (is_two_mode and _has_text_corner_only(rows))
    margin = _left_margin(rows)
    body = rows[1:] if has_header else rows
    labels = column(body, margin)
    has_text_labels = any(entry_value(label) is None for label in labels)
    # No column names the rows of a two-mode matrix again, so there the numbers must show it.
    are_labels_plain = has_text_labels or (is_two_mode and _are_ids(labels))

    if not has_header:
        width = max(row.extent for row in rows)
        has_row_numbers = len(body) == width - margin - 1 and are_row_numbers(labels)
        has_labels = are_labels_plain or has_row_numbers
        first_entry = margin + 1 if has_labels else margin
        names = [str(index + 1) for index in range(width - first_entry)]
        return Layout(names, slice(first_entry, width), False, has_labels)

    headings = rows[0].cells[margin : rows[0].extent]
    if _lacks_corner(rows):
        headings = ["", *headings]
    are_distinct = len(set(labels)) == len(body)
    repeat_headings = len(headings) > len(body) and set(labels) <= set(headings[1:])
    has_labels = are_labels_plain or not headings[0] or (are_distinct and repeat_headings)
    names = headings[1:] if has_labels else headings
    width = margin + len(headings)
    return Layout(names, slice(width - len(names), width), True, has_labels)


def is_matrix(table: Table) -> bool:
    """Tell a matrix from an edge list, and refuse a table that could well be either."""
    rows = table.sample[count_titles(table) :]
    margin = _left_margin(rows)
    rows = [Row(row.line, row.cells[margin:]) for row in rows]
    first, *body = rows
    if all(row.extent < 2 for row in body):
        return False
    if table.options.two_mode and _is_cross_table(first, body):
        return True
    if _sides_share_names(first, body):
        # It is a matrix, unless the first row lists a hub's neighbours.
        entries = column(body, 1)
        return not entries or mostly(lambda cell: entry_value(cell) is not None, entries)
    if _is_wide_and_binary(first, body):
        # Under a link's headings, two columns of 0 and 1 may follow the nodes.
        return not is_named_header(first, body) or first.extent > _EDGE_WIDTH + 1
    if None in _values(body[:_PROBED_ROWS], 1):
        return False
    if table.has_header or table.options.header or _has_header(rows):
        return _is_matrix_with_header(rows)
    if None not in _values(rows, 0):
        return _is_bare_matrix(rows)
    if first.extent > _EDGE_WIDTH and _values(body, 1) <= {0, 1}:
        return True
    return _is_square_with_labels(rows)


def _is_square_with_labels(rows: list[Row]) -> bool:
    """Tell whether each of n rows has a name of its own, and then n numbers."""
    size = rows[0].extent - 1
    is_square = size > _EDGE_WIDTH and _has_rows(rows, size)
    return is_square and are_distinct(column(rows, 0)) and None not in _values(rows, 1)


def _is_cross_table(first: Row, body: list[Row]) -> bool:
    """Tell whether a table has a row for each id, and counts of which many are 0."""
    if first.extent <= _EDGE_WIDTH or is_named_header(first, body):
        return False
    values = [entry_value(cell) for row in body for cell in row.cells[1:]]
    has_many_zeros = values.count(0) >= _MANY_ZEROS * len(values)
    return _are_ids(column(body, 0)) and None not in values and has_many_zeros


def _are_ids(cells: list[str]) -> bool:
    """Tell whether whole numbers all differ, as a column of entries hardly does."""
    is_binary = set(cells) <= set(_BINARY)
    return are_distinct(cells) and all(map(str.isdecimal, cells)) and not is_binary


def _has_text_corner_only(rows: list[Row]) -> bool:
    """Tell whether a word, such as "user", stands above a column of numbers."""
    margin = _left_margin(rows)
    return entry_value(rows[0].cells[margin]) is None and all_numbers(column(rows[1:], margin))


def _sides_share_names(first: Row, body: list[Row]) -> bool:
    """Tell whether the first row names most of the other rows."""
    shared = set(_in_any_case(column(body, 0))) & set(_in_any_case(first.filled))
    return len(shared) > max(_EDGE_WIDTH, len(body) // 2) and not all_numbers(first.filled)


def _is_wide_and_binary(first: Row, body: list[Row]) -> bool:
    if first.extent <= _EDGE_WIDTH or len(body) <= 2:
        return False
    probed = range(1, min(first.extent, 1 + _PROBED_COLUMNS))
    return all(mostly(lambda cell: cell in _BINARY, column(body, index)) for index in probed)


def _is_matrix_with_header(rows: list[Row]) -> bool:
    if _has_numbered_header(rows):
        return True
    first, *body = rows
    names = _in_any_case(first.filled)
    labels = _in_any_case(column(body, 0))
    values = _values(body, 1)
    is_binary = values <= {0, 1}
    if 1 < len(labels) <= len(names) and set(labels) <= set(names):
        # pandas gives a short edge list without names the same numbers on its rows and columns.
        is_clear = len(body) > _EDGE_WIDTH or not are_row_numbers(labels)
        return is_clear or is_binary or (0 in values and _is_symmetric(body, 1))
    if len(names) < _EDGE_WIDTH:
        return False
    if is_named_header(first, body):
        are_typical = mostly(lambda cell: cell in _BINARY or is_fraction(cell), column(body, 1))
        if not are_typical or len(names) <= _EDGE_WIDTH + 1:
            return False
    if is_binary:
        return True
    if None in values:
        return False
    is_square = _has_rows(body, len(names)) or _has_rows(body, len(names) - 1)
    if is_square and len(names) > _EDGE_WIDTH and not values.isdisjoint({0, math.inf}):
        return True
    # Numbers with names above and beside them are a two-mode matrix, if the names are alike.
    is_labelled = len(set(labels)) == len(body) and not all_numbers(labels)
    return is_labelled and are_alike(names[1:], labels)


def _is_bare_matrix(rows: list[Row]) -> bool:
    """Judge a table that holds nothing but numbers."""
    width = max(row.extent for row in rows)
    is_wide = width > _EDGE_WIDTH
    is_binary = _values(rows, 0) <= {0, 1}
    if is_binary and width > 2:
        return True  # as an edge list it would have two nodes
    has_numbered_rows = len(set(column(rows, 0))) == len(rows)
    if is_wide and has_numbered_rows and _values(rows, 1) <= {0, 1}:
        return True
    if not _has_rows(rows, width):
        return False
    # Fractions name no nodes.
    has_fractions = any((entry_value(cell) or 0) % 1 for row in rows for cell in row.cells[:2])
    if is_wide and (has_fractions or _is_symmetric(rows, 0) or len(rows) > _MAX_SQUARE_BY_CHANCE):
        return True
    diagonal = [row.cells[index] for index, row in enumerate(rows) if index < len(row.cells)]
    is_hollow = not any(map(entry_value, diagonal))
    if is_hollow and has_fractions:
        return True
    if is_hollow or is_binary or is_wide:
        raise LineError(
            rows[0].line,
            f"{width} rows of {width} numbers could be an adjacency matrix or an edge list; "
            "give --format matrix or --format edge-list",
        )
    return False


def _has_header(rows: list[Row]) -> bool:
    first = rows[0]
    margin = _left_margin(rows)
    if _are_entries(first.cells[margin + 1 :]) and _has_rows(rows, len(first.cells) - margin):
        return False  # the corner is a blank on the diagonal
    corner = first.cells[margin]
    labels = column(rows[1:], 0)
    repeats_labels = len(labels) > 2 and labels == first.cells[1 : len(labels) + 1]
    return (
        _lacks_corner(rows)
        or not corner
        or None in _values([first], margin + 1)
        or (entry_value(corner) is None and repeats_labels)
        or _has_numbered_header(rows)
    )


def _are_entries(cells: list[str]) -> bool:
    """Tell whether cells are numbers that name no nodes, since they have decimals or repeat."""
    values = [entry_value(cell) for cell in cells if cell]
    if None in values:
        return False
    return len(set(values)) < len(values) or any((value or 0) % 1 for value in values)


def _in_any_case(names: list[str]) -> list[str]:
    return [composed(name).lower() for name in names]


def _lacks_corner(rows: list[Row]) -> bool:
    """Tell whether the first row has no cell above the labels, as R writes it."""
    return len(rows[0].cells) == usual_width(rows) - 1


def _has_numbered_header(rows: list[Row]) -> bool:
    """Tell whether a square of numbers has a row above it that numbers its columns."""
    first, *body = rows
    is_square = _has_rows(body, first.extent)
    if not is_square or first.extent < _EDGE_WIDTH or len(set(first.filled)) < first.extent:
        return False
    are_entries = all(value is not None and abs(value) <= 1 for value in _values(body, 0))
    return are_entries or (first.extent > _EDGE_WIDTH and are_row_numbers(first.filled))


def _values(rows: list[Row], start: int) -> set[float | None]:
    """Return the values from the column `start` on, with None for any text."""
    cells = {cell for row in rows for cell in row.cells[start:]}
    return set(map(entry_value, cells))


def _has_rows(sample: list[Row], count: int) -> bool:
    """Tell whether there are `count` rows, as far as a sample less its titles can show."""
    return len(sample) == count or SAMPLE_ROWS - MAX_TITLE_LINES <= len(sample) < count


def _left_margin(rows: list[Row]) -> int:
    """Count the empty columns that a spreadsheet has left of the table."""
    return min(row.cells.index(row.filled[0]) for row in rows)


def _is_symmetric(rows: list[Row], start: int) -> bool:
    square = [row.cells[start : start + len(rows)] for row in rows]
    transposed = [list(cells) for cells in zip(*square, strict=False)]
    return square == transposed
