"""The columns of an edge list: find one by heading or number, and find that of the scores."""

import re

from dmcfit.errors import DmcfitError
from dmcfit.networks.cells import all_numbers, is_number, mostly, normalized
from dmcfit.networks.filters import score_name
from dmcfit.networks.messages import LineError, listed, quoted
from dmcfit.networks.tables.column_headings import BIOGRID, MITAB
from dmcfit.networks.tables.table import Row, Table, column, usual_width

_ZERO = re.compile(r"0([.,]0*)?")
# The headings by which the downloads of a database are known.
_DATABASES = {
    BIOGRID: "BioGRID",
    ("protein1", "combinedscore"): "STRING",
    ("node1", "combinedscore"): "STRING",
    MITAB: "PSI-MITAB",
}


class Columns:
    """The headings, if any, and as `body` the table's sample from the first edge, at `start`."""

    def __init__(self, table: Table, header: Row | None, start: int) -> None:
        self.table, self.start = table, start
        self.options, self.notes = table.options, table.notes
        self.headings = header.cells if header else []
        self.body = table.sample[start:]
        self.line = (header or self.body[0]).line
        self.width = max(len(self.headings), usual_width(self.body))
        self.names = list(map(normalized, self.headings))
        found = set(self.names)
        self.time = None if self.options.time is None else self.find(self.options.time, "--time")
        self.database = next((_DATABASES[pair] for pair in _DATABASES if found >= set(pair)), None)

    def heading(self, index: int) -> str:
        """Return a column's heading, or "" if it has none."""
        return self.headings[index] if index < len(self.headings) else ""

    def cells(self, index: int) -> list[str]:
        """Return the filled cells of a column in the sample."""
        return column(self.body, index)

    def describe(self, index: int) -> str:
        """Return "column 3 ('score')"."""
        name = self.heading(index)
        return f"column {index + 1}" + (f" ({quoted(name)})" if name else "")

    def find(self, wanted: str, flag: str) -> int:
        if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        for spell in (str, normalized):
            found = [at for at, name in enumerate(self.headings) if spell(name) == spell(wanted)]
            if len(found) == 1:
                return found[0]
        choices = f" or one of {listed(self.headings, 40)}" if self.headings else ""
        raise DmcfitError(
            f"{flag} {quoted(wanted)} does not pick out a column; "
            f"give a number from 1 to {self.width}{choices}"
        )


def find_score_column(columns: Columns, ends: tuple[int, int]) -> int | None:
    """Return the column that --min-score applies to, or None without that option."""
    wanted = columns.options.score_column
    index = columns.find(wanted, "--score-column") if wanted else _guess_scores(columns, ends)
    if columns.options.min_score is None:
        if index is not None:
            has_zeros = any(map(_ZERO.fullmatch, columns.cells(index)))
            columns.notes.append(
                f"The scores in {columns.describe(index)} were not used: without --min-score, "
                f"every row is a link{', even those that score 0' if has_zeros else ''}."
            )
        return None
    if index is None or index in ends:
        choices = f" (the header has {listed(columns.headings, 40)})" if columns.headings else ""
        raise LineError(
            columns.line,
            f"--min-score needs a column of scores; if there is one, give --score-column{choices}",
        )
    columns.notes.append(f"Scores are in {columns.describe(index)}.")
    return index


def _guess_scores(columns: Columns, ends: tuple[int, int]) -> int | None:
    others = [at for at in range(columns.width) if at not in (*ends, columns.time)]
    if name := score_name([columns.heading(at) for at in others]):
        return columns.headings.index(name)
    later = {at: columns.cells(at) for at in others if at > min(ends)}
    numeric = [at for at, cells in later.items() if all_numbers(cells) or mostly(is_number, cells)]
    is_unnamed = len(numeric) == 1 and re.fullmatch(r"[VX]?\d*", columns.heading(numeric[0]))
    return numeric[0] if is_unnamed else None
