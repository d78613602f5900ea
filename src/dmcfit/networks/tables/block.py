"""A run of lines so plain that pyarrow splits them as the line-by-line reader would."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dmcfit.networks.tables.table import Batch

_COMMENT_START = re.compile(r"^ *[#%/]", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    """Lines without quotation marks. As a `Batch`, they are split by `split`, one at a time."""

    first_line: int
    text: str
    delimiter: str
    split: Callable[[Iterator[tuple[int, str]]], Batch]

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        return iter(self.split(enumerate(self.text.split("\n"), self.first_line)))

    def columns(self, width: int, wanted: Sequence[int], filled: Sequence[int]) -> list[Any] | None:
        """Return the `wanted` columns as Arrow arrays with a cell for each line.

        Return None unless every line has `width` cells, and text in the `filled` columns.
        """
        if not (self.text + self.delimiter).isascii() or "{" in self.text:
            return None
        if any(mark in self.text for mark in "#%/") and (
            _COMMENT_START.search(self.text) or " # " in self.text
        ):
            return None
        data = f"{self.text}\n".encode()
        codes = np.frombuffer(data, np.uint8)
        lines = np.count_nonzero(codes == ord("\n"))
        tabs = np.count_nonzero(codes == ord("\t")) if self.delimiter == "\t" else 0
        if np.count_nonzero(codes < ord(" ")) > lines + tabs:
            return None
        if self.delimiter == " ":
            is_gap = codes <= ord(" ")
            if is_gap[0] or (is_gap[1:] & is_gap[:-1]).any():
                return None
            filled = ()
        return self._parsed(data, int(lines), width, wanted, filled)

    def _parsed(
        self, data: bytes, lines: int, width: int, wanted: Sequence[int], filled: Sequence[int]
    ) -> list[Any] | None:
        import pyarrow as pa
        from pyarrow import compute, csv

        names = list(map(str, range(width)))
        kept = [names[at] for at in wanted]
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                csv.ParseOptions(delimiter=self.delimiter, quote_char=False),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(kept, pa.string()), include_columns=kept
                ),
            )
        except (pa.ArrowInvalid, ValueError):
            return None
        lengths = (
            compute.binary_length(compute.ascii_trim(table[names[at]], " ")) for at in filled
        )
        if (
            len(table) != lines
            or table[0].num_chunks != 1
            or any(compute.min(each).as_py() == 0 for each in lengths)
        ):
            return None
        return [table[name].chunk(0) for name in kept]
