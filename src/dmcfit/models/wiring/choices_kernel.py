"""The choice sets of a dated network: each link's partner, and the nodes that it could have been.

Where those are too many, some are drawn with replacement, from a mixture that favours likely
partners. Each row's score is then lowered by the log of its chance of being drawn, which keeps the
estimates consistent (McFadden, 1978).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import random_index
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.models.wiring import timeline_kernel as line
from dmcfit.models.wiring.timeline_kernel import Timeline, span
from dmcfit.runtime import progress
from dmcfit.runtime.jit import inline, kernel

# A draw is by degree, by a recent link, by a walk of two steps or of one, or else within a group.
_BY_DEGREE, _RECENT, _TWO_STEPS, _ONE_STEP, _IN_GROUP = range(5)
_WAYS = {line.DEGREE: _BY_DEGREE, line.AGE: _RECENT, line.IDLE: _RECENT, line.RECIPROCAL: _ONE_STEP}
_WAYS |= dict.fromkeys([line.CLOSURE, line.SHARED, line.OVERLAP], _TWO_STEPS)
_ROWS_PER_BATCH = 500_000


class Batch(NamedTuple):
    """Some choice sets. Set i has the rows from `starts[i]`, and its first is the true partner."""

    rows: Any  # each term, and then the correction for sampling
    starts: Ints
    times: Ints
    weights: Floats


def choices_of(past: Timeline) -> Ints:
    """Return each choice's time, given node and partner, and the choices that its link makes."""
    times = np.repeat(np.arange(len(past.links_before) - 1), np.diff(past.links_before))
    is_present = past.links[:, ::-1] < past.nodes_before[times, None]
    links, ends = np.nonzero(is_present & [True, not past.directed])
    ways = np.bincount(links)[links]
    return np.column_stack(
        [times[links], past.links[links, ends], past.links[links, 1 - ends], ways]
    )


class _Sampler(NamedTuple):
    ways: Ints
    groups: Ints  # by node and kind of group: n × its number. The first kind has everyone in one
    keys: Ints  # by kind of group: that + the node, sorted, so a group's oldest come first
    spans: Ints  # by kind of group: where the given node's starts in `keys`, and its present size
    most: int


def batches(past: Timeline, choices: Ints, most: int, rng: Rng) -> Iterator[Batch]:
    """Yield sets of all present nodes or, if those are more than `most`, of so many draws."""
    n, same = len(past.nodes), past.columns[:, past.kinds == line.SAME]
    groups = n * np.column_stack([np.zeros(n), same]).astype(np.int64)
    ways = {_WAYS[kind] for kind in past.kinds.tolist() if kind in _WAYS}
    ways |= {_IN_GROUP + at for at in range(groups.shape[1])}
    keys, size = np.sort(groups.T + np.arange(n)), _ROWS_PER_BATCH // min(most, n) + 1
    sampler = _Sampler(np.sort([*ways]), groups, keys.copy(), np.zeros((len(keys), 2), int), most)
    for first in range(0, len(choices), size):
        progress.tell("Listing the choices", first / len(choices))
        part = choices[first : first + size]
        room = np.minimum(past.nodes_before[part[:, 0]], most).sum() + len(part)
        rows = np.zeros((room, len(past.kinds) + 1), np.float32)
        _fill(past, sampler, part, rows, starts := np.zeros(len(part) + 1, np.int64), rng)
        yield Batch(rows[: starts[-1]], starts, part[:, 0], 1 / part[:, 3])


@kernel
def _fill(
    past: Timeline, sampler: _Sampler, choices: Ints, rows: Any, starts: Ints, rng: Rng
) -> None:
    for at in range(len(choices)):
        starts[at + 1] = _write_set(past, sampler, choices[at], rows, starts[at], rng)


