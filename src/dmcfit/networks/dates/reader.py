"""Read a column of times, as numbers or as dates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.graph import Flags, Ints
from dmcfit.networks import cells
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.dates import numbers
from dmcfit.networks.dates.column import Dates, TimeColumn
from dmcfit.networks.links import Links
from dmcfit.networks.messages import WARNING, Place, counted, quoted

_PART_OF_DATE = re.compile(r"\d{4}(-\d\d){,2}")


def set_times(
    links: Links,
    column: Categorical,
    lines: Sequence[Place] | NDArray[Any],
    arrived: list[str],
    sides: Ints | None = None,
) -> None:
    """Date the links, and then the nodes that have `arrived`, from one column with one format.

    `sides` is as for `Links.set_arrivals`.
    """
    times = read_times(column, lines, links.options.time_format, links.notes)
    link_count = len(times) - len(arrived)
    links.times = times[:link_count]
    if arrived:
        links.set_arrivals(arrived, times[link_count:], sides)


def read_times(
    column: Categorical,
    lines: Sequence[Place] | NDArray[Any],
    time_format: str | None,
    notes: list[str],
) -> NDArray[Any]:
    """Return each row's time as an integer, a float or a ``datetime64``, and note the reading.

    `time_format` is a format of ``strptime``, or "number". Without it, exactly one reading must
    fit every row. The column must have no unused levels. A missing time is NaN or NaT.
    """
    texts = [level.strip().removeprefix(cells.DATE_MARK) for level in column.levels]
    if not texts:
        return np.empty(0)
    times = TimeColumn(texts, column.codes, lines)
    is_missing = np.array([text.lower() in cells.MISSING for text in texts])
    if is_missing.all():
        raise times.error(is_missing, "the date is missing, as in every row; see --time")
    if is_missing.any():
        return _with_undated_rows(column, is_missing[column.codes], lines, time_format, notes)

    if time_format == numbers.FORMAT:
        return numbers.read_numbers(times)[column.codes]
    if time_format is None:
        times = _with_first_days(times, notes)
    if time_format is None and numbers.are_mostly_numbers(times.texts):
        values = numbers.read_numbers(times)
        numbers.refuse_dates(times)
        return values[column.codes]

    # Dates need pandas, which is slow to import.
    from dmcfit.networks.dates.parsing import read_dates

    dates, reading = read_dates(times, time_format)
    notes.append(f"{reading} {_span(texts, dates)}")
    return dates[column.codes]


def _with_first_days(times: TimeColumn, notes: list[str]) -> TimeColumn:
    """Complete the years and months that stand among fuller dates, as in bibliographies."""
    texts = times.texts
    if not all(map(_PART_OF_DATE.fullmatch, texts)) or len(set(map(len, texts))) == 1:
        return times
    is_short = np.array([len(text) for text in texts]) < max(map(len, texts))
    count = counted(int(is_short[times.codes].sum()), "row")
    notes.append(
        f"{WARNING}the date is coarser than the others in {count}, such as "
        f"{quoted(texts[times.first(is_short)])}. Each counts as its first day."
    )
    return replace(times, texts=[f"{text}-01-01"[: len("2020-03-13")] for text in texts])


def _with_undated_rows(
    column: Categorical,
    is_undated: Flags,
    lines: Sequence[Place] | NDArray[Any],
    time_format: str | None,
    notes: list[str],
) -> NDArray[Any]:
    """Read the dated rows, and give the others NaN or NaT."""
    places = np.asarray(lines)
    known = read_times(column.subset(~is_undated), places[~is_undated], time_format, notes)
    is_numbered = places.dtype.kind in "iu"
    first = f"line {places[is_undated].min()}" if is_numbered else places[is_undated][0]
    notes.append(
        f"{WARNING}the date is missing in {counted(int(is_undated.sum()), 'row')}, first in "
        f"{first}. Links without a date form the starting network."
    )
    return with_gaps(known, ~is_undated)


def with_gaps(known: NDArray[Any], is_known: Flags) -> NDArray[Any]:
    """Put the `known` times at the marked places, and NaN or NaT at the others."""
    is_date = known.dtype.kind == "M"
    times = np.full(len(is_known), "NaT" if is_date else np.nan, known.dtype if is_date else float)
    times[is_known] = known
    return times


def _span(texts: list[str], dates: Dates) -> str:
    """Show the first and the last date, so that a user can check the reading."""
    first = dates.argmin()
    last = dates.argmax()
    return (
        f"The first, {quoted(texts[first])}, is {np.datetime_as_string(dates[first], 'auto')}, "
        f"and the last is {np.datetime_as_string(dates[last], 'auto')}."
    )
