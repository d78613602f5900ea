"""Growing a dated network again, on its own schedule.

Each link keeps its time, its group, its chooser and any end that arrives with it. An undirected
link between two nodes that are there already is drawn as a whole pair, since to keep one end would
be another model. A row that ends a link ends the one that took its place.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Graph, Ints, Rng, Rows, data_of, simplified
from dmcfit.core.growth import Grown
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.attributes import require_data
from dmcfit.models.wiring.groups import earlier_in_class
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.log import START, Log, log_of
from dmcfit.models.wiring.regrowth_kernel import new_regrowth, redraw
from dmcfit.models.wiring.schedule import Schedule, available_to, schedule_of
from dmcfit.models.wiring.terms import term_named

_PILOTS = 6  # regrowths, of which the later half judge the links on arrival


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
    """Regrow some periods as `regrown` does, but on the real past, and stop after them.

    A link to a node of its own period still goes to one, and any other link still does not. So the
    result stays near the real network, even if the model is wrong.
    """
    schedule = history.schedule.of_like_log(history.schedule.log.before(periods.stop), rng)
    history = dataclasses.replace(history, schedule=schedule)
    freedom = _freedom(history, keeps_start=False, rng=rng)
    steps = schedule.row_steps
    sources, targets = schedule.drawn.pairs.T
    firsts, ends = freedom.pools.T
    first_new = firsts + available_to(schedule.known, steps, sources)
    is_to_new = targets >= first_new
    firsts = np.where(is_to_new & ~freedom.is_whole, first_new, firsts)
    ends = np.where(is_to_new | freedom.is_whole, ends, first_new)
    is_kept = freedom.is_kept | (firsts == ends) | (schedule.periods[steps] < periods.start)
    freedom = _Freedom(is_kept, freedom.is_whole & ~is_kept, np.column_stack([firsts, ends]))
    grown = dataclasses.replace(history, schedule=_redrawn(history, values, freedom, rng))
    return Stretch(grown, _with_order_forgotten(grown, rng))


def with_later_links(history: History, values: Floats, rng: Rng) -> History:
    """Judge how many of a new node's undirected links of its first period it came with.

    Coarse dates do not tell those from the links that it gained later in that period, as a whole
    pair. So links of the largest groups are regrown as whole pairs too, until as many links join
    two older nodes as in the real network.
    """
    schedule = history.schedule
    if not schedule.log.is_symmetric or schedule.habits.has_cliques:
        return history
    real = links_among_old_nodes(history)
    is_arrival = schedule.drawn.arrival_steps[schedule.drawn.pairs[:, 0]] == schedule.row_steps
    ranks = _ranks_in_groups(schedule, rng)[is_arrival & (schedule.row_steps > START)]
    spare = np.sort(ranks[ranks > 1])[::-1]  # a node keeps the link with which it arrives
    if not real or not len(spare):
        return history
    later = 0
    staying_shares = []  # of the whole pairs, those that join two older nodes
    for _ in range(_PILOTS):
        pilot = regrown(history, values, rng, keeps_start=False)
        staying_shares.append(max(links_among_old_nodes(pilot), 1) / (real + later))
        latest = staying_shares[len(staying_shares) // 2 :]
        later = int(np.clip(round(real / np.mean(latest)) - real, 0, len(spare) - 1))
        history = dataclasses.replace(history, links_on_arrival=spare[later] if later else math.inf)
    return history


def links_among_old_nodes(history: History) -> int:
    """Count the links of which neither end is new in the link's own period."""
    log = history.schedule.log
    return int((~log.is_new.any(axis=1) & (log.ended < 0)).sum())


def _ranks_in_groups(schedule: Schedule, rng: Rng) -> Floats:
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
    pools: Ints  # the first node that it can take, and the one after the last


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
        is_whole |= ~is_kept & (_ranks_in_groups(schedule, rng) > history.links_on_arrival)
    firsts = np.where(targets < timeline.second_side, 0, timeline.second_side)
    return _Freedom(is_kept, is_whole, np.column_stack([firsts, firsts + available]))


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
    is_kept, is_whole, pools = freedom
    order = np.lexsort([~is_kept, timeline.pairs[:, 0], is_whole, timeline.ended >= 0, steps])
    ended = np.where(timeline.ended < 0, -1, order.argsort()[timeline.ended])[order]
    timeline = timeline._replace(pairs=timeline.pairs[order], ended=ended)

    regrowth = new_regrowth(
        timeline,
        history.compiled_terms._replace(weighs_whole_pairs=True),
        history.new_state(),
        history.new_sampler(),
        values,
        has_copying=not history.has_joint_sets,
        pools=pools[order],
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
