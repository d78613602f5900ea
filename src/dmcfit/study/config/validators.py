"""Validators for the values in a config, each with a message that says what is allowed."""

import contextlib
import dataclasses
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
)

from dmcfit.errors import DmcfitError
from dmcfit.networks.options import ReadOptions
from dmcfit.study.plan.batch import short_number
from dmcfit.validation import parsed_number


def within(low: float, high: float) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        with contextlib.suppress(DmcfitError):
            if low <= (number := parsed_number(value)) <= high:
                return number
        raise ValueError(f"{value!r} is not a decimal or a fraction from {low:g} to {high:g}")

    return check


def value_or_range(value: Any) -> tuple[float, ...]:
    ends = value if isinstance(value, list | tuple) else [value, value]
    if len(ends) != 2:
        raise ValueError(f"{value!r} is neither a value nor a range such as [0.1, 0.5]")
    return tuple(map(parsed_number, ends))


def whole(least: int, most: int = 2**63 - 1) -> BeforeValidator:
    def check(value: Any) -> int:
        if not re.fullmatch(r"\d+", str(value)) or int(value) < least:
            raise ValueError(f"{value!r} is not a whole number of at least {least}")
        if int(value) > most:
            raise ValueError(f"{value} is above the limit of {most:,}")
        return int(value)

    return BeforeValidator(check)


def require_distinct(
    values: Sequence[Any], identity: Callable[[Any], str] = str, empty: bool = False
) -> Sequence[Any]:
    names = [identity(value) for value in values]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name} is repeated; each value may appear once")
    if not names and not empty:
        raise ValueError("the list is empty; give at least one value")
    return values


def distinct(identity: Callable[[Any], str] = str, *, empty: bool = False) -> AfterValidator:
    return AfterValidator(lambda values: require_distinct(values, identity, empty))


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _name(value: Any) -> str:
    """Names become folders and SLURM job comments, so they hold nothing that a shell reads."""
    if not re.fullmatch(r"\w[\w.+-]{0,79}", name := str(value)):
        raise ValueError(
            "a name has up to 80 letters, digits, '_', '.', '+' and '-', and starts with a "
            "letter or digit"
        )
    if name.lower() == "empirical":
        raise ValueError("this name is taken by the folder for networks; choose another")
    return name


def _path(value: Any) -> str:
    if not isinstance(value, str | int) or not re.fullmatch(r"[^{}\x00-\x1f]+", str(value)):
        raise ValueError(f"{value!r} is not a path without braces or control characters")
    return str(Path(str(value)).expanduser())


def is_url(source: Any) -> bool:
    return urlsplit(str(source)).scheme in ("http", "https")


def sources(value: Any) -> tuple[str, ...]:
    if isinstance(value, list | tuple):
        if not value or not all(map(is_url, value)):
            raise ValueError("a list holds the http or https addresses of one file's mirrors")
        return tuple(map(str, value))
    if is_url(value):
        return (str(value),)
    if re.match(r"\w+://", str(value)):
        raise ValueError(f"only http and https are fetched; get {value} and give its path")
    return (_path(value),)


def above_zero(fractions: tuple[float, ...]) -> tuple[float, ...]:
    if 0 in fractions:
        raise ValueError("a fraction of 0 leaves no nodes")
    return fractions


def read_keywords(keywords: dict[str, Any]) -> dict[str, Any]:
    known = [field.name for field in dataclasses.fields(ReadOptions) if field.name != "min_score"]
    for key in keywords:
        if key not in known:
            raise ValueError(f"unknown key {key!r}; the keys are {', '.join(known)}")
    return keywords


def entries(value: Any) -> Any:
    """Drop the entries that are switched off with `null`, which `--config` leaves as text."""
    if not isinstance(value, dict | None):
        return value
    return {name: entry for name, entry in (value or {}).items() if entry not in (None, "null")}


Listed = BeforeValidator(listed)
Shares = Annotated[
    tuple[Annotated[float, BeforeValidator(within(0, 1))], ...], Listed, distinct(short_number)
]
Name = Annotated[str, BeforeValidator(_name)]
FilePath = Annotated[str, BeforeValidator(_path)]
