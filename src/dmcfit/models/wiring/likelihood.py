"""The likelihood of some choices, its maximum, and the sandwich errors around that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags, Floats, Ints, Rng
from dmcfit.models.wiring.history import Batch, History, Lister
from dmcfit.models.wiring.logit_kernel import Derivatives, logit
from dmcfit.models.wiring.schedule import available_to
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Local

ROWS = 8_000_000  # of all choices together, beyond which candidates are sampled
_FEWEST_DRAWS = 32  # for each choice. Standard errors are then at most a fifth above the exact ones
_RIDGE = 1e-6  # keeps a term finite where the likelihood is flat, or rises for ever
_LARGEST_ERROR = 30  # only the ridge holds a term with such a standard error
_LONGEST_STEP = 5  # of any one term, since Newton's method overshoots for a rare, strong one
_MOST_STEPS = 100
# Newton's method ends with a step of fewer standard errors than the root of one of these.
_PRECISE = 1e-7
_WITHIN_SAMPLING_ERROR = 0.02
_WORTH_ANOTHER_LISTING = 4.0
_SHORT_STEP = 0.05  # a term that predicts perfectly gains little in a step, but keeps moving
_ROUGH_ROWS = 600_000  # on so many, the first steps for a larger network are taken
FEW_GROUPS = 30  # from which sandwich errors can be trusted
_QUICK_ROWS = 60_000  # for a regrown network, unless that leaves too few draws
_BORROWED = 0.05  # of the real network's information, where a regrown one may have none


class Point(NamedTuple):
    """The log-likelihood and its derivatives at some values of the terms."""

    values: Floats
    height: float
    scores: Floats  # by group and term
    information: Floats


class Peak(NamedTuple):
    """The estimates, by term, with what is known of their errors."""

    values: Floats  # also of terms that have no estimate
    covariance: Floats
    is_told: Flags  # the data give it an estimate, or the user has fixed it
    freedom: Floats  # the degrees of freedom of its standard error
    height: float
    information: Floats
    has_converged: bool
    widenings: Floats  # of the standard errors, if each chooser's groups were one cluster


def draws_for(history: History, effort: float, share: float = 1) -> int | None:
    """Return the mean size of each choice's sample, or None if all candidates can be listed.

    Some work needs only a `share` of the rows that a fit may have.
    """
    ends, chosen, _ = history.choices
    rows = available_to(history.schedule.known, ends.steps[chosen], ends.choosers[chosen]).sum()
    if rows <= effort * share * ROWS:
        return None
    return max(round(effort * max(share * ROWS / len(chosen), _FEWEST_DRAWS)), 2)


class Likelihood:
    """The likelihood of the choices that `is_used` marks, or of all."""

    def __init__(
        self,
        history: History,
        draws: int | None,
        rng: Rng,
        threads: Local,
        is_used: Flags | None = None,
    ) -> None:
        self.history = history
        self._draws = draws
        self._rng = rng
        self._threads = threads
        ends, chosen, weights = history.choices
        self._is_used = np.ones(len(chosen), bool) if is_used is None else is_used
        self.wanted = chosen[self._is_used]
        self.weights = weights[self._is_used]
        self._steps = ends.steps[self.wanted]
        self._sets = ends.sets[self.wanted]
        self.lister = Lister(history, self.wanted, draws, rng, threads)

    def derivatives(self, batch: Batch, values: Floats, are_joint: bool) -> Derivatives:
        """Return one batch's part of `at`."""
        sets = self._sets[batch.part]
        firsts = np.flatnonzero(np.diff(sets, prepend=-1)) if are_joint else np.arange(len(sets))
        groups = (np.diff(self._steps[batch.part][firsts], prepend=-1) != 0).cumsum() - 1
        k = len(values)
        found = Derivatives(
            heights=np.zeros(len(firsts)),
            scores=np.zeros((groups[-1] + 1, k)),
            information=np.zeros((k, k)),
            slopes=np.zeros(len(sets)),
            log_ratios=np.zeros(len(sets)),
        )
        set_starts = np.append(firsts, len(sets))
        logit(batch.listing, set_starts, self.weights[batch.part][firsts], groups, values, found)
        return found

    def offsets(self, batch: Batch, values: Floats) -> Floats:
        """Return what to add to each row's score, for a plain conditional logit to agree with this.

        That is the correction for sampling and, in a set, the one that gives the same derivatives.
        """
        found = self.derivatives(batch, values, self.history.has_joint_sets)
        firsts = batch.listing.starts[:-1]
        stands_for = batch.listing.stands_for.astype(float)
        shifts = -np.log(stands_for[firsts])
        if self.history.has_joint_sets:
            ratios = np.exp(found.log_ratios)
            own_chance = 1 - found.slopes * (1 - (stands_for[firsts] - 1) * ratios)
            sets = self._sets[batch.part]
            is_in_set = np.bincount(sets - sets[0])[sets - sets[0]] > 1
            is_in_set &= (found.slopes * ratios > 0) & (own_chance > 0)
            shifts[is_in_set] = np.log((found.slopes * ratios)[is_in_set] / own_chance[is_in_set])
        offsets = np.log(stands_for) + np.repeat(shifts, np.diff(batch.listing.starts))
        offsets[firsts] = 0
        return np.asarray(offsets)

    def at(self, values: Floats, are_joint: bool | None = None) -> Point:
        """Go through all the choices once."""
        are_joint = self.history.has_joint_sets if are_joint is None else are_joint

        def of_batch(batch: Batch) -> tuple[float, Floats, Floats]:
            found = self.derivatives(batch, values, are_joint)
            return found.heights.sum(), found.scores, found.information

        heights, scores, parts = zip(
            *self.lister.map(of_batch, "Weighing the choices"), strict=True
        )
        lower = np.sum(parts, axis=0)
        return Point(values, sum(heights), np.concatenate(scores), lower + np.tril(lower, -1).T)

    def peak(self, start: Floats, is_free: Flags, are_joint: bool | None = None) -> Peak:
        """Maximise over the free terms. The others keep their values in `start`."""
        stride = self.lister.rows // _ROUGH_ROWS
        with progress.part(0, 0.1):
            if stride > 2:
                start = self._rough_start(start, is_free, stride, are_joint)
        with progress.part(0.1, 1):
            return self.peak_from(start, is_free, are_joint)

    def _rough_start(
        self, start: Floats, is_free: Flags, stride: int, are_joint: bool | None
    ) -> Floats:
        """Fit some of the sets."""
        is_used = self._is_used.copy()
        is_used[is_used] = (np.diff(self._sets, prepend=-1) != 0).cumsum() % stride == 1
        rough = Likelihood(self.history, self._draws, self._rng, self._threads, is_used)
        found = rough.peak_from(start, is_free, are_joint, _WITHIN_SAMPLING_ERROR)
        return np.where(found.is_told, found.values, start)

    def peak_from(
        self,
        start: Floats,
        is_free: Flags,
        are_joint: bool | None = None,
        tolerance: float | None = None,
    ) -> Peak:
        """Maximise by Newton's method, and halve any step that leads down."""
        if tolerance is None:
            tolerance = _WITHIN_SAMPLING_ERROR if self.lister.is_sample else _PRECISE
        if not self.lister.is_kept:
            tolerance = _WORTH_ANOTHER_LISTING
        scales = self.history.scales
        ridge = _RIDGE * scales**2 * is_free
        values = start
        step = np.zeros(len(start))
        best = -np.inf
        for number in range(_MOST_STEPS):
            with progress.part(1 - 0.5**number, 1 - 0.5 ** (number + 1)):
                tried = self.at(values + step, are_joint)
            penalised = tried.height - (ridge * tried.values**2).sum() / 2
            if number and not penalised >= best - _PRECISE:
                step = step / 2
                continue
            point = tried
            values = point.values
            best = penalised
            slope = point.scores.sum(axis=0) - ridge * values
            inverse = inverse_of(point.information, scales, is_free)
            step = inverse @ slope
            gain = step @ slope
            longest = np.abs(step * scales).max()
            has_converged = bool(gain < _PRECISE or (gain < tolerance and longest < _SHORT_STEP))
            if has_converged:
                break
            step *= min(_LONGEST_STEP / longest, 1)
        covariance, freedom = _sandwich(point.scores, inverse, int(is_free.sum()))
        is_told = np.sqrt(inverse.diagonal()) * scales < _LARGEST_ERROR
        return Peak(
            values=values + step,
            covariance=covariance,
            is_told=is_told,
            freedom=freedom,
            height=point.height + gain / 2,
            information=point.information,
            has_converged=has_converged,
            widenings=self._widenings(point.scores, inverse, covariance),
        )

    def _widenings(self, scores: Floats, inverse: Floats, covariance: Floats) -> Floats:
        """Compare the errors with choosers as clusters to those with groups, or else return 1s."""
        if self.history.schedule.known.is_symmetric:  # a link then has no one chooser
            return np.ones(len(inverse))
        firsts = np.flatnonzero(np.diff(self._steps, prepend=-1))
        choosers = self.history.choices.ends.choosers[self.wanted[firsts]]
        if np.count_nonzero(np.bincount(choosers)) < FEW_GROUPS:
            return np.ones(len(inverse))
        by_chooser = np.column_stack([np.bincount(choosers, column) for column in scores.T])
        variances = np.square(np.einsum("gi,ij->gj", by_chooser, inverse)).sum(axis=0)
        return np.asarray(np.sqrt(variances / covariance.diagonal().clip(min=np.finfo(float).tiny)))


