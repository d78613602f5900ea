"""One Markov chain over the order of arrival and the parameters of a built-in model.

State: the order and the parameters' values. Their posterior is the stationary distribution. Each
step's kind, anchor and numbers of draws are auxiliary variables, held in an `OrderState`.

A sweep (1) counts each step's older nodes, (2) slice-samples the parameters with the auxiliary
variables summed out, (3) draws those afresh, and (4) moves each node's rank with `swap_kernel.py`.
Where a step may copy or attach, (5) `gibbs_kernel.py` redraws some ranks among all ranks.

Invariant: the auxiliary variables are valid only from (3) to the end of (4). Nothing else reads
them, so the moves that sum them out leave the posterior as it is.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import flip_bit, has_bit, random_index
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.inference.likelihood.moves import slicing, sliding
from dmcfit.inference.likelihood.orders import probability_kernel, swap_kernel
from dmcfit.inference.likelihood.orders.counts_kernel import (
    COUNT,
    DEGREE,
    LINKED,
    SHARED,
    count_older_nodes,
)
from dmcfit.inference.likelihood.orders.gibbs_kernel import redraw_ranks
from dmcfit.inference.likelihood.reversal import StepLaw
from dmcfit.runtime.jit import inline, kernel

_STRAYS, _POWER = StepLaw._fields.index("strays"), StepLaw._fields.index("power")


class _Likelihood(NamedTuple):
    steps: probability_kernel.StepCounts
    slopes: Floats  # a `StepLaw` for each parameter, and last the one where all are 0
    law: Floats


@inline
def _law_at(likelihood: _Likelihood, values: Floats) -> StepLaw:
    law = likelihood.law
    for field in range(len(law)):
        law[field] = likelihood.slopes[-1, field]
        for place, value in enumerate(values):
            law[field] += likelihood.slopes[place, field] * value
    return StepLaw(law[0], law[1], law[2], law[3], law[4], law[5], law[6], law[7])


@inline
def _log_likelihood(likelihood: _Likelihood, values: Floats) -> float:
    """Sum over kinds and anchors, which would otherwise hold the parameters where they are."""
    return probability_kernel.sum_log_steps(likelihood.steps, _law_at(likelihood, values))


_redraw_values, _slide = inline(slicing(_log_likelihood)), inline(sliding(swap_kernel.swap))


@inline
def _drop_impossible_anchors(rows: Ints, ends: Ints) -> None:
    """Without stray links, an anchor must account for all of a node's links, and few do."""
    start = kept = 0
    for index, end in enumerate(ends):
        links = probability_kernel.links_in(rows[start:end])
        for row in range(start, end):
            if rows[row, LINKED] or rows[row, SHARED] == links:
                for field in range(rows.shape[1]):
                    rows[kept, field] = rows[row, field]
                kept += 1
        start, ends[index] = end, kept


@inline
def _choose(
    state: swap_kernel.OrderState, rows: Ints, rank: int, law: StepLaw, rng: Rng
) -> tuple[int, int]:
    """Draw a step's kind, and the row of counts that holds its anchor."""
    links, chosen = probability_kernel.links_in(rows), (swap_kernel.ATTACHES, 0)
    top, total = -math.inf, 0.0
    if law.attaches == 1:
        return chosen
    if law.attaches:
        top = probability_kernel.attaching(
            rows, links, law.draws, state.weights, state.totals[rank, 0]
        )
        top, total = top + math.log(law.attaches), 1.0
    for kind, chance in ((swap_kernel.COPIES, law.copies), (swap_kernel.REDIRECTS, law.redirects)):
        for row in range(len(rows) if chance else 0):
            linked, shared, degree = rows[row, LINKED], rows[row, SHARED], rows[row, DEGREE]
            term = swap_kernel.anchored(state, kind, rank, links, linked, shared, degree)
            if term > top:
                top, total = term, total * math.exp(top - term)
            if term - top > probability_kernel.NEGLIGIBLE:
                weight = rows[row, COUNT] * math.exp(term - top)
                total += weight
                if rng.random() * total < weight:
                    chosen = kind, row
    return chosen


@inline
def _member(state: swap_kernel.OrderState, node: int, row: Ints, degrees: Ints, rng: Rng) -> int:
    """Draw among the older nodes that match a row of counts. `degrees` are theirs, by rank."""
    count = chosen = 0
    for rank, degree in enumerate(degrees):
        other = state.order[rank]
        if degree == row[DEGREE] and has_bit(state.adjacent[node], other) == row[LINKED]:
            matches = swap_kernel.shared_with(state, node, other) == row[SHARED]
            count += matches
            chosen = other if matches and not random_index(rng, count) else chosen
    return chosen


@inline
def _count_draws(
    state: swap_kernel.OrderState, node: int, links: Ints, degrees: Ints, mean: float, rng: Rng
) -> None:
    """Draw how often a node drew each neighbour, given that it drew each at least once."""
    own, first, total = state.arrivals[node], -1, 0.0
    rate = mean / state.totals[own.rank, 0]
    for link in links[: len(links) * (rate > 0)]:
        expected = rate * state.weights[degrees[link]]
        weight = expected / -math.expm1(-expected)
        total += weight
        first = link if rng.random() * total < weight else first
    own.links, own.draws, own.log_degrees = len(links), 0, 0.0
    for link in links:
        expected, draws = rate * state.weights[degrees[link]], 1
        if rate and link != first:  # what is left of a Poisson process after its first event
            expected += math.log1p(rng.random() * math.expm1(-expected))
        while expected > 0:
            expected -= rng.standard_exponential()
            draws += expected > 0
        state.draws[node, state.order[link]] = state.draws[state.order[link], node] = draws
        own.draws += draws
        own.log_degrees += draws * state.logs[degrees[link] + 1]


