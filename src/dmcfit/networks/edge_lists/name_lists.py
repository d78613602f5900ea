"""Cells that list several nodes, such as a message's receivers or a paper's references.

Each name gets a row of its own, with the other cells of the row that it came from.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import chain

import numpy as np

from dmcfit.core.graph import Ints
from dmcfit.networks import cells
from dmcfit.networks.addresses import has_address, people_in
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import PLAIN, Dialect
from dmcfit.networks.filters import THOUSANDS
from dmcfit.networks.messages import counted
from dmcfit.networks.options import NO_LISTS
from dmcfit.networks.tables.column_headings import words_of
from dmcfit.networks.tables.columnar import LoadedColumns

# Turns a cell into its names.
Splitter = Callable[[str], list[str]]

# This many distinct cells show what a column holds, and more would only take time.
_MAX_EXAMPLES = 200
# With a semicolon or a bar in this share of its distinct cells, a column holds lists.
_MIN_LIST_SHARE = 1 / 5
# Names seldom hold these, unlike commas and spaces.
_RARE_IN_NAMES = ";|"
_COPY_WORDS = ("cc", "bcc")
_ADDRESS_NOTE = "Nodes are named by their mail addresses, in lower case."


def find_copy_columns(columns: Columns, dialect: Dialect) -> list[int]:
    """Return the columns "Cc" and "Bcc" that go with the targets' "To", unless --columns chose."""
    target = dialect.ends[1]
    words = words_of(columns.heading(target))
    if columns.options.columns or dialect.kind != PLAIN or not words:
        return []
    wanted = [[copy] for copy in _COPY_WORDS]
    wanted += [[copy, *words[1:]] for copy in _COPY_WORDS if words[0] == "to"]
    people = {name for end in dialect.ends for name in _words_in(columns.cells(end))}
    copies = []
    for at, heading in enumerate(columns.headings):
        if at not in dialect.ends and words_of(heading) in wanted:
            sample = [cell for cell in columns.cells(at) if not cells.is_missing(cell)]
            if _may_name_people(sample, people):
                copies.append(at)
    return copies


def _words_in(sample: list[str]) -> set[str]:
    return set(re.findall(r"\w+", " ".join(sample)))


def _may_name_people(sample: list[str], people: set[str]) -> bool:
    """A column "cc" may also say whether there were copies, or hold the codes of countries."""
    if any(map(has_address, sample)) or not sample:
        return True
    is_answer = all(cells.is_yes(cell) or cells.is_no(cell) for cell in sample)
    are_counts = cells.all_numbers(sample) and cells.share(cells.is_no, sample) > _MIN_LIST_SHARE
    return not (is_answer or are_counts or people.isdisjoint(_words_in(sample)))


def with_one_name_in_a_cell(
    loaded: LoadedColumns, columns: Columns, ends: tuple[int, int], copies: list[int]
) -> LoadedColumns:
    """Give each name in the two `ends` a row. Those in the columns `copies` are targets too."""
    source, target = ends
    copies = [at for at in copies if not all(map(cells.is_missing, loaded.columns[at].levels))]
    for at in copies:
        columns.notes.append(
            f"The names in {columns.describe(at)} are targets too. "
            f"--columns {source + 1},{target + 1} leaves them out."
        )
    every_cell = {at: loaded.columns[at].levels for at in (*ends, *copies)}
    for group, other in (([source], target), ([target, *copies], source)):
        own = [cell for at in group for cell in every_cell[at]]
        split = _splitter(columns, own, every_cell[other])
        if split is None and len(group) == 1:
            continue
        row_count = len(loaded.lines)
        loaded = _expanded(loaded, group, split or _as_one_name)
        if len(loaded.lines) > row_count:
            columns.notes.append(
                f"Some rows have several nodes for {columns.describe(group[0])}. With a row for "
                f"each, {counted(row_count, 'row')} become {len(loaded.lines):,}."
            )
    return loaded


