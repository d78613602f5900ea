"""A table or a text as readers see it, in no particular format."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

SYMBOL = re.compile(r"\b([qα-ω])_([a-z\d])\b")  # a name that is set with a subscript

_ON_FEWER_GRAPHS = (
    "A count such as ({basis}) marks a figure that rests on only so many results, because the "
    "method failed or gave none on the other graphs. Those may be the hard ones, so the figure "
    "may flatter the method."
)


class Cell(NamedTuple):
    """A figure, with what qualifies it."""

    text: str
    note: str = ""  # its error, which is shown on demand
    basis: str = ""  # such as "40 of 80", if the figure rests on only some of the graphs
    is_verbatim: bool = False  # a name from the data, in which nothing is set as mathematics

    @property
    def with_basis(self) -> str:
        """The figure, followed by its count if it rests on only some of the graphs."""
        return f"{self.text} ({self.basis})" if self.basis else self.text


def verbatim(name: object) -> Cell:
    """Return a cell with a name from the user's data."""
    return Cell(str(name), is_verbatim=True)


@dataclass(frozen=True)
class Layout:
    """A table. All its strings are plain text, which each output format escapes.

    Without rows, the caption says why there is no table.
    """

    title: str
    caption: str
    stubs: list[str]  # headings of the leading columns, which name the row
    columns: list[tuple[str, str]]  # the group and the heading of each other column
    rows: list[list[Cell]]
    notes_title: str = "Monte Carlo standard errors"

    @classmethod
    def of(
        cls,
        title: str,
        caption: str,
        stubs: list[str],
        columns: Iterable[tuple[str, str] | str],
        rows: Iterable[Iterable[Cell | str]],
    ) -> "Layout":
        """Make a table, and let its caption explain any counts in its cells.

        Plain text stands for a column without a group, and for a cell without an error.
        """
        grouped = [("", each) if isinstance(each, str) else each for each in columns]
        cells = [[each if isinstance(each, Cell) else Cell(each) for each in row] for row in rows]
        bases = [cell.basis for row in cells for cell in row if cell.basis]
        if bases:
            caption = f"{caption} {_ON_FEWER_GRAPHS.format(basis=bases[0])}"
        return cls(title, caption, stubs, grouped, cells)

    @property
    def has_groups(self) -> bool:
        """Whether the headings need a line of groups above them."""
        return any(group for group, _ in self.columns)

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each run of columns under one group, with its length."""
        runs = itertools.groupby(group for group, _ in self.columns)
        return [(group, len(list(run))) for group, run in runs]

    def with_notes_beside(self) -> "Layout":
        """Return the table with each error in brackets after its figure."""
        rows = [[_with_note_beside(cell) for cell in row] for row in self.rows]
        if rows == self.rows:
            return self
        return replace(self, rows=rows, caption=f"{self.caption} In brackets: {self.notes_title}.")

    def of_notes(self) -> "Layout | None":
        """Return the table with each figure's error in its place, if there are any."""
        stubs = len(self.stubs)
        rows = []
        for row in self.rows:
            if any(cell.note for cell in row):
                notes = [Cell(_bare_note(cell), basis=cell.basis) for cell in row[stubs:]]
                rows.append(row[:stubs] + notes)
        if not rows:
            return None
        return replace(self, title=f"{self.title}: {self.notes_title}", caption="", rows=rows)


def _bare_note(cell: Cell) -> str:
    return cell.note.removeprefix("± ")


def _with_note_beside(cell: Cell) -> Cell:
    if not cell.note:
        return cell
    return Cell(f"{cell.text} ({_bare_note(cell)})", basis=cell.basis)


class Section(NamedTuple):
    """A part of a text for readers: a paragraph, and a list of terms with their descriptions."""

    heading: str
    sentences: list[str]
    terms: Sequence[tuple[str, str]] = ()
