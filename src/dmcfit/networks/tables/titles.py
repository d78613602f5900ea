"""Find and skip the title lines above a table."""

from dmcfit.networks.cells import are_alike, are_row_numbers, is_number
from dmcfit.networks.messages import quoted
from dmcfit.networks.tables.column_headings import is_named_header
from dmcfit.networks.tables.table import Row, Table, column, leading_cells, uncommented, usual_width

MAX_TITLE_LINES = 30


def skip_titles(table: Table) -> int:
    """Return the number of rows above the table, and note them."""
    count = count_titles(table)
    for line, cells in table.sample[:count]:
        table.notes.append(f"Skipped line {line} as a title: {quoted(' '.join(cells).strip())}.")
    return count


def count_titles(table: Table) -> int:
    rows = table.sample
    if table.has_header or table.options.skip_lines is not None:
        return 0
    width = usual_width(rows)
    for comment in table.comments[:MAX_TITLE_LINES]:
        above = [row for row in rows if row.line < comment.line]
        below = rows[len(above) :]
        fits = width <= len(comment.cells) <= width + 1 and len(above) < min(5, len(rows))
        is_header = fits and is_named_header(uncommented(comment), below)
        if is_header and not _could_be_edges(above, below):
            return len(above)
    most = min(MAX_TITLE_LINES, len(rows) - 1)
    for at, row in enumerate(rows[:most]):
        if not (_is_title(row, rows[at + 1 :], width) or _is_above_header(at, rows, width)):
            return at
    return most


def _is_above_header(at: int, rows: list[Row], width: int) -> bool:
    """Tell whether a plain header follows, which makes this row a title whatever its shape."""
    for below, row in enumerate(rows[at : at + 5], at):
        body = rows[below + 1 :]
        if width - 1 <= len(row.cells) <= width and is_named_header(row, rows[at:below] + body):
            return below > at and bool(body) and not _could_be_edges([rows[at]], body)
    return False


def _could_be_edges(above: list[Row], below: list[Row]) -> bool:
    names = leading_cells(below)
    return any(
        names.intersection(row.cells[:2])
        or (len(row.filled) > 1 and are_alike(row.filled[:2], names))
        for row in above
    )


def _is_title(row: Row, below: list[Row], width: int) -> bool:
    filled, names = row.filled, leading_cells(below)
    if len(filled) == 1 and len(row.cells) == width:
        # Spreadsheets pad a title with empty cells, which makes it look like an isolated node.
        is_sentence = " " in filled[0] and not any(" " in name for name in names)
        is_odd = width > 2 or not are_alike(filled, names)
        return is_sentence or (is_odd and all(len(other.filled) > 1 for other in below[-3:]))
    if len(row.cells) == width or row.extent == width:
        return False
    if len(row.cells) == width - 1 and len(filled) > 1:
        labels = column(below, 0)
        if are_row_numbers(labels) or set(labels) <= set(filled) or is_named_header(row, below):
            return False  # R leaves the column of row names out of the header
    if width - 1 <= row.extent <= width + 1 and is_named_header(row, below):
        return False
    words = [word for cell in filled for word in cell.replace(",", " ").split()] or filled
    if any(word in names and not is_number(word) for word in (words[0], words[-1], filled[0])):
        return False
    are_like_nodes = are_alike((word for word in words if not is_number(word)), names)
    return not are_like_nodes or len(words) > width + 1
