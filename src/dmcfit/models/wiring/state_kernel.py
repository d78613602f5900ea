"""A dated network as it stood before one step of its history.

Data: each node has a sorted list in `State.entries`, which moves to twice the room when it is full.
An entry is 4 × the neighbour, plus OUT for a link to it and IN for one from it. A dense network
also has rows of bits, in which shared neighbours are counted faster.

Invariant: after `focus`, `marks[node] >> 2` is the present stamp just for the chooser's neighbours
and, in a two-mode network, its peers: the nodes with which it has a partner in common.
"""

from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import flip_bit, has_bit
from dmcfit.core.graph import Bits, Floats, Ints
from dmcfit.runtime.jit import inline

OUT = 1
IN = 2
EITHER = 0  # with OUT and IN, the three planes of `State.bits`
PEERS = 0  # the two rows of `State.peer_bits`: nodes with one partner in common, and with several
CLOSE_PEERS = 1
COMPANION = 4  # the mark of a companion, whose stamp is always 1
_SEARCH_FROM = 12  # a list so many times longer than the nodes sought is searched, and not scanned
_DENSE_DEGREE = 48  # the mean degree from which rows of bits beat lists
_DENSE_NODES = 12_000  # the rows of bits then take 54 MB

_NODE = np.dtype(
    [
        ("start", np.int64),  # of its list
        ("trend", np.float64),  # its events, each faded by those that followed, as of its last
        ("length", np.int32),
        ("room", np.int32),
        ("degree", np.int32),  # in a directed network, the in-degree
        ("sent", np.int32),  # without directions, an event counts as sent and as received
        ("received", np.int32),
        ("last", np.int32),  # the step of its last event, or else of its arrival
        ("last_sent", np.int32),
        ("last_received", np.int32),
        ("last_row", np.int32),
        ("occasions", np.int32),  # the steps in which it has had an event
    ],
    align=True,
)
_DIRECTION = np.dtype(
    [
        ("events", np.int32),
        ("last", np.int32),
        ("occasion", np.int32),  # its source's `occasions` at the pair's last event, either way
    ]
)
_NOW = np.dtype(
    [
        (name, np.int64)
        for name in ("step", "used", "stamp", "chooser", "middles", "companions", "paths_stamp")
    ]
)


class Timeline(NamedTuple):
    """A network's rows in steps. Nodes are numbered by side, and then as they arrive.

    Step 0 holds the starting network, and the last step is empty: it is the future.
    """

    pairs: Ints  # by row: its source and its target
    ended: Ints  # by row: the row whose link it ends, or -1 if it makes one
    step_starts: Ints  # by step, and one more: its first row
    made_before: Ints  # likewise: the rows before it that make a link
    clock: Floats  # by step: its time, in units of the usual gap between times
    available: Ints  # by step and side: how many nodes can be chosen
    arrived: Ints  # by step: the nodes that came before it
    born: Ints  # by node: how many had arrived once it had
    arrival_steps: Ints  # by node
    second_side: int  # its first node; the number of nodes if there is only one side
    is_directed: bool
    is_symmetric: bool  # neither a direction nor a side tells a link's two ends apart
    keeps_repeats: bool


class State(NamedTuple):
    """The network so far, and what is known of the chooser and of its other partners."""

    now: Any  # one record: the step, the room used, the stamp, the chooser and two counts
    nodes: Any  # a record for each
    entries: Any
    entry_pairs: Ints  # by entry: its place in `directions`
    directions: Any  # by pair: a record for the events from its lower node, and from its higher
    bits: Bits  # by plane and node. It has no words unless the network is dense
    peer_bits: Bits
    marks: Ints  # by node: 4 × the stamp, plus the directions of its link with the chooser
    pair_with: Ints  # by neighbour: its place in `directions`. By peer: the partners in common
    middles: Ints  # the neighbours or the peers, through which a link would close a cycle
    companions: Ints  # the chooser's other partners in this step
    companion_marks: Ints
    cited: Ints  # by companion: the other companions that link to it
    paths: Ints  # by node: the stamp, and its paths of two links from the chooser
    found: Ints  # the result of `find_entries`


