"""Find the header row of an edge list, or decide that the first row is already an edge."""

import re

from dmcfit.networks.cells import (
    all_numbers,
    are_alike,
    are_row_numbers,
    is_in_series,
    is_missing,
    is_number,
    normalized,
    share,
)
from dmcfit.networks.edge_lists import end_headings
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.konect import konect_line
from dmcfit.networks.filters import score_name
from dmcfit.networks.messages import LineError, first_few
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables import column_headings as headings
from dmcfit.networks.tables.table import Row, Table, column, leading_cells, uncommented, usual_width
from dmcfit.networks.tables.titles import MAX_TITLE_LINES, skip_titles

# With fewer rows than this, two unusual names in the first are no surprise.
ROWS_TO_SHOW_A_STYLE = 20
# Fewer rows do not show that a column holds only numbers, or only fractions.
_ROWS_TO_SHOW_A_TYPE = 3
# In fewer rows, the nodes 0 to 3 may be absent by chance.
_ROWS_TO_SHOW_A_RANGE = 5
# With this many rows, the first can be left out of a test in case it is a second header.
_ROWS_TO_SPARE_ONE = 6
# If more names than this have words such as "gene" in them, such a word marks no heading.
_MAX_SHARE_OF_HEADING_WORDS = 1 / 4
# A second header's first two cells are looked for in this many columns below.
_SEARCHED_COLUMNS = 6

# Words that stand in columns of numbers.
_VALUE_WORDS = ("true", "false", "inf", "-inf")
# A line under the header, as in Markdown.
_RULE = re.compile(r":?[-=_]{2,}:?")
_WORD = re.compile(r"[^\W\d]{3}|ID")


def find_header(table: Table) -> tuple[Columns, bool]:
    """Return the columns under the header, if there is one, and whether that header is a guess."""
    options = table.options
    notes = table.notes
    start = skip_titles(table)
    first, *body = table.sample[start:]
    is_guess = False
    header = None if options.header is False else _commented_header(table, first, body)
    if header:
        table.comments[:] = [other for other in table.comments if other.line != header.line]
    else:
        is_guess = not (table.has_header or options.header or _has_wanted_names(first, options))
        is_ruled_out = options.header is False or konect_line(table) is not None
        if is_guess and (is_ruled_out or not _is_header(first, body)):
            cells = first_few(first.filled, 3)
            notes.append(f"There is no header: line {first.line} ({cells}) is data.")
            return Columns(table, None, start), False
        header = _aligned(first, body, notes)
        start += 1

    rows = table.sample[start:]
    if rows and not table.has_header and _is_second_header(rows[0], rows[1:]):
        skipped = rows[0]
        # The upper row may only group the columns.
        if _names_ends(skipped) and not (_names_ends(header) or _has_wanted_names(header, options)):
            skipped = header
            header = rows[0]
        cells = first_few(skipped.filled, 3)
        notes.append(f"Skipped line {skipped.line} ({cells}) as a second header.")
        start += 1
    notes.append(f"Line {header.line} is the header.")
    return Columns(table, header, start), is_guess


def _commented_header(table: Table, first: Row, body: list[Row]) -> Row | None:
    """Find a comment such as "#node1 node2" above the first row, the nearest first."""
    above = [comment for comment in table.comments if comment.line < first.line]
    for comment in reversed(above[-MAX_TITLE_LINES:]):
        row = uncommented(comment)
        if not max(2, first.extent) <= row.extent <= len(first.cells):
            continue
        has_headings = (
            headings.node_headings(row.cells)
            or score_name(row.cells[2:])
            or end_headings.name_two_roles(*row.cells[:2])
            or (_names_things(row) and is_number(first.cells[0]))
            or _has_wanted_names(row, table.options)
        )
        if has_headings and not headings.is_named_header(first, body):
            return row
    return None


