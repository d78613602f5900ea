"""Drawing the partners of a timeline anew, from a model.

A choice among few nodes is drawn exactly. Any other is the end of a short Metropolis chain, whose
proposals are the draws of `candidates_kernel.py`, so its cost does not grow with the network. Such
draws would often miss the one contact that has just written, and that outweighs all other nodes.
So the chooser's contacts are all listed, and the chain takes them as one block.

An undirected link between two nodes that are there already is drawn as a whole pair. A first chain
runs over one end, with an unbiased estimate of that end's total weight (Andrieu and Roberts, 2009).
The ends are then drawn again in turn, each given the other.
"""

from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Ints, Rng
from dmcfit.models.wiring.candidates_kernel import (
    NO_NODE,
    Sampler,
    chance_in_pool,
    draw,
    enter,
    enter_all,
    favour_companions,
    is_free,
    open_choice,
    open_pool,
    write_candidates,
)
from dmcfit.models.wiring.state_kernel import (
    State,
    Timeline,
    add_companion,
    advance,
    contact_lag,
    focus,
    remove_companion,
    span_of,
)
from dmcfit.models.wiring.terms_kernel import Terms
from dmcfit.runtime.jit import inline, kernel

_NO_PLACE = -1
_BLOCK = -2  # the place of all the listed candidates together
_LISTED_CONTACTS = 256  # the latest, for a chooser that has more
_LISTED_FOR_FIRST_END = 4
_NODES_PER_PROPOSAL = 2  # listing so many takes as long as one proposal
_PROPOSALS = 64
_FURTHER_PROPOSALS = 16  # for one piece of a chain that is taken up several times
_FIRST_ENDS = 32  # proposals for one end of a whole pair
_SECOND_ENDS = 3  # for each of those
_TURNS = 8  # in which one end of a whole pair is drawn again
_SWEEPS = 6  # over a set of partners that depend on one another through `copying`
_TRIES = 20  # for a pair that the step does not have yet
_LARGEST_LOG = 600.0  # of a weight


class Regrowth(NamedTuple):
    """A network that is being regrown, its model, and room for one choice."""

    timeline: Timeline
    terms: Terms
    state: State
    sampler: Sampler
    values: Floats
    has_copying: bool
    first_new: Ints  # by row: the nodes from this one on get the gain
    gain_if_new: float  # in the log of their weight
    rows: Any  # by candidate and term
    weights: Floats  # by candidate
    proposals: Ints  # places among the candidates


def new_regrowth(
    timeline: Timeline,
    terms: Terms,
    state: State,
    sampler: Sampler,
    values: Floats,
    has_copying: bool,
    first_new: Ints,
    gain_if_new: float,
) -> Regrowth:
    """Make room for the choices of a timeline."""
    n = len(timeline.born)
    return Regrowth(
        timeline,
        terms,
        state,
        sampler,
        values,
        has_copying,
        first_new,
        gain_if_new,
        rows=np.empty((n, len(values)), np.float32),
        weights=np.empty(n),
        proposals=np.empty(2 * _PROPOSALS, np.int64),
    )


@inline
def _list_contacts(regrowth: Regrowth, latest: int) -> None:
    """Enter the chooser's free neighbours or, if it has more, those of its `latest` occasions."""
    state = regrowth.state
    pool = regrowth.sampler.pool[0]
    entries = state.entries[span_of(state, state.now[0].chooser)]
    for entry in entries:
        node = entry >> 2
        is_in_pool = pool.first <= node < pool.first + pool.size
        if not is_in_pool or not is_free(regrowth.timeline, state, node):
            continue
        if len(entries) <= latest or contact_lag(state, node) < latest:
            enter(regrowth.sampler, node)


@inline
def _propose(regrowth: Regrowth, listed: int, rng: Rng) -> int:
    """Draw a node and return its place, or _NO_PLACE unless it is free and not `listed`."""
    node = draw(regrowth.timeline, regrowth.terms, regrowth.state, regrowth.sampler, rng)
    if not is_free(regrowth.timeline, regrowth.state, node):
        return _NO_PLACE
    place = enter(regrowth.sampler, node)
    return place if place >= listed else _NO_PLACE


