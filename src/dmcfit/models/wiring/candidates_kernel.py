"""The nodes that a chooser could have taken: all of them, or a sample.

A sample is drawn from a mixture of ways, each of which favours one kind of likely partner. The
number of draws is a Poisson number, so each node is in the sample independently of the others, with
a known chance. Dividing its weight by that chance keeps a conditional logit exact (McFadden, 1978).

The ways do not depend on the terms, but for those of small groups, so that the likelihoods of two
models rest on the same sample.
"""

from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import random_index
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.models.wiring.state_kernel import (
    OUT,
    State,
    Timeline,
    add_companion,
    advance,
    focus,
    has_bits,
    is_two_mode,
    link_with,
    remove_companion,
    span_of,
)
from dmcfit.models.wiring.terms_kernel import CANDIDATE, Terms, describe, write_terms
from dmcfit.runtime.jit import inline, kernel

NO_NODE = -1
_ANY = 0
_YOUNG = 1  # the log of its rank among the latest arrivals is uniform
_BUSY = 2  # the partner in any earlier row
_RECENT = 3  # the log of the rows since its last is uniform
_NEIGHBOUR = 4
_VIA_MIDDLE = 5
_VIA_COMPANION = 6
_IN_GROUP = 7  # and one more for each further column of small groups
_FAVOUR = 3  # further places among the ways, for one that a model needs most
_POOL = np.dtype([(name, np.int64) for name in ("first", "size", "ways", "count")])


class Sampler(NamedTuple):
    """The candidates of one choice, and how they are drawn."""

    pool: Any  # one record: the available nodes, and how many ways and candidates there are
    ways: Ints
    candidates: Any
    places: Ints  # by node: its place among the candidates, if that place holds it
    group_members: Ints  # by column of small groups: the nodes, group by group
    group_spans: Ints  # by that column and node: where its group starts, and its size


def new_sampler(group_members: Ints, group_spans: Ints) -> Sampler:
    """Return a sampler for one thread."""
    columns, n = group_members.shape
    return Sampler(
        pool=np.zeros(1, _POOL),
        ways=np.zeros(_IN_GROUP + columns + _FAVOUR, np.int64),
        candidates=np.zeros(n, CANDIDATE),
        places=np.zeros(n, np.int32),
        group_members=group_members,
        group_spans=group_spans,
    )


@inline
def _offer(sampler: Sampler, way: int, is_useful: Any) -> None:
    if is_useful:
        sampler.ways[sampler.pool[0].ways] = way
        sampler.pool[0].ways += 1


@inline
def open_pool(timeline: Timeline, state: State, sampler: Sampler, side: int) -> None:
    """Start with no candidates, and with the ways that need no chooser."""
    pool = sampler.pool[0]
    step = state.now[0].step
    pool.first = timeline.second_side if side else 0
    pool.size = timeline.available[step, side]
    pool.count = 0
    pool.ways = 0
    _offer(sampler, _ANY, True)
    _offer(sampler, _YOUNG, pool.size > timeline.available[1, side])
    _offer(sampler, _BUSY, timeline.step_starts[step] > 0)
    _offer(sampler, _RECENT, timeline.step_starts[step] > 0)


@inline
def open_choice(timeline: Timeline, state: State, sampler: Sampler) -> None:
    """Start with no candidates, and with every way that can lead the chooser to a partner."""
    now = state.now[0]
    two_mode = is_two_mode(timeline)
    open_pool(timeline, state, sampler, int(two_mode and now.chooser < timeline.second_side))
    may_link_again = timeline.keeps_repeats or (timeline.is_directed and not two_mode)
    _offer(sampler, _NEIGHBOUR, may_link_again and state.nodes[now.chooser].length > 0)
    _offer(sampler, _VIA_MIDDLE, now.middles > 0 and not has_bits(state))
    _offer(sampler, _VIA_COMPANION, now.companions > 0 and not two_mode)
    for column in range(len(sampler.group_members)):
        _offer(sampler, _IN_GROUP + column, True)


