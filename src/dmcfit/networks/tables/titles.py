"""Find and skip the title lines above a table."""

from dmcfit.networks.cells import are_alike, are_row_numbers, is_number, normalized
from dmcfit.networks.messages import quoted
from dmcfit.networks.tables.column_headings import LIST_OF_FEATURES, is_named_header
from dmcfit.networks.tables.table import Row, Table, column, leading_cells, uncommented, usual_width

# More lines than this that do not fit the table are a sign that it was split wrongly.
MAX_TITLE_LINES = 30
# A header shows that the rows above it are titles only if it is among this many rows.
_ROWS_NEAR_A_HEADER = 5
# If this many rows at the end of the sample are links, the table does not list lone nodes.
_LAST_ROWS = 3


def skip_titles(table: Table) -> int:
    """Return the number of rows above the table, and note them."""
    count = count_titles(table)
    for line, cells in table.sample[:count]:
        table.notes.append(f"Skipped line {line} as a title: {quoted(' '.join(cells).strip())}.")
    return count


def count_titles(table: Table) -> int:
    """Return the number of rows above the table, unless the user or the format has settled it."""
    if table.has_header or table.options.skip_lines is not None:
        return 0
    rows = table.sample
    width = usual_width(rows)
    above_comment = _rows_above_commented_header(table, width)
    if above_comment is not None:
        return above_comment
    most = min(MAX_TITLE_LINES, len(rows) - 1)
    for at, row in enumerate(rows[:most]):
        if not (_is_title(row, rows[at + 1 :], width) or _is_above_header(at, rows, width)):
            return at
    return most


def _rows_above_commented_header(table: Table, width: int) -> int | None:
    """Count the titles above a comment such as "#from to", or return None if there is none."""
    rows = table.sample
    for comment in table.comments[:MAX_TITLE_LINES]:
        above = [row for row in rows if row.line < comment.line]
        below = rows[len(above) :]
        fits_the_table = len(comment.cells) in (width, width + 1)  # "#" may be a cell of its own
        is_near_the_top = len(above) < _ROWS_NEAR_A_HEADER and bool(below)
        if not (fits_the_table and is_near_the_top):
            continue
        if is_named_header(uncommented(comment), below) and not _could_be_edges(above, below):
            return len(above)
    return None


def _is_above_header(at: int, rows: list[Row], width: int) -> bool:
    """Tell whether a plain header follows, which makes this row a title whatever its shape."""
    for place, row in enumerate(rows[at : at + _ROWS_NEAR_A_HEADER], at):
        body = rows[place + 1 :]
        if len(row.cells) in (width - 1, width) and is_named_header(row, rows[at:place] + body):
            return place > at and bool(body) and not _could_be_edges([rows[at]], body)
    return False


def _could_be_edges(above: list[Row], below: list[Row]) -> bool:
    """Tell whether a row above has names that occur below, or that look like those below."""
    names = leading_cells(below)
    for row in above:
        if names.intersection(row.cells[:2]):
            return True
        if len(row.filled) > 1 and are_alike(row.filled[:2], names):
            return True
    return False


def _is_title(row: Row, below: list[Row], width: int) -> bool:
    """Tell whether a row fits the table neither by its width nor by its words."""
    if len(row.filled) == 1 and len(row.cells) == width:
        return _is_padded_title(row.filled[0], below, width)
    if width in (len(row.cells), row.extent) or _is_uneven_header(row, below, width):
        return False
    names = leading_cells(below)
    words = " ".join(row.filled).replace(",", " ").split() or row.filled
    if any(word in names and not is_number(word) for word in (words[0], words[-1], row.filled[0])):
        return False
    are_like_nodes = are_alike((word for word in words if not is_number(word)), names)
    return not are_like_nodes or len(words) > width + 1


def _is_padded_title(text: str, below: list[Row], width: int) -> bool:
    """Tell a title that a spreadsheet padded with empty cells from an isolated node."""
    names = leading_cells(below)
    if " " in text and not any(" " in name for name in names):
        return True
    is_out_of_place = width > 2 or not are_alike([text], names)
    return is_out_of_place and all(len(row.filled) > 1 for row in below[-_LAST_ROWS:])


def _is_uneven_header(row: Row, below: list[Row], width: int) -> bool:
    """Tell whether a row is a header that is too short or too long for the rows below."""
    if normalized(row.cells[-1]) == LIST_OF_FEATURES:
        return True
    if len(row.cells) == width - 1 and len(row.filled) > 1:
        # R leaves the column of row names out of the header.
        labels = column(below, 0)
        if are_row_numbers(labels) or set(labels) <= set(row.filled) or is_named_header(row, below):
            return True
    return abs(row.extent - width) <= 1 and is_named_header(row, below)
