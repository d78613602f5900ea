"""Recognise and read adjacency lists, in which each node is followed by its neighbours."""

import re
from collections.abc import Iterator
from itertools import islice

from dmcfit.networks.cells import (
    LIST_SEPARATORS,
    MISSING,
    are_alike,
    are_distinct,
    is_fraction,
    mostly,
    split_list,
)
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.tables.column_headings import is_named_header, is_positional, mentions_nodes
from dmcfit.networks.tables.table import Row, Table, ambiguous


def is_adjacency_list(table: Table) -> bool:
    """Tell an adjacency list from an edge list, and refuse a table that could well be either."""
    if _is_multiline(table.sample):
        return True
    has_header = _has_header(table)
    if _has_colons(table.sample[has_header:]):
        return not any(_is_attribute(cell) for row in table.sample for cell in row.filled)
    if all(re.match(r"\S+: \S+$", row.cells[0]) for row in table.sample) and table.delimiter == ",":
        flags = {"--delimiter space": "if a node's partners follow the colon"}
        cause = "column 1 seems to hold two names."
        raise ambiguous(table.sample[0].line, cause, table.sample, flags)
    if not are_distinct([row.cells[0] for row in table.sample[has_header:]]):
        return False
    rows = table.large_sample()[has_header:]
    if not are_distinct([row.cells[0] for row in rows]):
        return False
    heads, lengths = {row.cells[0] for row in rows}, {len(row.filled) for row in rows}
    firsts = [cell for row in rows for cell in row.filled[1:2]]
    further = [cell for row in rows for cell in row.filled[2:]]
    if not further or any(row.extent > len(row.filled) for row in rows):
        return False
    names = heads | set(firsts)
    are_numbers = all(map(str.isdecimal, names))
    if are_numbers != all(map(str.isdecimal, further)) or mostly(_is_attribute, further):
        return False
    is_shared = 3 * sum(cell in names for cell in further) >= len(further)
    if len(lengths) == 1 or lengths == {2, 3} or has_header:
        # A list of nearest neighbours has this shape, but so have edges with whole weights.
        is_doubtful = is_shared and len(rows) > 2 and not heads.isdisjoint(firsts)
        is_doubtful &= any(row.filled[-1] in names for row in rows if len(row.filled) > 2)
        if not is_doubtful or (are_numbers and len(lengths) == 1 and (has_header or 3 in lengths)):
            return False
        if lengths == {2, 3} and not (are_numbers or has_header):
            short = {cell for row in rows if len(row.filled) == 2 for cell in row.filled}
            if not are_alike(names, short):
                return False  # a name has a space
            if len(further) > 1:
                return True
    elif is_shared or (len(lengths) > 2 and are_alike(further, names)):
        return not _first_row_stands_out(rows)
    else:
        return False
    flags = {
        "--format adjacency-list": "if each row has a node and all its partners",
        "--format edge-list --columns 1,2": "if the cells after the second are no nodes",
    }
    raise ambiguous(rows[0].line, "this could be an adjacency list or an edge list.", rows, flags)


def _has_colons(rows: list[Row]) -> bool:
    return bool(rows) and all(len(row.cells[0]) > 1 and row.cells[0][-1] == ":" for row in rows)


def _is_attribute(cell: str) -> bool:
    return cell.startswith("{") or is_fraction(cell)


def _first_row_stands_out(rows: list[Row]) -> bool:
    """Tell whether the first row has no name in common with the others, and looks unlike them."""
    first, names = rows[0].filled, {cell for row in rows[1:] for cell in row.filled}
    return bool(names) and names.isdisjoint(first) and not are_alike(first[:1], names)


def _has_header(table: Table) -> bool:
    if table.has_header or table.options.header is not None:
        return bool(table.has_header or table.options.header)
    first, *body = table.sample
    may_be_header = mentions_nodes(first.filled[0]) or is_positional(first.cells)
    return (may_be_header and _first_row_stands_out(table.sample)) or is_named_header(first, body)


def _is_multiline(rows: list[Row]) -> bool:
    """Recognise networkx's form: a node and a count, then that many rows of one partner each."""
    stream, is_certain = iter(rows), False
    for head in stream:
        if (count := _partner_count(head)) is None:
            return False
        for partner in islice(stream, count):
            if len(partner.filled) > 2:
                return False
            is_certain |= len(partner.filled) == 1 or partner.filled[1].startswith("{")
    return is_certain


def _partner_count(row: Row) -> int | None:
    cells = row.filled
    has_count = len(cells) == 2 and cells[1].isdecimal() and len(cells[1]) < 10
    return int(cells[1]) if has_count else None


def read_adjacency_list(table: Table) -> Links:
    """Read the lists. A node without partners is isolated."""
    options, notes = table.options, table.notes
    options.reject("adjacency lists", "min_score", "columns", "where")
    links = Links("an adjacency list", options, notes)
    if _is_multiline(table.sample):
        notes.append("Each node's row counts its partners, which follow in a row each.")
        lists = _multiline_lists(table.rows_from(0))
    else:
        if has_header := _has_header(table):
            notes.append(f"Line {table.sample[0].line} is the header.")
        lists = _one_line_lists(table, has_header)
    for line, (source, *targets) in lists:
        links.add_node(source, line)
        for target in targets:
            links.add_node(target, line)
            links.add(source, target, "", line)
    return links


def _multiline_lists(rows: Iterator[Row]) -> Iterator[Row]:
    for head in rows:
        if (count := _partner_count(head)) is None:
            raise LineError(head.line, "expected a node and the number of its partners")
        partners = [row.filled[0] for row in islice(rows, count)]
        if len(partners) < count:
            raise LineError(
                head.line, f"fewer than {count} partners follow; is the file cut short?"
            )
        yield Row(head.line, [head.filled[0], *partners])


def _one_line_lists(table: Table, has_header: bool) -> Iterator[Row]:
    sample = table.sample[has_header:]
    has_colons = _has_colons(sample)
    has_counts = len(sample) > 2 and all(row.cells[1:2] == [str(row.extent - 2)] for row in sample)
    if has_counts:
        table.notes.append("Column 2 counts the partners.")
    # With two columns, or a comma after each word, the cells themselves are lists.
    cells = [cell for row in sample for cell in row.filled[1:]]
    is_packed = all(len(row.filled) <= 2 for row in sample)
    marks = [mark for mark in LIST_SEPARATORS if any(mark in cell for cell in cells)]
    mark = marks[0] if marks and (is_packed or table.delimiter == " ") else None
    if mark:
        table.notes.append(f"A node's partners are separated by {quoted(mark)}.")
    # A table of lists is filled up with NA, but elsewhere that is a name.
    is_padded = len({len(row.filled) for row in sample}) == 1
    for line, (source, *rest) in table.rows_from(has_header):
        if not source:
            raise LineError(line, "column 1 names no node")
        del rest[:has_counts]
        while is_padded and rest and rest[-1].lower() in MISSING:
            rest.pop()
        targets = [
            name for cell in rest if cell for name in (split_list(cell, mark) if mark else [cell])
        ]
        yield Row(line, [source.removesuffix(":") if has_colons else source, *targets])
