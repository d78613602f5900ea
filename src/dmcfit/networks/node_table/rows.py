"""Open a table of nodes, from a file or a DataFrame, and find its header."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.networks.cells import is_fraction, is_number
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.formats.data_frame import frame_table
from dmcfit.networks.formats.detect import open_table
from dmcfit.networks.links import composed
from dmcfit.networks.messages import LineError, counted
from dmcfit.networks.node_table.headings import is_id_heading
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.column_headings import is_positional
from dmcfit.networks.tables.table import Row, Table, column, usual_width
from dmcfit.networks.tables.titles import count_titles
from dmcfit.networks.unpack import load


@dataclass(frozen=True)
class NodeTable:
    """A table's header, its cells column by column, and the line of each row."""

    header: Columns
    columns: list[list[str]]
    lines: list[int]


def open_node_table(source: Any, names: Collection[str]) -> NodeTable:
    """Read a path or a DataFrame. The `names` of the nodes tell a row from a header."""
    import pandas as pd

    if isinstance(source, pd.DataFrame):
        return from_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise DmcfitError("a table of nodes must be a path or a DataFrame")
    data, _ = load(source, [])
    if not data.strip():
        raise DmcfitError("it is empty")
    table = open_table(data)
    start = count_titles(table)
    commented = _commented_header(table, start, names)
    if commented is not None:
        return _under_header(table, commented, start)
    first, *body = table.sample[start:]
    if _is_a_node(first, body, names):
        headings = [f"column{number}" for number in range(1, len(first.cells) + 1)]
        return _under_header(table, Row(first.line, headings), start)
    return _under_header(table, first, start + 1)


def _is_a_node(first: Row, body: list[Row], names: Collection[str]) -> bool:
    """Tell whether the first row has measurements or an id of its own, and so is no header."""
    if any(map(is_fraction, first.cells)) and all(map(is_number, first.cells[1:])):
        return is_number(first.cells[0]) or not is_id_heading(first.cells[0])
    cell = composed(first.cells[0])
    if cell in column(body, 0):
        return False
    return cell in names or (cell.isdecimal() and not is_positional(first.cells))


def from_frame(frame: Any) -> NodeTable:
    """Read a DataFrame's columns, with its index in front of them."""
    table = frame_table(_with_index_as_column(frame), ReadOptions(), [])
    return _under_header(table, table.sample[0], 1)


def _with_index_as_column(frame: Any) -> Any:
    headings = [name or "" for name in frame.index.names]
    # After set_index("id", drop=False), the index only repeats a column.
    is_repeat = frame.index.name is not None and frame.index.name in frame.columns
    return frame.reset_index(names=headings, drop=is_repeat, allow_duplicates=True)


def _commented_header(table: Table, start: int, names: Collection[str]) -> Row | None:
    """Return the last comment above the table that fits it, if the first row is no header."""
    first = table.sample[start]
    for comment in reversed(table.comments):
        header = _without_comment_mark(comment, len(first.cells))
        if comment.line > first.line or len(header.cells) != len(first.cells):
            continue
        if any(map(is_id_heading, first.cells)):
            is_data = any(composed(cell) in names for cell in first.cells)
            return header if is_data and any(map(is_id_heading, header.cells)) else None
        is_data = any(composed(cell) in names or is_number(cell) for cell in first.cells)
        if is_data or any(map(is_id_heading, header.cells)):
            return header
    return None


def _without_comment_mark(comment: Row, width: int) -> Row:
    """A mark with a cell to itself is dropped, unless it heads a column of row numbers."""
    cells = [cell.strip('"') for cell in comment.cells]
    cells[0] = cells[0].lstrip('#%/ "')
    if not cells[0] and len(cells) > width:
        del cells[0]
    return Row(comment.line, cells)


def _under_header(table: Table, header: Row, start: int) -> NodeTable:
    """Check the rows from `start` against the header, and turn them into columns."""
    if len(set(header.filled)) < len(header.filled):
        raise LineError(header.line, "two columns have the same heading")
    rows = [row for row in table.rows_from(start) if row.cells != header.cells]
    if not rows:
        raise DmcfitError("it has a header and no rows")
    headings = header.cells[: header.extent]
    # R leaves the column of row names out of the header.
    if usual_width(rows) == len(header.cells) + 1 and all(row.cells[-1] for row in rows):
        headings = ["", *headings]
    width = len(headings)
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            found = counted(len(cells), "cell")
            raise LineError(line, f"{found} under {counted(width, 'heading')}")
    columns = [[composed(row.cells[at]) for row in rows] for at in range(width)]
    lines = [row.line for row in rows]
    return NodeTable(Columns(table, Row(header.line, headings), start), columns, lines)