def _names_ends(row: Row) -> bool:
    """Tell whether a header says what the two ends of a link are."""
    if headings.node_headings(row.cells, strict=True) and not headings.is_positional(row.cells):
        return True
    return _names_things(row) or any(map(end_headings.names_a_role, row.cells[:2]))


def _names_things(row: Row) -> bool:
    """Tell whether a row starts with two headings such as "user" and "film_id"."""
    return len(row.cells) > 1 and all(map(end_headings.names_a_thing, row.cells[:2]))


def _has_wanted_names(row: Row, options: ReadOptions) -> bool:
    """Tell whether a row has a heading that the user named in a flag."""
    wanted = [*(options.columns or ()), options.score_column, options.time]
    names = {normalized(name) for name in wanted if name and not name.isdecimal()}
    return options.header is None and bool(names & set(map(normalized, row.filled)))


def _aligned(header: Row, body: list[Row], notes: list[str]) -> Row:
    """Give R's short header its missing first cell, and JODIE's its missing last ones."""
    width = len(header.cells)
    if normalized(header.cells[-1]) == headings.LIST_OF_FEATURES:
        return Row(header.line, header.cells + [""] * (usual_width(body) - width))
    if usual_width(body) != width + 1 or all(row.extent <= width for row in body):
        return header
    labels = column(body, 0)
    are_row_names = len(set(labels)) == len(body) and all(map(str.isdecimal, labels))
    last = column(body, width)
    # Under two headings, the further cell may as well be a weight after two numbered nodes.
    may_be_weights = width == 2 and all_numbers(last) and not all(map(str.isdecimal, last))
    if are_row_names and not may_be_weights:
        notes.append("The header is one cell short, so column 1 holds row names, as R writes them.")
        return Row(header.line, ["", *header.cells])
    return header


def _is_header(first: Row, body: list[Row]) -> bool:
    """Weigh the evidence, strongest first: known headings, recurring names, types, then style."""
    names = leading_cells(body)
    if set(first.cells) == {"ID1", "ID2"} and are_alike(first.cells, names):
        raise _undecided(first)  # both are also human genes
    has_cytoscape_headings = "SUID" in first.cells or "shared name" in first.cells
    if has_cytoscape_headings or headings.is_named_header(first, body):
        return True
    if _names_things(first) and not any(map(end_headings.names_a_thing, names)):
        return True
    if not body or len(first.filled) < 2:
        return len(first.filled) > 2 and not first.cells[0]

    cells = first.cells
    if usual_width(body) == len(cells) + 1 and are_row_numbers(column(body, 0)):
        cells = ["", *cells]  # R leaves out the heading of the row names
    if not cells[0] and len(column(body, 0)) == len(body):
        return True  # only the heading of row names is ever blank
    if _numbers_its_columns(first, body, names):
        return True
    if names & set(first.filled[:2]):
        return False

    heads_numbers = _words_above_numbers(cells, body)
    if any(heads_numbers[2:]) or heads_numbers[:2] == [True, True]:
        return True
    if any(map(is_number, first.filled)):
        return False
    if any(heads_numbers) and len(body) >= _ROWS_TO_SHOW_A_TYPE:
        return True
    return _has_words_of_a_header(first, body, names)


def _words_above_numbers(cells: list[str], body: list[Row]) -> list[bool]:
    """Tell of each cell whether it is a word with only numbers under it."""
    below = body[1:] if len(body) >= _ROWS_TO_SPARE_ONE else body
    found = []
    for at, cell in enumerate(cells):
        is_word = not (is_number(cell) or is_missing(cell) or cell.lower() in _VALUE_WORDS)
        found.append(is_word and all_numbers(column(below, at)))
    return found


