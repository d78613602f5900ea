"""Find the header row of an edge list, or decide that the first row is already an edge."""

import re

from dmcfit.networks.cells import (
    MISSING,
    all_numbers,
    are_alike,
    are_row_numbers,
    is_in_series,
    is_number,
    normalized,
)
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.filters import score_name
from dmcfit.networks.messages import LineError, listed
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables import column_headings as headings
from dmcfit.networks.tables.table import Row, Table, column, leading_cells, uncommented, usual_width
from dmcfit.networks.tables.titles import MAX_TITLE_LINES, skip_titles

# With fewer rows than this, two unusual names in the first are no surprise.
ROWS_TO_SHOW_A_STYLE = 20


def find_header(table: Table) -> tuple[Columns, bool]:
    """Return the columns under the header, if there is one, and whether that header is a guess."""
    options, notes = table.options, table.notes
    start = skip_titles(table)
    first, *body = table.sample[start:]
    is_guess = False
    if options.header is not False and (header := _commented_header(table, first, body)):
        table.comments[:] = [other for other in table.comments if other.line != header.line]
    else:
        is_guess = not (table.has_header or options.header or _has_wanted_names(first, options))
        if is_guess and (options.header is not None or not _is_header(first, body)):
            notes.append(
                f"There is no header: line {first.line} ({listed(first.filled, 3)}) is data."
            )
            return Columns(table, None, start), False
        header = _aligned(first, body, notes)
        start += 1
    notes.append(f"Line {header.line} is the header.")
    second, *rest = table.sample[start:] or [first]
    if not table.has_header and _is_second_header(second, rest):
        notes.append(f"Skipped line {second.line} ({listed(second.filled, 3)}) as a second header.")
        start += 1
    return Columns(table, header, start), is_guess


def _commented_header(table: Table, first: Row, body: list[Row]) -> Row | None:
    above = [comment for comment in table.comments if comment.line < first.line]
    for comment in reversed(above[-MAX_TITLE_LINES:]):
        row = uncommented(comment)
        if not max(2, first.extent) <= row.extent <= len(first.cells):
            continue
        has_headings = headings.node_headings(row.cells) or score_name(row.cells[2:])
        is_wanted = _has_wanted_names(row, table.options)
        if (has_headings or is_wanted) and not headings.is_named_header(first, body):
            return row
    return None


def _has_wanted_names(row: Row, options: ReadOptions) -> bool:
    wanted = [*(options.columns or ()), options.score_column, options.time]
    names = {normalized(name) for name in wanted if name and not name.isdecimal()}
    return options.header is None and bool(names & set(map(normalized, row.filled)))


def _aligned(header: Row, body: list[Row], notes: list[str]) -> Row:
    """Give R's short header its missing first cell."""
    width = len(header.cells)
    if usual_width(body) != width + 1 or all(row.extent <= width for row in body):
        return header
    labels, last = column(body, 0), column(body, width)
    are_row_names = len(set(labels)) == len(body) and all(map(str.isdecimal, labels))
    ends_in_fractions = all_numbers(last) and not all(map(str.isdecimal, last))
    if are_row_names and not (ends_in_fractions and width == 2):
        notes.append("The header is one cell short, so column 1 holds row names, as R writes them.")
        return Row(header.line, ["", *header.cells])
    return header


def _is_header(first: Row, body: list[Row]) -> bool:
    """Weigh the evidence, strongest first: known headings, recurring names, types, then style."""
    if set(first.cells) == {"ID1", "ID2"} and are_alike(first.cells, leading_cells(body)):
        raise _undecided(first)  # both are also human genes
    is_cytoscapes = {"SUID", "shared name"} & set(first.cells)
    if is_cytoscapes or headings.is_named_header(first, body):
        return True
    if not body or len(first.filled) < 2:
        return len(first.filled) > 2 and not first.cells[0]
    width = usual_width(body)
    is_short = width - len(first.cells) == 1 and are_row_numbers(column(body, 0))
    cells = [""] * is_short + first.cells
    if not cells[0] and len(column(body, 0)) == len(body):
        return True  # only the heading of row names is ever blank
    is_word = [
        not is_number(cell) and cell.lower() not in {*MISSING, "true", "false", "inf", "-inf"}
        for cell in cells
    ]
    below = body[len(body) > 5 :]  # the next row may be a second header
    heads_numbers = [word and all_numbers(column(below, at)) for at, word in enumerate(is_word)]
    names, ends = leading_cells(body), first.filled[:2]
    nodes = {name for row in body for name in row.filled[:2]}
    if _numbers_its_columns(first, body, names):
        return True
    if names & set(ends):
        return False
    if any(heads_numbers[2:]) or heads_numbers[:2] == [True, True]:
        return True
    if any(map(is_number, first.filled)):
        return False
    if any(heads_numbers) and len(body) > 2:
        return True
    if any(is_in_series(end, names) for end in ends):
        return False
    if headings.node_headings(ends) and not any(are_alike([end], nodes) for end in ends):
        return True
    if all(map(headings.mentions_nodes, ends)):
        return sum(map(headings.mentions_nodes, names)) <= len(names) // 4
    return _is_unlike_edges(first, body, nodes)


