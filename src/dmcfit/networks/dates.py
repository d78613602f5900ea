"""The times of links: numbers, or dates as people and spreadsheets write them."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from dmcfit.networks import cells
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.filters import THOUSANDS
from dmcfit.networks.messages import LineError, quoted

_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b(.*)")
_HAS_YEAR = re.compile(r"\d{4}|^\d\d?[- ][A-Za-z]+[- ]\d\d\b")
_PIVOT = 69  # of years with two digits, as in POSIX
_ADVICE = "write dates as 2020-01-31"


def read_times(column: Categorical, lines: Any) -> Any:
    """Return each row's time, as a number or a ``datetime64``."""
    texts = [level.strip().removeprefix(cells.DATE_MARK) for level in column.levels]

    def refuse(marks: Any, cause: str) -> None:
        if len(rows := np.flatnonzero(np.asarray(marks, bool)[column.codes])):
            row = min(rows.tolist(), key=lambda row: (len(str(lines[row])), lines[row]))
            raise LineError(lines[row], cause.format(quoted(texts[column.codes[row]])))

    refuse([text.lower() in cells.MISSING for text in texts], "the date is missing; fill it in")
    is_other = [not cells.is_number(text) or bool(THOUSANDS.fullmatch(text)) for text in texts]
    if not texts or 2 * sum(is_other) < len(texts):
        refuse(is_other, "the time {} is no plain number, as most others are")
        return np.array(list(map(cells.to_number, texts)))[column.codes]
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        dates = pd.to_datetime(_year_first(texts, refuse), "coerce", utc=True, format="mixed")
    refuse(dates.isna(), f"{{}} is not a date with a year; {_ADVICE}")
    return dates.tz_localize(None).to_numpy()[column.codes]


def _year_first(texts: list[str], refuse: Callable[[Any, str], None]) -> list[str]:
    """Settle for the whole column whether days precede months. A date without a year is blanked."""
    found = list(map(_YEAR_LAST.fullmatch, texts))
    first, second = np.array([(int(m[1]), int(m[3])) if m else (0, 0) for m in found]).T
    if is_day_first := first.max() > 12:
        refuse(second > 12, f"{{}} has the month first, and other dates the day; {_ADVICE}")
    elif second.max() <= 12:
        refuse(first != second, f"in {{}} the day or the month may come first; {_ADVICE}")

    def turned(date: re.Match[str]) -> str:
        year = int(date[4]) + (len(date[4]) == 2) * (2000 if int(date[4]) < _PIVOT else 1900)
        month, day = date.group(3, 1) if is_day_first else date.group(1, 3)
        return f"{year}-{month:0>2}-{day:0>2}{date[5]}" * (int(month) <= 12)

    pairs = zip(found, texts, strict=True)
    return [turned(date) if date else text * bool(_HAS_YEAR.search(text)) for date, text in pairs]