def _is_dense(timeline: Timeline, distinct_pairs: int) -> bool:
    """Tell whether a network gets rows of bits. Of two sides, the smaller one decides."""
    n = len(timeline.born)
    mean_degree = 2 * distinct_pairs / n
    if 0 < timeline.second_side < n:
        mean_degree = distinct_pairs / min(timeline.second_side, n - timeline.second_side)
    return n <= _DENSE_NODES and mean_degree >= _DENSE_DEGREE


def empty_state(timeline: Timeline, distinct_pairs: int) -> State:
    """Return the state before step 0. The number of distinct pairs only bears on speed."""
    n = len(timeline.born)
    rows = len(timeline.pairs)
    nodes = np.zeros(n, _NODE)
    for name in ("last", "last_sent", "last_received"):
        nodes[name] = timeline.arrival_steps
    nodes["last_row"] = -1
    words = (n + 63) // 64 if _is_dense(timeline, distinct_pairs) else 0
    room = 8 * rows  # two entries for a row, and a list has used less than four times its length
    return State(
        now=np.zeros(1, _NOW),
        nodes=nodes,
        entries=np.empty(room, np.int32),
        entry_pairs=np.empty(room, np.int32),
        directions=np.zeros((rows, 2), _DIRECTION),
        bits=np.zeros((3, n, words), np.uint64),
        peer_bits=np.zeros((2, words), np.uint64),
        marks=np.zeros(n, np.int64),
        pair_with=np.zeros(n, np.int32),
        middles=np.zeros(n, np.int32),
        companions=np.zeros(n, np.int32),
        companion_marks=np.zeros(n, np.int64),
        cited=np.zeros(n, np.int32),
        paths=np.zeros((n, 2), np.int64),
        found=np.zeros(n + 1, np.int32),
    )


@inline
def is_two_mode(timeline: Timeline) -> bool:
    return timeline.second_side < len(timeline.born)


@inline
def has_bits(state: State) -> bool:
    return bool(state.bits.shape[2])


