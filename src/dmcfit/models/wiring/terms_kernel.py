"""The value of each term, for the chooser and each of some candidates."""

from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import lowest_bit, popcount, without_lowest
from dmcfit.core.graph import Bits, Flags, Floats, Ints
from dmcfit.models.wiring.state_kernel import (
    CLOSE_PEERS,
    EITHER,
    IN,
    OUT,
    PEERS,
    State,
    Timeline,
    contact_lag,
    count_four_cycles,
    events_since,
    find_companions,
    find_entries,
    has_bits,
    is_two_mode,
    link_with,
    trend_of,
    words_of_side,
)
from dmcfit.models.wiring.terms import LEAST_OVERLAP, Kind
from dmcfit.runtime.jit import inline

CANDIDATE = np.dtype(
    [
        ("node", np.int64),
        ("link", np.int64),  # the directions of its link with the chooser
        ("shared", np.int64),
        ("transitive", np.int64),
        ("cyclic", np.int64),
        ("four_cycles", np.int64),
        ("adamic_adar", np.float64),
        ("copying", np.float64),
        ("via_middles", np.float64),  # the sum of 1 / degree, over the middles that it touches
        ("via_companions", np.float64),  # likewise
        ("chance", np.float64),  # that one draw gives it
    ]
)


class Terms(NamedTuple):
    """A model's terms, with the data of the nodes that they need."""

    kinds: Ints
    is_for_met: Flags
    is_own: Flags
    is_squared: Flags
    is_by_clock: Flags
    columns: Floats  # by term and node: its number, its group's number, or the log of its size
    distances: Floats  # by the nodes' positions in the graph
    positions: Ints  # by node
    logs: Floats  # of the whole numbers, with 0 for 0
    weighs_whole_pairs: bool  # so the chooser's own part of a term does not cancel
    has_paths: bool  # some term counts directed paths
    has_four_cycles: bool
    has_adamic_adar: bool


@inline
def _common_bits(first: Bits, second: Bits) -> int:
    count = 0
    for word in range(len(first)):
        count += popcount(first[word] & second[word])
    return count


@inline
def _count_in_bits(timeline: Timeline, terms: Terms, state: State, candidate: Any) -> None:
    chooser = state.now[0].chooser
    bits = state.bits
    middles = bits[EITHER, chooser]
    if is_two_mode(timeline):
        middles = state.peer_bits[CLOSE_PEERS if candidate.link else PEERS]
    theirs = bits[EITHER, candidate.node]
    words = words_of_side(timeline, chooser)
    candidate.shared = _common_bits(middles[words], theirs[words])
    if terms.has_adamic_adar:
        for word in range(words.start, words.stop):
            rest = middles[word] & theirs[word]
            while rest:
                degree = state.nodes[64 * word + lowest_bit(rest)].length
                candidate.adamic_adar += 1 / terms.logs[max(degree, 2)]
                rest = without_lowest(rest)
    if terms.has_paths:
        candidate.transitive = _common_bits(bits[OUT, chooser], bits[IN, candidate.node])
        candidate.cyclic = _common_bits(bits[IN, chooser], bits[OUT, candidate.node])


@inline
def _count_in_lists(timeline: Timeline, terms: Terms, state: State, candidate: Any) -> None:
    now = state.now[0]
    middles = state.middles[: now.middles]
    # A peer that has only this very partner in common with the chooser closes no cycle.
    needs_another = is_two_mode(timeline) and candidate.link != 0
    count = find_entries(state, candidate.node, middles, state.marks, now.stamp)
    for entry in state.found[:count]:
        middle = entry >> 2
        degree = state.nodes[middle].length
        candidate.via_middles += 1 / degree
        if needs_another and state.pair_with[middle] == 1:
            continue
        candidate.shared += 1
        if terms.has_adamic_adar:
            candidate.adamic_adar += 1 / terms.logs[max(degree, 2)]
        if terms.has_paths:
            own = state.marks[middle]
            candidate.transitive += (own & OUT != 0) & (entry & IN != 0)
            candidate.cyclic += (own & IN != 0) & (entry & OUT != 0)


@inline
def describe(timeline: Timeline, terms: Terms, state: State, node: int, candidate: Any) -> None:
    """Fill a candidate's record with all that needs a look at its neighbours."""
    candidate.node = node
    candidate.link = link_with(state, node)
    candidate.shared = 0
    candidate.transitive = 0
    candidate.cyclic = 0
    candidate.adamic_adar = 0
    candidate.via_middles = 0
    if has_bits(state):
        _count_in_bits(timeline, terms, state, candidate)
    elif state.now[0].middles:
        _count_in_lists(timeline, terms, state, candidate)

    if terms.has_four_cycles:
        candidate.four_cycles = count_four_cycles(state, node)

    # `copying` is the sum over the partners of log(1 + the others that link to it). A candidate
    # brings its own part of that, and raises the parts of the companions that it links to.
    candidate.copying = 0
    candidate.via_companions = 0
    if state.now[0].companions and not is_two_mode(timeline):
        cited = 0
        for entry in state.found[: find_companions(state, node)]:
            candidate.via_companions += 1 / state.nodes[entry >> 2].length
            cited += (entry & IN) >> 1
            if entry & OUT:
                before = state.cited[entry >> 2]
                candidate.copying += terms.logs[before + 2] - terms.logs[before + 1]
        candidate.copying += terms.logs[cited + 1]