@inline
def favour_companions(state: State, sampler: Sampler) -> None:
    """Draw more often among the neighbours of the chooser's other partners."""
    for _ in range(_FAVOUR):
        _offer(sampler, _VIA_COMPANION, state.now[0].companions > 0)


@inline
def _log_uniform(terms: Terms, rng: Rng, most: int) -> int:
    """Draw a number from 1 to `most`, about in inverse proportion to its size."""
    return min(int(np.exp(rng.random() * terms.logs[most + 1])), most)


@inline
def _log_uniform_chance(terms: Terms, number: int, most: int) -> Any:
    return (terms.logs[number + 1] - terms.logs[number]) / terms.logs[most + 1]


@inline
def draw(timeline: Timeline, terms: Terms, state: State, sampler: Sampler, rng: Rng) -> int:
    """Return an available node, or NO_NODE if the way that was taken leads to none."""
    pool = sampler.pool[0]
    now = state.now[0]
    rows = timeline.step_starts[now.step]
    way = sampler.ways[random_index(rng, pool.ways)]
    node = NO_NODE
    if way == _ANY:
        node = pool.first + random_index(rng, pool.size)
    elif way == _YOUNG:
        node = pool.first + pool.size - _log_uniform(terms, rng, pool.size)
    elif way == _BUSY:
        row = random_index(rng, rows)
        if timeline.ended[row] < 0:
            node = timeline.pairs[row, random_index(rng, 2) if timeline.is_symmetric else 1]
    elif way == _RECENT:
        row = rows - _log_uniform(terms, rng, rows)
        node = timeline.pairs[row, random_index(rng, 2)]
        if state.nodes[node].last_row != row:
            node = NO_NODE
    elif way >= _IN_GROUP:
        span = sampler.group_spans[way - _IN_GROUP, now.chooser]
        node = sampler.group_members[way - _IN_GROUP, span[0] + random_index(rng, span[1])]
    else:
        start = now.chooser
        if way == _VIA_MIDDLE:
            start = state.middles[random_index(rng, now.middles)]
        elif way == _VIA_COMPANION:
            start = state.companions[random_index(rng, now.companions)]
        entries = state.entries[span_of(state, start)]
        if len(entries):
            node = entries[random_index(rng, len(entries))] >> 2
    return node if pool.first <= node < pool.first + pool.size else NO_NODE


@inline
def chance_in_pool(
    timeline: Timeline, terms: Terms, state: State, sampler: Sampler, node: int
) -> float:
    """Add up the chances that the ways of `open_pool` give a node."""
    pool = sampler.pool[0]
    record = state.nodes[node]
    rows = timeline.step_starts[state.now[0].step]
    total = 1 / pool.size
    if pool.ways > 1 and sampler.ways[1] == _YOUNG:
        total += _log_uniform_chance(terms, pool.first + pool.size - node, pool.size)
    if record.last_row >= 0:
        total += record.received / (2 * rows if timeline.is_symmetric else rows)
        total += _log_uniform_chance(terms, rows - record.last_row, rows) / 2
    return float(total)


@inline
def _chance(timeline: Timeline, terms: Terms, state: State, sampler: Sampler, one: Any) -> float:
    """Return the chance that one draw gives a described candidate."""
    now = state.now[0]
    total = chance_in_pool(timeline, terms, state, sampler, one.node)
    for way in sampler.ways[: sampler.pool[0].ways]:
        if way == _NEIGHBOUR and one.link:
            total += 1 / state.nodes[now.chooser].length
        elif way == _VIA_MIDDLE and one.via_middles:
            total += one.via_middles / now.middles
        elif way == _VIA_COMPANION and one.via_companions:
            total += one.via_companions / now.companions
        elif way >= _IN_GROUP:
            spans = sampler.group_spans[way - _IN_GROUP]
            if spans[now.chooser, 0] == spans[one.node, 0]:
                total += 1 / spans[one.node, 1]
    return float(total / sampler.pool[0].ways)