@inline
def words_of_side(timeline: Timeline, node: int) -> slice:
    """Return the part of a row of bits that covers a node's side."""
    if node < timeline.second_side:
        return slice(0, (timeline.second_side + 63) // 64)
    return slice(timeline.second_side // 64, (len(timeline.born) + 63) // 64)


@inline
def span_of(state: State, node: int) -> slice:
    """Return where a node's list is in `entries`."""
    start = state.nodes[node].start
    return slice(start, start + state.nodes[node].length)


@inline
def _place_in(entries: Any, node: int) -> int:
    """Return where a node's entry is in a list, or where it would go."""
    low = 0
    high = len(entries)
    while low < high:
        middle = (low + high) >> 1
        if entries[middle] >> 2 < node:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def events_since(timeline: Timeline, step: int, earlier_step: int) -> int:
    """Count the links that were made between two steps."""
    return int(max(timeline.made_before[step] - timeline.made_before[earlier_step + 1], 0))


@inline
def trend_of(timeline: Timeline, state: State, step: int, node: int) -> float:
    """Count a node's events, each faded by 1/e for as many later events as there are nodes."""
    record = state.nodes[node]
    return float(
        record.trend * np.exp(-events_since(timeline, step, record.last) / len(state.nodes))
    )


@inline
def _entry_for(state: State, node: int, other: int, new_pair: int) -> int:
    """Return the position of `other` in a node's list. A new entry has no direction yet."""
    record = state.nodes[node]
    own = state.entries[span_of(state, node)]
    place = _place_in(own, other)
    if place < len(own) and own[place] >> 2 == other:
        return int(record.start + place)
    old_start = record.start
    if record.length == record.room:
        record.room = max(2 * record.room, 1)
        record.start = state.now[0].used
        state.now[0].used += record.room
        for at in range(place):
            state.entries[record.start + at] = state.entries[old_start + at]
            state.entry_pairs[record.start + at] = state.entry_pairs[old_start + at]
    for at in range(record.length, place, -1):
        state.entries[record.start + at] = state.entries[old_start + at - 1]
        state.entry_pairs[record.start + at] = state.entry_pairs[old_start + at - 1]
    record.length += 1
    state.entries[record.start + place] = 4 * other
    state.entry_pairs[record.start + place] = new_pair
    return int(record.start + place)


@inline
def _set_directions(state: State, node: int, position: int, directions: int) -> None:
    """Change an entry with its bits and its node's degree. One without directions is removed."""
    record = state.nodes[node]
    other = state.entries[position] >> 2
    before = state.entries[position] & 3
    state.entries[position] = 4 * other + directions
    record.degree += (directions >> 1) - (before >> 1)
    if has_bits(state):
        for plane in range(3):
            mask = plane if plane != EITHER else OUT | IN
            if bool(has_bit(state.bits[plane, node], other)) != bool(directions & mask):
                flip_bit(state.bits[plane, node], other)
    if not directions:
        record.length -= 1
        for at in range(position, record.start + record.length):
            state.entries[at] = state.entries[at + 1]
            state.entry_pairs[at] = state.entry_pairs[at + 1]


@inline
def _count_event(timeline: Timeline, state: State, row: int, node: int, directions: int) -> None:
    step = state.now[0].step
    record = state.nodes[node]
    record.trend = trend_of(timeline, state, step + 1, node) + 1
    record.occasions += record.last_row < 0 or record.last < step
    record.last = step
    record.last_row = row
    if directions & OUT:
        record.sent += 1
        record.last_sent = step
    if directions & IN:
        record.received += 1
        record.last_received = step


@inline
def _apply(timeline: Timeline, state: State, row: int) -> None:
    """Make or end the link of one row."""
    is_ending = timeline.ended[row] >= 0
    link = timeline.ended[row] if is_ending else row
    for end in range(2):
        node = timeline.pairs[link, end]
        other = timeline.pairs[link, 1 - end]
        directions = OUT + end if timeline.is_directed else OUT | IN
        position = _entry_for(state, node, other, row)
        before = state.entries[position] & 3
        direction = state.directions[state.entry_pairs[position], int(node > other)]
        if directions & OUT:
            direction.events = 0 if is_ending else direction.events + 1
            direction.last = state.now[0].step
        after = before & ~directions if is_ending else before | directions
        _set_directions(state, node, position, after)
        if not is_ending:
            _count_event(timeline, state, row, node, directions)
            direction.occasion = state.nodes[node].occasions


@inline
def advance(timeline: Timeline, state: State, step: int) -> None:
    """Apply all rows before a step, which must not fall from call to call."""
    now = state.now[0]
    while now.step < step:
        for row in range(timeline.step_starts[now.step], timeline.step_starts[now.step + 1]):
            _apply(timeline, state, row)
        now.step += 1


@inline
def focus(timeline: Timeline, state: State, chooser: int) -> None:
    """Make a node the chooser, with no companions yet."""
    now = state.now[0]
    now.chooser = chooser
    now.stamp += 1
    for companion in state.companions[: now.companions]:
        state.companion_marks[companion] = 0
    now.companions = 0

    own = state.entries[span_of(state, chooser)]
    pairs = state.entry_pairs[state.nodes[chooser].start :]
    stamp = now.stamp
    for at in range(len(own)):
        neighbour = own[at] >> 2
        state.marks[neighbour] = 4 * stamp + (own[at] & 3)
        state.pair_with[neighbour] = pairs[at]
        state.middles[at] = neighbour
    now.middles = len(own)
    if is_two_mode(timeline):
        if has_bits(state):
            _set_peer_bits(timeline, state, chooser)
        else:
            _mark_peers(state, chooser)


@inline
def _mark_peers(state: State, chooser: int) -> None:
    stamp = state.now[0].stamp
    count = 0
    for entry in state.entries[span_of(state, chooser)]:
        for further in state.entries[span_of(state, entry >> 2)]:
            peer = further >> 2
            if state.marks[peer] >> 2 == stamp:
                state.pair_with[peer] += 1
            elif peer != chooser:
                state.marks[peer] = 4 * stamp
                state.pair_with[peer] = 1
                state.middles[count] = peer
                count += 1
    state.now[0].middles = count


@inline
def _set_peer_bits(timeline: Timeline, state: State, chooser: int) -> None:
    words = words_of_side(timeline, chooser)
    peers = state.peer_bits[PEERS][words]
    close_peers = state.peer_bits[CLOSE_PEERS][words]
    peers[:] = 0
    close_peers[:] = 0
    for entry in state.entries[span_of(state, chooser)]:
        theirs = state.bits[EITHER, entry >> 2][words]
        for word in range(len(theirs)):
            close_peers[word] |= peers[word] & theirs[word]
            peers[word] |= theirs[word]
    for row in range(2):
        if has_bit(state.peer_bits[row], chooser):
            flip_bit(state.peer_bits[row], chooser)


@inline
def link_with(state: State, node: int) -> int:
    """Return the directions of the chooser's link with a possible partner, or 0."""
    mark = state.marks[node]
    return int(mark & 3) if mark >> 2 == state.now[0].stamp else 0


@inline
def contact_lag(state: State, node: int) -> int:
    """Count the chooser's occasions since its last with one of its neighbours."""
    chooser = state.now[0].chooser
    direction = state.directions[state.pair_with[node], int(chooser > node)]
    return int(state.nodes[chooser].occasions - direction.occasion)


@inline
def count_four_cycles(state: State, node: int) -> int:
    """Count the paths of three links from the chooser to a node, whatever their directions."""
    now = state.now[0]
    stamp = now.stamp
    paths = state.paths
    if now.paths_stamp != stamp:
        now.paths_stamp = stamp
        for entry in state.entries[span_of(state, now.chooser)]:
            for further in state.entries[span_of(state, entry >> 2)]:
                end = np.uint64(further >> 2)
                paths[end, 1] = paths[end, 1] * (paths[end, 0] == stamp) + 1
                paths[end, 0] = stamp
        paths[now.chooser, 1] = 0
    count = 0
    for entry in state.entries[span_of(state, node)]:
        end = np.uint64(entry >> 2)
        count += paths[end, 1] * (paths[end, 0] == stamp)
    if link_with(state, node):  # a walk through the node itself is no path
        count -= state.nodes[node].length - 1
    return count


@inline
def find_entries(state: State, node: int, sought: Ints, marks: Ints, stamp: int) -> int:
    """Copy a node's entries for the `sought` nodes, which `marks` has stamped, and count them."""
    entries = state.entries[span_of(state, node)]
    count = 0
    if len(entries) > _SEARCH_FROM * len(sought):
        for other in sought:
            place = _place_in(entries, other)
            if place < len(entries) and entries[place] >> 2 == other:
                state.found[count] = entries[place]
                count += 1
    else:
        for entry in entries:  # without a branch, which the CPU could not predict
            state.found[np.uint64(count)] = entry
            count += marks[np.uint64(entry >> 2)] >> 2 == stamp
    return count


@inline
def find_companions(state: State, node: int) -> int:
    """Find the chooser's companions in a node's list, as `find_entries` does."""
    companions = state.companions[: state.now[0].companions]
    return find_entries(state, node, companions, state.companion_marks, COMPANION >> 2)


@inline
def add_companion(state: State, node: int) -> None:
    state.cited[node] = 0
    for entry in state.found[: find_companions(state, node)]:
        state.cited[node] += (entry & IN) >> 1
        state.cited[entry >> 2] += entry & OUT
    state.companions[state.now[0].companions] = node
    state.companion_marks[node] = COMPANION
    state.now[0].companions += 1


@inline
def remove_companion(state: State, node: int) -> None:
    now = state.now[0]
    now.companions -= 1
    for at in range(now.companions):
        if state.companions[at] == node:
            state.companions[at] = state.companions[now.companions]
            break
    state.companion_marks[node] = 0
    for entry in state.found[: find_companions(state, node)]:
        state.cited[entry >> 2] -= entry & OUT