def inverse_of(information: Floats, scales: Floats, is_free: Flags) -> Floats:
    """Invert the information of the free terms, with the ridge. The others get zeros."""
    both = np.outer(is_free, is_free) / np.outer(scales, scales)
    return np.asarray(np.linalg.inv(information * both + _RIDGE * np.eye(len(scales))) * both)


def _sandwich(scores: Floats, inverse: Floats, free_terms: int) -> tuple[Floats, Floats]:
    """Return the covariance, with groups as clusters, and Satterthwaite's degrees of freedom."""
    count = len(scores)
    influence = np.einsum("gi,ij->gj", scores, inverse)
    covariance = np.einsum("gi,gj->ij", influence, influence) * count / max(count - free_terms, 1)
    if count < FEW_GROUPS:  # a few scores, which sum to 0, can all be small by chance
        covariance += np.diag((inverse - covariance).diagonal().clip(min=0))
    squares = np.square(influence, out=influence)
    total = squares.sum(axis=0) ** 2
    scatter = np.einsum("gi,gi->i", squares, squares) - total / count
    freedom = 2 * total / np.maximum(scatter, np.finfo(float).tiny + 2 * total / count)
    return covariance, freedom.clip(2, max(count - 1, 2))


def periods_of_choices(history: History) -> Ints:
    """Return the period of each choice."""
    ends, chosen, _ = history.choices
    return history.schedule.periods[ends.steps[chosen]]


