"""Correcting estimates for the unknown order of the groups within each period.

The likelihood in one drawn order is biased, most for terms that measure how recent something is.
So the network is regrown in other orders, given its own coarse dates, and fitted in the same way.
The estimates are the values whose regrown networks give, on average, the fit of the real one. This
is indirect inference (Gouriéroux, Monfort and Renault, 1993). A linear regression on the regrown
networks finds those values, and says how much of each term the coarse dates let through.
"""

import functools
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Rng
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.likelihood import Peak, quick_refit
from dmcfit.models.wiring.log import START
from dmcfit.models.wiring.regrowth import regrown
from dmcfit.models.wiring.terms import OF_COLUMNS, Kind
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Local

_TIED = 0.1  # the share of the groups that have a period in common, from which order matters
# A network of more links is corrected only if a typical period holds this share of its groups.
_MANY_LINKS = 200_000
_LONG_PERIOD = 0.002
_ROUNDS = 7
_SETTLING_ROUNDS = 2  # the last regression leaves these out, since they may be far from the answer
_PER_ROUND = 6
_SPREAD = 2.5  # of the values that are tried, in standard errors
_WIDEST = 0.4  # the most that they spread, and the longest move in a round, for a term of size 1
_PRIOR_WEIGHT = 4.0  # draws the slopes to those of exact dates, as if known to within ½
_DOUBT = 0.2  # the standard error of a correction, as a share of it: it rests on the model
_LARGEST_LOSS = 3.0  # a term whose standard error grows by a larger factor gets no estimate
_SETTLED = 3.0  # and so does one whose last move was of more standard errors


class Corrected(NamedTuple):
    """The estimates, and the terms that lost theirs to the coarse dates."""

    peak: Peak
    is_too_coarse: Flags


def needs_correction(history: History) -> bool:
    """Tell whether the unknown order bears on the estimates."""
    if all(term.kind in (*OF_COLUMNS, Kind.DISTANCE) and term.is_plain for term in history.terms):
        return False
    schedule = history.schedule
    steps = np.unique(schedule.row_steps[schedule.known.ended < 0])
    periods = schedule.periods[steps]
    # The first period's links are no choices, unless the nodes were there before it.
    periods = periods[(periods > START) & schedule.known.available[steps].any(axis=1)]
    shared_with = np.bincount(periods)[periods]
    if (shared_with > 1).mean() < _TIED:
        return False
    return len(schedule.row_steps) <= _MANY_LINKS or shared_with.mean() >= _LONG_PERIOD * len(steps)


def corrected(
    history: History,
    peak: Peak,
    is_free: Flags,
    periods: range,
    effort: float,
    rng: Rng,
    threads: Local,
) -> Corrected:
    """Correct the peak of the likelihood of some periods' choices."""
    moving = is_free & peak.is_told
    if not moving.any():
        return Corrected(peak, np.zeros(len(moving), bool))
    # In the search's coordinates the peak is at 0, and its errors are independent and of size 1.
    scales = history.scales[moving]
    covariance = peak.covariance[np.ix_(moving, moving)] * np.outer(scales, scales)
    variances, axes = np.linalg.eigh(covariance)
    lengths = np.sqrt(variances.clip(min=np.finfo(float).eps))
    to_terms = np.zeros((len(moving), len(lengths)))
    to_terms[moving] = axes * lengths / scales[:, None]
    from_terms = np.linalg.pinv(to_terms)
    spreads = np.minimum(_SPREAD, _WIDEST / lengths)

    count = max(round(effort * _PER_ROUND), 2)
    refit = functools.partial(_refit_of_regrown, history, peak, moving, periods)
    centre = np.zeros(len(lengths))
    slopes = np.eye(len(lengths))
    tried = np.empty((0, len(lengths)))
    found = np.empty((0, len(lengths)))
    for number in range(_ROUNDS):
        progress.tell("Regrowing in other orders", number / _ROUNDS)
        points = centre + spreads * rng.choice([-1, 1], (count, len(lengths)))
        guesses = (points - centre) @ slopes.T @ to_terms.T
        tasks = list(zip(peak.values + points @ to_terms.T, guesses, rng.spawn(count), strict=True))
        shifts = np.array(threads.map(refit, tasks)) @ from_terms.T
        kept = (_ROUNDS - _SETTLING_ROUNDS) * count
        tried = np.vstack([tried, points])[-kept:]
        found = np.vstack([found, shifts])[-kept:]
        slopes = _slopes(tried, found)
        inverse = np.linalg.pinv(slopes)
        move = tried.mean(axis=0) - inverse @ found.mean(axis=0) - centre
        longest = np.abs(to_terms @ move * history.scales).max()
        centre = centre + move * min(_WIDEST / longest, 1) if longest else centre

    errors = to_terms @ inverse
    total = errors @ errors.T * (1 + 1 / len(tried))  # with the noise of the regrown networks
    is_too_coarse = total.diagonal() > _LARGEST_LOSS**2 * peak.covariance.diagonal()
    is_too_coarse |= (to_terms @ move) ** 2 > _SETTLED**2 * total.diagonal()
    is_too_coarse |= _rest_on_hidden_occasions(history)
    is_too_coarse &= moving
    correction = to_terms @ centre
    total += _DOUBT**2 * np.outer(correction, correction)
    values = peak.values + correction
    is_told = peak.is_told & ~is_too_coarse
    return Corrected(peak._replace(values=values, covariance=total, is_told=is_told), is_too_coarse)


def _rest_on_hidden_occasions(history: History) -> Flags:
    """Mark the lag of a repeat and its intercept, if it is unknown which rows were simultaneous.

    Few repeats within a period could then come from that lag, or from messages to several at once.
    """
    kinds = [term.kind for term in history.terms]
    is_hidden = history.schedule.habits.hides_occasions and Kind.REPEAT_LAG in kinds
    return np.isin(kinds, [Kind.REPEAT, Kind.REPEAT_LAG]) & is_hidden


def _refit_of_regrown(
    history: History, peak: Peak, moving: Flags, periods: range, task: tuple[Floats, Floats, Rng]
) -> Floats:
    """Return a regrown network's fit, less the real one's, by one step from a guess at that."""
    values, guess, rng = task
    # A first period that was kept would have degrees that do not go with its drawn ages.
    other = regrown(history, values, rng, keeps_start=False)
    return guess + quick_refit(other, peak.values + guess, peak.information, moving, rng, periods)


def _slopes(tried: Floats, found: Floats) -> Floats:
    """Regress the fits on the values, by fit and value."""
    x = tried - tried.mean(axis=0)
    y = found - found.mean(axis=0)
    prior = _PRIOR_WEIGHT * np.eye(x.shape[1])
    return np.linalg.solve(x.T @ x + prior, x.T @ y + prior).T
