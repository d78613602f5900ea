"""Find the column that holds the nodes' ids."""

from collections.abc import Set
from dataclasses import replace

from dmcfit.errors import DmcfitError
from dmcfit.networks.addresses import as_address
from dmcfit.networks.messages import LineError, counted, first_few
from dmcfit.networks.node_table.headings import is_id_heading, is_rank_heading, is_row_heading
from dmcfit.networks.node_table.rows import NodeTable


def holds_all(table: NodeTable, at: int, names: Set[str]) -> bool:
    """Tell whether a column has each of the `names`."""
    return names <= set(table.columns[at])


def with_ids_as_in_links(table: NodeTable, names: Set[str]) -> NodeTable:
    """Respell the ids that are `names` but for spare zeros, or the letter case of an address."""
    every = range(len(table.columns))
    if any(holds_all(table, at, names) for at in every):
        return table
    by_plain_form = {_plain_form(name): name for name in sorted(names)}

    def respelled(at: int) -> list[str]:
        cells = table.columns[at]
        return [
            cell if cell in names else by_plain_form.get(_plain_form(cell), cell) for cell in cells
        ]

    best = max(every, key=lambda at: len(names & set(respelled(at))))
    columns = list(table.columns)
    columns[best] = respelled(best)
    return replace(table, columns=columns)


def _plain_form(name: str) -> str:
    whole = name.removesuffix(".0")
    if whole.isdecimal():
        return whole.lstrip("0") or "0"
    return as_address(name)


def find_id_column(table: NodeTable, names: Set[str], wanted: str | None) -> int:
    """Return the `wanted` column, or else the only one that can hold the ids of all `names`."""
    if wanted is not None:
        at = table.header.find(wanted, "--id-column")
        if not holds_all(table, at, names):
            raise DmcfitError(_lacking(table, at, names))
        return at

    every = range(len(table.columns))
    fitting = [at for at in every if holds_all(table, at, names)]
    if not fitting:
        best = max(every, key=lambda at: len(names & set(table.columns[at])))
        raise DmcfitError(_lacking(table, best, names))
    likeliest = _likeliest(table, fitting)
    at = likeliest[0]
    if any(table.columns[other] != table.columns[at] for other in likeliest):
        raise _which_column(table, likeliest)
    _refuse_chance_fit(table, at, names)
    return at


def _lacking(table: NodeTable, at: int, names: Set[str]) -> str:
    lacking = sorted(names - set(table.columns[at]))
    cause = f"it has no row for {counted(len(lacking), 'node')}: {first_few(lacking)}"
    if table.header.heading(at) in lacking:
        return f"{cause}. Its first row must be a header, or else start with a node"
    if len(lacking) < len(names):
        return f"{cause}, in {table.header.describe(at)}"
    return cause


def _likeliest(table: NodeTable, fitting: list[int]) -> list[int]:
    """Narrow down the columns that hold every node, by each test that some of them pass."""
    heading = table.header.heading

    def has_no_repeats(at: int) -> bool:
        return len(set(table.columns[at])) == len(table.lines)

    def is_no_count_of_rows(at: int) -> bool:
        return not _is_counting_heading(heading(at))

    def has_heading_of_ids(at: int) -> bool:
        # "index" heads the ids in some archives, and the row numbers in pandas.
        return is_id_heading(heading(at)) or heading(at).lower() == "index"

    for test in (is_no_count_of_rows, has_heading_of_ids, has_no_repeats):
        fitting = list(filter(test, fitting)) or fitting
    return fitting


def _which_column(table: NodeTable, choices: list[int]) -> LineError:
    cause = "more than one column could hold the nodes' ids. Give"
    for at in choices:
        cause += f"\n    --id-column {at + 1}   if they are in {table.header.describe(at)}"
    return LineError(table.header.line, cause)


def _refuse_chance_fit(table: NodeTable, at: int, names: Set[str]) -> None:
    """Stop if the column holds numbered nodes only as ranks and row numbers do."""
    heading = table.header.heading(at)
    if is_id_heading(heading) or not all(map(str.isdecimal, names)):
        return
    advice = f"If {table.header.describe(at)} holds the ids, give --id-column {at + 1}"
    counts_rows = _counts_rows(table.columns[at])
    for other, cells in enumerate(table.columns):
        is_rival = _has_numbered_ids(table, other) and cells != table.columns[at]
        if is_rival and (counts_rows or not names.isdisjoint(cells)):
            raise DmcfitError(f"{_lacking(table, other, names)}. {advice}")
    # Ids under an unknown heading come first, apart from columns that count the rows.
    is_first = all(map(_is_counting_heading, table.header.headings[:at]))
    if is_rank_heading(heading) or (counts_rows and not is_first):
        raise LineError(table.header.line, f"no column is headed as the nodes' ids. {advice}")


def _is_counting_heading(heading: str) -> bool:
    return is_row_heading(heading) or is_rank_heading(heading)


def _counts_rows(cells: list[str]) -> bool:
    """Tell whether the cells count from 0 or 1, in any order."""
    numbers = set(map(str, range(len(cells) + 1)))
    return numbers.issuperset(cells)


def _has_numbered_ids(table: NodeTable, at: int) -> bool:
    """Tell whether a column is headed as ids, and has a different number in each row."""
    cells = [cell for cell in table.columns[at] if cell]
    are_numbers = 2 * sum(map(str.isdecimal, cells)) > len(cells)
    return is_id_heading(table.header.heading(at)) and are_numbers and len(set(cells)) == len(cells)
