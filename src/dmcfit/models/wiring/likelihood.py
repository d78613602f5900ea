"""Maximum likelihood for `wiring` with dates: a conditional logit, with sandwich errors by time."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dmcfit.core.estimate import Estimate, Problem, tails
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.core.model import listed
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.choices_kernel import Batch, batches, choices_of, logit
from dmcfit.models.wiring.timeline_kernel import timeline
from dmcfit.runtime import executors, progress

_ROWS, _FEWEST_DRAWN = 8_000_000, 16  # of all choice sets together, and of each
_PARTS = 2  # whatever the cores, so that the draws do not depend on them
_RIDGE = 1e-6  # keeps a term finite where the likelihood is flat or rises for ever
_LARGEST_ERROR, _WILD = 30, 5  # only the ridge holds a term with such an error, at such a value
_MOST_STEPS, _LEAST_GAIN = 100, 1e-7
_FEW_TIMES, _STRIDE = 20, 16
_DRAWS, _CLASSES = 2000, 14


class Peak(NamedTuple):
    values: Floats
    covariance: Floats
    is_told: Any  # by term: whether the data give it an estimate
    freedom: float  # degrees of it, from the effective number of times
    height: float

    def intervals(self, level: float) -> Floats:
        """Return each term's estimate, low and high."""
        margins = special.stdtrit(self.freedom, tails(level)[1]) * self.covariance.diagonal() ** 0.5
        return np.where(self.is_told, self.values + np.outer([0, -1, 1], margins), np.nan).T


@dataclass(eq=False)
class Likelihood:
    problem: Problem
    rng: Rng

    def __post_init__(self) -> None:
        self.terms = list(self.problem.model.parameters)
        past, _, self.times = timeline(self.problem.graph, self.terms)
        if not len(choices := choices_of(past)):
            raise DmcfitError(
                "no link goes to a node of an earlier time, so there is no choice to fit"
            )
        self.most = max(round(self.problem.effort * _ROWS / len(choices)), _FEWEST_DRAWN)
        self.is_sampled = bool(past.nodes_before[choices[-1, 0]] > self.most)
        self.weights = np.bincount(choices[:, 0], 1 / choices[:, 3], len(self.times))
        parts = list(zip(np.array_split(choices, _PARTS), self.rng.spawn(_PARTS), strict=True))
        found = executors.local_part(self.problem.executor).map(self._listed, parts)
        self.batches = [batch for part in found for batch in part]

    def _listed(self, part: tuple[Ints, Rng]) -> list[Batch]:
        """Each thread moves a timeline of its own."""
        past = timeline(self.problem.graph, self.terms)[0]
        return list(batches(past, part[0], self.most, part[1]))

    def _at(self, values: Floats, period: range, stride: int) -> tuple[float, Any, Floats]:
        """Return the log-likelihood, each time's score, and the information."""

        def of(batch: Batch) -> tuple[float, Floats, Floats]:
            weights = batch.weights * ((period.start <= batch.times) & (batch.times < period.stop))
            weights[np.arange(len(weights)) % stride > 0] = 0
            logs, scores, information = logit(batch.rows, batch.starts, weights, values)
            return (weights * logs[batch.starts[:-1]]).sum(), scores, information

        threads = executors.local_part(self.problem.executor)
        heights, scores, parts = zip(*threads.map(of, self.batches), strict=True)
        times = np.concatenate([batch.times for batch in self.batches])
        by_time = np.transpose([np.bincount(times, each) for each in np.vstack(scores).T])
        return sum(heights) - _RIDGE * (values**2).sum() / 2, by_time, np.sum(parts, axis=0)

    def peak(self, period: range, stride: int = 1) -> Peak:
        """Maximise over the links of some times, or a share of them, by Newton's method."""
        lows, highs = np.transpose(list(self.problem.model.parameters.values()))
        is_free, values = lows < highs, np.where(lows < highs, 0, lows)
        if stride == 1 and self.is_sampled:  # most steps are then taken on few choices
            rough = self.peak(period, _STRIDE)
            values = np.where(rough.is_told, rough.values, values)
        free, height, step = np.outer(is_free, is_free), -np.inf, 0 * values
        for number in range(_MOST_STEPS):
            progress.tell("Maximising the likelihood", 1 - 0.75**number)
            if (found := self._at(values + step, period, stride))[0] < height:
                step = step / 2
                continue
            values, (height, scores, information) = values + step, found
            inverse = np.linalg.inv(information * free + _RIDGE * np.eye(len(values))) * free
            step = inverse @ (slope := scores.sum(axis=0) - _RIDGE * values)
            # A term that predicts perfectly gains little at each step, but keeps moving.
            if step @ slope < _LEAST_GAIN or (step @ slope < 1 and abs(step).max() < 1e-3):
                values = values + step
                break
        weights = self.weights[period]
        count = weights.sum() ** 2 / max((weights**2).sum(), 1e-9)
        errors = np.einsum("ti,ij->tj", scores, inverse)
        sandwich = np.einsum("ti,tj->ij", errors, errors) * count / max(count - 1, 1)
        if count < _FEW_TIMES:  # a few scores, which sum to 0, can be small by chance
            sandwich += np.diag((inverse - sandwich).diagonal().clip(min=0))
        return Peak(
            values, sandwich, inverse.diagonal() < _LARGEST_ERROR**2, max(count - 1, 2), height
        )

    def windows(self, count: int) -> Any:
        """Fit periods of about equally many links, and test for changes (Welch, 1951)."""
        import pandas as pd

        total = np.append(0, self.weights.cumsum())
        cuts = [
            int(np.abs(total - share * total[-1]).argmin())
            for share in np.linspace(0, 1, count + 1)
        ]
        if len(set(cuts)) <= count:
            raise DmcfitError(f"the links have too few times for {count} windows")
        peaks, rows = [self.peak(period) for period in map(range, cuts, cuts[1:])], []
        for at, term in enumerate(self.terms):
            told = [(p.values[at], p.covariance[at, at], p.freedom) for p in peaks if p.is_told[at]]
            p_value = _welch(*np.transpose(told)) if len(told) > 1 and told[0][1] else np.nan
            for number, peak in enumerate(peaks):
                ends = self.times[cuts[number]], self.times[cuts[number + 1] - 1]
                rows.append(
                    (term, number + 1, *ends, *peak.intervals(self.problem.level)[at], p_value)
                )
        return pd.DataFrame(
            rows,
            columns=["parameter", "window", "start", "end", "estimate", "low", "high", "p_value"],
        )

    def rates(self) -> dict[str, Floats]:
        """Return, for classes of each term: its mean, and the links observed and expected."""
        values = self.peak(range(len(self.times))).values
        ends = np.array([(each.rows.min(axis=0), each.rows.max(axis=0)) for each in self.batches])
        lows, spans = ends.min(axis=(0, 1)), np.ptp(ends, axis=(0, 1)) + 1e-9
        sums = np.zeros((len(self.terms), 3, _CLASSES + 1))
        for rows, starts, _, weights in self.batches:
            expected = np.exp(logit(rows, starts, weights, values)[0]) * np.repeat(
                weights, np.diff(starts)
            )
            observed = np.bincount(starts[:-1], weights, len(rows))
            for at, x in enumerate(rows.T[:-1]):
                classes = ((x - lows[at]) / spans[at] * _CLASSES).round().astype(int)
                sums[at] += [
                    np.bincount(classes, w, _CLASSES + 1)
                    for w in (x * expected, observed, expected)
                ]
        sums[:, 0] /= sums[:, 2].clip(min=1e-300)
        return {term: each[:, each[2] > 0] for term, each in zip(self.terms, sums, strict=True)}


