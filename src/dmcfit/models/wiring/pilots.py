"""What regrowth needs to know of a coarse period beyond the model, judged from a few pilot runs."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from dmcfit.core.graph import Floats, Rng
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.log import START
from dmcfit.models.wiring.regrowth import Stretch, ranks_in_groups, regrown, regrown_stretch

_PILOTS = 6  # regrowths, of which the later half judge the links on arrival
_GAIN_PILOTS = 2  # each corrects the gain by what the one before missed
_HALF_LINK = 0.5  # keeps the log of a count finite


def regrown_from_period_before(
    history: History, values: Floats, rng: Rng, stretch: range
) -> Stretch:
    """Regrow a stretch, starting one period early.

    A period's earlier nodes have gained more links by its end. If the period before were kept as
    it is, its real degrees would not match the order of arrival that is drawn for it.
    """
    return regrown_stretch(history, values, rng, range(stretch.start - 1, stretch.stop))


def with_gain_if_new(
    history: History, values: Floats, rng: Rng, stretches: Sequence[range]
) -> History:
    """Weigh the nodes of a link's own period so that they get as many links as they really do.

    Real papers seldom cite those of their own year, whatever a power of age says. Without this, a
    wrong model's copies would hide far more within their periods than the real network does.
    """
    if not history.schedule.log.is_new.any():
        return history
    real = np.sum([_links_to_new_and_old(history, stretch) for stretch in stretches], axis=0)
    for _ in range(_GAIN_PILOTS):
        counts = np.zeros(2)
        for stretch in stretches:
            pilot = regrown_from_period_before(history, values, rng, stretch).by_its_dates
            counts += _links_to_new_and_old(pilot, stretch)
        of_new, of_old = np.log((real + _HALF_LINK) / (counts + _HALF_LINK))
        history = dataclasses.replace(history, gain_if_new=history.gain_if_new + of_new - of_old)
    return history


def _links_to_new_and_old(history: History, periods: range) -> list[int]:
    """Count the links to nodes of their own period, but for arrivals, and those to older nodes."""
    schedule = history.schedule
    timeline = schedule.drawn
    of_rows = schedule.periods[schedule.row_steps]
    arrivals = timeline.arrival_steps[timeline.pairs[:, 1]]
    is_counted = (periods.start <= of_rows) & (of_rows < periods.stop) & (timeline.ended < 0)
    is_counted &= arrivals != schedule.row_steps
    is_new = (schedule.periods[arrivals] == of_rows)[is_counted]
    return [int(is_new.sum()), int((~is_new).sum())]


def with_later_links(history: History, values: Floats, rng: Rng) -> History:
    """Judge how many of a new node's undirected links of its first period it came with.

    Coarse dates do not tell those from the links that it gained later in that period, as a whole
    pair. So links of the largest groups are regrown as whole pairs too, until as many links join
    two older nodes as in the real network.
    """
    schedule = history.schedule
    if not schedule.log.is_symmetric or schedule.habits.has_cliques:
        return history
    history = dataclasses.replace(history, links_on_arrival=math.inf)
    real = links_among_old_nodes(history)
    is_arrival = schedule.drawn.arrival_steps[schedule.drawn.pairs[:, 0]] == schedule.row_steps
    ranks = ranks_in_groups(schedule, rng)[is_arrival & (schedule.row_steps > START)]
    spare = np.sort(ranks[ranks > 1])[::-1]  # a node keeps the link with which it arrives
    if not real or not len(spare):
        return history
    later = 0
    staying_shares = []  # of the whole pairs, those that join two older nodes
    for _ in range(_PILOTS):
        pilot = regrown(history, values, rng, keeps_start=False)
        staying_shares.append(max(links_among_old_nodes(pilot), 1) / (real + later))
        latest = staying_shares[len(staying_shares) // 2 :]
        whole_pairs = round(real / np.mean(latest))
        later = int(np.clip(whole_pairs - real, 0, len(spare) - 1))
        links_on_arrival = spare[later] if later else math.inf
        history = dataclasses.replace(history, links_on_arrival=links_on_arrival)
    return history


def links_among_old_nodes(history: History) -> int:
    """Count the links of which neither end is new in the link's own period."""
    log = history.schedule.log
    return int((~log.is_new.any(axis=1) & (log.ended < 0)).sum())
