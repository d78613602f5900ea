"""One Markov chain over orders of arrival and the parameters of a built-in model."""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.bitset_kernel import flip_bit, has_bit, random_index
from dmcfit.inference.likelihood.moves import slicing, sliding
from dmcfit.inference.likelihood.orders.counts_kernel import (
    COUNT,
    DEGREE,
    LINKED,
    SHARED,
    take_census,
)
from dmcfit.inference.likelihood.orders.gibbs_kernel import scan_nodes
from dmcfit.inference.likelihood.orders.probability_kernel import (
    NEGLIGIBLE,
    Censuses,
    attaching,
    censuses,
    links_in,
    price_steps,
    weigh,
)
from dmcfit.inference.likelihood.orders.swap_kernel import (
    ARRIVAL,
    ATTACHES,
    COPIES,
    REDIRECTS,
    Walk,
    anchored,
    reprice,
    seek,
    set_law,
    shared_with,
    swap,
    trade_places,
)
from dmcfit.inference.likelihood.reversal import Step
from dmcfit.runtime.jit import kernel, step

_STRAYS, _POWER = Step._fields.index("strays"), Step._fields.index("power")


class _Priced(NamedTuple):
    steps: Censuses
    slopes: Floats  # a `Step` for each parameter, and last the one where all are 0
    law: Floats


@step
def _law_at(priced: _Priced, values: Floats) -> Step:
    law = priced.law
    for field in range(len(law)):
        law[field] = priced.slopes[-1, field]
        for place, value in enumerate(values):
            law[field] += priced.slopes[place, field] * value
    return Step(law[0], law[1], law[2], law[3], law[4], law[5], law[6], law[7])


@step
def _log_likelihood(priced: _Priced, values: Floats) -> float:
    """Sum over kinds and anchors, which would otherwise hold the parameters where they are."""
    return price_steps(priced.steps, _law_at(priced, values))


_redraw_values, _slide = step(slicing(_log_likelihood)), step(sliding(swap))


@step
def _drop_impossible_anchors(rows: Ints, ends: Ints) -> None:
    """Without stray links, an anchor must account for all of a node's links, and few do."""
    start = kept = 0
    for index, end in enumerate(ends):
        links = links_in(rows[start:end])
        for row in range(start, end):
            if rows[row, LINKED] or rows[row, SHARED] == links:
                for field in range(rows.shape[1]):
                    rows[kept, field] = rows[row, field]
                kept += 1
        start, ends[index] = end, kept


@step
def _choose(
    walk: Walk, rows: Ints, rank: int, law: Step, rng: np.random.Generator
) -> tuple[int, int]:
    """Draw a step's kind, and the row of the census that holds its anchor."""
    links, top, total, chosen = links_in(rows), -math.inf, 0.0, (ATTACHES, 0)
    if law.attaches == 1:
        return chosen
    if law.attaches:
        top = attaching(rows, links, law.draws, walk.weights, walk.totals[rank, 0])
        top, total = top + math.log(law.attaches), 1.0
    for kind, chance in ((COPIES, law.copies), (REDIRECTS, law.redirects)):
        for row in range(len(rows) if chance else 0):
            linked, shared, degree = rows[row, LINKED], rows[row, SHARED], rows[row, DEGREE]
            term = anchored(walk, kind, rank, links, linked, shared, degree)
            if term > top:
                top, total = term, total * math.exp(top - term)
            if term - top > NEGLIGIBLE:
                weight = rows[row, COUNT] * math.exp(term - top)
                total += weight
                if rng.random() * total < weight:
                    chosen = kind, row
    return chosen


@step
def _member(walk: Walk, node: int, row: Ints, degrees: Ints, rng: np.random.Generator) -> int:
    """Draw among the older nodes that match a row of the census. `degrees` are theirs, by rank."""
    count = chosen = 0
    for rank, degree in enumerate(degrees):
        other = walk.order[rank]
        if degree == row[DEGREE] and has_bit(walk.adjacent[node], other) == row[LINKED]:
            matches = shared_with(walk, node, other) == row[SHARED]
            count += matches
            chosen = other if matches and not random_index(rng, count) else chosen
    return chosen


@step
def _count_draws(
    walk: Walk, node: int, links: Ints, degrees: Ints, mean: float, rng: np.random.Generator
) -> None:
    """Draw how often a node drew each neighbour, given that it drew each at least once."""
    own, first, total = walk.arrivals[node], -1, 0.0
    rate = mean / walk.totals[own.rank, 0]
    for link in links[: len(links) * (rate > 0)]:
        expected = rate * walk.weights[degrees[link]]
        weight = expected / -math.expm1(-expected)
        total += weight
        first = link if rng.random() * total < weight else first
    own.links, own.draws, own.pull = len(links), 0, 0.0
    for link in links:
        expected, draws = rate * walk.weights[degrees[link]], 1
        if rate and link != first:  # what is left of a Poisson process after its first event
            expected += math.log1p(rng.random() * math.expm1(-expected))
        while expected > 0:
            expected -= rng.standard_exponential()
            draws += expected > 0
        walk.draws[node, walk.order[link]] = walk.draws[walk.order[link], node] = draws
        own.draws, own.pull = own.draws + draws, own.pull + draws * walk.logs[degrees[link] + 1]