def _welch(values: Floats, variances: Floats, freedom: Floats) -> float:
    count, shares = len(values), 1 / variances / (1 / variances).sum()
    squares = ((values - (shares * values).sum()) ** 2 / variances).sum()
    doubt = ((1 - shares) ** 2 / freedom).sum() / (count**2 - 1)
    return float(
        special.fdtrc(
            count - 1, 1 / (3 * doubt), squares / (count - 1) / (1 + 2 * (count - 2) * doubt)
        )
    )


def maximum_likelihood(problem: Problem, rng: Rng) -> Estimate:
    with progress.part(0, 0.6):
        likelihood = Likelihood(problem, rng)
    with progress.part(0.6, 1):
        peak, terms = likelihood.peak(range(len(likelihood.times))), likelihood.terms
    said, rows = [], dict(zip(terms, peak.intervals(problem.level).tolist(), strict=True))
    for is_wild, cause in [
        (False, "it never varies, or only with other terms"),
        (True, "it predicts some choices perfectly"),
    ]:
        if names := np.compress(
            ~peak.is_told & (is_wild == (abs(peak.values) > _WILD)), terms
        ).tolist():
            said.append(f"There is no estimate of {listed(names)}: {cause}.")
    if peak.freedom + 1 < _FEW_TIMES:
        said.append("The links fall on few times, so the intervals are wide and only rough.")
    notes = ["These are maximum-likelihood estimates, with sandwich errors clustered by time."]
    notes += [
        f"Each partner is set against {likelihood.most} sampled others."
    ] * likelihood.is_sampled
    if {"closure", "overlap"} <= set(terms):
        notes.append("Overlap also rises with the first shared neighbour, so read closure with it.")
    covariance = peak.covariance * np.outer(peak.is_told, peak.is_told)
    draws = rng.multivariate_normal(peak.values, covariance, _DRAWS, "ignore").T
    return Estimate(
        {term: row[0] for term, row in rows.items()},
        {term: (row[1], row[2]) for term, row in rows.items()},
        draws=dict(zip(terms, draws, strict=True)),
        notes=tuple(notes),
        warnings=tuple(said),
        diagnostics={
            "choices": round(likelihood.weights.sum()),
            "effective_times": peak.freedom + 1,
        },
    )
