"""Which links of one period were made at once, such as a paper's references.

Those are a group. Coarse dates hide where one group ends and the next begins, so that is judged
from the habits of the whole log. A visit is one node in one period.
"""

from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Ints, Rng, pair_keys, simple_edges
from dmcfit.models.wiring.groups_kernel import cliques, peeling_order
from dmcfit.models.wiring.log import START, Log
from dmcfit.statistics.structure_kernel import triangles_on_edges

_CLIQUES_FROM = 0.4  # the share of the visits with several links whose partners are all linked
_SHARED_PERIODS = 0.5  # the share of the choosers' visits that are not alone in their period
_MOST_OCCASIONS = 1e6  # so many that two rows almost never share one
_MANY_REPEATS = 0.05  # the repeats within a period, per row, from which hidden occasions matter
_CLEAR = 3.0  # the standard errors by which those repeats must fall short of separate messages'


class Habits(NamedTuple):
    """How a log's links come."""

    has_cliques: bool = False  # as the authors of a paper do
    occasions: float = 1  # over so many, a chooser's rows of one period are spread at random
    hides_occasions: bool = False  # some of those rows are simultaneous, and some are not


class Groups(NamedTuple):
    """The groups of a log's rows."""

    pairs: Ints  # with any new node of an undirected link first
    numbers: Ints


def numbered(*columns: Ints) -> Ints:
    """Number the distinct rows of some columns, in sorted order."""
    order = np.lexsort(columns[::-1])
    is_new = np.zeros(len(order), bool)
    for column in columns:
        is_new[1:] |= np.diff(column[order]) != 0
    numbers = np.empty(len(order), np.int64)
    numbers[order] = is_new.cumsum()
    return numbers


def habits_of(log: Log) -> Habits:
    """Judge how a log's links come."""
    is_link = (log.ended < 0) & (log.periods > START)
    if not is_link.any() or _has_distinct_times(log):
        return Habits()
    if log.is_symmetric:
        is_link &= log.periods > log.periods[0]  # the first may hold all of an earlier history
        return Habits(has_cliques=_has_cliques(_visits(log)[is_link]))
    return _habits_of_choosers(log.pairs[is_link], log.periods[is_link])


def _has_distinct_times(log: Log) -> bool:
    return bool(np.diff(log.periods).all())


def _visits(log: Log) -> Ints:
    """Number the visits, by row and end."""
    return numbered(np.repeat(log.periods, 2), log.pairs.ravel()).reshape(-1, 2)


def _has_cliques(visits: Ints) -> bool:
    if not len(visits):
        return False
    links = simple_edges(visits)
    triangles = triangles_on_edges(links, int(links.max()) + 1)
    partners = np.bincount(links.ravel())
    linked_partners = np.bincount(links.ravel(), np.repeat(triangles, 2))  # each pair twice
    is_clique = (linked_partners == partners * (partners - 1))[partners > 1]
    return bool(is_clique.any() and is_clique.mean() >= _CLIQUES_FROM)


def _habits_of_choosers(pairs: Ints, periods: Ints) -> Habits:
    """Estimate among how many occasions, such as messages, a chooser's rows of one period fall.

    Two rows of one occasion never have the same partner. Two rows of different occasions are taken
    to have it as often as two rows of the chooser's consecutive visits do.
    """
    visits = numbered(pairs[:, 0], periods)
    _, firsts = np.unique(visits, return_index=True)
    is_shared = np.bincount(periods[firsts])[periods[firsts]] > 1
    if is_shared.mean() < _SHARED_PERIODS:  # the times are fine enough to tell occasions apart
        return Habits()
    copies = numbered(visits, pairs[:, 1])
    alike = _pairs_within(copies)
    if not alike:
        return Habits()

    row_pairs = _pairs_within(visits)
    alike_if_apart = row_pairs * _rate_between_visits(pairs, visits, pairs[firsts, 0])
    share_together = 1 - alike / max(alike_if_apart, alike)
    # The copies of a row are kept apart in any case, so chance has only the rest to do.
    largest_groups = numbered(visits, earlier_in_class(copies))
    most_together = _pairs_within(largest_groups) / row_pairs
    some_are_together = bool(alike < alike_if_apart - _CLEAR * np.sqrt(alike_if_apart))
    return Habits(
        occasions=max(most_together / max(share_together, 1 / _MOST_OCCASIONS), 1),
        hides_occasions=some_are_together and alike >= _MANY_REPEATS * len(pairs),
    )