def _numbers_its_columns(first: Row, body: list[Row], names: set[str]) -> bool:
    """Recognise the 0, 1, 2 of pandas and the V1, V2 of R."""
    if first.cells[:2] == ["0", "1"] and not any(map(is_number, column(body, 0) + column(body, 1))):
        return True
    if not headings.is_positional(first.cells[: first.extent]):
        return False
    if not first.filled[0].isdecimal():
        return not any(cell in names or is_in_series(cell, names) for cell in first.filled)
    columns = [column(body, at) for at in range(first.extent)]
    are_whole = [any(map(str.isdecimal, cells)) for cells in columns]
    if not all(are_whole[:2]) or (len(body) > 2 and not all(are_whole)):
        return True
    nodes = {*columns[0], *columns[1]}
    if len(body) > 4 and nodes.isdisjoint("0123"):
        raise _undecided(first)
    return False


def _is_second_header(row: Row, body: list[Row]) -> bool:
    """Tell whether the row under a header also heads the columns, with units or subheadings."""
    names = {cell for each in body for cell in each.cells[:6]}
    if len(body) < 2 or not names.isdisjoint(row.filled[:2]) or any(map(is_number, row.filled)):
        return False
    if all(re.fullmatch(r":?[-=_]{2,}:?", cell) for cell in row.filled):
        return True  # a rule
    if not any(row.cells[:2]) and all(all(each.cells[:2]) for each in body):
        return True  # units, which names do not have
    if not any(re.search(r"[^\W\d]{3}|ID", cell) for cell in row.cells):
        return False
    if headings.is_named_header(row, body):
        return True
    is_unlike = [
        not are_alike([cell], column(body, at)) for at, cell in enumerate(row.cells) if cell
    ]
    heads_numbers = any(
        cell.lower() not in MISSING and all_numbers(column(body, at))
        for at, cell in enumerate(row.cells[: usual_width(body)])
    )
    are_words = all(map(headings.mentions_nodes, row.filled[:2])) or all(
        map(headings.is_usual_heading, row.filled[:2])
    )
    if are_words and sum(map(headings.mentions_nodes, names)) <= len(names) // 4:
        return any(is_unlike[:2])
    repeats_a_word = any(cell[:2].isalpha() and row.cells.count(cell) > 1 for cell in row.cells)
    return all(is_unlike[:2]) and (heads_numbers or repeats_a_word)


def _is_unlike_edges(first: Row, body: list[Row], nodes: set[str]) -> bool:
    """Judge a row by the style of its names alone. That is weak evidence, so mostly ask."""
    ends = first.filled[:2]
    words = [cell for cell in first.filled if cell.isalpha() and headings.is_usual_heading(cell)]
    if set(words) - leading_cells(body) and not are_alike(ends, nodes):
        return True
    if any(are_alike([end], nodes) or end.lower() in MISSING for end in ends):
        return False
    if "".join(ends) in ("ab", "ij", "uv", "xy"):
        return True
    are_words = all(any(map(str.islower, end)) for end in ends)
    if len(body) >= ROWS_TO_SHOW_A_STYLE or (are_words and len(body) > 1):
        raise _undecided(first)
    return False


def _undecided(first: Row) -> LineError:
    ends = listed(first.filled[:2])
    return LineError(
        first.line, f"{ends} could be a header or the first edge; give --header or --no-header"
    )
