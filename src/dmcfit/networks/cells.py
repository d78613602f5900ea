"""What a cell holds, judged by its spelling: a number, a blank, a heading or a node's name."""

import re
from collections.abc import Callable, Iterable, Sequence

from dmcfit.networks.messages import LineError, quoted

MISSING = frozenset({"", "-", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"})
# Starts a cell that holds a date. No text can, so a date never passes for a name.
DATE_MARK = "\0"
DATE_FOR_NAME = (
    "a date stands where a node should; spreadsheets turn genes such as SEPT2 into dates, "
    "so format the column as text and enter the name again"
)

_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_TRUTH = {"true": "1", "false": "0"}
LIST_SEPARATORS = ",;| "


def normalized(name: str) -> str:
    """Reduce a heading or an attribute's name to lower-case letters and digits."""
    return re.sub(r"[\W_]", "", name.lower())


def is_number(text: str) -> bool:
    """Tell whether `text` is a number, with a decimal point or a decimal comma."""
    return _NUMBER.fullmatch(text) is not None


def is_fraction(text: str) -> bool:
    """Tell whether `text` is a number with a sign, a decimal mark or an exponent."""
    return is_number(text) and not text.isdecimal()


def to_number(text: str) -> float:
    return float(text.replace(",", ".").replace("−", "-"))


def numeral(entry: str) -> str:
    """Spell TRUE and FALSE as numbers."""
    return _TRUTH.get(entry.lower(), entry)


def entry_value(entry: str) -> float | None:
    """Return an entry's value, with 0 for a missing one, or None if it is other text."""
    entry = numeral(entry)
    return to_number(entry) if is_number(entry) else 0 if entry.lower() in MISSING else None


def is_link(entry: str, line: int) -> bool:
    """Tell whether an entry of a matrix is a number other than 0."""
    value = entry_value(entry)
    if value is None:
        raise LineError(line, f"the matrix entry {quoted(entry)} is not a number")
    return value != 0


def all_numbers(cells: Iterable[str]) -> bool:
    """Tell whether there are numbers, and otherwise only missing values."""
    present = {cell for cell in set(cells) if cell.lower() not in MISSING}
    return bool(present) and all(map(is_number, present))


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    """Tell whether at least four in five of `cells` pass `test`, so that a typo hides nothing."""
    return bool(cells) and 5 * sum(map(bool, map(test, cells))) >= 4 * len(cells)


def are_distinct(cells: Sequence[str]) -> bool:
    """Tell whether there are several cells, and none is blank or repeats."""
    return len(set(cells) - {""}) == len(cells) > 1


def are_row_numbers(cells: Sequence[str]) -> bool:
    """Tell whether `cells` count up from 0 or 1, as row names do in pandas and R."""
    return any(all(cell == str(row) for row, cell in enumerate(cells, start)) for start in (0, 1))


def _style(name: str) -> tuple[bool, ...]:
    """Describe a name by the kinds of character in it, and by whether it is very short."""
    kinds = (str.isdigit, str.islower, str.isupper, str.isspace)
    return (*(any(map(kind, name)) for kind in kinds), len(name) < 3 and not name.isdigit())


def are_alike(names: Iterable[str], nodes: Iterable[str]) -> bool:
    """Tell whether each of `names` has the style of some node."""
    return set(map(_style, names)) <= set(map(_style, nodes))


def fine_style(name: str) -> tuple[bool, ...]:
    """Describe a name more finely, to tell an id from a count or a reference."""
    return (*_style(name), ":" in name, name.isdecimal() and len(name) > 3)


def is_in_series(name: str, nodes: Iterable[str]) -> bool:
    """Tell whether `name` is one of a series, as "gene1" is among "gene3" and "gene4"."""
    stem = re.sub(r"(\d+|[A-Za-z])$", "", name)
    if stem in (name, "") or not (name[-1].isdigit() or name[-1] in "ABab"):
        return False
    sibling = re.compile(re.escape(stem) + (r"\d+" if name[-1].isdigit() else "[A-Za-z]"))
    return any(map(sibling.fullmatch, nodes))


def split_list(cell: str, mark: str) -> list[str]:
    """Split "A, B" or Python's "['A', 'B']" into names."""
    if printed := re.fullmatch(r"[\[{](.*)[\]}]", cell):
        return [name for part in printed[1].split(",") if (name := part.strip(" '\""))]
    return [name for part in cell.split(mark) if (name := part.strip())]