@inline
def _lag(timeline: Timeline, terms: Terms, term: int, step: int, earlier_step: int) -> float:
    if terms.is_by_clock[term]:
        return float(np.log(1 + max(timeline.clock[step] - timeline.clock[earlier_step], 0)))
    return float(terms.logs[events_since(timeline, step, earlier_step) + 1])


@inline
def _of_node(timeline: Timeline, terms: Terms, state: State, term: int, node: int) -> Any:
    kind = terms.kinds[term]
    record = state.nodes[node]
    step = state.now[0].step
    if kind == Kind.DEGREE:
        return terms.logs[record.degree + timeline.is_directed]
    if kind == Kind.AGE:
        return terms.logs[max(timeline.arrived[step] - timeline.born[node], 0) + 1]
    if kind == Kind.IDLE:
        return _lag(timeline, terms, term, step, record.last)
    if kind == Kind.IDLE_SENT:
        return _lag(timeline, terms, term, step, record.last_sent)
    if kind == Kind.IDLE_RECEIVED:
        return _lag(timeline, terms, term, step, record.last_received)
    if kind == Kind.SENT:
        return terms.logs[record.sent + 1]
    if kind == Kind.RECEIVED:
        return terms.logs[record.received + 1]
    if kind == Kind.TREND:
        return np.log(1 + trend_of(timeline, state, step, node))
    if kind == Kind.NEWCOMER:
        return record.last_row < 0
    return terms.columns[term, node]


@inline
def _of_past_events(
    timeline: Timeline, terms: Terms, state: State, term: int, candidate: Any
) -> Any:
    kind = terms.kinds[term]
    now = state.now[0]
    is_reply = kind >= Kind.RECIPROCAL
    if not candidate.link & (IN if is_reply else OUT):
        return 0.0
    if kind in (Kind.REPEAT, Kind.RECIPROCAL):
        return 1.0
    is_from_higher = (now.chooser > candidate.node) != is_reply
    direction = state.directions[state.pair_with[candidate.node], int(is_from_higher)]
    if kind in (Kind.REPEAT_COUNT, Kind.RECIPROCAL_COUNT):
        return terms.logs[direction.events]
    return _lag(timeline, terms, term, now.step, direction.last)


@inline
def _of_pair(terms: Terms, state: State, term: int, candidate: Any) -> Any:
    kind = terms.kinds[term]
    chooser = state.now[0].chooser
    node = candidate.node
    if kind == Kind.CONTACT_LAG:
        return terms.logs[contact_lag(state, node) + 1] if candidate.link else 0.0
    if kind == Kind.CLOSURE:
        return candidate.shared > 0
    if kind == Kind.SHARED:
        return terms.logs[candidate.shared]
    if kind == Kind.OVERLAP:
        degrees = state.nodes[chooser].length + state.nodes[node].length
        return np.log(2 * candidate.shared / max(degrees, 1) + LEAST_OVERLAP)
    if kind == Kind.TRANSITIVE:
        return candidate.transitive
    if kind == Kind.CYCLIC:
        return candidate.cyclic
    if kind == Kind.FOUR_CYCLES:
        return np.log(1 + candidate.four_cycles)
    if kind == Kind.ADAMIC_ADAR:
        return candidate.adamic_adar
    if kind == Kind.COPYING:
        return candidate.copying
    if kind == Kind.SAME:
        return terms.columns[term, chooser] == terms.columns[term, node]
    if kind == Kind.DIFFERENCE:
        return abs(terms.columns[term, chooser] - terms.columns[term, node])
    return np.log(terms.distances[terms.positions[chooser], terms.positions[node]])


@inline
def write_terms(timeline: Timeline, terms: Terms, state: State, candidates: Any, rows: Any) -> None:
    """Write a row of terms for each candidate.

    Where a link's ends are alike, a term of one node is summed over both. The chooser's part is
    left out if it is the same for every candidate that is compared.
    """
    count = len(candidates)
    for term in range(len(terms.kinds)):
        kind = terms.kinds[term]
        is_squared = terms.is_squared[term]
        if kind <= Kind.CATEGORY:
            own = 0.0
            if timeline.is_symmetric and (terms.weighs_whole_pairs or terms.is_for_met[term]):
                own = _of_node(timeline, terms, state, term, state.now[0].chooser)
            for at in range(count):
                node = state.now[0].chooser if terms.is_own[term] else candidates[at].node
                value = _of_node(timeline, terms, state, term, node)
                rows[at, term] = own * own + value * value if is_squared else own + value
        elif kind <= Kind.RECIPROCAL_LAG:
            for at in range(count):
                value = _of_past_events(timeline, terms, state, term, candidates[at])
                rows[at, term] = value * value if is_squared else value
        else:
            for at in range(count):
                value = _of_pair(terms, state, term, candidates[at])
                rows[at, term] = value * value if is_squared else value
        if terms.is_for_met[term]:
            for at in range(count):
                if not candidates[at].link:
                    rows[at, term] = 0
