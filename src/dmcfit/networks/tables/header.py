"""Tell a header from a first edge."""

import re

from dmcfit.networks.scores import MISSING, is_number
from dmcfit.networks.tables import headings
from dmcfit.networks.tables.table import Row, all_numbers, column, counts_rows, usual_width
from dmcfit.networks.wording import LineError, listed

# With fewer rows than this, two unusual names in the first are no surprise.
ROWS_TO_SHOW_A_STYLE = 20


def leading_cells(rows: list[Row]) -> set[str]:
    """Return the cells where nodes usually are: the first two columns, or three with row names."""
    return {cell for row in rows for cell in row.cells[:3] if cell}


def uncommented(comment: Row) -> Row:
    """Return a comment's cells without its marker."""
    cells = comment.cells[1:] if comment.cells[0] in ("#", "%") else comment.cells
    return Row(comment.line, [cell.lstrip("#% ") for cell in cells])


def is_named_header(row: Row, body: list[Row]) -> bool:
    """Tell whether a row has the usual words for the two ends of an edge."""
    ends = headings.node_columns(row.cells)
    if ends is None:
        return False
    one, other = (row.cells[at] for at in ends)
    if not headings.is_telling(one, other):
        return False
    below = {
        cell for each in body if each.cells != row.cells for cell in each.cells[: max(ends) + 2]
    }
    # In a matrix of gene1, gene2 and gene3, the rest of the series is in the row itself.
    others = below | set(row.cells) - {one, other}
    return not any(name in below or headings.has_siblings(name, others) for name in (one, other))


def is_header(first: Row, body: list[Row]) -> bool:
    """Weigh the evidence, strongest first: known headings, recurring names, types, then style."""
    if set(first.cells) == {"ID1", "ID2"} and headings.are_alike(first.cells, leading_cells(body)):
        raise _undecided(first)  # both are also human genes
    if is_named_header(first, body) or {"SUID", "shared name"} & set(first.cells):  # Cytoscape
        return True
    if not body or len(first.filled) < 2:
        return len(first.filled) > 2 and not first.cells[0]
    width = usual_width(body)
    cells = [""] * (width - len(first.cells) == 1 and counts_rows(column(body, 0))) + first.cells
    if not cells[0] and len(column(body, 0)) == len(body):
        return True  # only the heading of row names is ever blank
    is_word = [
        not is_number(cell) and cell.lower() not in {*MISSING, "true", "false", "inf", "-inf"}
        for cell in cells
    ]
    heads_numbers = [word and all_numbers(column(body, at)) for at, word in enumerate(is_word)]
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
    if any(headings.has_siblings(end, names) for end in ends):
        return False
    if headings.node_columns(ends) and not any(headings.are_alike([end], nodes) for end in ends):
        return True
    if all(map(headings.names_nodes, ends)):
        return sum(map(headings.names_nodes, names)) <= len(names) // 4
    return _is_unlike_edges(first, body, nodes)


def _numbers_its_columns(first: Row, body: list[Row], names: set[str]) -> bool:
    """Recognise the 0, 1, 2 of pandas and the V1, V2 of R."""
    if first.cells[:2] == ["0", "1"] and not any(map(is_number, column(body, 0) + column(body, 1))):
        return True
    if not headings.is_positional(first.cells[: first.extent]):
        return False
    if not first.filled[0].isdecimal():
        return not any(cell in names or headings.has_siblings(cell, names) for cell in first.filled)
    columns = [column(body, at) for at in range(first.extent)]
    are_whole = [any(map(str.isdecimal, cells)) for cells in columns]
    if not all(are_whole[:2]) or (len(body) > 2 and not all(are_whole)):
        return True
    nodes = {*columns[0], *columns[1]}
    if len(body) > 4 and nodes.isdisjoint("0123"):
        raise _undecided(first)
    return False


def is_second_header(row: Row, body: list[Row]) -> bool:
    """Tell whether the row under a header also heads the columns, with units or subheadings."""
    width = usual_width(body) if body else 0
    names = {cell for each in body for cell in each.cells[:6]}
    if len(body) < 2 or not names.isdisjoint(row.filled[:2]) or any(map(is_number, row.filled)):
        return False
    if all(re.fullmatch(r":?[-=_]{2,}:?", cell) for cell in row.filled):
        return True  # a rule
    if not any(row.cells[:2]) and all(all(each.cells[:2]) for each in body):
        return True  # units, which names do not have
    if not any(re.search(r"[^\W\d]{3}|ID", cell) for cell in row.cells):
        return False
    if is_named_header(row, body):
        return True
    is_unlike = [
        not headings.are_alike([cell], column(body, at))
        for at, cell in enumerate(row.cells)
        if cell
    ]
    heads_numbers = any(
        cell.lower() not in MISSING and all_numbers(column(body, at))
        for at, cell in enumerate(row.cells[:width])
    )
    are_words = all(map(headings.names_nodes, row.filled[:2])) or all(
        map(headings.is_usual_heading, row.filled[:2])
    )
    if are_words and sum(map(headings.names_nodes, names)) <= len(names) // 4:
        return any(is_unlike[:2])
    repeats_a_word = any(cell[:2].isalpha() and row.cells.count(cell) > 1 for cell in row.cells)
    return all(is_unlike[:2]) and (heads_numbers or repeats_a_word)


def _is_unlike_edges(first: Row, body: list[Row], nodes: set[str]) -> bool:
    """Judge a row by the style of its names alone. That is weak evidence, so mostly ask."""
    ends = first.filled[:2]
    words = [cell for cell in first.filled if cell.isalpha() and headings.is_usual_heading(cell)]
    if set(words) - leading_cells(body) and not headings.are_alike(ends, nodes):
        return True
    if any(headings.are_alike([end], nodes) or end.lower() in MISSING for end in ends):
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
