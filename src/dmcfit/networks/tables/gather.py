"""Collect some columns of a whole table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dmcfit.core.arrays import Flags, Ints
from dmcfit.networks.coded import Coded, Positions
from dmcfit.networks.tables.block import Block
from dmcfit.networks.tables.table import Batch


@dataclass(frozen=True)
class Gathered:
    """Columns by their index, and the line of each row. The rows are in no special order."""

    lines: Ints
    columns: dict[int, Coded]

    def without(self, dropped: Flags) -> "Gathered":
        if not dropped.any():
            return self
        kept = ~dropped
        columns = {at: cells.rows(kept) for at, cells in self.columns.items()}
        return Gathered(self.lines[kept], columns)


def gather(
    batches: Iterable[Batch],
    width: int,
    ends: tuple[int, int],
    others: Iterable[int],
    mend: Callable[[int, list[str]], list[str] | None],
) -> Gathered:
    """Read the columns `ends` and `others`.

    A row that lacks an end, or has not `width` cells, is replaced by what `mend` makes of it.
    """
    wanted = sorted({*ends, *others})
    one, other = ends
    positions = [Positions() for _ in wanted]
    lines: list[Ints] = []
    codes: list[list[Ints]] = []
    block_lines: list[Ints] = []
    arrays: list[list[Any]] = []
    for batch in batches:
        if isinstance(batch, Block) and (parsed := batch.columns(width, wanted, ends)):
            block_lines.append(np.arange(len(parsed[0])) + batch.first_line)
            arrays.append(parsed)
            continue
        numbers, rows = [], []
        for line, cells in batch:
            is_regular = len(cells) == width and cells[one].strip() and cells[other].strip()
            if row := (cells if is_regular else mend(line, cells)):
                numbers.append(line)
                rows.append(row)
        lines.append(np.array(numbers, np.int64))
        codes.append(
            [
                known.of([row[at] for row in rows])
                for at, known in zip(wanted, positions, strict=True)
            ]
        )
    columns = {}
    for place, (at, known) in enumerate(zip(wanted, positions, strict=True)):
        parts = [each[place] for each in codes]
        parts += _encoded([each[place] for each in arrays], known)
        columns[at] = Coded(list(known), np.concatenate(parts))
    return Gathered(np.concatenate(lines + block_lines), columns)


def _encoded(arrays: Sequence[Any], known: Positions) -> list[Ints]:
    if not arrays:
        return []
    import pyarrow as pa

    # All chunks of the result share one dictionary.
    chunks = pa.chunked_array(arrays).dictionary_encode().chunks
    codes = known.of(chunks[0].dictionary.to_pylist())
    # to_numpy would import pandas, which takes longer than all this.
    return [codes[np.from_dlpack(chunk.indices).view(np.int32)] for chunk in chunks]