@inline
def _write_set(
    past: Timeline, sampler: _Sampler, choice: Ints, rows: Any, at: int, rng: Rng
) -> int:
    time, given, partner, present = choice[0], choice[1], choice[2], past.nodes_before[choice[0]]
    line.focus(past, time, given)
    for kind in range(len(sampler.keys)):
        keys, group = sampler.keys[kind], sampler.groups[given, kind]
        sampler.spans[kind, 0] = np.searchsorted(keys, group)
        sampler.spans[kind, 1] = np.searchsorted(keys, group + present) - sampler.spans[kind, 0]
    for count in range(-1, min(present, sampler.most)):
        other = partner if count < 0 else -1 if count == partner else count
        if count >= 0 and present > sampler.most:
            other = _draw(past, sampler, given, rng)
        if other >= 0 and line.is_free(past, given, other):
            rarity = line.describe(past, time, given, other, rows[at])[1]
            if present > sampler.most:
                rows[at, -1] = -np.log(_chance(past, sampler, given, other, rarity))
            at += 1
    return at


@inline
def _draw(past: Timeline, sampler: _Sampler, given: int, rng: Rng) -> int:
    """Return a present node, or -1 where this way leads to none."""
    links, node, (ways, _, keys, spans, _) = past.used[0], -1, sampler
    way = ways[random_index(rng, len(ways))]
    if way >= _IN_GROUP and spans[way - _IN_GROUP, 1]:
        first, count = spans[way - _IN_GROUP, 0], spans[way - _IN_GROUP, 1]
        node = keys[way - _IN_GROUP, first + random_index(rng, count)] % len(past.nodes)
    elif way == _BY_DEGREE and links:
        node = past.links[random_index(rng, links), 1 if past.directed else random_index(rng, 2)]
    elif way == _RECENT and links:  # the log of how far back is uniform
        link = links - min(int(np.exp(rng.random() * past.logs[links + 1])), links)
        node = past.links[link, random_index(rng, 2)]
        node = node if past.nodes[node, line.LAST_LINK] == link else -1
    elif way in (_TWO_STEPS, _ONE_STEP) and past.nodes[given, line.LENGTH]:
        node = given
        for _ in range(1 + (way == _TWO_STEPS)):
            node = (
                past.pool[span(past, node)][random_index(rng, past.nodes[node, line.LENGTH])] >> 2
            )
    return node


@inline
def _chance(past: Timeline, sampler: _Sampler, given: int, other: int, rarity: float) -> float:
    """Add up the chances that each way of `_draw` gives a node."""
    total, links, own = 0.0, past.used[0], max(past.nodes[given, line.LENGTH], 1)
    ways, groups, _, spans, _ = sampler
    for way in ways:
        if way >= _IN_GROUP and groups[given, way - _IN_GROUP] == groups[other, way - _IN_GROUP]:
            total += 1 / spans[way - _IN_GROUP, 1]
        elif way == _BY_DEGREE and links:
            total += past.nodes[other, line.RECEIVED] / links / (2 - past.directed)
        elif way == _RECENT and past.nodes[other, line.LENGTH]:
            back = links - past.nodes[other, line.LAST_LINK]
            total += (past.logs[back + 1] - past.logs[back]) / past.logs[links + 1] / 2
        elif way in (_TWO_STEPS, _ONE_STEP):
            total += (rarity if way == _TWO_STEPS else past.marks[other] >> 2 == given) / own
    return total


@kernel
def logit(
    rows: Any, starts: Ints, weights: Floats, values: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each row's log-probability, each set's weighted score, and their information."""
    k = len(values)
    logs, scores, information = np.zeros(len(rows)), np.zeros((len(weights), k)), np.zeros((k, k))
    gaps, moments = np.empty(k), np.empty((k, k))
    for at in np.flatnonzero(weights):
        first, end, total, mean = starts[at], starts[at + 1], 0.0, scores[at]
        for row in range(first, end):
            logs[row] = rows[row, k]
            for i in range(k):
                logs[row] += values[i] * rows[row, i]
        highest, moments[:] = logs[first:end].max(), 0
        for row in range(first, end):
            odds = np.exp(logs[row] - highest)
            total += odds
            for i in range(k):
                gaps[i] = rows[first, i] - rows[row, i]
                mean[i] += odds * gaps[i]
                for j in range(i + 1):
                    moments[i, j] += odds * gaps[i] * gaps[j]
        logs[first:end] -= highest + np.log(total)
        for i in range(k):
            for j in range(i + 1):
                information[i, j] += (
                    weights[at] * (moments[i, j] - mean[i] * mean[j] / total) / total
                )
                information[j, i] = information[i, j]
        mean *= weights[at] / total
    return logs, scores, information
