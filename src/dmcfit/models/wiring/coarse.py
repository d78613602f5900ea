"""Correcting estimates for the unknown order of the groups within each period.

The likelihood in one drawn order is biased, most for terms that measure how recent something is.
So the network is regrown in other orders, and each copy is fitted twice: in its true order, and by
its coarse dates as the real one was. A linear regression then finds the exact fit that goes with
the real network's coarse one, and says how much of each term the coarse dates let through. This is
indirect inference (Gouriéroux, Monfort and Renault, 1993). The exact fits stand in for the values
at which the copies grew, so that the small errors of regrowth cancel.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Rng
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.likelihood import (
    Peak,
    in_periods,
    periods_of_choices,
    quick_draws,
    quick_point,
    quick_refit,
)
from dmcfit.models.wiring.log import START
from dmcfit.models.wiring.pilots import (
    regrown_from_period_before,
    with_gain_if_new,
    with_later_links,
)
from dmcfit.models.wiring.terms import OF_COLUMNS, Kind
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Local

_TIED = 0.1  # the share of the groups that have a period in common, from which order matters
_LONG_PERIOD = 0.002  # the share of all groups that a typical period holds
# Shorter periods are not corrected for if they hold so few groups, or if there are so many links.
_FEW_TIED = 4
_MANY_LINKS = 200_000
_STRETCHES = 4  # each is regrown on the real past, so that a wrong model cannot drift far
_MOST_ROUNDS = 8
_PER_ROUND = 6
_REGRESSED_ROUNDS = 5  # the latest, since earlier ones may be far from the answer
_FEWEST_ROUNDS = 3
_SMALL_NOISE = 0.04  # the search ends once its own noise is such a share of each variance
_SETTLED = 0.5  # and its last move was of at most so many standard errors
_SPREAD = 4.0  # of the values that are tried, in standard errors
_WIDEST = 0.4  # the most that they spread, and the longest move in a round, for a term of size 1
_PRIOR_WEIGHT = 4.0  # draws the slopes to those of exact dates, as if known to within ½
# The standard error of a correction, as a share of it. It rests on the model, and on a real log
# whose exact times were known it came out at up to twice what was needed.
_DOUBT = 0.5
_LARGEST_LOSS = 3.0  # a term whose standard error grows by a larger factor gets no estimate
_UNSETTLED = 3.0  # and so does one whose last move was of more standard errors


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
    if shared_with.mean() >= _LONG_PERIOD * len(steps):
        return True
    return bool(shared_with.mean() >= _FEW_TIED) and len(schedule.row_steps) <= _MANY_LINKS


class _Search:
    """The search for the correction.

    In its coordinates the peak is at 0, and the peak's errors are independent and of size 1.
    """

    def __init__(self, peak: Peak, scales: Floats, moving: Flags, per_round: int) -> None:
        self._scales = scales
        self._per_round = per_round
        covariance = (peak.covariance * np.outer(scales, scales))[np.ix_(moving, moving)]
        variances, axes = np.linalg.eigh(covariance)
        lengths = np.sqrt(variances.clip(min=np.finfo(float).eps))
        size = len(lengths)
        self._to_terms = np.zeros((len(moving), size))
        self._to_terms[moving] = axes * lengths / scales[moving, None]
        self._spreads = np.minimum(_SPREAD, _WIDEST / lengths)
        self._centre = np.zeros(size)
        self._move = np.zeros(size)
        self._slopes = np.eye(size)  # by fit and value
        self._exact = np.empty((0, size))
        self._coarse = np.empty((0, size))

    def propose(self, rng: Rng) -> tuple[Floats, Floats]:
        """Return a round's values to regrow with, and a guess at each fit, both less the peak."""
        offsets = self._spreads * rng.choice([-1, 1], (self._per_round, len(self._centre)))
        points = self._centre + offsets
        return points @ self._to_terms.T, offsets @ self._slopes.T @ self._to_terms.T

    def learn(self, exact_fits: Floats, coarse_fits: Floats) -> None:
        """Regress the coarse fits on the exact ones, and move to where they would be the peak."""
        from_terms = np.linalg.pinv(self._to_terms)
        kept = _REGRESSED_ROUNDS * self._per_round
        self._exact = np.vstack([self._exact, exact_fits @ from_terms.T])[-kept:]
        self._coarse = np.vstack([self._coarse, coarse_fits @ from_terms.T])[-kept:]
        x = self._exact - self._exact.mean(axis=0)
        y = self._coarse - self._coarse.mean(axis=0)
        prior = _PRIOR_WEIGHT * np.eye(x.shape[1])
        self._slopes = np.linalg.solve(x.T @ x + prior, x.T @ y + prior).T

        root = self._exact.mean(axis=0) - np.linalg.pinv(self._slopes) @ self._coarse.mean(axis=0)
        self._move = root - self._centre
        longest = np.abs(self.last_move * self._scales).max()
        self._centre = self._centre + self._move * _WIDEST / max(longest, _WIDEST)

    @property
    def correction(self) -> Floats:
        """What to add to the peak."""
        return self._to_terms @ self._centre

    @property
    def last_move(self) -> Floats:
        """The change of the correction that the last round called for."""
        return self._to_terms @ self._move

    @property
    def data_covariance(self) -> Floats:
        """The peak's covariance, as the slopes widen it."""
        errors = self._to_terms @ np.linalg.pinv(self._slopes)
        return np.asarray(errors @ errors.T)

    @property
    def noise_covariance(self) -> Floats:
        """What the limited number of regrown networks adds to that."""
        return self.data_covariance / len(self._exact)

    @property
    def covariance(self) -> Floats:
        """Those two, and the doubt of the correction."""
        doubt = _DOUBT**2 * np.outer(self.correction, self.correction)
        return self.data_covariance + self.noise_covariance + doubt

    @property
    def is_done(self) -> bool:
        """Whether further rounds would change little."""
        variances = self.covariance.diagonal()
        is_quiet = self.noise_covariance.diagonal() <= _SMALL_NOISE * variances
        has_settled = self.last_move**2 <= _SETTLED**2 * variances
        return bool((is_quiet & has_settled).all())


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
    search = _Search(peak, history.scales, moving, per_round=max(round(effort * _PER_ROUND), 2))
    stretches = _stretches(history, periods)
    for number in range(_MOST_ROUNDS):
        if number >= _FEWEST_ROUNDS and search.is_done:
            break
        progress.tell("Regrowing in other orders", number / _MOST_ROUNDS)
        if number < _FEWEST_ROUNDS:
            centre = peak.values + search.correction
            history = with_later_links(history, centre, rng)
            history = with_gain_if_new(history, centre, rng, stretches)
        refit = functools.partial(_fits_of_regrown, history, peak, moving, stretches)
        values, guesses = search.propose(rng)
        tasks = list(zip(values, guesses, rng.spawn(len(values)), strict=True))
        exact_fits, coarse_fits = zip(*threads.map(refit, tasks), strict=True)
        search.learn(np.array(exact_fits), np.array(coarse_fits))

    variances = search.data_covariance.diagonal()
    is_too_coarse = variances > _LARGEST_LOSS**2 * peak.covariance.diagonal()
    is_too_coarse |= search.last_move**2 > _UNSETTLED**2 * search.covariance.diagonal()
    is_too_coarse |= _rest_on_hidden_occasions(history)
    is_too_coarse &= moving
    peak = peak._replace(
        values=peak.values + search.correction,
        covariance=search.covariance,
        is_told=peak.is_told & ~is_too_coarse,
    )
    return Corrected(peak, is_too_coarse)


