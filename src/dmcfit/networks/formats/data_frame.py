"""A pandas DataFrame, read as the same table in a file would be."""

import re
import shlex
from collections.abc import Hashable
from typing import Any

import numpy as np

from dmcfit.networks.formats.values import cell_text
from dmcfit.networks.options import DELIMITERS, NO_LISTS, TABLE_FORMATS, ReadOptions
from dmcfit.networks.tables.column_headings import node_headings
from dmcfit.networks.tables.table import Table, batched

# The header's place in messages, so that the rows below it count from 0, as in pandas.
_HEADER_LINE = -1
# Two nodes and a weight. So few edges without names for their columns can make a square frame.
_MAX_COLUMNS_OF_EDGES = 3

_QUOTED_FOR_SHELL = r"""(?:'[^'\n]*'|"'")+"""
_FLAG_WITH_VALUE = (
    r"(?:--columns \d+,\d+|--id-column \d+|--score-column \d+|--min-score -?\d+(?:\.\d+)?(?![\d.e])"
    rf"|--format (?:{'|'.join(TABLE_FORMATS)})"
    rf"|--where (?:{_QUOTED_FOR_SHELL}|[\w@%+:./-]+=[\w@%+=:,./-]*)"
    rf"|--list-separator (?:{_QUOTED_FOR_SHELL}|{'|'.join(DELIMITERS)}|{NO_LISTS})"
    rf"|--time-format (?:{_QUOTED_FOR_SHELL}|%[\w%:./-]+))"
)
_FLAGS_WITH_VALUES = re.compile(rf"{_FLAG_WITH_VALUE}(?: {_FLAG_WITH_VALUE})*")
_SWITCHES = {
    "--two-mode": "read_network's two_mode=True",
    "--one-mode": "read_network's two_mode=False",
}
_FLAG = re.compile(r"(?<!\S)--[a-z]+(?:-[a-z]+)*")


def frame_table(frame: Any, options: ReadOptions, notes: list[str]) -> Table:
    """Return the headings and cells of a frame as text, without its index."""
    headings = [str(heading) for heading in frame.columns]
    columns = [[cell_text(value) for value in _values(column)] for _, column in frame.items()]
    rows = [headings, *map(list, zip(*columns, strict=True))]
    return Table(batched(enumerate(rows, _HEADER_LINE)), [], options, notes, has_header=True)


def with_needed_index(frame: Any, options: ReadOptions) -> Any:
    """Put the index in front of the columns if it holds nodes, or the user names it as a column."""
    if _is_matrix(frame, options):
        # An empty corner shows that the first column holds names.
        flat = frame.set_axis(frame.index.to_flat_index())
        return flat.reset_index(names="", allow_duplicates=True)
    headings = ["" if name is None else str(name) for name in frame.index.names]
    named = {*(options.columns or ()), *(options.where or ()), options.time, options.score_column}
    ends = node_headings([*headings, *map(str, frame.columns)])
    holds_an_end = ends is not None and min(ends) < len(headings)
    if holds_an_end or not named.isdisjoint(headings) or _has_named_rows(frame, options):
        return frame.reset_index(names=headings, allow_duplicates=True)
    return frame


def known_format(frame: Any, options: ReadOptions) -> str | None:
    """Return the format that a frame's axes show. With None, the reader of tables judges it."""
    if _is_matrix(frame, options):
        return "matrix"
    # pandas numbers the columns of bare pairs, and those numbers would pass for a matrix's header.
    width = frame.shape[1]
    is_bare = width <= _MAX_COLUMNS_OF_EDGES and list(frame.columns) == list(range(width))
    return "edge-list" if is_bare and not options.two_mode else None


def _is_matrix(frame: Any, options: ReadOptions) -> bool:
    if options.columns or options.time is not None:
        return False
    # pandas' crosstab and pivot name both axes.
    is_pivoted = frame.index.name is not None and frame.columns.name is not None
    return is_adjacency_frame(frame) or (is_pivoted and _holds_numbers(frame))


def _has_named_rows(frame: Any, options: ReadOptions) -> bool:
    is_numbered = frame.index.name is None and frame.index.dtype.kind in "iu"
    if is_numbered:
        return False
    is_asked_for = options.two_mode or options.format in ("matrix", "two-mode")
    return frame.shape[1] == 1 or bool(is_asked_for and _holds_numbers(frame))


def _holds_numbers(frame: Any) -> bool:
    return all(dtype.kind in "biuf" for dtype in frame.dtypes)


def is_adjacency_frame(frame: Any) -> bool:
    """Tell whether a frame holds numbers, and its rows and columns have the same names."""
    count = len(frame)
    if frame.shape != (count, count) or not frame.index.is_unique:
        return False
    names = list(frame.index)
    if set(names) != set(frame.columns) or not _holds_numbers(frame):
        return False
    if count > _MAX_COLUMNS_OF_EDGES or names != list(range(count)):
        return True
    matrix = frame[names].to_numpy(float, na_value=0)
    return np.array_equal(matrix, matrix.T) or bool(np.isin(matrix, (0, 1)).all())


def original_nodes(frame: Any, names: set[str]) -> dict[str, Hashable]:
    """Return the frame's own value, such as the number 7, for each of the nodes' `names`."""
    candidates = [_values(column) for _, column in frame.items()]
    candidates.append(list(frame.columns))  # which name nodes in a matrix
    found = [_named_values(values, names) for values in candidates]
    # A column of weights may name a few nodes by chance, but the two columns of nodes name most.
    best, second_best, *_ = sorted(found, key=len, reverse=True)
    return second_best | best


def _named_values(values: list[Any], names: set[str]) -> dict[str, Hashable]:
    named: dict[str, Hashable] = {}
    for value in values:
        name = cell_text(value)
        if name in names and name not in named and isinstance(value, Hashable):
            if isinstance(value, float) and value.is_integer():
                value = int(value)
            named[name] = value
    return named


def _values(column: Any) -> list[Any]:
    """Return a column's values, with None where one is missing."""
    values: list[Any] = column.astype(object).where(column.notna(), None).tolist()
    return values


def for_frames(message: str) -> str:
    """Reword a message about a file's lines and flags, for rows and the keywords of Python."""
    message = message.removeprefix(f"line {_HEADER_LINE}: ")
    message = re.sub(r"\bline (\d+)", r"row \1", message)
    message = _FLAGS_WITH_VALUES.sub(_as_call, message)
    for flag, keyword in _SWITCHES.items():
        message = message.replace(flag, keyword)
    return _FLAG.sub(lambda flag: f"read_network's keyword {_keyword(flag[0])}", message)


def notes_for_frames(notes: list[str]) -> list[str]:
    """Reword the account of a reading. That a frame has headings goes without saying."""
    return [for_frames(note) for note in notes if not note.startswith(f"Line {_HEADER_LINE} ")]


def _as_call(flags: re.Match[str]) -> str:
    """Write flags such as "--format sif --where a=1" as a call of `read_network`."""
    words = shlex.split(flags[0])
    keywords: dict[str, Any] = {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag == "--where":
            keywords.setdefault("where", []).append(value)
        elif flag == "--min-score":
            keywords["min_score"] = float(value)
        else:
            keywords[_keyword(flag)] = value
    arguments = ", ".join(f"{keyword}={value!r}" for keyword, value in keywords.items())
    return f"read_network(frame, {arguments})"


def _keyword(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")
