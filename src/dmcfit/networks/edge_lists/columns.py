"""Choose the columns of an edge list that hold the nodes and the scores."""

import re
from dataclasses import dataclass

from dmcfit.errors import DmcfitError
from dmcfit.networks.cells import all_numbers, counts_rows, is_number, mostly, plain
from dmcfit.networks.edge_lists.node_columns import OTHER_DATA, Verdict, weigh
from dmcfit.networks.messages import LineError, listed, quoted
from dmcfit.networks.scores import score_name
from dmcfit.networks.tables.column_headings import (
    BIOGRID,
    MITAB,
    STRING,
    is_positional,
    node_headings,
)
from dmcfit.networks.tables.table import Row, Table, choices, column, shown, usual_width

_ROW_NAMES = re.compile(r"|unnamed0|x|index|rowname|rowid|row|no|id|edge|edgeid|interactionid")


@dataclass(frozen=True)
class Columns:
    """The header's cells, if any, and a sample of the rows below them."""

    names: list[str]
    body: list[Row]
    line: int
    table: Table

    @property
    def width(self) -> int:
        """The number of cells in a row."""
        return max(len(self.names), usual_width(self.body) if self.body else 0)

    def name(self, index: int) -> str:
        """Return a column's heading, or "" if it has none."""
        return self.names[index] if index < len(self.names) else ""

    def describe(self, index: int) -> str:
        """Return "column 3 ('score')"."""
        name = self.name(index)
        return f"column {index + 1}" + (f" ({quoted(name)})" if name else "")

    def find(self, wanted: str, flag: str) -> int:
        """Return the index of the column that the user named or numbered."""
        if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        for spell in (str, plain):
            found = [at for at, name in enumerate(self.names) if spell(name) == spell(wanted)]
            if len(found) == 1:
                return found[0]
        choices = f" or one of {listed(self.names, 40)}" if self.names else ""
        raise DmcfitError(
            f"{flag} {quoted(wanted)} does not pick out a column; "
            f"give a number from 1 to {self.width}{choices}"
        )

    def ends(self, wanted: tuple[str, str] | None, *, is_declared: bool) -> tuple[int, int]:
        """Return the two columns of nodes. `is_declared` says that the user gave the format."""
        if wanted:
            one, other = (self.find(name, "--columns") for name in wanted)
            if one == other:
                raise DmcfitError("--columns names the same column twice")
            return one, other
        if self.width < 2:
            raise LineError(
                self.line, "an edge needs two cells, but there is one; check --delimiter"
            )
        one, other = self._guess(is_declared)
        sources, targets = column(self.body, one), column(self.body, other)
        # pandas does this to a column of whole numbers that has a blank cell.
        are_floats = len(targets) > 1 and all(target.endswith(".0") for target in targets)
        if are_floats and all(map(str.isdecimal, sources)):
            raise LineError(
                self.line,
                f"{self.describe(other)} spells nodes like {targets[0]} and {self.describe(one)} "
                f"like {sources[0]}, so none would match; save both alike",
            )
        return one, other

    def score(self, ends: tuple[int, int]) -> int | None:
        """Return the column of scores, if one stands out."""
        others = [at for at in range(self.width) if at not in ends]
        if name := score_name([self.name(at) for at in others]):
            return self.names.index(name)
        later = {at: column(self.body, at) for at in others if at > min(ends)}
        numeric = [
            at for at, cells in later.items() if all_numbers(cells) or mostly(is_number, cells)
        ]
        is_unnamed = len(numeric) == 1 and re.fullmatch(r"[VX]?\d*", self.name(numeric[0]))
        return numeric[0] if is_unnamed else None

    def _guess(self, is_declared: bool) -> tuple[int, int]:
        """Presume the named columns, or else the first after any row names, and test that."""
        used = [at for at in range(self.width) if self.name(at) or column(self.body, at)]
        if len(used) < 2:
            return 0, 1
        while len(used) > 2 and self._holds_row_names(*used[:3]):
            del used[0]
        named = node_headings(self.names)
        if named and (len(used) == 2 or self.is_download):
            return named
        # A source after the target, that names none of the targets, says where the link is from.
        if named and named[0] > named[1] and not self._share(*named):
            named = None
        names = [] if self.names and is_positional(self.names) else self.names

        def judge(rows: list[Row]) -> Verdict:
            rows = [row for row in rows if row.line >= self.line and len(row.filled) > 1]
            rows = [row for row in rows if row.cells != self.names]
            ends = named or (used[0], used[1])
            return weigh(names, rows, used, ends, has_words=self.table.delimiter == " ")

        verdict = judge(self.body)
        # The first rows of a sorted file have few sources, which may all differ from the targets.
        if self.body and len(used) > 2 and not verdict.presumed.is_convincing:
            verdict = judge([row for row in self.table.survey() if row.line >= self.body[0].line])
        if verdict.chosen:
            return verdict.chosen.ends
        is_weak = not (verdict.presumed.faulty or verdict.candidates[0].overlap)
        if is_weak and is_declared:
            return verdict.presumed.ends
        raise self._doubt(verdict)

    def _share(self, one: int, other: int) -> bool:
        return not set(column(self.body, one)).isdisjoint(column(self.body, other))

    @property
    def is_download(self) -> bool:
        """Tell whether the header is that of BioGRID, STRING or PSI-MITAB."""
        names = set(map(plain, self.names))
        return any(names >= set(pair) for pair in (BIOGRID, MITAB, *STRING))

    def _doubt(self, verdict: Verdict) -> LineError:
        presumed = verdict.presumed
        if presumed.faulty:
            each = presumed.faulty[0]
            cause = f"{self.describe(each.index)} seems to hold {each.fault}, not nodes"
            cause += " (is this a node table?)" if each.fault == OTHER_DATA else ""
        else:
            cause = "it is not clear which two columns hold the nodes"
            cause += " (or do names have spaces?)" if self.table.delimiter == " " else ""
        flags = [
            (
                f"--columns {pair.one.index + 1},{pair.other.index + 1}",
                f"if the first link joins {quoted(pair.one.cells[0])} and "
                f"{quoted(pair.other.cells[0])}",
            )
            for pair in verdict.candidates
        ]
        advice = choices(flags) if flags else "\n  If two columns do hold nodes, give --columns."
        return LineError(self.line, f"{cause}.{shown(self.body)}{advice}")

    def _holds_row_names(self, first: int, second: int, third: int) -> bool:
        labels = column(self.body, first)
        if self.names:
            name = plain(self.name(first))
            is_distinct = len(set(labels)) == len(labels) and all_numbers(labels)
            return not name or (bool(_ROW_NAMES.fullmatch(name)) and is_distinct)
        after = column(self.body, second), column(self.body, third)
        return counts_rows(labels) and not any(map(all_numbers, after))
