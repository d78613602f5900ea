"""Judge by their cells whether two columns name the same kind of thing, as a link's ends do."""

import re
from collections import Counter
from functools import cached_property
from math import sqrt

from dmcfit.networks import cells
from dmcfit.networks.tables import column_headings as headings
from dmcfit.networks.tables.table import Row

# The grades of a pair. Columns that share names get up to 1 more, by how many they share.
FAULTY, DOUBTFUL, TWO_MODE, ALIKE, SHARING, NAMED = -1, 0, 0.6, 1, 2, 4

OTHER_DATA, BLANKS = "other data", "blanks"
_NODE_DATA = ("label", "suid", "selected")
_WHOLE = re.compile(r"\d+(\.0)?")
_TIME = re.compile(
    r"\0.*|\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|\d\d?:\d\d(:\d\d.*)?|1\d{9}(\d{3})?"
)


class Profile:
    def __init__(self, index: int, heading: str, rows: list[Row]) -> None:
        self.index, self.heading = index, heading
        self.cells = [row.cells[index] if index < len(row.cells) else "" for row in rows]
        distinct = [cell for cell in dict.fromkeys(self.cells) if cell.lower() not in cells.MISSING]
        self.values = set(distinct)
        self.examples = distinct[:: len(distinct) // 200 + 1]
        self.is_numeric = cells.mostly(cells.is_number, self.examples)
        self.styles = Counter(map(cells.fine_style, self.examples))
        self.labels_rows = len(distinct) == len(rows) > 3
        # A column of types, methods or species has few distinct values.
        self.has_few_words = len(distinct) <= min(30, max(3, sqrt(len(rows))), 2 * len(rows) / 3)

    @cached_property
    def fault(self) -> str | None:
        """Say what the column holds, if that is not nodes."""
        name = cells.normalized(self.heading)
        if headings.mentions_other_data(name) or name in _NODE_DATA:
            return OTHER_DATA
        if len(self.cells) < 3:
            return None
        if 2 * sum(cell.lower() in cells.MISSING for cell in self.cells) > len(self.cells):
            return BLANKS
        count, wholes = len(self.examples), sum(map(bool, map(_WHOLE.fullmatch, self.examples)))
        if self.is_numeric and count - wholes >= min(count / 2, max(2, count / 5)):
            return "measurements"
        if cells.mostly(_TIME.fullmatch, self.examples):
            return "times"
        return "attributes" if cells.mostly(lambda cell: cell[0] == "{", self.examples) else None

    def determines(self, other: "Profile") -> bool:
        """Tell whether this column's cell nearly always determines that of `other`."""
        kinds = len(set(self.cells))
        extra = len(set(zip(self.cells, other.cells, strict=True))) - kinds
        return 20 * extra <= min(kinds, len(self.cells) - kinds)


class Pair:
    """Two columns, and the evidence that they hold the nodes."""

    def __init__(self, one: Profile, other: Profile) -> None:
        self.one, self.other = one, other
        self.ends = one.index, other.index
        self.is_numeric = one.is_numeric and other.is_numeric
        self.has_few_words = one.has_few_words or other.has_few_words
        self.is_named = one.index < other.index and headings.are_ends(one.heading, other.heading)

    @cached_property
    def grade(self) -> float:
        if self.faulty:
            return FAULTY
        one, other = self.one, self.other
        if self.is_named:
            is_weak = self.has_few_words or (not self.overlap and self._is_dependent)
            return ALIKE + 0.5 + self.overlap if is_weak else NAMED
        # A node's number and its time of arrival can share every value.
        if self.overlap > 0.3 and not (self.is_numeric and len(self._determining) == 2):
            return SHARING + self.overlap
        if self._is_dependent or (one.has_few_words and other.has_few_words):
            return DOUBTFUL
        if self.is_alike and not self.is_numeric:
            return ALIKE - 0.3 * self.has_few_words
        # The sides of a two-mode network may differ in style, but seldom name each row anew.
        return TWO_MODE - 0.3 * (self.has_few_words + (one.labels_rows or other.labels_rows))

    @cached_property
    def is_alike(self) -> bool:
        """Tell whether most names of one of the columns have a style that the other has."""
        return any(
            2 * sum(count for style, count in one.styles.items() if style in two.styles)
            > len(one.examples)
            for one, two in ((self.one, self.other), (self.other, self.one))
        )

    @cached_property
    def overlap(self) -> float:
        """Measure, from 0 to 1, how far the columns name the same nodes in different rows."""
        if not (common := self.one.values & self.other.values):
            return 0
        rows = zip(self.one.cells, self.other.cells, strict=True)
        links = [(source, target) for source, target in rows if source != target]
        # Two counts or two roles are often equal, but a node seldom links to itself.
        if not links or (self.has_few_words and len(links) < 0.9 * len(self.one.cells)):
            return 0
        sources, targets = map(set, zip(*links, strict=True))
        shared = len(common & sources & targets)
        if self.is_numeric:  # small numbers coincide by chance
            return shared / max(len(sources), len(targets))
        return min(1, 20 * shared / min(len(sources), len(targets)))

    @cached_property
    def faulty(self) -> list[Profile]:
        """The columns that hold something other than nodes."""
        excused = BLANKS * headings.are_ends(self.one.heading, self.other.heading)  # NA is a name
        faulty = [each for each in (self.one, self.other) if each.fault not in (None, excused)]
        # Names may look like decimals or times, and then both columns share many.
        are_names = len(faulty) == 2 and self.one.fault == self.other.fault and self.overlap > 0.3
        return [] if are_names and self.one.fault in ("measurements", "times") else faulty

    @property
    def is_annotation(self) -> bool:
        """Tell whether each row names a new thing, and then only a property of it."""
        one, other = self.one, self.other
        is_weak = self.grade <= (ALIKE if other.has_few_words else DOUBTFUL)
        is_unlike = len(other.values) > 1 and not cells.are_alike(other.examples, one.examples)
        return one.labels_rows and is_unlike and is_weak

    @cached_property
    def _determining(self) -> list[Profile]:
        return [a for a, b in ((self.one, self.other), (self.other, self.one)) if a.determines(b)]

    @property
    def _is_dependent(self) -> bool:
        """Tell whether one column only describes the other, as a symbol does an id."""
        causes, rows = self._determining, len(self.one.cells)
        return rows > 3 and (len(causes) == 2 or any(4 * len(c.values) <= 3 * rows for c in causes))

    def describes(self, other: "Pair") -> bool:
        """Tell whether this pair only has other names, or properties, of the nodes of `other`."""
        if self.one is other.one or self.other is other.other:
            return False
        is_repeated = len(set(other.one.cells)) < len(other.one.cells) or other.overlap > 0
        return is_repeated and other.one.determines(self.one) and other.other.determines(self.other)
