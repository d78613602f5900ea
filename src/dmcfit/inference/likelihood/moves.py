"""Two slice-sampling moves for Markov chains: of the parameters, and of one node's rank.

They are plain Python, which `@inline` can compile where the log-probability is compiled.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Ints, Rng

_SLICE_WIDTH = 10  # times the mean change in a sweep
_REACH = 0.5  # the most moves of a slide, as a share of the nodes
_TUNNELLING, _DEPTH = 0.2, 30.0  # the share of slides that cross dips, and how deep ones


class Position(NamedTuple):
    """Where a chain is. Its moves change `order` and `values` in place."""

    order: Ints
    values: Floats
    names: list[str]
    ranges: Floats  # from `with_widths`


def with_widths(ranges: Floats, trace: Floats) -> Floats:
    """Add to each range the width of its slices, going by the values that a chain has had."""
    whole = ranges[:, 1] - ranges[:, 0]
    changes = np.abs(np.diff(trace[:, : len(ranges)], axis=0)).mean(axis=0) if len(trace) else whole
    return np.column_stack([ranges, _SLICE_WIDTH * changes.clip(whole / 100, whole)])


def slicing(log_density: Callable[[Any, Floats], float]) -> Callable[..., float]:
    """Redraw each parameter by slice sampling (Neal, 2003), and return the last log-density.

    Its `ranges` come from `with_widths`.
    """

    def redraw(state: Any, values: Floats, ranges: Floats, rng: Rng) -> float:
        height = log_density(state, values)
        for place in range(len(values)):
            now, level = values[place], height - rng.standard_exponential()
            span = ranges[place, 2]
            start = now - span * rng.random()
            low, high = max(start, ranges[place, 0]), min(start + span, ranges[place, 1])
            while span:
                values[place] = low + (high - low) * rng.random()
                height = log_density(state, values)
                if height >= level:
                    break
                low, high = (values[place], high) if values[place] < now else (low, values[place])
        return height

    return redraw


def sliding(swap: Callable[[Any, int], float]) -> Callable[..., None]:
    """Move the node at one rank of an order, like a ball among the ranks that are likely enough.

    `swap(state, rank)` exchanges the nodes at `rank` and the next, returns the rise in
    log-probability, and undoes itself. A wall turns the ball round, so the way back is as likely.
    """

    def slide(state: Any, at: int, n: int, rng: Rng) -> None:
        level = -rng.standard_exponential()
        floor = level - _DEPTH * (rng.random() < _TUNNELLING)
        way, moves = 1 if rng.random() < 0.5 else -1, 1 + int(rng.random() * _REACH * n)
        height, width, bounced = 0.0, 1, False
        while moves:
            there, its_height, moves = at, height, moves - 1
            while 0 <= there + way < n:
                its_height += swap(state, min(there, there + way))
                there += way
                if not floor <= its_height < level:
                    break
            if there != at and its_height >= level:
                at, height, width = there, its_height, width + 1
                continue
            for rank in range(there, at, -way):
                swap(state, min(rank, rank - way))
            if bounced:  # both walls are known, so go straight to where the ball would stop
                moves = min(moves % (2 * width), (-1 - moves) % (2 * width))
            way, width, bounced = -way, 1, True

    return slide