def _has_words_of_a_header(first: Row, body: list[Row], names: set[str]) -> bool:
    """Judge a row of words above rows of words."""
    ends = first.filled[:2]
    nodes = {name for row in body for name in row.filled[:2]}
    if any(is_in_series(end, names) for end in ends):
        return False
    if end_headings.name_two_roles(*ends) and all(map(end_headings.is_only_a_role, ends)):
        return True
    if headings.node_headings(ends) and not any(are_alike([end], nodes) for end in ends):
        return True
    if all(map(headings.mentions_nodes, ends)):
        return _seldom_mention_nodes(names)
    return _is_unlike_edges(first, body, nodes)


def _seldom_mention_nodes(names: set[str]) -> bool:
    return share(headings.mentions_nodes, list(names)) <= _MAX_SHARE_OF_HEADING_WORDS


def _numbers_its_columns(first: Row, body: list[Row], names: set[str]) -> bool:
    """Recognise the 0, 1, 2 of pandas and the V1, V2 of R."""
    ends_below = column(body, 0) + column(body, 1)
    if first.cells[:2] == ["0", "1"] and not any(map(is_number, ends_below)):
        return True
    if not headings.is_positional(first.cells[: first.extent]):
        return False
    if not first.filled[0].isdecimal():
        return not any(cell in names or is_in_series(cell, names) for cell in first.filled)
    has_whole_numbers = [any(map(str.isdecimal, column(body, at))) for at in range(first.extent)]
    if not all(has_whole_numbers[:2]):
        return True
    if len(body) >= _ROWS_TO_SHOW_A_TYPE and not all(has_whole_numbers):
        return True
    if len(body) >= _ROWS_TO_SHOW_A_RANGE and {"0", "1", "2", "3"}.isdisjoint(ends_below):
        raise _undecided(first)
    return False


def _is_second_header(row: Row, body: list[Row]) -> bool:
    """Tell whether the row under a header also heads the columns, with units or subheadings."""
    names = {cell for each in body for cell in each.cells[:_SEARCHED_COLUMNS]}
    ends = row.filled[:2]
    if len(body) < 2 or not names.isdisjoint(ends) or any(map(is_number, row.filled)):
        return False
    if all(map(_RULE.fullmatch, row.filled)):
        return True
    if not any(row.cells[:2]) and all(all(each.cells[:2]) for each in body):
        return True  # units, which names do not have
    if not any(map(_WORD.search, row.cells)):
        return False
    if headings.is_named_header(row, body):
        return True

    is_unlike = [
        not are_alike([cell], column(body, at)) for at, cell in enumerate(row.cells) if cell
    ]
    are_words = all(map(headings.mentions_nodes, ends)) or all(map(headings.is_usual_heading, ends))
    if are_words and _seldom_mention_nodes(names):
        return any(is_unlike[:2])
    heads_numbers = any(
        not is_missing(cell) and all_numbers(column(body, at))
        for at, cell in enumerate(row.cells[: usual_width(body)])
    )
    repeats_a_word = any(cell[:2].isalpha() and row.cells.count(cell) > 1 for cell in row.cells)
    return all(is_unlike[:2]) and (heads_numbers or repeats_a_word)


def _is_unlike_edges(first: Row, body: list[Row], nodes: set[str]) -> bool:
    """Judge a row by the style of its names alone. That is weak evidence, so mostly ask."""
    ends = first.filled[:2]
    words = [cell for cell in first.filled if cell.isalpha() and headings.is_usual_heading(cell)]
    if set(words) - leading_cells(body) and not are_alike(ends, nodes):
        return True
    if any(are_alike([end], nodes) or is_missing(end) for end in ends):
        return False
    if "".join(ends) in ("ab", "ij", "uv", "xy"):
        return True
    are_words = all(any(map(str.islower, end)) for end in ends)
    if len(body) >= ROWS_TO_SHOW_A_STYLE or (are_words and len(body) > 1):
        raise _undecided(first)
    return False


def _undecided(first: Row) -> LineError:
    ends = first_few(first.filled[:2])
    return LineError(
        first.line, f"{ends} could be a header or the first edge; give --header or --no-header"
    )