@inline
def _weigh(regrowth: Regrowth, row: int, listed: int) -> None:
    """Write each candidate's weight. Beyond the `listed`, divide by its chance of being drawn."""
    sampler = regrowth.sampler
    rows = regrowth.rows
    count = sampler.pool[0].count
    is_sample = count > listed
    write_candidates(regrowth.timeline, regrowth.terms, regrowth.state, sampler, is_sample, rows)
    for place in range(count):
        is_new = sampler.candidates[place].node >= regrowth.first_new[row]
        score = regrowth.gain_if_new if is_new else 0.0
        for term in range(len(regrowth.values)):
            score += regrowth.values[term] * rows[place, term]
        regrowth.weights[place] = np.exp(min(max(score, -_LARGEST_LOG), _LARGEST_LOG))
        if place >= listed:
            regrowth.weights[place] /= sampler.candidates[place].chance


@inline
def _pick_listed(regrowth: Regrowth, listed: int, rng: Rng) -> tuple[int, float]:
    """Return the place of a listed candidate, drawn by its weight, and their total weight."""
    total = 0.0
    for place in range(listed):
        total += regrowth.weights[place]
    rest = rng.random() * total
    for place in range(listed):
        rest -= regrowth.weights[place]
        if rest < 0:
            return place, total
    return listed - 1, total  # _NO_PLACE if none is listed


@inline
def _node_at(regrowth: Regrowth, place: int) -> int:
    return int(regrowth.sampler.candidates[place].node) if place != _NO_PLACE else NO_NODE


@kernel
def _partner(regrowth: Regrowth, row: int, present: int, draws: int, rng: Rng) -> int:
    """Draw a partner for the chooser, in place of any `present` one. NO_NODE if none is free."""
    sampler = regrowth.sampler
    pool = sampler.pool[0]
    open_choice(regrowth.timeline, regrowth.state, sampler)
    if regrowth.has_copying:
        favour_companions(regrowth.state, sampler)
    place = _NO_PLACE
    listed = 0
    steps = 0
    if pool.size > _NODES_PER_PROPOSAL * draws:
        _list_contacts(regrowth, _LISTED_CONTACTS)
        listed = pool.count
        if present != NO_NODE:
            place = enter(sampler, present)
            place = place if place >= listed else _BLOCK
        # Where there is a block, half of the proposals are for it.
        steps = 2 * draws if listed else draws
        for step in range(steps):
            is_for_block = listed > 0 and rng.random() < 0.5
            regrowth.proposals[step] = _BLOCK if is_for_block else _propose(regrowth, listed, rng)
    if not pool.count:  # the nodes are few, or the draws found none that is free
        enter_all(regrowth.timeline, regrowth.state, sampler)
        listed = pool.count
    _weigh(regrowth, row, listed)

    in_block, block_weight = _pick_listed(regrowth, listed, rng)
    weight = 0.0
    if place != _NO_PLACE:
        weight = block_weight if place == _BLOCK else regrowth.weights[place]
    for proposed in regrowth.proposals[:steps]:
        if proposed == _NO_PLACE:
            continue
        its_weight = block_weight if proposed == _BLOCK else regrowth.weights[proposed]
        if rng.random() * weight <= its_weight:
            place = proposed
            weight = its_weight
    return _node_at(regrowth, place if place >= 0 else in_block)


@inline
def _second_end(regrowth: Regrowth, row: int, rng: Rng) -> tuple[int, float]:
    """Return a rough partner for the chooser, and an unbiased estimate of its total weight."""
    open_choice(regrowth.timeline, regrowth.state, regrowth.sampler)
    _list_contacts(regrowth, _LISTED_FOR_FIRST_END)
    listed = regrowth.sampler.pool[0].count
    for step in range(_SECOND_ENDS):
        regrowth.proposals[step] = _propose(regrowth, listed, rng)
    _weigh(regrowth, row, listed)
    place, total = _pick_listed(regrowth, listed, rng)
    for proposed in regrowth.proposals[:_SECOND_ENDS]:
        if proposed != _NO_PLACE:
            weight = regrowth.weights[proposed] / _SECOND_ENDS
            total += weight
            if rng.random() * total <= weight:
                place = proposed
    return _node_at(regrowth, place), total


