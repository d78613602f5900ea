"""--where: keep only the links that have given values in given columns."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from dmcfit.core.arrays import Flags
from dmcfit.errors import DmcfitError
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.cells import is_number, to_number
from dmcfit.networks.messages import counted, listed, quoted
from dmcfit.networks.options import Conditions

# As in psi-mi:"MI:0018"(two hybrid): a database, an id and a description.
MITAB_TERM = re.compile(r'([^:]+):"?([^"(]+)"?(?:\("?(.*?)"?\))?')


def _spelling(value: str) -> str | float:
    value = value.strip()
    return to_number(value) if is_number(value) and len(value) < 16 else value.casefold()


def _spellings(cell: str) -> set[str | float]:
    """Return the values that a cell matches: itself, its parts between bars, and theirs."""
    parts = [cell, *cell.split("|")]
    for term in filter(None, map(MITAB_TERM.fullmatch, cell.split("|"))):
        parts += [f"{term[1]}:{term[2]}", *filter(None, term.groups())]
    return set(map(_spelling, parts))


def matches(cells: Categorical, values: Iterable[str]) -> Flags:
    """Mark the cells that have one of `values`, in any letter case."""
    wanted = set(map(_spelling, values))
    return cells.satisfies(lambda cell: wanted & _spellings(cell))


def passing(wanted: Conditions, columns: Mapping[str, Categorical], notes: list[str]) -> Flags:
    """Mark the rows that meet every column's condition."""
    marks = []
    for column, values in wanted.items():
        for value in values:
            if not matches(columns[column], [value]).any():
                found = [cell for cell, _ in columns[column].value_counts().most_common()]
                raise DmcfitError(
                    f"--where {quoted(f'{column}={value}')} matches no link; "
                    f"that column has {listed(found, 10) or 'no values'}"
                )
        marks.append(matches(columns[column], values))
    kept: Flags = np.logical_and.reduce(marks)
    if not kept.any():
        raise DmcfitError("no link meets all the conditions of --where at once")
    notes.append(f"Dropped {counted(int((~kept).sum()), 'link')} by --where.")
    return kept
