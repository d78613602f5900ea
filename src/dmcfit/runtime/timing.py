"""Timing work without the loading of its code."""

import sys
import time
from collections.abc import Callable

from dmcfit.runtime.executors import Result

_QUICK_SECONDS = 1.5
kernel_loads: list[float] = []  # the seconds that each took, compiling included


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """Return a result and its seconds. Quick work that had to import something is run again."""
    modules, loads, started = len(sys.modules), len(kernel_loads), time.perf_counter()
    result = work()
    seconds = time.perf_counter() - started - sum(kernel_loads[loads:])
    if len(sys.modules) > modules and seconds < _QUICK_SECONDS:
        return timed(work)
    return result, seconds