def _splitter(columns: Columns, own: list[str], others: list[str]) -> Splitter | None:
    """Return how to split the `own` cells of one end, or None if each is a name as it stands."""
    separator = columns.options.list_separator
    if separator == NO_LISTS:
        return None
    examples = _examples(own)
    if cells.share(has_address, examples) >= 1 / 2:
        if _ADDRESS_NOTE not in columns.notes:
            columns.notes.append(_ADDRESS_NOTE)
        return _people_in_list
    if separator is not None:
        return partial(_names_in_list, separator)
    # In a snapshot, such a cell may be one node, such as a group of proteins. `check_names` asks.
    if columns.options.time is None:
        return None
    mark = _separator_in(own, others)
    if mark is None and cells.share(cells.is_printed_list, examples) < _MIN_LIST_SHARE:
        return None
    return partial(_names_in_list, mark or _RARE_IN_NAMES[0])


def _examples(texts: list[str]) -> list[str]:
    """Return an evenly spaced choice of the texts, without blanks."""
    step = 1 + len(texts) // _MAX_EXAMPLES
    return [text.strip() for text in texts[::step] if text.strip()]


def _as_one_name(cell: str) -> list[str]:
    return [cell.strip()]


def _names_in_list(mark: str, cell: str) -> list[str]:
    return cells.split_list(cell.strip(), mark)


def _people_in_list(cell: str) -> list[str]:
    if cells.is_printed_list(cell.strip()):
        cell = ";".join(_names_in_list(";", cell))
    return people_in(cell)


def _separator_in(own: list[str], others: list[str]) -> str | None:
    """Find the mark between names, if the cells leave no doubt of it."""
    for mark in cells.LIST_SEPARATORS:
        marked = [cell for cell in own if mark in cell and mark in cell.strip()]
        if not marked or all(map(THOUSANDS.fullmatch, marked)):
            continue
        lists = [_names_in_list(mark, cell) for cell in _examples(marked)]
        parts = set(chain.from_iterable(lists))
        if mark == " " and len(set(map(str.isdecimal, parts))) > 1:
            continue  # as in "Rocky 2", among numbered users
        alone = {cell.strip() for cell in chain(own, others)}
        is_one_sided = not any(mark in cell.strip() for cell in others)
        # The words of a name, as in "New York", are seldom names by themselves.
        if len(parts & alone) > len(parts) / 2 and (is_one_sided or mark in _RARE_IN_NAMES):
            return mark
        # Ids such as sp|P04637|P53_HUMAN all have the same number of parts.
        is_common = len(marked) >= _MIN_LIST_SHARE * len(own) and len(set(map(len, lists))) > 1
        if mark in _RARE_IN_NAMES and is_one_sided and is_common:
            return mark
    return None


def _expanded(loaded: LoadedColumns, group: list[int], split: Splitter) -> LoadedColumns:
    """Repeat each row for each name in the columns `group`, and put that in the first of them.

    A name counts once in a row. A row without any stays, with a blank.
    """
    rows, names = _names_by_row(loaded.columns[group[0]], split)
    for at in group[1:]:
        copies = loaded.columns[at].map(lambda cell: "" if cells.is_missing(cell.strip()) else cell)
        more_rows, more_names = _names_by_row(copies, split)
        rows = np.concatenate([rows, more_rows])
        names = names.followed_by(more_names)
    blank_rows = np.flatnonzero(np.bincount(rows, minlength=len(loaded.lines)) == 0)
    rows = np.concatenate([rows, blank_rows])
    names = names.followed_by(Categorical.of([""] * len(blank_rows)))

    distinct = Categorical.of(names.levels).take(names.codes)
    keys = rows * len(distinct.levels) + distinct.codes
    _, firsts = np.unique(keys, return_index=True)
    expanded = {at: column.take(rows[firsts]) for at, column in loaded.columns.items()}
    expanded[group[0]] = distinct.take(firsts)
    return LoadedColumns(loaded.lines[rows[firsts]], expanded)


def _names_by_row(column: Categorical, split: Splitter) -> tuple[Ints, Categorical]:
    """Return the row of each name in the column, and the names."""
    lists = [[name for name in split(cell) if name] for cell in column.levels]
    lengths = np.array(list(map(len, lists)), np.int64)
    starts = lengths.cumsum() - lengths
    counts = lengths[column.codes]
    rows = np.repeat(np.arange(len(counts)), counts)
    place_in_row = np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    names = Categorical.of(chain.from_iterable(lists))
    return rows, names.take(starts[column.codes][rows] + place_in_row)
