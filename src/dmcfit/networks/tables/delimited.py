"""Tables from delimited text, such as CSV: guess the delimiter, and split lines into cells."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from dmcfit.networks.messages import LineError
from dmcfit.networks.options import DELIMITERS, ReadOptions
from dmcfit.networks.tables.columnar import Block
from dmcfit.networks.tables.footnotes import without_footnotes
from dmcfit.networks.tables.table import SAMPLE_ROWS, Batch, Row, Table, batched
from dmcfit.networks.text import Text

MAX_CELLS = 1_000_000
# Below this size, importing pyarrow takes longer than it saves.
BLOCKS_FROM_BYTES = 8 << 20

# Spreadsheet errors such as #N/A are cells, and a spreadsheet quotes a comment that has a comma.
_COMMENT = re.compile(r' *(#(?!N/A|[A-Z/0]+[!?])|%|//|"# )')
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')
_QUOTED = re.compile(r'"[^"]*"')
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[\s,;]*', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
# networkx ends each line of an edge list with a dictionary, whose commas and spaces split nothing.
_ATTRIBUTES = re.compile(r"\{(?:'.*)?\}\s*$")


def is_comment(line: str) -> bool:
    """Tell whether a line, or a row's first cell, starts a comment."""
    return _COMMENT.match(line) is not None


def _limit_cells(line: str, number: int, delimiter: str) -> None:
    """A cell takes far more memory than its characters do."""
    is_long = len(line) > MAX_CELLS
    if is_long and len(line.split(delimiter.strip(" ") or None, MAX_CELLS)) > MAX_CELLS:
        raise LineError(number, f"more than {MAX_CELLS:,} cells, the limit")


def split_words(line: str, number: int) -> list[str]:
    """Split at white space outside double quotes, up to any comment."""
    _limit_cells(line, number, " ")
    if '"' in line:
        return [inside or bare for inside, bare in _WORD.findall(line)]
    return (re.split(r"\s#\s", line)[0] if "#" in line else line).split()


def text_table(text: Text, options: ReadOptions, notes: list[str], *, tabs_first: bool) -> Table:
    """Split `text` into a table. With `tabs_first`, one tab makes tabs the delimiter, as in SIF."""
    skipped, delimiter = options.skip_lines or 0, options.delimiter
    if declared := _SEPARATOR_LINE.fullmatch(next(text.lines(), (1, ""))[1]):
        skipped, delimiter = max(skipped, 1), delimiter or declared[1]
        notes.append("Line 1 names the delimiter.")
    if options.skip_lines:
        notes.append(f"Skipped everything above line {skipped + 1}.")

    def lines() -> Iterator[tuple[int, str]]:
        return islice(text.lines(), min(skipped, len(text.data)), None)

    if delimiter is None:
        content = (pair for pair in lines() if pair[1].strip() and not is_comment(pair[1]))
        sample = list(islice(content, SAMPLE_ROWS))
        has_tab = tabs_first and any("\t" in line.strip() for _, line in sample)
        delimiter = "\t" if has_tab else _guess_delimiter(sample)
    names = {character: f"{name}s" for name, character in DELIMITERS.items()}
    notes.append(f"Cells are separated by {names.get(delimiter, repr(delimiter))}.")
    comments: list[Row] = []
    split = partial(_split, delimiter=delimiter, comments=comments)

    def blocks() -> Iterator[Batch]:
        for number, piece in text.pieces():
            above = max(0, skipped + 1 - number)
            for rest in piece.split("\n", above)[above:]:
                yield Block(number + above, rest, delimiter, split)

    # A quoted cell may run on into the next piece of text.
    is_by_line = b'"' in text.data or len(text.data) < BLOCKS_FROM_BYTES
    batches = batched(split(lines())) if is_by_line else blocks()
    return Table(without_footnotes(batches, notes), comments, options, notes, delimiter=delimiter)


def _guess_delimiter(sample: list[tuple[int, str]]) -> str:
    lines = [_QUOTED.sub("x", _ATTRIBUTES.sub("x", line)) for _, line in sample]
    found = [mark for mark in "\t;,|" if _is_throughout(mark, lines)]
    if not found or found[0] == "\t":
        return found[0] if found else " "
    if found == ["|"]:  # bars are also part of names, such as sp|P04637|P53_HUMAN
        return " " if _is_throughout(" ", lines) else "|"
    mark = found[0]
    undecimal = [_DECIMAL_COMMA.sub(".", line) for line in lines]
    if ";" in found and _is_throughout(",", undecimal):
        # The delimiter is the one that occurs equally often in every line.
        semicolons, commas = (len({line.count(each) for line in lines}) for each in ";,")
        if semicolons == commas:
            raise _either(sample, "semicolon", "comma")
        mark = ";" if semicolons < commas else ","
    words = [line.split() for line in lines if mark in line]
    if all(len(row) == len(words[0]) > 2 and mark not in row[0] + row[1] for row in words):
        if mark == "," and not _is_throughout(",", undecimal):
            return " "
        raise _either(sample, "space", "comma" if mark == "," else "semicolon")
    return mark


def _is_throughout(mark: str, lines: list[str]) -> bool:
    """Tell whether `mark` splits most lines, or all those that follow a long title."""
    marked = [mark in line for line in lines]
    later = marked[len(marked) // 2 :]
    is_common = 2 * sum(marked) >= len(marked) or (len(later) > 1 and all(later))
    return is_common and any(mark in line.strip() for line in lines)


def _either(sample: list[tuple[int, str]], one: str, other: str) -> LineError:
    return LineError(
        sample[-1][0],
        f"cells could be separated by {one}s or by {other}s; "
        f"give --delimiter {one} or --delimiter {other}",
    )


def _split(
    lines: Iterator[tuple[int, str]], delimiter: str, comments: list[Row]
) -> Iterator[tuple[int, list[str]]]:
    cells: list[str] = []
    for number, line in lines:
        _limit_cells(line, number, delimiter)
        if line[:1] in '#%/" ' and is_comment(line):
            cells = line.split(None if delimiter == " " else delimiter)
            comments.append(Row(number, [cell.strip() for cell in cells]))
            continue
        attributes = _ATTRIBUTES.search(line) if "{" in line else None
        if attributes:
            line = line[: attributes.start()].removesuffix(delimiter)
        if delimiter == " ":
            cells = split_words(line, number)
        elif '"' in line:
            cells = _split_quoted(number, line, lines, delimiter, len(cells))
        else:
            cells = line.split(delimiter)
        if attributes:
            cells.append(attributes[0])
        yield number, cells


def _split_quoted(
    number: int, line: str, following: Iterator[tuple[int, str]], delimiter: str, width: int
) -> list[str]:
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
        if not cells[-1].endswith("\n"):
            return cells
        # Databases do not quote between tabs, so in a row of full width the quote is just text.
        if delimiter == "\t" and line.count("\t") + 1 >= width:
            return line.split(delimiter)
        whole = (part + "\n" for _, part in chain([(number, line)], following))
        return next(csv.reader(whole, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise LineError(number, f"a quotation mark is not closed properly ({error})") from error
