"""Load whole columns of a table: by pyarrow where the text is plain enough, else row by row."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from dmcfit.core.graph import Flags, Ints
from dmcfit.networks.categorical import Categorical, Positions
from dmcfit.networks.tables.table import Batch

_PROBED_CELLS = 64
_COMMENT_START = re.compile(r"^ *[#%/]", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    """A run of lines without quotation marks. Iterating splits them one by one, with `split`."""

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
        # pyarrow must not get lines that `split` would treat in another way.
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


@dataclass(frozen=True)
class LoadedColumns:
    """Columns by their index, and the line of each row. The rows are in no special order."""

    lines: Ints
    columns: dict[int, Categorical]

    def without(self, dropped: Flags) -> "LoadedColumns":
        if not dropped.any():
            return self
        kept = ~dropped
        columns = {at: cells.subset(kept) for at, cells in self.columns.items()}
        return LoadedColumns(self.lines[kept], columns)


def load_columns(
    batches: Iterable[Batch],
    width: int,
    ends: tuple[int, int],
    others: Iterable[int],
    repair: Callable[[int, list[str]], list[str] | None],
) -> LoadedColumns:
    """Read the columns `ends` and `others`.

    A row that lacks an end, or has not `width` cells, is replaced by what `repair` makes of it.
    """
    wanted = sorted({*ends, *others})
    one, other = ends
    positions = {at: Positions() for at in wanted}
    lines: list[Ints] = []
    codes: list[dict[int, Ints]] = []
    block_lines: list[Ints] = []
    arrays: list[list[Any]] = []
    for batch in batches:
        if isinstance(batch, Block) and (parsed := batch.columns(width, wanted, ends)):
            block_lines.append(np.arange(len(parsed[0])) + batch.first_line)
            arrays.append(list(map(_runs, parsed)))
            continue
        numbers, rows = [], []
        for line, cells in batch:
            is_regular = len(cells) == width and cells[one].strip() and cells[other].strip()
            if row := (cells if is_regular else repair(line, cells)):
                numbers.append(line)
                rows.append(row)
        lines.append(np.array(numbers, np.int64))
        codes.append({at: positions[at].of([row[at] for row in rows]) for at in wanted})
    columns = {}
    # Arrow lets go of the interpreter's lock, so the columns are encoded side by side.
    with ThreadPoolExecutor(2) as pool:
        encoded = pool.map(_encoded, zip(*arrays, strict=True))
        for at, known in positions.items():
            levels, parts = next(encoded, ([], []))
            parts = [each[at] for each in codes] + [part + len(known) for part in parts]
            columns[at] = Categorical([*known, *levels], np.concatenate(parts))
    return LoadedColumns(np.concatenate(lines + block_lines), columns)


def _runs(array: Any) -> tuple[Any, Ints | int]:
    """Run-length encode a column that looks sorted: return its cells and their repeats."""
    from pyarrow import compute

    if compute.count_distinct(array[:_PROBED_CELLS]).as_py() > _PROBED_CELLS // 2:
        return array, 1
    runs = compute.run_end_encode(array)
    return runs.values, np.diff(_numbers(runs.run_ends), prepend=0)


def _numbers(array: Any) -> Ints:
    """View Arrow's integers in numpy. `to_numpy` would import pandas, which is slow."""
    return np.from_dlpack(array).view(np.int32)


def _encoded(runs: Sequence[tuple[Any, Ints | int]]) -> tuple[list[str], list[Ints]]:
    import pyarrow as pa

    # All chunks of the result share one dictionary.
    chunks = pa.chunked_array([cells for cells, _ in runs]).dictionary_encode().chunks
    pairs = zip(chunks, runs, strict=True)
    codes = [np.repeat(_numbers(chunk.indices), repeats) for chunk, (_, repeats) in pairs]
    return chunks[0].dictionary.to_pylist(), codes
