"""How far some long work has come, told as debug messages of the logger "dmcfit"."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar

# Where the present part of the work starts and ends in the whole, and what it is called.
_part: ContextVar[tuple[float, float, str]] = ContextVar("part", default=(0.0, 1.0, ""))


@contextlib.contextmanager
def part(start: float, end: float, name: str = "") -> Iterator[None]:
    """Count what happens inside as this stretch of the surrounding work."""
    token = _part.set((_overall(start), _overall(end), _named(name)))
    try:
        yield
    finally:
        _part.reset(token)


def tell(activity: str, done: float) -> None:
    """The record's `done` is the share of the whole work that is over."""
    start, end, _ = _part.get()
    if start < end:
        logging.getLogger("dmcfit").debug("%s", _named(activity), extra={"done": _overall(done)})


def _overall(done: float) -> float:
    start, end, _ = _part.get()
    return float(start + done * (end - start))


def _named(name: str) -> str:
    return ": ".join(filter(None, [_part.get()[2], name]))
