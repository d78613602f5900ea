"""Growing a dated network again, on its own schedule.

Each link keeps its time, its group, its chooser and any end that arrives with it. An undirected
link between two nodes that are there already is drawn as a whole pair, since to keep one end would
be another model. A row that ends a link ends the one that took its place.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Graph, Rng, Rows, data_of, simplified
from dmcfit.core.growth import Grown
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.attributes import require_data
from dmcfit.models.wiring.groups import earlier_in_class
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.log import START, Log, log_of
from dmcfit.models.wiring.regrowth_kernel import new_regrowth, redraw
from dmcfit.models.wiring.schedule import Schedule, available_to, schedule_of
from dmcfit.models.wiring.terms import term_named


def grow_like(
    like: Graph | None, keeps_repeats: bool, n: int, rng: Rng, max_edges: int, /, **values: float
) -> Grown:
    """Grow a graph with the nodes and the schedule of another, as a model's `grow`."""
    if like is None:
        raise DmcfitError(
            "a model of dated links grows on the schedule of a dated network; name one as like"
        )
    terms = [term_named(name) for name in values]
    require_data(like, terms, keeps_repeats)
    history = History.of(like, terms, schedule_of(like, keeps_repeats, rng))
    graph = redrawn(history, np.array(list(values.values()), float), rng)
    return Grown(**data_of(graph), model="", parameters={})


def redrawn(history: History, values: Floats, rng: Rng) -> Graph:
    """Regrow a network in the order that its history has."""
    freedom = _freedom(history, keeps_start=True, rng=rng)
    return _graph_of(_redrawn(history, values, freedom, rng).log, history.graph)


def regrown(history: History, values: Floats, rng: Rng, keeps_start: bool) -> History:
    """Regrow a network in a new order of its groups, which the result does not know.

    With `keeps_start`, the links of the first time are a starting network.
    """
    schedule = history.schedule.of_like_log(history.schedule.log, rng)
    history = dataclasses.replace(history, schedule=schedule)
    schedule = _redrawn(history, values, _freedom(history, keeps_start, rng), rng)
    return _with_order_forgotten(dataclasses.replace(history, schedule=schedule), rng)


class Stretch(NamedTuple):
    """A regrown network in the order in which it grew, and as its coarse dates show it."""

    in_true_order: History
    by_its_dates: History


def regrown_stretch(history: History, values: Floats, rng: Rng, periods: range) -> Stretch:
    """Regrow some periods as `regrown` does, but on the real past, and stop after them."""
    schedule = history.schedule.of_like_log(history.schedule.log.before(periods.stop), rng)
    history = dataclasses.replace(history, schedule=schedule)
    is_kept, is_whole = _freedom(history, keeps_start=False, rng=rng)
    is_past = schedule.periods[schedule.row_steps] < periods.start
    freedom = _Freedom(is_kept | is_past, is_whole & ~is_past)
    grown = dataclasses.replace(history, schedule=_redrawn(history, values, freedom, rng))
    return Stretch(grown, _with_order_forgotten(grown, rng))


def ranks_in_groups(schedule: Schedule, rng: Rng) -> Floats:
    """Number each group's rows from 0 in a random order, and add a random fraction."""
    steps = schedule.row_steps
    order = rng.permutation(len(steps))
    ranks = rng.random(len(steps))
    ranks[order] += earlier_in_class(steps[order])
    return ranks


class _Freedom(NamedTuple):
    """What is drawn anew of each row of a timeline."""

    is_kept: Flags  # nothing
    is_whole: Flags  # both ends, and not just the target


def _freedom(history: History, keeps_start: bool, rng: Rng) -> _Freedom:
    schedule = history.schedule
    timeline = schedule.drawn
    steps = schedule.row_steps
    sources, targets = timeline.pairs.T
    available = available_to(timeline, steps, sources)
    is_kept = (timeline.ended >= 0) | (timeline.arrival_steps[targets] == steps) | (available == 0)
    if keeps_start:
        is_kept |= available_to(schedule.known, steps, sources) == 0
    is_whole = timeline.is_symmetric & ~is_kept & (timeline.arrival_steps[sources] < steps)
    if math.isfinite(history.links_on_arrival):
        is_whole |= ~is_kept & (ranks_in_groups(schedule, rng) > history.links_on_arrival)
    return _Freedom(is_kept, is_whole)


def _with_order_forgotten(history: History, rng: Rng) -> History:
    schedule = history.schedule
    log = schedule.log
    graph = _graph_of(log, history.graph)
    # Regrown links form no cliques, so their groups could not be found in the same way again.
    if not schedule.habits.has_cliques:
        log = log_of(graph, schedule.drawn.keeps_repeats, like=log)
    return dataclasses.replace(history, graph=graph, schedule=schedule.of_like_log(log, rng))


def _redrawn(history: History, values: Floats, freedom: _Freedom, rng: Rng) -> Schedule:
    """Return a schedule with new links, which knows their order."""
    schedule = history.schedule
    timeline = schedule.drawn
    steps = schedule.row_steps
    is_kept, is_whole = freedom
    sources, targets = timeline.pairs.T
    first_new = np.where(targets < timeline.second_side, 0, timeline.second_side)
    first_new += available_to(schedule.known, steps, sources)
    first_new[is_whole] = len(schedule.positions)
    order = np.lexsort([~is_kept, sources, is_whole, timeline.ended >= 0, steps])
    ended = np.where(timeline.ended < 0, -1, order.argsort()[timeline.ended])[order]
    timeline = timeline._replace(pairs=timeline.pairs[order], ended=ended)

    regrowth = new_regrowth(
        timeline,
        history.compiled_terms._replace(weighs_whole_pairs=True),
        history.new_state(),
        history.new_sampler(),
        values,
        has_copying=not history.has_joint_sets,
        first_new=first_new[order],
        gain_if_new=history.gain_if_new,
    )
    redraw(regrowth, is_kept[order], is_whole[order], rng)

    pairs = schedule.positions[timeline.pairs]
    log = schedule.log._replace(
        pairs=pairs, periods=schedule.periods[steps], ended=ended, groups=steps
    )
    known = timeline._replace(available=schedule.known.available)
    return dataclasses.replace(schedule, log=log, drawn=timeline, known=known)


def _graph_of(log: Log, like: Graph) -> Graph:
    pairs = log.pairs
    periods = log.periods
    is_ending = log.ended >= 0
    times = log.times[periods - 1]
    if (periods == START).any():
        times[periods == START] = "NaT" if times.dtype.kind == "M" else np.nan
    endings = Rows(pairs[log.ended[is_ending]], times[is_ending]) if is_ending.any() else None
    graph = dataclasses.replace(
        Graph(**data_of(like)),
        edges=pairs[~is_ending],
        times=times[~is_ending],
        repeats=None,
        endings=endings,
    )
    return simplified(graph)
