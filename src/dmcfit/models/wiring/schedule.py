"""From a log to a `Timeline`, which has one step for each group of simultaneous links.

The order of the groups of one period is not known, so it is drawn.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Graph, Ints, Rng, pair_keys
from dmcfit.models.wiring.candidates_kernel import Ends
from dmcfit.models.wiring.groups import Habits, groups_of, habits_of, numbered
from dmcfit.models.wiring.log import START, Log, log_of
from dmcfit.models.wiring.state_kernel import Timeline

_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Schedule:
    """A log in one order of its groups."""

    log: Log
    drawn: Timeline  # as if that order were the true one
    known: Timeline  # in which a node can be chosen only after the period of its arrival
    positions: Ints  # by node of the timelines: its position in the graph
    periods: Ints  # by step
    row_steps: Ints
    distinct_pairs: int
    habits: Habits

    def of_like_log(self, log: Log, rng: Rng) -> "Schedule":
        """Group and order another log of the same kind, or the same one anew."""
        timeline = self.drawn
        return _ordered(log, self.habits, timeline.is_directed, timeline.keeps_repeats, rng)


def schedule_of(graph: Graph, keeps_repeats: bool, rng: Rng) -> Schedule:
    """Put a graph's groups in one order that its times allow."""
    log = log_of(graph, keeps_repeats)
    return _ordered(log, habits_of(log), graph.directed, keeps_repeats, rng)


def _ordered(
    log: Log, habits: Habits, is_directed: bool, keeps_repeats: bool, rng: Rng
) -> Schedule:
    """Put a log's groups in one order that its periods allow."""
    pairs, groups = groups_of(log, habits, rng)
    row_steps, arrival_steps, periods = _steps(log, pairs, groups, rng)

    positions = np.lexsort([arrival_steps, log.sides])
    arrival_steps = arrival_steps[positions]
    rows = row_steps.argsort(kind="stable")
    row_steps = row_steps[rows]
    ended = np.where(log.ended < 0, -1, rows.argsort()[log.ended])[rows]
    steps = np.arange(len(periods) + 1)
    second_side = int((log.sides == 0).sum())
    by_side = [arrival_steps[:second_side], arrival_steps[second_side:]]
    available = np.column_stack([side.searchsorted(steps) for side in by_side])
    arrived = available.sum(axis=1)
    drawn = Timeline(
        pairs=positions.argsort()[pairs[rows]],
        ended=ended,
        step_starts=row_steps.searchsorted(steps),
        made_before=row_steps[ended < 0].searchsorted(steps),
        clock=log.clock[periods],
        available=available[:-1],
        arrived=arrived,
        born=arrived[arrival_steps + 1],
        arrival_steps=arrival_steps,
        second_side=second_side,
        is_directed=bool(is_directed),
        is_symmetric=log.is_symmetric,
        keeps_repeats=keeps_repeats,
    )
    known = drawn._replace(
        available=available[periods.searchsorted(periods)],
        born=_means_by(periods[arrival_steps], drawn.born),
    )
    distinct_pairs = len(pairs) - int(log.is_repeat.sum())
    return Schedule(log, drawn, known, positions, periods, row_steps, distinct_pairs, habits)


def _means_by(classes: Ints, values: Ints) -> Ints:
    means = np.bincount(classes, values)[classes] / np.bincount(classes)[classes]
    return means.round().astype(np.int64)


