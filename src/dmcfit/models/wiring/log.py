"""A dated graph's rows as a model sees them: by period, and with any chooser first.

A period is one distinct time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.graph import Flags, Floats, Graph, Ints, all_rows, is_undated, pair_keys
from dmcfit.models.wiring.log_kernel import earlier_rows

START = 0  # the period and the step of the starting network
_SWAPPED_FROM = 10  # side 1 chooses if it meets so many times more old nodes than side 0 does


class Log(NamedTuple):
    """The rows that bear on a model, by period. Nodes are positions in the graph."""

    pairs: Ints  # with any chooser first
    periods: Ints
    ended: Ints  # the row whose link each ends, or -1
    is_repeat: Flags  # its pair has been linked since an earlier period
    arrival_periods: Ints  # by node
    times: NDArray[Any]  # of the periods after the start
    clock: Floats  # the time of the start, of each period and of the future, in usual gaps
    sides: Ints  # by node; all 0 in a one-mode network
    is_symmetric: bool
    dropped_repeats: int
    groups: Ints | None = None  # by row, where they are known and need not be worked out

    def before(self, period: int) -> "Log":
        """Return the log without the rows of a period and all later ones."""
        rows = slice(self.periods.searchsorted(period))
        return self._replace(
            pairs=self.pairs[rows],
            periods=self.periods[rows],
            ended=self.ended[rows],
            is_repeat=self.is_repeat[rows],
        )

    @property
    def is_new(self) -> Flags:
        """By row and end: the node arrives in the row's own period."""
        return np.asarray(self.arrival_periods[self.pairs] == self.periods[:, None])


def log_of(graph: Graph, keeps_repeats: bool, like: Log | None = None) -> Log:
    """Return the rows of a simplified, dated graph. A regrown one has the periods of its `like`."""
    (pairs, times), is_ending = all_rows(graph)
    assert times is not None
    assert graph.arrivals is not None
    undated = is_undated(times)
    distinct = like.times if like else np.unique(np.concatenate([times[~undated], graph.arrivals]))
    periods = np.where(undated, START, distinct.searchsorted(times) + 1)
    arrival_periods = distinct.searchsorted(graph.arrivals) + 1
    if graph.closed:
        arrival_periods[:] = START
    for end in pairs[~is_ending].T:
        np.minimum.at(arrival_periods, end, periods[~is_ending])

    sides = np.zeros(len(graph.nodes), np.int64)
    if graph.sides is not None:
        sides = np.asarray(graph.sides, np.int64)
    earlier = np.full(len(pairs), -1)
    if graph.repeats is not None or graph.endings is not None:
        by_pair = pair_keys(pairs).argsort(kind="stable")
        earlier = earlier_rows(pair_keys(pairs), periods, is_ending, by_pair)
    if graph.sides is not None and not graph.directed:
        pairs = _with_choosers_first(pairs, sides, arrival_periods[pairs] < periods[:, None])

    is_again = ~is_ending & (earlier >= 0)
    kept = np.where(is_ending, earlier >= 0, keeps_repeats | ~is_again)
    ended = np.where(is_ending, kept.cumsum()[earlier] - 1, -1)
    return Log(
        pairs=pairs[kept],
        periods=periods[kept],
        ended=ended[kept],
        is_repeat=(is_again & (periods[earlier] < periods))[kept],
        arrival_periods=arrival_periods,
        times=distinct,
        clock=like.clock if like else _clock(distinct, periods[kept]),
        sides=sides,
        is_symmetric=not graph.directed and graph.sides is None,
        dropped_repeats=int((is_again & ~kept).sum()),
    )


def _clock(times: NDArray[Any], periods: Ints) -> Floats:
    """Return `Log.clock`, whose unit is the median gap between links."""
    elapsed = (times - times[0]).astype(float)
    gaps = np.diff(elapsed[periods[periods > START] - 1])
    unit = float(np.median(gaps[gaps > 0])) if gaps.any() else 1.0
    return np.concatenate([[0], elapsed / unit, [elapsed[-1] / unit + 1]])


def _with_choosers_first(pairs: Ints, sides: Ints, is_old: Flags) -> Ints:
    """Let side 0 choose, unless its partners are new, as in a list of authors and their papers."""
    end_sides = sides[pairs]
    old_on_side = np.bincount(end_sides[is_old], minlength=2)
    choosing_side = int(old_on_side[0] > _SWAPPED_FROM * old_on_side[1])
    return np.where(end_sides[:, :1] == choosing_side, pairs, pairs[:, ::-1])