def in_periods(history: History, periods: range) -> Flags:
    """Mark the choices of some periods."""
    of_choices = periods_of_choices(history)
    return (periods.start <= of_choices) & (of_choices < periods.stop)


def quick_draws(history: History) -> int:
    """Return the mean size of each choice's sample, for a network that is one of many."""
    return max(_QUICK_ROWS // len(history.choices.chosen), _FEWEST_DRAWS)


def quick_point(
    history: History,
    values: Floats,
    rng: Rng,
    periods: range | None = None,
    draws: int | None = None,
) -> Point:
    """Go through the choices once, with small samples and on one thread."""
    is_used = in_periods(history, periods or history.all_periods)
    if not is_used.any():
        return Point(values, 0, np.zeros((1, len(values))), np.zeros((len(values), len(values))))
    draws = draws or quick_draws(history)
    with progress.muted():
        return Likelihood(history, draws, rng, Local(cores=1), is_used).at(values)


def quick_refit(
    points: Sequence[Point], information: Floats, scales: Floats, moving: Flags
) -> Floats:
    """Return one of Newton's steps for the parts of a network, given a like one's information."""
    own = np.sum([point.information for point in points], axis=0)
    blend = (1 - _BORROWED) * own + _BORROWED * information
    slope = np.sum([point.scores.sum(axis=0) for point in points], axis=0)
    return np.asarray(inverse_of(blend, scales, moving) @ slope)