@kernel
def _rough_pair(regrowth: Regrowth, row: int, rng: Rng) -> tuple[int, int]:
    """Run the chain over one end of an undirected link. Return NO_NODE twice if it finds none."""
    timeline = regrowth.timeline
    state = regrowth.state
    sampler = regrowth.sampler
    pair = (NO_NODE, NO_NODE)
    weight = 0.0
    for _ in range(_FIRST_ENDS):
        open_pool(timeline, state, sampler, 0)
        end = draw(timeline, regrowth.terms, state, sampler, rng)
        if end == NO_NODE:
            continue
        chance = chance_in_pool(timeline, regrowth.terms, state, sampler, end)
        focus(timeline, state, end)
        other, total = _second_end(regrowth, row, rng)
        if other != NO_NODE and rng.random() * weight <= total / chance:
            pair = (end, other)
            weight = total / chance
    return pair


@kernel
def _redraw_set(regrowth: Regrowth, first: int, end: int, is_kept: Flags, rng: Rng) -> None:
    """Draw the partners that one chooser takes at once, in the rows from `first` to `end`."""
    state = regrowth.state
    partners = regrowth.timeline.pairs[:, 1]
    focus(regrowth.timeline, state, regrowth.timeline.pairs[first, 0])
    sweeps = _SWEEPS if regrowth.has_copying and end - first > 1 else 0
    draws = _FURTHER_PROPOSALS if sweeps else _PROPOSALS
    nobody: Any = np.int64(NO_NODE)  # numba would compile `_partner` once more for a constant
    for row in range(first, end):
        if not is_kept[row]:
            partner = _partner(regrowth, row, nobody, draws, rng)
            if partner == NO_NODE:
                is_kept[row] = True
            else:
                partners[row] = partner
        if not state.companion_marks[partners[row]]:
            add_companion(state, partners[row])
    for _ in range(sweeps):
        for row in range(first, end):
            if not is_kept[row]:
                remove_companion(state, partners[row])
                partners[row] = _partner(regrowth, row, partners[row], draws, rng)
                add_companion(state, partners[row])


@kernel
def _redraw_pairs(regrowth: Regrowth, first: int, end: int, rng: Rng) -> None:
    """Draw both ends of the rows from `first` to `end`, as pairs that differ from one another."""
    pairs = regrowth.timeline.pairs
    taken = {(NO_NODE, NO_NODE)}
    draws: Any = np.int64(_FURTHER_PROPOSALS)  # see `_redraw_set`
    for row in range(first, end):
        for _ in range(_TRIES):
            one, other = _rough_pair(regrowth, row, rng)
            if one == NO_NODE:
                continue
            for _ in range(_TURNS):
                focus(regrowth.timeline, regrowth.state, other)
                redrawn = _partner(regrowth, row, one, draws, rng)
                one = other
                other = redrawn
            if (min(one, other), max(one, other)) not in taken:
                pairs[row, 0] = one
                pairs[row, 1] = other
                break
        taken.add((pairs[row].min(), pairs[row].max()))


@kernel
def redraw(regrowth: Regrowth, is_kept: Flags, is_whole: Flags, rng: Rng) -> None:
    """Replace the targets in `timeline.pairs`, and both ends of the rows that `is_whole` marks.

    A step's rows are sorted so that one source's are together, with its kept ones first, and the
    whole pairs last. A row for which no partner is left stays as it is.
    """
    timeline = regrowth.timeline
    sources = timeline.pairs[:, 0]
    for step in range(len(timeline.available)):
        advance(timeline, regrowth.state, step)
        row = timeline.step_starts[step]
        end = timeline.step_starts[step + 1]
        while row < end and not is_whole[row]:
            first = row
            while row < end and not is_whole[row] and sources[row] == sources[first]:
                row += 1
            if not is_kept[row - 1]:
                _redraw_set(regrowth, first, row, is_kept, rng)
        if row < end:
            _redraw_pairs(regrowth, row, end, rng)