@inline
def is_free(timeline: Timeline, state: State, node: int) -> bool:
    """Tell whether the chooser can take an available node."""
    if node in (NO_NODE, state.now[0].chooser) or state.companion_marks[node]:
        return False
    return timeline.keeps_repeats or not link_with(state, node) & OUT


@inline
def enter(sampler: Sampler, node: int) -> int:
    """Make a node a candidate, unless it is one already, and return its place."""
    pool = sampler.pool[0]
    place = sampler.places[node]
    if place >= pool.count or sampler.candidates[place].node != node:
        place = pool.count
        sampler.places[node] = place
        sampler.candidates[place].node = node
        pool.count += 1
    return int(place)


@inline
def enter_all(timeline: Timeline, state: State, sampler: Sampler) -> None:
    pool = sampler.pool[0]
    for node in range(pool.first, pool.first + pool.size):
        if is_free(timeline, state, node):
            enter(sampler, node)


@inline
def write_candidates(
    timeline: Timeline, terms: Terms, state: State, sampler: Sampler, is_sample: bool, rows: Any
) -> None:
    """Fill each candidate's record, and write its row of terms."""
    candidates = sampler.candidates[: sampler.pool[0].count]
    for at in range(len(candidates)):
        candidate = candidates[at]
        describe(timeline, terms, state, candidate.node, candidate)
        if is_sample:
            candidate.chance = _chance(timeline, terms, state, sampler, candidate)
    write_terms(timeline, terms, state, candidates, rows)


class Ends(NamedTuple):
    """Each link as its chooser sees it, sorted by step and chooser.

    A set is all the partners that one chooser takes in one step.
    """

    steps: Ints
    choosers: Ints
    partners: Ints  # NO_NODE asks for the candidates of a choice that has not been made
    sets: Ints
    set_starts: Ints  # by set, and one more


class Listing(NamedTuple):
    """The candidates of some choices. Those of choice i start at `starts[i]`, with its partner."""

    starts: Ints
    nodes: Ints
    rows: Any  # the terms, in single precision
    stands_for: Any  # 1 over the chance of being in the sample


@kernel
def list_candidates(
    timeline: Timeline,
    terms: Terms,
    state: State,
    sampler: Sampler,
    ends: Ends,
    choices: Ints,
    draws: Ints,
    mean_draws: Floats,
    listing: Listing,
    rng: Rng,
) -> None:
    """List the candidates of some of the ends. Where `mean_draws` is 0, all are listed."""
    present_set = -1
    for at in range(len(choices)):
        end = choices[at]
        partner = ends.partners[end]
        if ends.sets[end] != present_set:
            present_set = ends.sets[end]
            advance(timeline, state, ends.steps[end])
            focus(timeline, state, ends.choosers[end])
            for other in range(ends.set_starts[present_set], ends.set_starts[present_set + 1]):
                if ends.partners[other] != NO_NODE:
                    add_companion(state, ends.partners[other])
        if partner != NO_NODE:
            remove_companion(state, partner)
        open_choice(timeline, state, sampler)
        if partner != NO_NODE:
            enter(sampler, partner)

        is_sample = mean_draws[at] > 0
        if not is_sample:
            enter_all(timeline, state, sampler)
        for _ in range(draws[at]):
            node = draw(timeline, terms, state, sampler, rng)
            if is_free(timeline, state, node):
                enter(sampler, node)

        start = listing.starts[at]
        write_candidates(timeline, terms, state, sampler, is_sample, listing.rows[start:])
        found = sampler.candidates[: sampler.pool[0].count]
        for place in range(len(found)):
            listing.nodes[start + place] = found[place].node
            included = -np.expm1(-mean_draws[at] * found[place].chance) if is_sample else 1.0
            listing.stands_for[start + place] = 1 / included
        listing.starts[at + 1] = start + len(found)
        if partner != NO_NODE:
            add_companion(state, partner)
