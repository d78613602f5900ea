"""A column of text as levels and codes, like a factor in R, so each level is handled once."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from dmcfit.core.graph import Flags, Ints


class Positions(dict[str, int]):
    """Numbers texts in the order in which they are first looked up."""

    def __missing__(self, text: str) -> int:
        position = len(self)
        self[text] = position
        return position

    def of(self, texts: Iterable[str]) -> Ints:
        """Return the position of each text."""
        return np.fromiter(map(self.__getitem__, texts), np.int32)


@dataclass(frozen=True)
class Categorical:
    """Cell i is `levels[codes[i]]`. Levels may repeat, and some may be unused."""

    levels: list[str]
    codes: Ints

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Categorical":
        """Encode a column of cells."""
        positions = Positions()
        codes = positions.of(cells)
        return cls(list(positions), codes)

    def followed_by(self, other: "Categorical") -> "Categorical":
        """Return these rows, and then those of `other`."""
        codes = np.concatenate([self.codes, other.codes + len(self.levels)])
        return Categorical(self.levels + other.levels, codes)

    def __getitem__(self, row: int) -> str:
        return self.levels[int(self.codes[row])]

    def map(self, change: Callable[[str], str]) -> "Categorical":
        """Apply `change` to every cell."""
        return Categorical(list(map(change, self.levels)), self.codes)

    def satisfies(self, test: Callable[[str], object]) -> Flags:
        """Mark the rows whose cell passes `test`."""
        return np.fromiter(map(bool, map(test, self.levels)), bool)[self.codes]

    def subset(self, kept: Flags) -> "Categorical":
        """Return some of the rows, without the levels of the others."""
        codes = self.codes[kept]
        is_used = np.bincount(codes, minlength=len(self.levels)) > 0
        levels = [self.levels[code] for code in np.flatnonzero(is_used).tolist()]
        new_code = is_used.cumsum(dtype=np.int32) - 1
        return Categorical(levels, new_code[codes])

    def take(self, rows: Ints) -> "Categorical":
        """Return the cells of these rows, which may repeat. All levels stay."""
        return Categorical(self.levels, self.codes[rows])

    def value_counts(self) -> Counter[str]:
        """Count the rows that have each value."""
        counts = Counter[str]()
        sizes = np.bincount(self.codes, minlength=len(self.levels)).tolist()
        for level, count in zip(self.levels, sizes, strict=True):
            if count:
                counts[level] += count
        return counts
