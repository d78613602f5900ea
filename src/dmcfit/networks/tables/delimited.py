"""Tables from delimited text, such as CSV.

pyarrow splits a large file (see `columnar.py`), and the `csv` module any other line that has
quotation marks. Neither knows comments, or the dictionary with which networkx ends each
line of an edge list, so those are taken off first.
"""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from dmcfit.networks.messages import LineError
from dmcfit.networks.options import DELIMITERS, DOUBLE_COLON, ReadOptions
from dmcfit.networks.tables.columnar import Block, is_simply_quoted
from dmcfit.networks.tables.delimiters import NETWORKX_DICTIONARY, guess_delimiter
from dmcfit.networks.tables.footnotes import without_footnotes
from dmcfit.networks.tables.table import SAMPLE_ROWS, Batch, Row, Table, batched
from dmcfit.networks.text import MAX_LINE_CHARACTERS, Text

# A cell takes far more memory than its characters do, so the cells of a line have their own limit.
MAX_CELLS = 1_000_000
# Below this size, importing pyarrow takes longer than it saves.
BLOCKS_FROM_BYTES = 8 << 20

# Spreadsheet errors such as #N/A are cells, and a spreadsheet quotes a comment that has a comma.
_COMMENT = re.compile(r' *(#(?!N/A|[A-Z/0]+[!?])|%|//|"# )')
_COMMENT_STARTS = '#%/" '
_TRAILING_COMMENT = re.compile(r"\s#\s")
# Excel's way to name the delimiter, in the first line.
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[\s,;]*', re.IGNORECASE)
# R writes a quotation mark inside a quoted word as \", and the csv module expects "".
_ESCAPED_QUOTE = re.compile(r'\\"(?=[^"]*")')
_STARTS_CELL = re.compile(r'(^|[,;])"')
# A quotation mark that is not closed within this many lines is a fault, which is reported later.
_MAX_SAMPLED_LINES_OF_CELL = 10_000

NumberedLines = Iterator[tuple[int, str]]


def text_table(text: Text, options: ReadOptions, notes: list[str], *, tabs_first: bool) -> Table:
    """Split `text` into a table. With `tabs_first`, one tab makes tabs the delimiter, as in SIF."""
    skipped = options.skip_lines or 0
    delimiter = options.delimiter
    _, first_line = next(text.lines(), (1, ""))
    declared = _SEPARATOR_LINE.fullmatch(first_line)
    if declared:
        skipped = max(skipped, 1)
        delimiter = delimiter or declared[1]
        notes.append("Line 1 names the delimiter.")
    if options.skip_lines:
        notes.append(f"Skipped everything above line {skipped + 1}.")
    if delimiter is None:
        delimiter = guess_delimiter(_sample(text, skipped), tabs_first=tabs_first)
    notes.append(f"Cells are separated by {_plural_name(delimiter)}.")
    if delimiter == DOUBLE_COLON:  # the libraries split at one character only
        text = Text(text.data.replace(DOUBLE_COLON.encode(), b"\t"))
        delimiter = "\t"

    comments: list[Row] = []
    if len(text.data) < BLOCKS_FROM_BYTES:
        batches = batched(_split_lines(_lines_after(text, skipped), delimiter, comments))
    else:
        batches = _blocks(text, skipped, delimiter, comments)
    return Table(without_footnotes(batches, notes), comments, options, notes, delimiter=delimiter)


def is_comment(line: str) -> bool:
    """Tell whether a line, or a row's first cell, starts a comment."""
    return _COMMENT.match(line) is not None


def split_words(line: str, number: int) -> list[str]:
    """Split the line with this `number` at white space outside double quotes, up to any comment."""
    _limit_cells(line, number, " ")
    if '"' in line:
        spaced = _ESCAPED_QUOTE.sub('""', line.replace("\t", " ").strip())
        return _csv_row(iter([spaced]), " ", number)
    if "#" in line:
        line = _TRAILING_COMMENT.split(line, maxsplit=1)[0]
    return line.split()


def _lines_after(text: Text, skipped: int) -> NumberedLines:
    # islice refuses a huge number, and no text has more lines than bytes.
    return islice(text.lines(), min(skipped, len(text.data)), None)


