"""Read the two names in each row of an edge list, and set apart the rows that lack one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import filterfalse

import numpy as np

from dmcfit.core.graph import Flags, Ints
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.cells import DATE_FOR_NAME, DATE_MARK, is_missing
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import Dialect
from dmcfit.networks.messages import WARNING, LineError, counted, quoted
from dmcfit.networks.tables.columnar import LoadedColumns

_FAILED_FORMULA = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")


@dataclass(frozen=True)
class NamedRows:
    """Rows of an edge list: their two names, their lines, and other columns by index."""

    sources: Categorical
    targets: Categorical
    lines: Ints
    columns: dict[int, Categorical]

    def __len__(self) -> int:
        return len(self.lines)

    def subset(self, kept: Flags) -> "NamedRows":
        """Return some of the rows."""
        if kept.all():
            return self
        columns = {at: cells.subset(kept) for at, cells in self.columns.items()}
        sources = self.sources.subset(kept)
        targets = self.targets.subset(kept)
        return NamedRows(sources, targets, self.lines[kept], columns)

    def first_line(self, marked: Flags) -> int:
        """Return the first line among the marked rows, which are in no special order."""
        return int(self.lines[marked].min())


def split_rows(
    loaded: LoadedColumns, columns: Columns, dialect: Dialect
) -> tuple[NamedRows, NamedRows]:
    """Return the rows that name two nodes, and those that name one and have "" for the other.

    Rows with a spreadsheet's error are in neither.
    """
    rows = _named(loaded, columns, dialect)
    # Only these few names can fail the tests below, which saves time in a large file.
    names = rows.sources.levels + rows.targets.levels
    odd = {name for name in names if name[:1] in ("", "#", DATE_MARK) or "\n" in name}

    def at_either_end(test: Callable[[str], object]) -> Flags:
        failing = set(filter(test, odd))
        if not failing:
            return np.zeros(len(rows), bool)
        is_failing = failing.__contains__
        return rows.sources.satisfies(is_failing) | rows.targets.satisfies(is_failing)

    is_unpaired = at_either_end(lambda name: not name)
    has_line_break = at_either_end(lambda name: "\n" in name)
    _refuse(rows, at_either_end(lambda name: name.startswith(DATE_MARK)), DATE_FOR_NAME)
    _refuse(rows, has_line_break, "a name runs over several lines; check its quotation marks")
    if dialect.ends[0] == dialect.ends[1]:  # one cell holds both names, or else neither
        _refuse(rows, is_unpaired, "it names no node; fill it in, or check --columns")

    has_failed = at_either_end(_FAILED_FORMULA.fullmatch)
    if has_failed.any():
        columns.notes.append(
            f"{WARNING}dropped {counted(int(has_failed.sum()), 'row')} with a spreadsheet's error, "
            f"such as #N/A, in place of a node; the first is line {rows.first_line(has_failed)}."
        )
    is_link = ~(is_unpaired | has_failed)
    return rows.subset(is_link), rows.subset(is_unpaired & ~has_failed)


def _named(loaded: LoadedColumns, columns: Columns, dialect: Dialect) -> NamedRows:
    sources = loaded.columns[dialect.ends[0]].map(dialect.source)
    targets = loaded.columns[dialect.ends[1]].map(dialect.target)
    placeholder = _placeholder(sources.levels, targets.levels)
    if placeholder:
        columns.notes.append(f"Among these numbers, {quoted(placeholder)} stands for no partner.")
        sources = sources.map(lambda name: "" if name == placeholder else name)
        targets = targets.map(lambda name: "" if name == placeholder else name)
    return NamedRows(sources, targets, loaded.lines, loaded.columns)


def _placeholder(sources: list[str], targets: list[str]) -> str | None:
    """Return the -1 or NA that one column has for no partner among numbered nodes."""
    words = [*set(filterfalse(str.isdecimal, sources)), *set(filterfalse(str.isdecimal, targets))]
    words = [word for word in words if word]
    if len(words) != 1 or min(len(sources), len(targets)) < 2:
        return None
    return words[0] if words[0] == "-1" or is_missing(words[0]) else None


def without_repeats_of_header(
    loaded: LoadedColumns, columns: Columns, dialect: Dialect
) -> LoadedColumns:
    """Leave out the rows that have the two headings for names, as where files were joined."""
    one, other = map(columns.heading, dialect.ends)
    if not one or one.isdecimal():
        return loaded
    first, second = (loaded.columns[at].map(str.strip) for at in dialect.ends)
    if one not in first.levels:
        return loaded
    is_header = first.satisfies(one.__eq__) & second.satisfies(other.__eq__)
    if is_header.any():
        columns.notes.append(f"Skipped {counted(int(is_header.sum()), 'repeat')} of the header.")
    return loaded.without(is_header)


def _refuse(rows: NamedRows, marked: Flags, cause: str) -> None:
    if marked.any():
        raise LineError(rows.first_line(marked), cause)