def _pairs_within(classes: Ints) -> int:
    """Count the pairs of rows that are in one class."""
    sizes = np.bincount(classes)
    return int((sizes * (sizes - 1)).sum() // 2)


def _rate_between_visits(pairs: Ints, visits: Ints, choosers_of_visits: Ints) -> float:
    """Return how often a row has the same partner as a row of its chooser's next visit."""
    has_next = np.append(np.diff(choosers_of_visits) == 0, False)
    keys = np.sort(pair_keys(np.column_stack([visits, pairs[:, 1]])))
    in_next = pair_keys(np.column_stack([visits + 1, pairs[:, 1]]))[has_next[visits]]
    alike = (keys.searchsorted(in_next, "right") - keys.searchsorted(in_next, "left")).sum()
    sizes = np.bincount(visits)
    return float(alike / max((sizes * np.roll(sizes, -1))[has_next].sum(), 1))


def earlier_in_class(classes: Ints) -> Ints:
    """Count, for each row, the earlier rows of its class."""
    order = classes.argsort(kind="stable")
    occurrences = np.empty_like(classes)
    occurrences[order] = np.arange(len(order)) - classes[order].searchsorted(classes[order])
    return occurrences


def groups_of(log: Log, habits: Habits, rng: Rng) -> Groups:
    """Number a log's groups. What its times leave open is drawn."""
    if log.groups is not None:
        return Groups(log.pairs, log.groups)
    rows = np.arange(len(log.pairs))
    if _has_distinct_times(log):
        pairs = _with_later_first(log.pairs, log.is_new) if log.is_symmetric else log.pairs
        return Groups(pairs, rows)
    if log.is_symmetric:
        pairs, owners = _undirected_groups(log, habits, rng)
    else:
        pairs = log.pairs
        owners = pairs[:, 0]
        if habits.occasions > 1:
            occasions = (habits.occasions * rng.random(len(rows))).astype(np.int64)
            owners = numbered(owners, occasions)

    # A pair that an owner has twice is in two groups. An ending is a group of its own.
    occurrences = earlier_in_class(numbered(log.periods, owners, pair_keys(log.pairs)))
    occurrences = np.where(log.ended < 0, occurrences, -1 - rows)
    return Groups(pairs, numbered(log.periods, owners, occurrences))


def _with_later_first(pairs: Ints, lateness: Ints | Flags) -> Ints:
    return np.where(lateness[:, :1] < lateness[:, 1:], pairs[:, ::-1], pairs)


def _undirected_groups(log: Log, habits: Habits, rng: Rng) -> Groups:
    """Give each link a number that, within its period, only the links of its group have.

    Where links come as cliques, a group is a clique, with any others that share one of its links.
    Otherwise it is a new node's links, or all of a period's if they meet in one node, or else a
    single link.
    """
    is_new = log.is_new
    visits = _visits(log)
    links_of_visit = np.bincount(visits.ravel())
    starts = np.append(0, links_of_visit.cumsum())
    ends_by_visit = visits.ravel().argsort(kind="stable")  # each is 2 × its row + its end

    # As in the paper, the node with the fewest links is taken to be the latest, and is removed.
    is_new_visit = np.zeros(len(links_of_visit), bool)
    is_new_visit[visits[is_new]] = True
    other_ends = visits[:, ::-1].ravel()
    neighbours = other_ends[ends_by_visit]
    lateness = peeling_order(starts, neighbours, is_new_visit, rng.random(len(is_new_visit)))
    pairs = _with_later_first(log.pairs, lateness[visits])

    if habits.has_cliques:
        keys, firsts = np.unique(pair_keys(log.pairs), return_index=True)
        first_periods = log.periods[firsts]
        numbers = cliques(log.pairs, log.periods, starts, ends_by_visit, keys, first_periods)
        return Groups(pairs, numbers)
    owners = np.where(is_new.any(axis=1), pairs[:, 0], len(log.sides) + np.arange(len(pairs)))
    links_of_period = np.bincount(log.periods)[log.periods]
    is_star = links_of_visit[visits].max(axis=1) == links_of_period
    return Groups(pairs, np.where(is_star, -1, owners))
