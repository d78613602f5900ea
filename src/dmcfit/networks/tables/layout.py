"""Find where the header and the edges of an edge list are."""

from dataclasses import dataclass, replace

from dmcfit.networks.options import ReadOptions
from dmcfit.networks.scores import plain, score_name
from dmcfit.networks.tables import headings
from dmcfit.networks.tables.header import is_header, is_named_header, is_second_header, uncommented
from dmcfit.networks.tables.table import Row, Table, all_numbers, column, usual_width
from dmcfit.networks.tables.titles import MAX_TITLE_LINES, skip_titles
from dmcfit.networks.wording import listed


@dataclass(frozen=True)
class Layout:
    """Where the edges start in a table's sample, and the header, with a cell for each column."""

    start: int
    header: Row | None
    is_guess: bool = False


def find_layout(table: Table, options: ReadOptions, notes: list[str]) -> Layout:
    """Find the header, if there is one, and the first edge."""
    start = skip_titles(table, options, notes)
    first, *body = table.sample[start:]
    if options.header is not False and (comment := _commented_header(table, first, options)):
        table.comments[:] = [other for other in table.comments if other.line != comment.line]
        layout = Layout(start, comment)
    elif table.has_names or options.header or _has_wanted_names(first, options):
        layout = Layout(start + 1, _aligned(first, body, notes))
    elif options.header is None and is_header(first, body):
        layout = Layout(start + 1, _aligned(first, body, notes), is_guess=True)
    else:
        notes.append(f"There is no header: line {first.line} ({listed(first.filled, 3)}) is data.")
        return Layout(start, None)
    notes.append(f"Line {(layout.header or first).line} is the header.")
    second, *rest = table.sample[layout.start :] or [first]
    if not table.has_names and is_second_header(second, rest):
        notes.append(f"Skipped line {second.line} ({listed(second.filled, 3)}) as a second header.")
        return replace(layout, start=layout.start + 1)
    return layout


def _commented_header(table: Table, first: Row, options: ReadOptions) -> Row | None:
    above = [comment for comment in table.comments if comment.line < first.line]
    for comment in reversed(above[-MAX_TITLE_LINES:]):
        row = uncommented(comment)
        if not max(2, first.extent) <= row.extent <= len(first.cells):
            continue
        has_headings = headings.node_columns(row.cells) or score_name(row.cells[2:])
        if (has_headings or _has_wanted_names(row, options)) and not (
            is_named_header(first, table.sample[table.sample.index(first) + 1 :])
        ):
            return row
    return None


def _has_wanted_names(row: Row, options: ReadOptions) -> bool:
    wanted = [*(options.columns or ()), options.score_column]
    names = {plain(name) for name in wanted if name and not name.isdecimal()}
    return options.header is None and bool(names & set(map(plain, row.filled)))


def _aligned(header: Row, body: list[Row], notes: list[str]) -> Row:
    """Give R's short header its missing first cell."""
    if not body or max(row.extent for row in body) <= len(header.cells):
        return header
    if usual_width(body) != len(header.cells) + 1:
        return header
    labels, last = column(body, 0), column(body, len(header.cells))
    are_row_names = len(set(labels)) == len(body) and all(map(str.isdecimal, labels))
    ends_in_fractions = all_numbers(last) and not all(map(str.isdecimal, last))
    if are_row_names and not (ends_in_fractions and len(header.cells) == 2):
        notes.append("The header is one cell short, so column 1 holds row names, as R writes them.")
        return Row(header.line, ["", *header.cells])
    return header