def _steps(log: Log, pairs: Ints, groups: Ints, rng: Rng) -> tuple[Ints, Ints, Ints]:
    """Draw the order. Return the step of each row and each arrival, and each step's period."""
    is_first_period = log.arrival_periods[pairs] == log.periods[:, None]
    is_first_period[log.ended >= 0] = False
    comes_alone = np.ones(len(log.sides), bool)
    comes_alone[pairs[is_first_period]] = False
    comes_alone |= _founders(log, pairs, groups)
    # The nodes that come without a link in one period form a group, after those of the rows.
    lone_periods, lone_groups = np.unique(log.arrival_periods[comes_alone], return_inverse=True)
    count = int(groups.max(initial=-1)) + 1
    periods = np.concatenate([np.zeros(count, np.int64), lone_periods])
    periods[groups] = log.periods
    places = rng.random(len(periods))
    places[count:][lone_periods == log.arrival_periods.min()] = -2  # before all else
    _place_endings(log, groups, places)

    order = np.lexsort([places, periods])
    order = order[periods[order] > START]
    steps = np.full(len(periods), START)
    steps[order] = np.arange(1, len(order) + 1)
    row_steps = steps[groups]

    # A node arrives with its own first group of that period or, without one, when it is chosen.
    as_end = np.full((2, len(log.sides)), _NEVER)
    for end, is_new in enumerate(is_first_period.T):
        np.minimum.at(as_end[end], pairs[is_new, end], row_steps[is_new])
    arrival_steps = np.where(as_end[0] < _NEVER, as_end[0], as_end[1])
    arrival_steps[comes_alone] = steps[count + lone_groups]
    future = len(log.times) + 1
    return row_steps, arrival_steps, np.concatenate([[START], periods[order], [future]])


def _founders(log: Log, pairs: Ints, groups: Ints) -> Flags:
    """Mark the nodes that choose nobody in a first period of several groups.

    They are taken to have come first, when there was nobody to choose.
    """
    first = log.arrival_periods.min()
    is_first = log.periods == first
    is_founder = (log.arrival_periods == first) & (len(np.unique(groups[is_first])) > 1)
    is_founder[pairs[is_first, 0]] = False
    return np.asarray(is_founder)


def _place_endings(log: Log, groups: Ints, places: Floats) -> None:
    """Put an ending last in a period that made its link, and first in one that makes it anew."""
    endings = np.flatnonzero(log.ended >= 0)
    if not len(endings):
        return
    visits = numbered(log.periods, pair_keys(log.pairs))
    is_contested = np.bincount(visits)[visits[endings]] > 1
    endings = endings[is_contested]
    is_made_now = log.periods[log.ended[endings]] == log.periods[endings]
    places[groups[endings]] = np.where(is_made_now, 1, -1)


class Choices(NamedTuple):
    """The ends from which partners were chosen among nodes of earlier periods."""

    ends: Ends
    chosen: Ints  # positions in `ends`
    weights: Floats  # by choice: 1, or ½ for each end of a link whose two ends both choose


def choices_of(schedule: Schedule) -> Choices:
    """Return the choices that the links show."""
    timeline = schedule.known
    is_link = (timeline.ended < 0) & (schedule.row_steps > START)
    steps = schedule.row_steps[is_link]
    pairs = timeline.pairs[is_link]
    if timeline.is_symmetric:
        steps = np.tile(steps, 2)
        pairs = np.concatenate([pairs, pairs[:, ::-1]])
    order = np.lexsort([pair_keys(pairs), steps])
    steps = steps[order]
    choosers = pairs[order, 0]
    partners = pairs[order, 1]
    starts_set = (np.diff(steps, prepend=-1) != 0) | (np.diff(choosers, prepend=-1) != 0)
    set_starts = np.append(np.flatnonzero(starts_set), len(steps))
    ends = Ends(steps, choosers, partners, starts_set.cumsum() - 1, set_starts)

    arrival_periods = schedule.periods[timeline.arrival_steps]
    periods = schedule.periods[steps]
    chosen = np.flatnonzero(arrival_periods[partners] < periods)
    is_mutual = timeline.is_symmetric & (arrival_periods[choosers] < periods)
    return Choices(ends, chosen, np.where(is_mutual[chosen], 0.5, 1.0))


def available_to(timeline: Timeline, steps: Ints, choosers: Ints) -> Ints:
    """Return the number of nodes that some choosers could look at."""
    is_two_mode = timeline.second_side < len(timeline.born)
    sides = (is_two_mode & (choosers < timeline.second_side)).astype(np.int64)
    return timeline.available[steps, sides]