@step
def _redraw_steps(
    walk: Walk,
    starts: Ints,
    by_rank: Ints,
    steps: Censuses,
    law: Step,
    degrees: Ints,
    rng: np.random.Generator,
) -> None:
    """Draw all that the walk keeps beside the order. `degrees` start as zeros."""
    set_law(walk, law)
    for rank, node in enumerate(walk.order):
        seek(walk, rank)
        own, rows = walk.arrivals[node], steps.rows[steps.ends[max(rank - 1, 0)] : steps.ends[rank]]
        links = by_rank[starts[rank] : starts[rank] + links_in(rows)]
        own.kind, row = _choose(walk, rows, rank, law, rng) if rank else (ATTACHES, 0)
        if own.kind != ATTACHES:
            own.anchor = _member(walk, node, rows[row], degrees[:rank], rng)
            own.linked, own.shared, own.degree = (
                rows[row, LINKED],
                rows[row, SHARED],
                rows[row, DEGREE],
            )
        mean = law.draws if own.kind == ATTACHES and rank else 0.0
        _count_draws(walk, node, links, degrees, mean, rng)
        reprice(walk, node)
        total = walk.totals[rank, 0] + walk.weights[len(links)]
        for link in links:
            total += walk.weights[degrees[link] + 1] - walk.weights[degrees[link]]
            degrees[link] += 1
        degrees[rank] = len(links)
        walk.totals[rank + 1, 0], walk.totals[rank + 1, 1] = total, math.log(total)


@step
def _exchange_twins(walk: Walk, partners: Ints, rng: np.random.Generator) -> None:
    """Let a coin say which is older, where a copy was born with just its anchor's neighbours."""
    seek(walk, 0)
    for rank, node in enumerate(walk.order):
        own = walk.arrivals[node]
        is_twin = own.kind == COPIES and own.shared == own.degree == own.links - own.linked
        partners[rank] = walk.arrivals[own.anchor].rank if is_twin and rng.random() < 0.5 else rank
    for rank in range(len(partners) - 1, 0, -1):  # earlier steps keep their partners' ranks
        walk.order[rank], walk.order[partners[rank]] = walk.order[partners[rank]], walk.order[rank]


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
    rng: np.random.Generator,
) -> tuple[Floats, Ints]:
    """Return each sweep's values and log-likelihood, and some ranks. `order` and `values` move."""
    n, words = len(order), (len(order) + 63) // 64
    walk = Walk(
        np.zeros((n, words), np.uint64),
        np.zeros((n, n), np.int8),
        order,
        np.zeros(n, ARRIVAL),  # type: ignore[arg-type]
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
            flip_bit(walk.adjacent[node], other)
    trace, stored = np.empty((sweeps, len(values) + 1)), np.empty((sweeps // thinning, n), np.int32)
    for sweep in range(sweeps):
        ranks = np.empty(n, np.int64)
        for rank, node in enumerate(order):
            ranks[node] = walk.arrivals[node].rank = stored[sweep // thinning, node] = rank
        own_starts, by_rank = _lists_by_rank(starts, neighbours, order, ranks)
        rows, ends = take_census(own_starts, by_rank, True, with_shared)
        steps = censuses(rows, ends, np.arange(n), walk.weights)
        priced = _Priced(steps, slopes, np.empty(slopes.shape[1]))
        if not (slopes[:, _STRAYS].any() or slopes[:-1, _POWER].any()):
            weigh(steps, slopes[-1, _POWER])
            _drop_impossible_anchors(rows, ends)
        trace[sweep, -1] = _redraw_values(priced, values, ranges, rng)
        for place, value in enumerate(values):
            trace[sweep, place] = value
        law = _law_at(priced, values)
        _redraw_steps(walk, own_starts, by_rank, steps, law, np.zeros(n, np.int64), rng)
        for node in range(n):
            _slide(walk, walk.arrivals[node].rank, n, rng)
        for rank in range(1, n if law.strays else 0):
            if trade_places(walk, rank) < -rng.standard_exponential():
                trade_places(walk, rank)
        _exchange_twins(walk, ranks, rng)
        if law.copies * law.attaches:
            scan_nodes(starts, neighbours, walk.adjacent, law, order, rng)
    return trace, stored
