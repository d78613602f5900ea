"""A column of text, held as its distinct values so that work is done once for each."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from dmcfit.core.arrays import Flags, Ints


class Positions(dict[str, int]):
    """Numbers texts in the order in which they are first looked up."""

    def __missing__(self, text: str) -> int:
        self[text] = position = len(self)
        return position

    def of(self, texts: Iterable[str]) -> Ints:
        return np.fromiter(map(self.__getitem__, texts), np.int32)


@dataclass(frozen=True)
class Coded:
    """Cell i is `values[codes[i]]`. Values may repeat, and some may be unused."""

    values: list[str]
    codes: Ints

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Coded":
        codes = (positions := Positions()).of(cells)
        return cls(list(positions), codes)

    def __getitem__(self, row: int) -> str:
        return self.values[int(self.codes[row])]

    def mapped(self, change: Callable[[str], str]) -> "Coded":
        return Coded(list(map(change, self.values)), self.codes)

    def holds(self, test: Callable[[str], object]) -> Flags:
        """Mark the rows whose cell passes `test`."""
        return np.fromiter(map(bool, map(test, self.values)), bool)[self.codes]

    def rows(self, kept: Flags) -> "Coded":
        """Return some of the rows, without the values of the others."""
        codes = self.codes[kept]
        is_used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [self.values[code] for code in np.flatnonzero(is_used).tolist()]
        return Coded(values, (is_used.cumsum(dtype=np.int32) - 1)[codes])

    def tally(self) -> Counter[str]:
        """Count the rows of each distinct value."""
        tally = Counter[str]()
        counts = np.bincount(self.codes, minlength=len(self.values)).tolist()
        for value, count in zip(self.values, counts, strict=True):
            tally[value] += count
        return +tally