@inline
def _redraw_steps(
    state: swap_kernel.OrderState,
    starts: Ints,
    by_rank: Ints,
    steps: probability_kernel.StepCounts,
    law: StepLaw,
    degrees: Ints,
    rng: Rng,
) -> None:
    """Draw all that the state keeps beside the order. `degrees` start as zeros."""
    swap_kernel.set_law(state, law)
    for rank, node in enumerate(state.order):
        swap_kernel.seek(state, rank)
        state.totals[rank, 0] = steps.totals[rank]
        state.totals[rank, 1] = probability_kernel.log_of(steps.totals[rank])
        own = state.arrivals[node]
        rows = steps.rows[steps.ends[max(rank - 1, 0)] : steps.ends[rank]]
        links = by_rank[starts[rank] : starts[rank] + probability_kernel.links_in(rows)]
        own.kind, row = _choose(state, rows, rank, law, rng) if rank else (swap_kernel.ATTACHES, 0)
        if own.kind != swap_kernel.ATTACHES:
            own.anchor = _member(state, node, rows[row], degrees[:rank], rng)
            own.linked = rows[row, LINKED]
            own.shared = rows[row, SHARED]
            own.degree = rows[row, DEGREE]
        mean = law.draws if own.kind == swap_kernel.ATTACHES and rank else 0.0
        _count_draws(state, node, links, degrees, mean, rng)
        swap_kernel.update_step(state, node)
        for link in links:
            degrees[link] += 1
        degrees[rank] = len(links)
    state.totals[-1, 0] = 0.0
    for degree in degrees:
        state.totals[-1, 0] += state.weights[degree]


@inline
def _exchange_twins(state: swap_kernel.OrderState, partners: Ints, rng: Rng) -> None:
    """Let a coin say which is older, where a copy was born with just its anchor's neighbours."""
    swap_kernel.seek(state, 0)
    for rank, node in enumerate(state.order):
        own = state.arrivals[node]
        is_twin = (
            own.kind == swap_kernel.COPIES and own.shared == own.degree == own.links - own.linked
        )
        partners[rank] = state.arrivals[own.anchor].rank if is_twin and rng.random() < 0.5 else rank
    for rank in range(len(partners) - 1, 0, -1):  # earlier steps keep their partners' ranks
        partner = partners[rank]
        state.order[rank], state.order[partner] = state.order[partner], state.order[rank]


@kernel
def _lists_by_rank(starts: Ints, neighbours: Ints, order: Ints, ranks: Ints) -> tuple[Ints, Ints]:
    own_starts, by_rank = np.zeros_like(starts), np.empty_like(neighbours)
    for rank, node in enumerate(order):
        own_starts[rank + 1] = own_starts[rank] + starts[node + 1] - starts[node]
    free = own_starts.copy()
    for rank, node in enumerate(order):
        for other in neighbours[starts[node] : starts[node + 1]]:
            by_rank[free[ranks[other]]] = rank
            free[ranks[other]] += 1
    return own_starts, by_rank


@kernel
def run_chain(
    starts: Ints,
    neighbours: Ints,
    order: Ints,
    values: Floats,
    ranges: Floats,
    slopes: Floats,
    with_shared: bool,
    sweeps: int,
    thinning: int,
    rng: Rng,
) -> tuple[Floats, Ints]:
    """Return each sweep's values and log-likelihood, and some ranks. `order` and `values` move."""
    n, words = len(order), (len(order) + 63) // 64
    state = swap_kernel.OrderState(
        np.zeros((n, words), np.uint64),
        np.zeros((n, n), np.int8),
        order,
        np.zeros(n, swap_kernel.ARRIVAL),  # type: ignore[arg-type]
        np.zeros(words, np.uint64),
        np.zeros(1, np.int64),
        np.zeros((n + 1, 2)),
        np.zeros(np.diff(starts).max() + 3),
        np.log(np.maximum(np.arange(128.0 * n), 1)),
        np.zeros((n, 6)),
        np.zeros(5),
    )
    for node in range(n):
        for other in neighbours[starts[node] : starts[node + 1]]:
            flip_bit(state.adjacent[node], other)
    trace, stored = np.empty((sweeps, len(values) + 1)), np.empty((sweeps // thinning, n), np.int32)
    for sweep in range(sweeps):
        ranks = np.empty(n, np.int64)
        for rank, node in enumerate(order):
            ranks[node] = state.arrivals[node].rank = stored[sweep // thinning, node] = rank
        own_starts, by_rank = _lists_by_rank(starts, neighbours, order, ranks)
        rows, ends = count_older_nodes(own_starts, by_rank, True, with_shared)
        steps = probability_kernel.step_counts(rows, ends, np.arange(n), state.weights)
        likelihood = _Likelihood(steps, slopes, np.empty(slopes.shape[1]))
        if not (slopes[:, _STRAYS].any() or slopes[:-1, _POWER].any()):
            probability_kernel.weigh(steps, slopes[-1, _POWER])
            _drop_impossible_anchors(rows, ends)
        trace[sweep, -1] = _redraw_values(likelihood, values, ranges, rng)
        for place, value in enumerate(values):
            trace[sweep, place] = value
        law = _law_at(likelihood, values)
        _redraw_steps(state, own_starts, by_rank, steps, law, np.zeros(n, np.int64), rng)
        for node in range(n):
            _slide(state, state.arrivals[node].rank, n, rng)
        for rank in range(1, n if law.strays else 0):
            if swap_kernel.trade_places(state, rank) < -rng.standard_exponential():
                swap_kernel.trade_places(state, rank)
        _exchange_twins(state, ranks, rng)
        if law.copies * law.attaches:
            redraw_ranks(starts, neighbours, state.adjacent, law, order, rng)
    return trace, stored