def _sample(text: Text, skipped: int) -> list[tuple[int, str]]:
    """Return the first rows that are neither blank nor comments, each as one line."""
    lines = _lines_after(text, skipped)
    rows = []
    for number, line in lines:
        if line.strip() and not is_comment(line):
            rows.append((number, _with_rest_of_cell(line, lines)))
            if len(rows) == SAMPLE_ROWS:
                break
    return rows


def _with_rest_of_cell(line: str, following: NumberedLines) -> str:
    """Join the lines of a quoted cell, such as a message's text, which show no delimiter."""
    parts = [line]
    quotes = line.count('"')
    if quotes % 2 and "\t" not in line.partition('"')[0] and _STARTS_CELL.search(line):
        for _, part in islice(following, _MAX_SAMPLED_LINES_OF_CELL):
            parts.append(part)
            quotes += part.count('"')
            if quotes % 2 == 0:
                break
    return " ".join(parts)


def _plural_name(delimiter: str) -> str:
    for name, character in DELIMITERS.items():
        if character == delimiter:
            return f"{name}s"
    return repr(delimiter)


def _blocks(text: Text, skipped: int, delimiter: str, comments: list[Row]) -> Iterator[Batch]:
    """Yield the text below the `skipped` lines in blocks, which are split only when needed."""
    split = partial(_split_lines, delimiter=delimiter, comments=comments)
    for number, piece in text.pieces():
        if number <= skipped:
            to_skip = min(skipped + 1 - number, len(piece))
            piece = piece.split(b"\n", to_skip)[-1]
            number += to_skip
        if not is_simply_quoted(piece, delimiter):
            # A quoted cell may run on into the next piece, so the rest is read line by line.
            yield from batched(split(_lines_after(text, number - 1)))
            return
        if piece:
            yield Block(number, piece, delimiter, split)


def _split_lines(
    lines: NumberedLines, delimiter: str, comments: list[Row]
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the cells of each row. Comments are added to `comments` instead."""
    width = 0
    for number, line in lines:
        _limit_cells(line, number, delimiter)
        if line[:1] in _COMMENT_STARTS and is_comment(line):
            cells = [cell.strip() for cell in _split_unquoted(line, delimiter)]
            comments.append(Row(number, cells))
            width = len(cells)
            continue
        dictionary = NETWORKX_DICTIONARY.search(line) if "{" in line else None
        if dictionary:
            line = line[: dictionary.start()].removesuffix(delimiter)
        if delimiter == " ":
            cells = split_words(line, number)
        elif '"' in line:
            cells = _split_quoted(number, line, lines, delimiter, width)
        else:
            cells = line.split(delimiter)
        if dictionary:
            cells.append(dictionary[0])
        width = len(cells)
        yield number, cells


def _split_unquoted(line: str, delimiter: str, most: int = -1) -> list[str]:
    """Split at the delimiter, where a space stands for any run of white space."""
    return line.split(None if delimiter == " " else delimiter, most)


def _split_quoted(
    number: int, line: str, following: NumberedLines, delimiter: str, width_above: int
) -> list[str]:
    """Split a line with quotation marks. An open quote runs on into the `following` lines."""
    cells = _csv_row(iter([line + "\n"]), delimiter, number)
    is_quote_open = cells[-1].endswith("\n")
    if not is_quote_open:
        return cells
    # Databases do not quote between tabs, so in a row of full width the quote is just text.
    if delimiter == "\t" and line.count("\t") + 1 >= width_above:
        return line.split(delimiter)
    lines = (part + "\n" for _, part in chain([(number, line)], following))
    return _csv_row(lines, delimiter, number, strict=True)


def _csv_row(lines: Iterator[str], delimiter: str, number: int, strict: bool = False) -> list[str]:
    # The module's own limit on a cell is below the length of some messages.
    usual_limit = csv.field_size_limit(MAX_LINE_CHARACTERS)
    try:
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))
    except csv.Error as error:
        raise LineError(number, f"a quotation mark is not closed properly ({error})") from error
    finally:
        csv.field_size_limit(usual_limit)


def _limit_cells(line: str, number: int, delimiter: str) -> None:
    if len(line) > MAX_CELLS and len(_split_unquoted(line, delimiter, MAX_CELLS)) > MAX_CELLS:
        raise LineError(number, f"more than {MAX_CELLS:,} cells, the limit")
