"""A built-in step's log-probability, from the rows of `counts_kernel.py`."""

import math
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Ints
from dmcfit.inference.likelihood.orders.counts_kernel import COUNT, DEGREE, LINKED, SHARED
from dmcfit.inference.likelihood.reversal import NEVER, StepLaw
from dmcfit.runtime.jit import inline, kernel

NEGLIGIBLE = -36.0  # the log of a term's share of a sum


class StepCounts(NamedTuple):
    """Several steps, and room to evaluate them."""

    rows: Ints
    ends: Ints  # of each step's rows
    sizes: Ints  # the older nodes at each step
    weights: Floats  # by degree
    totals: Floats  # by step: the older nodes' weight
    power: Floats  # the one that those two were found for
    terms: Floats  # scratch
    found: Floats  # by step


@inline
def log_of(chance: float) -> float:
    return math.log(chance) if chance > 0 else NEVER


@inline
def copy_log_terms(law: StepLaw, older: int) -> tuple[float, ...]:
    """Return the terms of a copy's log-probability that `copying_one` adds up.

    Stray links may also make up for lost ones.
    """
    stray = min(law.strays / older, 1.0)
    lost, apart = law.lost * (1 - stray), (1 - law.joined) * (1 - stray)
    return (
        log_of(lost),
        log_of(1 - lost),
        log_of(apart),
        log_of(1 - apart),
        log_of(stray),
        log_of(1 - stray),
    )


@inline
def copying_one(
    log_terms: Any, older: int, links: int, linked: int, shared: int, degree: int
) -> float:
    """Return the log-probability of a copy's links, given its anchor."""
    strays = links - shared - linked
    term = (degree - shared) * log_terms[0] + shared * log_terms[1] + log_terms[2 + linked]
    return term + strays * log_terms[4] + (older - 1 - degree - strays) * log_terms[5]  # type: ignore[no-any-return]


@inline
def _copying(rows: Ints, older: int, links: int, log_terms: Any, terms: Floats) -> float:
    top, total = -math.inf, 0.0
    for row in range(len(rows)):
        linked, shared, degree = rows[row, LINKED], rows[row, SHARED], rows[row, DEGREE]
        terms[row] = copying_one(log_terms, older, links, linked, shared, degree)
        top = max(top, terms[row])
    for row in range(len(rows)):
        if terms[row] - top > NEGLIGIBLE:
            total += rows[row, COUNT] * math.exp(terms[row] - top)
    return top + math.log(total / older)


@inline
def weigh(steps: StepCounts, power: float) -> None:
    if power == steps.power[0]:
        return
    start, steps.power[0] = 0, power
    for degree in range(len(steps.weights)):
        steps.weights[degree] = (degree + 1.0) ** power
    for index, end in enumerate(steps.ends):
        rows, total = steps.rows[start:end], 0.0
        for row in range(len(rows)):
            total += rows[row, COUNT] * steps.weights[np.uint64(rows[row, DEGREE])]
        steps.totals[index], start = total, end


@inline
def attaching(rows: Ints, links: int, draws: float, weights: Floats, total: float) -> float:
    """Sum over the first draw. The further draws of each node are independent Poisson counts."""
    if not links or (links > 1 and not draws):
        return NEVER
    missed, firsts, hits, log_hits = 1.0, 0.0, 1.0, 0.0
    for row in range(links):
        share = weights[rows[row, DEGREE]] / total
        hit = -math.expm1(-draws * share) if links > 1 else 1.0
        missed, firsts, hits = missed - share, firsts + share / hit, hits * hit
        if hits < 1e-200:
            hits, log_hits = 1.0, log_hits + math.log(hits)
    return math.log(firsts * hits) + log_hits - draws * missed


@inline
def redirecting_one(links: int, linked: int, shared: int, degree: int) -> float:
    """Return the chance of a node's links, given the node that redirected it."""
    return (links == 1) * (shared / degree if degree else linked)


@inline
def _redirecting(rows: Ints, older: int, links: int) -> float:
    total = 0.0
    for row in range(len(rows)):
        linked, shared, degree = rows[row, LINKED], rows[row, SHARED], rows[row, DEGREE]
        total += rows[row, COUNT] * redirecting_one(links, linked, shared, degree)
    return log_of(total / older)


@inline
def links_in(rows: Ints) -> int:
    """The linked nodes come first, a row each."""
    links = 0
    while links < len(rows) and rows[links, LINKED]:
        links += 1
    return links


@inline
def either(first: float, second: float) -> float:
    gap = -abs(first - second)
    return max(first, second) + (math.log1p(math.exp(gap)) if gap > NEGLIGIBLE else 0.0)


@inline
def sum_log_steps(steps: StepCounts, law: StepLaw) -> float:
    """Fill `steps.found`, in which NEVER marks an impossible step, and return the sum."""
    weigh(steps, law.power)
    copies, attaches, redirects = log_of(law.copies), log_of(law.attaches), log_of(law.redirects)
    start, total, log_terms = 0, 0.0, copy_log_terms(law, 1)
    for index in range(len(steps.ends)):
        rows, older, log = steps.rows[start : steps.ends[index]], steps.sizes[index], NEVER
        links = links_in(rows)
        if older and law.copies:
            log_terms = copy_log_terms(law, older) if law.strays else log_terms
            log = copies + _copying(rows, older, links, log_terms, steps.terms)
        if older and law.attaches:
            attached = attaching(rows, links, law.draws, steps.weights, steps.totals[index])
            log = either(log, attaches + attached)
        if older and law.redirects:
            log = either(log, redirects + _redirecting(rows, older, links))
        log = 0.0 if not older else log if log > NEVER / 2 else NEVER
        steps.found[index], start, total = log, steps.ends[index], total + log
    return total


@kernel
def step_counts(rows: Ints, ends: Ints, sizes: Ints, weights: Floats) -> StepCounts:
    by_step, terms = np.empty((2, len(ends))), np.empty(sizes.max() + 1)
    return StepCounts(rows, ends, sizes, weights, by_step[0], np.full(1, np.nan), terms, by_step[1])


@kernel
def log_steps(rows: Ints, ends: Ints, sizes: Ints, law: StepLaw) -> Floats:
    steps = step_counts(rows, ends, sizes, np.empty(sizes.max() + 1))
    sum_log_steps(steps, law)
    return steps.found
