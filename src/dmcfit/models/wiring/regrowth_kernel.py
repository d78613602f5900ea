"""Growing a dated network again, on its own schedule.

Each link keeps its time, its new ends and, if directed, its source. The rest is drawn by rejection.
A pair with c shared neighbours is proposed in proportion to its nodes' weights × (base + c × step),
which bounds its own weight: the first part is any pair, and the second a path of two links.
"""

from dataclasses import replace

import numpy as np

from dmcfit.core.graph import Floats, Graph, Rng, data_of, simplified
from dmcfit.core.growth import Grown
from dmcfit.models.wiring import timeline_kernel as line
from dmcfit.models.wiring.timeline_kernel import Timeline, span
from dmcfit.runtime.jit import inline, kernel

_WORTH_PATHS = 20  # the gain from shared neighbours, from which proposing paths saves time


def regrow(like: Graph, n: int, rng: Rng, max_edges: int, **given: float) -> Grown:
    (past, order, times), values = (
        line.timeline(like, list(given)),
        np.array([*given.values()], float),
    )
    sums = np.bincount(past.kinds, values, len(line.KINDS))
    # The largest weight of a pair by its shared neighbours, from the extremes of its other terms.
    shared = np.arange(n)
    overlaps = np.log(np.array([shared > 0, shared / n]) + line.LEAST_OVERLAP)
    logs = sums[line.CLOSURE] * (shared > 0) + sums[line.SHARED] * past.logs[:n]
    logs += (sums[line.OVERLAP] * overlaps).max(axis=0) + (
        sums[line.DISTANCE] * past.log_distances
    ).max()
    bounds = np.exp(logs + values[np.isin(past.kinds, (line.SAME, line.RECIPROCAL))].clip(0).sum())
    sizes = np.exp((past.columns * values)[:, past.kinds == line.SIZE].sum(axis=1))
    powers = np.exp(np.outer(sums[: line.SIZE], past.logs))
    _redraw(past, powers, sizes, values * (past.kinds > line.SIZE), bounds, rng)
    grown = Grown(**data_of(like), model="", parameters={})
    times = np.repeat(times, np.diff(past.links_before))
    return simplified(replace(grown, edges=order[past.links], times=times))


@kernel
def _redraw(
    past: Timeline, powers: Floats, sizes: Floats, values: Floats, bounds: Floats, rng: Rng
) -> None:
    # By node: its weight, the sum of those over its neighbours, and the sum of such sums.
    sums, x, taken = np.zeros((3, len(sizes))), np.empty(len(values)), {(-1, -1)}
    for time in range(len(past.links_before) - 1):
        present, most = past.nodes_before[time], 0
        line.focus(past, time, 0)
        for node in range(present):
            degree, age, idle = line.counts(past, time, node)
            sums[0, node] = sizes[node] * powers[0, degree] * powers[1, age] * powers[2, idle]
            most = max(most, past.nodes[node, line.LENGTH])
        base, step = bounds[: most + 1].max(), 0.0
        if base > _WORTH_PATHS * bounds[0]:
            base, step = bounds[0], (bounds[1 : most + 1] / np.arange(1, most + 1)).max()
            for depth in range(2):
                for node in range(present):
                    sums[depth + 1, node] = _around(past, node, sums[depth], np.inf)[0]
        totals = sums[0, :present].cumsum()
        as_first = (
            sums[0, :present] * (base * sums[0, :present].sum() + step * sums[2, :present])
        ).cumsum()
        for link in past.links[past.links_before[time] : past.links_before[time + 1]]:
            first, second = (link[0], link[1]) if past.directed else (link.max(), link.min())
            if second >= present:
                continue
            is_whole = first < present and not past.directed
            # Once as many pairs were rejected as there are, it is quicker to go through them all.
            pairs, best = present ** (1 + is_whole), -np.inf
            for attempt in range(-pairs, pairs):
                u, v = attempt // present if is_whole else first, attempt % present
                if attempt < 0:
                    u, v = _pick(as_first, rng) if is_whole else first, _pick(totals, rng)
                    if rng.random() * (base * totals[-1] + step * sums[2, u]) > base * totals[-1]:
                        middle = _around(past, u, sums[1], rng.random() * sums[2, u])[1]
                        v = _around(past, middle, sums[0], rng.random() * sums[1, middle])[1]
                line.focus(past, time, u)
                if (u, v) in taken or not line.is_free(past, u, v):
                    continue
                limit = base + step * line.describe(past, time, u, v, x)[0]
                score = (values * x).sum() - np.log(rng.standard_exponential()) * (attempt >= 0)
                score += np.log(sums[0, v] * (sums[0, u] if is_whole else 1)) if attempt >= 0 else 0
                if attempt < 0 and rng.random() * limit < np.exp(score):
                    link[0], link[1] = u, v
                    break
                if attempt >= 0 and score >= best:  # the Gumbel-max trick
                    link[0], link[1], best = u, v, score
            taken.add((link[0], link[1]))
            taken.add((link[0], link[1]) if past.directed else (link[1], link[0]))


@inline
def _pick(totals: Floats, rng: Rng) -> int:
    return min(int(np.searchsorted(totals, rng.random() * totals[-1])), len(totals) - 1)


@inline
def _around(past: Timeline, node: int, weights: Floats, enough: float) -> tuple[float, int]:
    """Add up the weights of a node's neighbours until they are enough. Also return the last."""
    total, last = 0.0, node
    for entry in past.pool[span(past, node)]:
        total, last = total + weights[entry >> 2], entry >> 2
        if total > enough:
            break
    return total, last
