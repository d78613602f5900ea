"""Timing rivals side by side."""

import statistics
import time
from collections.abc import Callable

_ROUNDS = 5
_TURN_SECONDS = 0.05


def cpu_seconds(*rivals: Callable[[], object]) -> list[float]:
    """Return each one's median CPU time. They take turns, so that a slow spell hits all."""
    rounds = [[_turn(work) for work in rivals] for _ in range(_ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def _turn(work: Callable[[], object]) -> float:
    started, runs = time.process_time(), 0
    while (spent := time.process_time() - started) < _TURN_SECONDS:
        work()
        runs += 1
    return spent / runs
