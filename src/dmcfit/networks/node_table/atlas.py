"""A table of nodes beside a matrix without names, such as the atlas of a brain's regions."""

from dataclasses import replace

from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.node_table.headings import is_id_heading, is_rank_heading, is_row_heading
from dmcfit.networks.node_table.rows import NodeTable
from dmcfit.networks.tables.table import Row


def with_numbers_of_rows(
    table: NodeTable, numbers: list[str], wanted: str | None, notes: list[str]
) -> tuple[NodeTable, int] | None:
    """Give a table with a row for each row of the matrix a column of the matrix's own `numbers`.

    Return the table and that column, or None if the table must be matched as any other is.
    """
    if len(table.lines) != len(numbers):
        return None
    choices = _may_hold_ids(table) if wanted is None else [table.header.find(wanted, "--id-column")]
    numbered = [at for at in choices if all(map(str.isdecimal, table.columns[at]))]
    places = {at: _places(table.columns[at]) for at in numbered}
    counting = {at: order for at, order in places.items() if order is not None}
    if len(set(map(tuple, counting.values()))) > 1:
        return None
    if counting:
        at, order = next(iter(counting.items()))
        columns = list(table.columns)
        columns[at] = [numbers[place] for place in order]
        notes.append(
            f"In the table of nodes, {table.header.describe(at)} numbers the matrix's rows."
        )
        return replace(table, columns=columns), at

    # Codes in rising order follow the matrix. In any other order, the table may have been sorted.
    is_shuffled = any(not _rises(table.columns[at]) for at in numbered if _is_id(table, at))
    if is_shuffled:
        return None
    notes.append("The rows of the table of nodes are taken to be in the order of the matrix's.")
    header = table.header
    headed = Columns(header.table, Row(header.line, [*header.headings, ""]), header.start)
    return NodeTable(headed, [*table.columns, numbers], table.lines), len(table.columns)


def _is_id(table: NodeTable, at: int) -> bool:
    heading = table.header.heading(at)
    return is_id_heading(heading) or heading.lower() == "index"


def _may_hold_ids(table: NodeTable) -> list[int]:
    """Return the columns that are headed as ids, and the first that does not count or rank rows."""
    choices: list[int] = []
    for at, heading in enumerate(table.header.headings):
        is_first = not (choices or is_row_heading(heading) or is_rank_heading(heading))
        if is_first or _is_id(table, at):
            choices.append(at)
    # A DataFrame's index keeps the matrix's order when its rows are sorted.
    has_numbers = any(all(map(str.isdecimal, table.columns[at])) for at in choices)
    return choices if has_numbers or table.header.heading(0) else [0]


def _places(cells: list[str]) -> list[int] | None:
    """Return the cells as positions from 0, if they count from 0 or 1 in any order."""
    positions = [cell.lstrip("0") or "0" for cell in cells]
    for first in (0, 1):
        if set(positions) == set(map(str, range(first, first + len(cells)))):
            return [int(position) - first for position in positions]
    return None


def _rises(cells: list[str]) -> bool:
    values = list(map(float, cells))
    return values == sorted(values)
