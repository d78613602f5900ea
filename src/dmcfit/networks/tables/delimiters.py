"""Guess the delimiter of a text table.

`csv.Sniffer` gives up under a title, takes decimal commas for delimiters, and never says that it
is in doubt.
"""

import re

from dmcfit.networks.messages import LineError
from dmcfit.networks.options import DOUBLE_COLON

# networkx ends each line of an edge list with a dictionary, whose commas and spaces split nothing.
NETWORKX_DICTIONARY = re.compile(r"\{(?:'.*)?\}\s*$")

_CANDIDATES = "\t;,|"  # in order of preference
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER_AND_COLONS = re.compile(rf"\d+{DOUBLE_COLON}")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


def guess_delimiter(sample: list[tuple[int, str]], *, tabs_first: bool) -> str:
    """Return the delimiter of these numbered lines, with " " for any run of white space.

    With `tabs_first`, a single tab settles it.
    """
    if tabs_first and any("\t" in line.strip() for _, line in sample):
        return "\t"
    lines = [_masked(line) for _, line in sample]
    if lines and all(map(_NUMBER_AND_COLONS.match, lines)):
        return DOUBLE_COLON
    found = [mark for mark in _CANDIDATES if _is_throughout(mark, lines)]
    if not found:
        return " "
    mark = found[0]
    if mark == "\t":
        return mark
    if mark == "|":
        # Bars are also part of names, such as sp|P04637|P53_HUMAN.
        return " " if _is_throughout(" ", lines) else mark

    last_line, _ = sample[-1]
    has_other_commas = _is_throughout(",", [_DECIMAL_COMMA.sub(".", line) for line in lines])
    # Only lists in a cell make the number of semicolons vary while that of commas does not.
    has_even_commas = "," in found and len({line.count(",") for line in lines}) == 1
    has_lists = has_even_commas and any(";" not in line for line in lines)
    if mark == ";" and (has_other_commas or has_lists):
        mark = _semicolon_or_comma(lines, last_line)
    if _could_be_spaces(mark, lines):
        if mark == "," and not has_other_commas:
            return " "
        raise _doubt(last_line, "space", "comma" if mark == "," else "semicolon")
    return mark


def _masked(line: str) -> str:
    """Replace the parts of a line in which no character is a delimiter."""
    return _QUOTED.sub("x", NETWORKX_DICTIONARY.sub("x", line))


def _is_throughout(mark: str, lines: list[str]) -> bool:
    """Tell whether `mark` splits most lines, or all those that follow a long title."""
    is_marked = [mark in line for line in lines]
    second_half = is_marked[len(lines) // 2 :]
    is_in_most = 2 * sum(is_marked) >= len(lines)
    is_below_title = len(second_half) > 1 and all(second_half)
    return (is_in_most or is_below_title) and any(mark in line.strip() for line in lines)


def _semicolon_or_comma(lines: list[str], number: int) -> str:
    """Choose the one whose count varies less from line to line."""
    semicolon_counts = {line.count(";") for line in lines}
    comma_counts = {line.count(",") for line in lines}
    if len(semicolon_counts) == len(comma_counts):
        raise _doubt(number, "semicolon", "comma")
    return ";" if len(semicolon_counts) < len(comma_counts) else ","


def _could_be_spaces(mark: str, lines: list[str]) -> bool:
    """Tell whether spaces give an even table, in which `mark` follows two columns of names."""
    rows = [line.split() for line in lines if mark in line]
    if not all(len(row) == len(rows[0]) and len(row) > 2 for row in rows):
        return False
    return not any(mark in row[0] or mark in row[1] for row in rows)


def _doubt(number: int, one: str, other: str) -> LineError:
    return LineError(
        number,
        f"cells could be separated by {one}s or by {other}s; "
        f"give --delimiter {one} or --delimiter {other}",
    )
