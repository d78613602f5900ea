"""Repair or refuse the rows of an edge list that have too few or too many cells, or a blank end."""

from collections import Counter
from functools import cached_property

from dmcfit.networks.addresses import has_address
from dmcfit.networks.cells import are_alike, are_distinct, is_number, normalized
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import PSI_MITAB, Dialect
from dmcfit.networks.messages import LineError, counted, first_few
from dmcfit.networks.tables.table import Row, usual_width

# Of any three rows, one is neither the first nor the last, which is all that `finish` asks.
_KEPT_UNWEIGHTED_ROWS = 3


def refuse_totals(first_cell: str, line: int) -> None:
    """Stop at a row that a spreadsheet added to sum up the others."""
    if normalized(first_cell) in ("total", "grandtotal"):
        raise LineError(line, "a row of totals is no edge; delete it")


class RaggedRows:
    """Repairs only a few kinds of row, since in the others the nodes may be in the wrong cells.

    Attributes
    ----------
    width : int
        The number of cells in a regular row.
    """

    def __init__(self, columns: Columns, dialect: Dialect) -> None:
        self._columns = columns
        self._dialect = dialect
        self._is_mitab = dialect.kind == PSI_MITAB
        needed = max(*dialect.ends, dialect.score_column or 0, *columns.times) + 1
        usual = usual_width(columns.body)
        self.width = max(len(columns.headings) or usual, needed)
        if self._is_mitab:  # its columns are fixed, so its header need not name them all
            self.width = max(self.width, usual)
        # A row may end early, if the columns that it lacks are empty in the others.
        extents = [row.extent for row in columns.body if len(row.cells) == self.width]
        self._min_cells = max(Row(0, columns.headings).extent, *extents, needed)
        # Columns that the user gave by number apply to rows of any width.
        options = columns.options
        is_numbered = options.columns is not None and all(map(str.isdecimal, options.columns))
        self._allows_any_width = is_numbered or options.format == "ncol"
        self._repairs: Counter[str] = Counter()
        self._unweighted: list[Row] = []

    def repair(self, line: int, cells: list[str]) -> list[str] | None:
        """Return the row at full width, or None if it is empty. One of its ends may be blank."""
        cells = [cell.strip() for cell in cells]
        if not any(cells):
            return None
        if len(cells) != self.width:
            cells = self._fitted(Row(line, cells))
            cells = cells + [""] * (max(self._columns.width, self.width) - len(cells))
        one, other = self._dialect.ends
        if self._is_mitab or (cells[one] and cells[other]) or self._declares_a_node(cells):
            return cells
        refuse_totals(cells[0], line)
        gap = other if cells[one] else one
        raise LineError(line, f"column {gap + 1} names no node; fill it in, or check --columns")

    def finish(self, last_line: int, notes: list[str]) -> None:
        """Note the repairs. Weights are not optional if only the first or last row lacks one."""
        outer_lines = (self._columns.line, last_line)
        if self._unweighted and all(row.line in outer_lines for row in self._unweighted):
            raise self._refusal(self._unweighted[0])
        for how, count in self._repairs.items():
            notes.append(f"Allowed {counted(count, 'row')} {how}.")

    def _declares_a_node(self, cells: list[str]) -> bool:
        """Tell whether a row with a blank end is meant to name a node without a partner."""
        one, other = self._dialect.ends
        named = one if cells[one] else other
        if not cells[named]:
            return False
        if any(cells[at] for at in self._columns.times):
            return True  # it dates the node's arrival
        if named == one and not any(cells[other + 1 :]):
            return True
        if has_address(cells[named]):
            return True  # a message may have only hidden receivers
        # In a table with a row for each child, a blank parent marks a root.
        return are_distinct(self._columns.cells(named))

    def _fitted(self, row: Row) -> list[str]:
        """Return the cells of a row of another width, if it is clear which of them are nodes."""
        cells = row.cells
        if len(cells) >= self._min_cells and not any(cells[self.width :]):
            return cells
        words = " ".join(cells).split()
        if len(cells) < self.width and len(words) == self.width and self._are_nodes(words):
            self._repairs["with spaces in place of the delimiter"] += 1
            return words
        has_both_ends = len(cells) > max(self._dialect.ends)
        is_wide_mitab = self._is_mitab and len(cells) > self.width
        if (self._allows_any_width and has_both_ends) or is_wide_mitab:
            self._repairs["of another width"] += 1
            return cells
        if len(cells) == 3 and is_number(cells[2]) and self._may_have_weights:
            self._repairs["with a weight"] += 1
            return cells
        if len(cells) == 2 and self._may_have_weights:
            self._repairs["without a weight"] += 1
            if len(self._unweighted) < _KEPT_UNWEIGHTED_ROWS:
                self._unweighted.append(row)
            return cells
        raise self._refusal(row)

    @cached_property
    def _nodes(self) -> set[str]:
        """The names in the regular rows of the sample."""
        rows = [row for row in self._columns.body if len(row.cells) == self.width]
        return {row.cells[at] for row in rows for at in self._dialect.ends}

    def _are_nodes(self, words: list[str]) -> bool:
        ends = [words[at] for at in self._dialect.ends]
        is_known = not self._nodes.isdisjoint(ends)
        is_alike = is_known or are_alike(ends, self._nodes)
        return is_alike and not any(" " in name for name in self._nodes)

    @cached_property
    def _may_have_weights(self) -> bool:
        """Whether the table is two nodes and perhaps a number in each row, with no header."""
        thirds = [row.cells[2] for row in self._columns.body if len(row.cells) == 3]
        is_bare = not self._columns.headings and self._dialect.ends == (0, 1) and self.width <= 3
        return is_bare and all(is_number(cell) for cell in thirds if cell)

    def _refusal(self, row: Row) -> LineError:
        if row.line == self._columns.line and len(row.cells) < self.width:
            fix = f"if it is no link, give --skip-lines {row.line}"
        elif len(row.cells) < self.width:
            fix = "is the file cut short, or is this a note that needs # in front?"
        else:
            fix = "quote any names that contain the delimiter"
            further = [cell for cell in row.cells[self.width :] if cell]
            may_be_nodes = any(are_alike([cell], self._nodes) for cell in further)
            if self._dialect.ends == (0, 1) and not may_be_nodes:
                fix += ", or give --columns 1,2 if the further cells are no nodes"
        found = f"{counted(len(row.cells), 'cell')} ({first_few(row.cells)})"
        return LineError(row.line, f"{found} where {self.width} are expected; {fix}")
