"""Repair or refuse the rows of an edge list that have too few or too many cells, or a blank end."""

from collections import Counter
from functools import cached_property

from dmcfit.networks.cells import are_alike, are_distinct, is_number
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import Dialect
from dmcfit.networks.messages import LineError, counted, listed
from dmcfit.networks.tables.table import Row, usual_width


class RaggedRows:
    """Repairs only a few kinds of row, since in the others the nodes may be in the wrong cells."""

    def __init__(self, columns: Columns, dialect: Dialect) -> None:
        self.unpaired: dict[str, int] = {}
        self._columns, self._dialect = columns, dialect
        self._needed = max(*dialect.ends, dialect.score_column or 0, columns.time or 0) + 1
        usual = usual_width(columns.body)
        # MITAB's columns are fixed, so its header need not name them all.
        self._is_mitab = dialect.kind == "PSI-MITAB"
        self.width = max(len(columns.headings) or usual, self._needed, usual * self._is_mitab)
        regular = [row.extent for row in columns.body if len(row.cells) == self.width]
        self._filled = max(Row(0, columns.headings).extent, *regular, self._needed)
        # Columns that the user gave by number apply to rows of any width.
        options = columns.options
        is_numbered = options.columns is not None and all(map(str.isdecimal, options.columns))
        self._is_lenient = is_numbered or options.format == "ncol"
        self._counts: Counter[str] = Counter()
        self._unweighted: list[Row] = []

    def repair(self, line: int, cells: list[str]) -> list[str] | None:
        """Return the row at full width, or None if it is no link."""
        cells = list(map(str.strip, cells))
        if not any(cells):
            return None
        if len(cells) != self.width:
            cells = self._fitted(Row(line, cells))
            cells = cells + [""] * (max(self._columns.width, self.width) - len(cells))
        one, other = self._dialect.ends
        if self._is_mitab or (cells[one] and cells[other]):
            return cells
        at, gap = (one, other) if cells[one] else (other, one)
        if cells[at] and self._columns.time is not None and cells[self._columns.time]:
            return cells  # it dates the node's arrival
        is_alone = at == one and not any(cells[other + 1 :])
        # In a table with a row for each child, a blank parent marks a root.
        if not (cells[at] and (is_alone or are_distinct(self._columns.cells(at)))):
            raise LineError(line, f"column {gap + 1} names no node; fill it in, or check --columns")
        self.unpaired.setdefault(cells[at], line)
        return None

    def _fitted(self, row: Row) -> list[str]:
        cells = row.cells
        if len(cells) >= self._filled and not any(cells[self.width :]):
            return cells
        words = " ".join(cells).split()
        if len(cells) < self.width == len(words) and self._are_nodes(words):
            self._counts["with spaces in place of the delimiter"] += 1
            return words
        if (self._is_lenient and len(cells) > max(self._dialect.ends)) or (
            self._is_mitab and len(cells) > self.width
        ):
            self._counts["of another width"] += 1
            return cells
        is_link = len(cells) == 2 or (len(cells) == 3 and is_number(cells[2]))
        if is_link and self._may_have_weights:
            self._counts["with a weight" if len(cells) == 3 else "without a weight"] += 1
            self._unweighted += [row] * (len(cells) == 2 and len(self._unweighted) < 3)
            return cells
        raise self._refusal(row)

    @cached_property
    def _nodes(self) -> set[str]:
        rows = [row for row in self._columns.body if len(row.cells) == self.width]
        return {row.cells[at] for row in rows for at in self._dialect.ends}

    def _are_nodes(self, words: list[str]) -> bool:
        ends = [words[at] for at in self._dialect.ends]
        is_known = not self._nodes.isdisjoint(ends)
        is_alike = is_known or are_alike(ends, self._nodes)
        return is_alike and not any(" " in name for name in self._nodes)

    @cached_property
    def _may_have_weights(self) -> bool:
        thirds = [row.cells[2] for row in self._columns.body if len(row.cells) == 3]
        is_bare = not self._columns.headings and self._dialect.ends == (0, 1) and self.width <= 3
        return is_bare and all(map(is_number, filter(None, thirds)))

    def _refusal(self, row: Row) -> LineError:
        if row.line == self._columns.line and len(row.cells) < self.width:
            fix = f"if it is no link, give --skip-lines {row.line}"
        elif len(row.cells) < self.width:
            fix = "is the file cut short, or is this a note that needs # in front?"
        else:
            fix = "quote any names that contain the delimiter"
            further = (are_alike([cell], self._nodes) for cell in row.cells[self.width :] if cell)
            if self._dialect.ends == (0, 1) and not any(further):
                fix += ", or give --columns 1,2 if the further cells are no nodes"
        found = f"{counted(len(row.cells), 'cell')} ({listed(row.cells)})"
        return LineError(row.line, f"{found} where {self.width} are expected; {fix}")

    def finish(self, last_line: int, notes: list[str]) -> None:
        """Note the repairs. Weights are not optional if only the first or last row lacks one."""
        if all(row.line in (self._columns.line, last_line) for row in self._unweighted):
            for row in self._unweighted:
                raise self._refusal(row)
        notes.extend(f"Allowed {counted(n, 'row')} {how}." for how, n in self._counts.items())