def _rest_on_hidden_occasions(history: History) -> Flags:
    """Mark the lags of a repeat and their intercept, if the dates hide what was simultaneous.

    Few repeats within a period could then come from such a lag, or from several receivers at once.
    """
    kinds = [term.kind for term in history.terms]
    lags = [Kind.REPEAT_LAG, Kind.CONTACT_LAG]
    is_hidden = history.schedule.habits.hides_occasions and np.isin(lags, kinds).any()
    return np.isin(kinds, [Kind.REPEAT, *lags]) & is_hidden


def _stretches(history: History, periods: range) -> list[range]:
    """Cut some periods into stretches with about equally many choices."""
    of_choices = periods_of_choices(history)[in_periods(history, periods)]
    firsts = of_choices[np.arange(_STRETCHES) * len(of_choices) // _STRETCHES]
    cuts = np.unique([*firsts, of_choices[-1] + 1]).tolist()
    return [range(first, end) for first, end in itertools.pairwise(cuts)]


def _fits_of_regrown(
    history: History,
    peak: Peak,
    moving: Flags,
    stretches: list[range],
    task: tuple[Floats, Floats, Rng],
) -> tuple[Floats, Floats]:
    """Return a regrown network's fits in its true order and by its dates, less the real one's.

    Each is one of Newton's steps, from the values at which it grew or from a guess.
    """
    values, guess, rng = task
    draws = quick_draws(history)
    exact = []
    coarse = []
    for stretch in stretches:
        grown = regrown_from_period_before(history, peak.values + values, rng, stretch)
        exact.append(quick_point(grown.in_true_order, peak.values + values, rng, stretch, draws))
        coarse.append(quick_point(grown.by_its_dates, peak.values + guess, rng, stretch, draws))
    return (
        values + quick_refit(exact, peak.information, history.scales, moving),
        guess + quick_refit(coarse, peak.information, history.scales, moving),
    )
