"""Compare names by their spelling, to tell nodes from headings, titles and other text."""

import re
from collections.abc import Iterable

LIST_SEPARATORS = ",;| "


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
