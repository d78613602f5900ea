"""Turn a column of attributes into numbers or text, without changing what any cell says."""

import math
import re

from dmcfit.networks import cells
from dmcfit.networks.filters import THOUSANDS
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.node_table.headings import is_code_heading

# What programs write for a missing word. "None" and "Nan" may be a category and a name.
_MISSING_TEXT = frozenset({"", "-", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan"})
_MISSING_TEXT |= {"NULL", "null"}
_WITH_DECIMAL_POINT = re.compile(r"[-+−]?(\d+|[1-9]\d{,2}([,\s']\d{3})+)(\.\d+)?")
_WITH_DECIMAL_COMMA = re.compile(r"[-+−]?(\d+|[1-9]\d{,2}([.\s']\d{3})+)(,\d+)?")
# A zero in front, or more digits than a float keeps.
_CODE = re.compile(r"0\d.*|[-+]?\d{16,}")
_ZERO_BEHIND = re.compile(r".*[.,]\d+0")
_ABBREVIATION = re.compile(r"[A-Z]{2,5}")


class StrayCellError(LineError):
    """A cell that is no number, in a column of numbers."""


def typed(heading: str, texts: list[str], lines: list[int], notes: list[str]) -> list[float | str]:
    """Return numbers if all cells are quantities, and else text. A missing value is NaN."""
    plain = texts if is_code_heading(heading) else _without_thousands_marks(texts)
    present = [text for text in plain if text.lower() not in cells.MISSING]
    numbers = list(filter(_is_quantity, present))
    if 2 * len(numbers) <= len(present):
        return as_text(heading, texts, notes)
    reason = _reason_for_text(heading, numbers)
    if reason is not None:
        notes.append(f"The attribute {quoted(heading)} stays text, because {reason}.")
        return as_text(heading, texts, notes)
    if len(numbers) == len(present):
        return [cells.to_number(text) if _is_quantity(text) else math.nan for text in plain]
    if is_code_heading(heading):
        return as_text(heading, texts, notes)
    stray = next(text for text in present if not _is_quantity(text))
    raise StrayCellError(
        lines[plain.index(stray)],
        f"{quoted(stray)} stands among the numbers of {quoted(heading)}; correct it or leave it "
        f"blank or, if these are codes, head the column {quoted(f'{heading} code')}",
    )


def _without_thousands_marks(texts: list[str]) -> list[str]:
    """Turn 1,200.5 or 1.200,5 into plain numbers, if the column shows which mark is which."""
    with_point = list(map(_WITH_DECIMAL_POINT.fullmatch, texts))
    with_comma = list(map(_WITH_DECIMAL_COMMA.fullmatch, texts))
    pairs = list(zip(with_point, with_comma, strict=True))
    needs_point = any(point and not comma for point, comma in pairs)
    needs_comma = any(comma and not point for point, comma in pairs)
    marks = r"\s'"
    if needs_point and not needs_comma:
        marks += ","
    if needs_comma and not needs_point:
        marks += "."
    plain = []
    for text, (point, comma) in zip(texts, pairs, strict=True):
        plain.append(re.sub(f"[{marks}]", "", text) if point or comma else text)
    return plain


def _is_quantity(text: str) -> bool:
    return cells.is_number(text) or cells.is_infinity(text)


def _reason_for_text(heading: str, numbers: list[str]) -> str | None:
    """Say which cell would lose something as a number, if one would."""
    for text in numbers:
        if _CODE.fullmatch(text):
            return f"{quoted(text)} is a code"

    # Measurements that end in a zero have a fixed number of decimals: 1.10 goes with 1.25, not 1.2.
    padded = next(filter(_ZERO_BEHIND.fullmatch, numbers), None)
    decimals = {len(text.replace(",", ".").partition(".")[2]) for text in numbers}
    if padded is not None and (len(decimals - {0}) > 1 or is_code_heading(heading)):
        return f"{quoted(padded)} may be a code, which its last zero tells from another"

    commas = [text for text in numbers if "," in text]
    if commas and all(map(THOUSANDS.fullmatch, commas)):
        return f"the comma in {quoted(commas[0])} may mark decimals or thousands"
    return None


def as_text(heading: str, texts: list[str], notes: list[str]) -> list[float | str]:
    """Return the cells as written, with NaN for those that mark a missing value."""
    missing = set(_MISSING_TEXT)
    words = set(texts) - missing
    if "+" in words:
        missing.remove("-")  # as in a column of strands or signs
    if "NA" in texts and words and all(map(_ABBREVIATION.fullmatch, words)):
        missing.remove("NA")
        notes.append(f"In {quoted(heading)}, 'NA' is a code like {quoted(min(words))}.")
    return [math.nan if text in missing else text.removeprefix(cells.DATE_MARK) for text in texts]
