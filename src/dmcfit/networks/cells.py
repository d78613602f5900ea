"""What a cell holds, judged by its spelling: a number, a blank, a heading or a node's name."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from dmcfit.networks.messages import LineError, quoted

MISSING = frozenset({"", "-", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"})
# Starts a cell that holds a date. No text can, so a date never passes for a name.
DATE_MARK = "\0"
DATE_FOR_NAME = (
    "a date stands where a node should; spreadsheets turn genes such as SEPT2 into dates, "
    "so format the column as text and enter the name again"
)

_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE | re.ASCII)
# Spreadsheets save TRUE and FALSE in the language of their user.
_YES = re.compile(r"(?i)\s*(\+?1([.,]0*)?(e[-+]?0+)?|t|true|y|yes|wahr|vrai|verdadero)\s*")
_NO = re.compile(
    r"(?i)\s*([-+]?(0+([.,]0*)?|[.,]0+)(e[-+]?\d+)?|f|false|n|no|falsch|faux|falso)\s*"
)
_TRUTH = {"true": "1", "false": "0"}
# In order of preference, since names may hold the later ones, as in "Xu, Ann; Li, Bo".
LIST_SEPARATORS = ";|, "
# As Python, numpy, JSON and R print a list or a set.
_PRINTED_LIST = re.compile(r"(?s)(?:frozenset\()?[\[{](.*)[\]}]\)?|(?:c|set|frozenset)\((.*)\)")
_PRINTED_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,'"]*)""")

# A few typing errors or notes should not hide what a column holds.
_MOST = 0.8
# Letters, as in "a" and "ID", head columns more often than they name nodes.
_MAX_SHORT_NAME = 2
# Counts have a few digits, and ids such as Entrez's have more.
_MAX_COUNT_DIGITS = 3

_Cell = TypeVar("_Cell")


def normalized(name: str) -> str:
    """Reduce a heading or an attribute's name to lower-case letters and digits."""
    return re.sub(r"[\W_]", "", name.lower())


def is_missing(text: str) -> bool:
    """Tell whether `text` is blank, or a word such as "NA"."""
    return text.lower() in MISSING


def is_yes(text: str) -> bool:
    """Tell whether `text` is 1, "yes" or "TRUE", in any of their usual spellings."""
    return _YES.fullmatch(text) is not None


def is_no(text: str) -> bool:
    """Tell whether `text` is 0, "no" or "FALSE", in any of their usual spellings."""
    return _NO.fullmatch(text) is not None


def is_number(text: str) -> bool:
    """Tell whether `text` is a number, with a decimal point or a decimal comma."""
    return _NUMBER.fullmatch(text) is not None


def is_infinity(text: str) -> bool:
    """Tell whether `text` is "inf", in any of its usual spellings."""
    return _INFINITY.fullmatch(text) is not None


def is_fraction(text: str) -> bool:
    """Tell whether `text` is a number with a sign, a decimal mark or an exponent."""
    return is_number(text) and not text.isdecimal()


def to_number(text: str) -> float:
    """Return the value of a text that passes `is_number`."""
    return float(text.replace(",", ".").replace("−", "-"))


def numeral(entry: str) -> str:
    """Spell TRUE and FALSE as numbers."""
    return _TRUTH.get(entry.lower(), entry)


def entry_value(entry: str) -> float | None:
    """Return an entry's value, with 0 for a missing one, or None if it is other text."""
    entry = numeral(entry)
    if is_number(entry) or is_infinity(entry):
        return to_number(entry)
    return 0 if is_missing(entry) else None


def is_link(entry: str, line: int) -> bool:
    """Tell whether an entry of a matrix is a number other than 0."""
    value = entry_value(entry)
    if value is None or is_infinity(entry):
        raise LineError(line, f"the matrix entry {quoted(entry)} is not a number")
    return value != 0


def all_numbers(cells: Iterable[str]) -> bool:
    """Tell whether there are numbers, and otherwise only missing values."""
    present = {cell for cell in set(cells) if not is_missing(cell)}
    return bool(present) and all(map(is_number, present))


def share(test: Callable[[_Cell], object], cells: Sequence[_Cell]) -> float:
    """Return the share of `cells` that pass `test`, or 0 if there are none."""
    passed = sum(1 for cell in cells if test(cell))
    return passed / len(cells) if cells else 0


def mostly(test: Callable[[_Cell], object], cells: Sequence[_Cell]) -> bool:
    """Tell whether there are cells, and at least four in five of them pass `test`."""
    return share(test, cells) >= _MOST


def are_distinct(cells: Sequence[str]) -> bool:
    """Tell whether there are several cells, and none is blank or repeats."""
    return len(cells) > 1 and len(set(cells) - {""}) == len(cells)


def are_row_numbers(cells: Sequence[str]) -> bool:
    """Tell whether `cells` count up from 0 or 1, as row names do in pandas and R."""
    start = 1 if cells and cells[0] == "1" else 0
    return all(cell == str(row) for row, cell in enumerate(cells, start))


def _style(name: str) -> tuple[bool, ...]:
    """Describe a name by the kinds of character in it, and by whether it is very short."""
    return (
        any(map(str.isdigit, name)),
        any(map(str.islower, name)),
        any(map(str.isupper, name)),
        any(map(str.isspace, name)),
        len(name) <= _MAX_SHORT_NAME and not name.isdigit(),
    )


def are_alike(names: Iterable[str], nodes: Iterable[str]) -> bool:
    """Tell whether each of `names` has the style of some node."""
    return set(map(_style, names)) <= set(map(_style, nodes))


def fine_style(name: str) -> tuple[bool, ...]:
    """Describe a name more finely, to tell an id from a count or a reference."""
    is_long_number = name.isdecimal() and len(name) > _MAX_COUNT_DIGITS
    return (*_style(name), ":" in name, is_long_number)


def is_in_series(name: str, nodes: Iterable[str]) -> bool:
    """Tell whether `name` is one of a series, as "gene1" is among "gene3" and "gene4"."""
    stem = re.sub(r"(\d+|[A-Za-z])$", "", name)
    if stem in (name, "") or not (name[-1].isdigit() or name[-1] in "ABab"):
        return False
    sibling = re.compile(re.escape(stem) + (r"\d+" if name[-1].isdigit() else "[A-Za-z]"))
    return any(map(sibling.fullmatch, nodes))


def is_printed_list(cell: str) -> bool:
    """Tell whether a cell is a list as a program prints it, such as "['A', 'B']"."""
    return _PRINTED_LIST.fullmatch(cell) is not None


def split_list(cell: str, mark: str) -> list[str]:
    """Split "A, B" or Python's "['A', 'B']" into names."""
    printed = _PRINTED_LIST.fullmatch(cell)
    if printed:
        items = _PRINTED_ITEM.findall(printed[1] or printed[2] or "")
        names = ["".join(groups).strip() for groups in items]
        if len(names) == 1 and all(map(str.isdecimal, names[0].split())):
            names = names[0].split()  # numpy prints no commas
    else:
        names = [part.strip() for part in cell.split(mark)]
    return [name for name in names if name]
