"""The columns of an edge list: find one by heading or number, and find that of the scores."""

import re
import shlex

from dmcfit.errors import DmcfitError
from dmcfit.networks import dates
from dmcfit.networks.cells import all_numbers, is_number, mostly, normalized
from dmcfit.networks.edge_lists.konect import konect_line
from dmcfit.networks.filters import score_name
from dmcfit.networks.messages import LineError, first_few, quoted
from dmcfit.networks.tables.column_headings import BIOGRID, LIST_OF_FEATURES, MITAB
from dmcfit.networks.tables.table import Row, Table, column, usual_width

# A longer number is no column's, and Python refuses to convert a very long one.
_MAX_DIGITS = 9
# Enough for all the columns of most downloads.
_SHOWN_HEADINGS = 40
# The headings by which the downloads of a database are known.
_DATABASES = {
    BIOGRID: "BioGRID",
    ("protein1", "combinedscore"): "STRING",
    ("node1", "combinedscore"): "STRING",
    MITAB: "PSI-MITAB",
    ("oci", "citing", "cited"): "OpenCitations",
    ("u", "i", "ts", "label", "idx"): "DyGLib",
    ("statelabel", LIST_OF_FEATURES): "JODIE",
}


class Columns:
    """The headings of a table, and a sample of the rows under them. Columns count from 0.

    Attributes
    ----------
    headings, names : list of str
        The headings as written and `normalized`. Both are empty if there is no header.
    start, body
        The place of the first link in the table's sample, and the sample from there on.
    line : int
        The line of the header, or else of the first link.
    times : list of int
        The column of --time, and any that continue it, such as one of times of day.
    database, konect
        The database whose download this is, and what KONECT's first line says, or None.
    """

    def __init__(self, table: Table, header: Row | None, start: int) -> None:
        self.table = table
        self.options = table.options
        self.notes = table.notes
        self.headings = header.cells if header else []
        self.names = [normalized(heading) for heading in self.headings]
        self.start = start
        self.body = table.sample[start:]
        self.line = (header or self.body[0]).line
        self.width = max(len(self.headings), usual_width(self.body))
        self.times: list[int] = []
        if self.options.time is not None and not self._leaves_times_to_nodes(self.options.time):
            first = self.find(self.options.time, "--time")
            self.times = dates.time_columns(first, self.headings, self.body)
        self.database = _database(self.names)
        self.konect = konect_line(table)

    def _leaves_times_to_nodes(self, wanted: str) -> bool:
        """Tell whether --time names no column beside the two ends, and may name one of --nodes."""
        return self.options.may_date_nodes and (self.width <= 2 or self._index_of(wanted) is None)

    def heading(self, index: int) -> str:
        """Return a column's heading, or "" if it has none."""
        return self.headings[index] if index < len(self.headings) else ""

    def cells(self, index: int) -> list[str]:
        """Return the filled cells of a column in the sample."""
        return column(self.body, index)

    def describe(self, index: int) -> str:
        """Return "column 3 ('score')"."""
        heading = self.heading(index)
        return f"column {index + 1} ({quoted(heading)})" if heading else f"column {index + 1}"

    def _index_of(self, wanted: str) -> int | None:
        if wanted.isdecimal() and len(wanted) <= _MAX_DIGITS and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        if self.headings.count(wanted) == 1:
            return self.headings.index(wanted)
        if self.names.count(normalized(wanted)) == 1:
            return self.names.index(normalized(wanted))
        return None

    def find(self, wanted: str, flag: str) -> int:
        """Return the column that the user named after `flag`, by heading or by number from 1."""
        index = self._index_of(wanted)
        if index is not None:
            return index
        choices = f"a number from 1 to {self.width}"
        if self.headings:
            choices += f" or one of {first_few(self.headings, _SHOWN_HEADINGS)}"
        raise DmcfitError(f"{flag} {quoted(wanted)} does not pick out a column; give {choices}")

    def where_flag(self, index: int, value: str) -> str:
        """Spell --where for a value from the file, so that a shell takes the value as text."""
        heading = self.heading(index)
        is_usable = re.fullmatch(r"[A-Za-z][\w ]*", heading) and self.headings.count(heading) == 1
        condition = f"{heading if is_usable else index + 1}={value}"
        if not condition.isprintable():
            condition = repr(condition)[1:-1]
        return f"--where {shlex.quote(condition)}"


def _database(names: list[str]) -> str | None:
    for headings, database in _DATABASES.items():
        if set(headings) <= set(names):
            return database
    return None


def find_score_column(columns: Columns, ends: tuple[int, int]) -> int | None:
    """Return the column that --min-score applies to, or None without that option."""
    wanted = columns.options.score_column
    index = columns.find(wanted, "--score-column") if wanted else guess_score_column(columns, ends)
    if columns.options.min_score is None:
        if index is not None:
            columns.notes.append(
                f"To keep only links with a high score in {columns.describe(index)}, "
                "give --min-score."
            )
        return None
    if index is None or index in ends:
        cause = "--min-score needs a column of scores; if there is one, give --score-column"
        if columns.headings:
            cause += f" (the header has {first_few(columns.headings, _SHOWN_HEADINGS)})"
        raise LineError(columns.line, cause)
    columns.notes.append(f"Scores are in {columns.describe(index)}.")
    return index


def guess_score_column(columns: Columns, ends: tuple[int, int]) -> int | None:
    """Find a column with a heading such as "score", or else the only unnamed one of numbers."""
    others = [at for at in range(columns.width) if at not in (*ends, *columns.times)]
    heading = score_name([columns.heading(at) for at in others])
    if heading:
        return columns.headings.index(heading)
    later = {at: columns.cells(at) for at in others if at > min(ends)}
    numeric = [at for at, cells in later.items() if all_numbers(cells) or mostly(is_number, cells)]
    if len(numeric) == 1 and re.fullmatch(r"[VX]?\d*", columns.heading(numeric[0])):
        return numeric[0]
    return None
