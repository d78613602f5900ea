"""Checking a model of dated links, by regrowing the network on its own schedule.

The network fits its own estimates better than a regrown one does, which would make a plain ranking
far too lenient. So each regrown network is fitted too, and each statistic is adjusted, by linear
regression, to what it would be with the real network's estimates. The p-value is the rank of the
network's worst statistic among the worst ones of the regrown networks.

With coarse dates, a fit leaves out the links within a period, so the statistics know more of the
true values than it does. The copies then grow at values around the estimates, for the regression
to allow for that.
"""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.checks import CheckedStatistic, CheckResult, GoodnessOfFit
from dmcfit.core.estimate import TAILS, Estimate, Problem
from dmcfit.core.family import Case
from dmcfit.core.graph import Flags, Floats, Rng, snapshot
from dmcfit.core.seeds import generator
from dmcfit.core.wording import listed
from dmcfit.inference.diagnostics.goodness_of_fit import ALPHA
from dmcfit.models.wiring.coarse import needs_correction
from dmcfit.models.wiring.estimation import (
    history_of,
    maximum_likelihood,
    starting_values,
    values_of,
)
from dmcfit.models.wiring.history import History, can_be_chosen
from dmcfit.models.wiring.likelihood import quick_point, quick_refit
from dmcfit.models.wiring.pilots import links_among_old_nodes, with_later_links
from dmcfit.models.wiring.regrowth import regrown
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Local
from dmcfit.statistics.registry import STATISTICS, statistics_of

# With one more, each is a multiple of 20, so that exactly 5% of the ranks reject.
_COPIES_BY_LINKS = ((10_000, 99), (50_000, 59), (math.inf, 39))
_SPREAD = 1.5  # of the values at which coarse dates are regrown, in standard errors
_SPARE_COPIES = 20  # beyond one for each term, which the regression uses up
_MOST_NAMED = 3  # statistics in a verdict
_ROUNDING_ERROR = 1e-9
# A statistic is left out where it rests mostly on the choosers' own links, which are not regrown.
_OF_TWO_MODES = ("square_clustering", "assortativity")
_OF_DIRECTED_LINKS = ("largest_degree", "degree_sd", "clustering", *_OF_TWO_MODES)
_OF_UNDIRECTED_LINKS = ("leaves", *_OF_DIRECTED_LINKS)
# What a network has if each of these is too low, and if it is too high.
_OF_DATED_LINKS = {
    "distinct_pairs": ("too many repeats", "too few repeats"),
    "mutual_pairs": ("too few mutual links", "too many mutual links"),
    "passed_over": (
        "too few nodes that are always passed over",
        "too many nodes that are always passed over",
    ),
    "most_chosen": ("too weak a favourite", "too strong a favourite"),
    "popularity_sd": ("too even a spread of choices", "too uneven a spread of choices"),
    "head_start": ("too little advantage for early nodes", "too much advantage for early nodes"),
    "persistence": ("favourites that change too much", "favourites that last too long"),
}
_SIGNED = ("assortativity", "head_start", "persistence")  # the others are compared by their roots


class _Ranked(NamedTuple):
    p_value: float
    statistics: dict[str, CheckedStatistic]
    simulated: dict[str, Floats]
    worst_first: list[str]


def p_value(problem: Problem, rng: Rng) -> Estimate:
    """Fit and check a study's graph."""
    return Estimate(p_value=_ranked(problem, maximum_likelihood(problem, rng), rng).p_value)


def check_by_regrowth(case: Case, estimate: Estimate) -> CheckResult:
    """Check the model at an estimate."""
    ranked = _ranked(case.problem, estimate, generator(case.seed, "check"))
    model = case.problem.model
    misfits = []
    for name in ranked.worst_first:
        row = ranked.statistics[name]
        if not row.fits:
            is_high = row.observed > row.median
            own = _OF_DATED_LINKS.get(name)
            misfits.append(own[is_high] if own else STATISTICS[name].misfit_words(is_high))
    reason = f"it has {listed(misfits[:_MOST_NAMED])}" if misfits else ""
    p = f"p = {ranked.p_value:.2g}"
    if reason:
        verdict = (
            "Networks that are regrown from this model differ from the real one, which has "
            f"{listed(misfits[:_MOST_NAMED])} ({p}). So {model.family.if_rejected}."
        )
    else:
        verdict = (
            f"Networks that are regrown from this model are like the real one ({p}), which does "
            "not prove the model right."
        )
    return CheckResult(
        model=model.name,
        method=estimate.method,
        estimates=dict(estimate.estimates),
        draws=dict(estimate.draws or {}),
        test=GoodnessOfFit(ranked.p_value, reason, is_full=True),
        verdict=verdict,
        statistics=ranked.statistics,
        simulated=ranked.simulated,
        own_statistics={
            name: words for name, words in _OF_DATED_LINKS.items() if name in ranked.statistics
        },
        worst_p_value=ranked.p_value,
    )


def _ranked(problem: Problem, estimate: Estimate, rng: Rng) -> _Ranked:
    history = history_of(problem, rng)
    values = values_of(estimate)
    moving = starting_values(problem.model)[1] & np.isfinite(list(estimate.estimates.values()))
    count = _copies(history, problem.effort)
    grown_at = np.tile(values, (count, 1))
    keeps_start = True
    if needs_correction(history):
        history = with_later_links(history, values, rng)
        grown_at[:, moving] += _SPREAD * _errors(estimate, moving, count, rng)
        keeps_start = _starts_with_most_nodes(history)
    information = quick_point(history, values, rng).information
    checker = _Checker(history, values, information, moving, keeps_start)

    tasks = list(zip(grown_at, rng.spawn(count), strict=True))
    results = [checker.measure(history, rng)]
    executor = problem.executor
    # Local cores take a few copies each between two reports of progress.
    at_once = 2 * executor.usable_cores if isinstance(executor, Local) else count
    for first in range(0, count, at_once):
        progress.tell("Regrowing the network", first / count)
        results += executor.map(checker.measure_copy, tasks[first : first + at_once])
    shifts = np.array([result.shift for result in results])
    table = {
        name: np.array([result.statistics[name] for result in results])
        for name in results[0].statistics
    }
    return _compared(table, shifts)


def _errors(estimate: Estimate, moving: Flags, count: int, rng: Rng) -> Floats:
    """Draw errors that the estimates could have, by copy and moving term."""
    if not moving.any():
        return np.zeros((count, 0))
    draws = np.column_stack(list((estimate.draws or {}).values()))
    return np.asarray(rng.choice(draws - draws.mean(axis=0), count))


def _copies(history: History, effort: float) -> int:
    usual = next(
        count for links, count in _COPIES_BY_LINKS if len(history.schedule.row_steps) <= links
    )
    wanted = max(effort * (usual + 1), len(history.terms) + _SPARE_COPIES)
    ranks_per_rejection = round(1 / ALPHA)
    return math.ceil(wanted / ranks_per_rejection) * ranks_per_rejection - 1


def _starts_with_most_nodes(history: History) -> bool:
    """Tell whether the first of some coarse periods is a starting network, as a survey's is.

    Any other is regrown. If it were kept, its hubs would get random ages and gain too many links.
    """
    arrivals = history.schedule.log.arrival_periods
    return bool((arrivals == arrivals.min()).mean() > 0.5)


class _Measured(NamedTuple):
    shift: Floats  # how far a network's own fit is from the real one's
    statistics: dict[str, float]


class _Checker(NamedTuple):
    """The real network with its fit, against which each copy is measured."""

    real: History
    values: Floats
    information: Floats
    moving: Flags  # the terms that were estimated
    keeps_start: bool

    def measure_copy(self, task: tuple[Floats, Rng]) -> _Measured:
        """Regrow the network at some values, and measure the result."""
        values, rng = task
        return self.measure(regrown(self.real, values, rng, self.keeps_start), rng)

    def measure(self, history: History, rng: Rng) -> _Measured:
        """Fit a network by one of Newton's steps, and take its statistics."""
        point = quick_point(history, self.values, rng)
        shift = quick_refit([point], self.information, history.scales, self.moving)[self.moving]
        if math.isfinite(history.links_on_arrival):  # that was fitted too, to this count
            shift = np.append(shift, links_among_old_nodes(history))
        return _Measured(shift, _statistics(history, rng))


def _statistics(history: History, rng: Rng) -> dict[str, float]:
    graph = history.graph
    whole = snapshot(graph)
    names: tuple[str, ...] = _OF_DIRECTED_LINKS if graph.directed else _OF_UNDIRECTED_LINKS
    if graph.sides is not None:
        names = _OF_TWO_MODES
    found = statistics_of(names, whole, rng)
    timeline = history.schedule.known
    if timeline.keeps_repeats:
        found["distinct_pairs"] = len(graph.edges)
    if graph.directed and graph.sides is None:
        found["mutual_pairs"] = len(graph.edges) - len(whole.edges)

    ends, chosen, _ = history.choices
    n = len(graph.nodes)
    early, late = (
        np.bincount(half, minlength=n) for half in np.array_split(ends.partners[chosen], 2)
    )
    is_partner = can_be_chosen(history.schedule.log)[history.schedule.positions]
    popularity = np.sqrt(early + late)[is_partner]
    # A tiny network's copy may show no choice at all.
    halfway = ends.steps[chosen[len(chosen) // 2]] if len(chosen) else 0
    is_early = is_partner & (timeline.arrival_steps < halfway)
    if not timeline.is_symmetric:  # there, the degrees say the same
        found["passed_over"] = int((popularity == 0).sum())
    if timeline.keeps_repeats or not timeline.is_symmetric:
        found["most_chosen"] = int((early + late).max())
        found["popularity_sd"] = float((early + late)[is_partner].std())
    if not graph.closed:
        found["head_start"] = -_correlation(timeline.born[is_partner].astype(float), popularity)
    found["persistence"] = _correlation(np.sqrt(early[is_early]), np.sqrt(late[is_early]))
    return found


def _correlation(x: Floats, y: Floats) -> float:
    if len(x) < 2 or not (x.std() and y.std()):
        return 0.0
    return float(((x - x.mean()) * (y - y.mean())).mean() / (x.std() * y.std()))


def _compared(table: dict[str, Floats], shifts: Floats) -> _Ranked:
    """Rank the network, which is the first row, by its worst studentised residual.

    It is treated like any other row, so that it stays exchangeable with them.
    """
    observed = {name: column[0].item() for name, column in table.items()}
    scaled = np.column_stack(
        [column if name in _SIGNED else np.sqrt(column) for name, column in table.items()]
    )
    scaled = np.nan_to_num(scaled)
    design = np.column_stack([np.ones(len(shifts)), shifts])
    hat = design @ np.linalg.pinv(design)
    residuals = scaled - hat @ scaled
    unexplained = np.sqrt((1 - hat.diagonal()).clip(min=_ROUNDING_ERROR))
    residuals /= unexplained[:, None]
    spreads = np.sqrt((residuals**2).mean(axis=0))
    scores = np.abs(residuals) / np.where(spreads > _ROUNDING_ERROR, spreads, np.inf)
    worst = scores.max(axis=1)

    statistics = {}
    simulated = {}
    for at, name in enumerate(table):
        adjusted = scaled[0, at] + residuals[1:, at] - residuals[0, at]
        simulated[name] = adjusted if name in _SIGNED else adjusted.clip(min=0) ** 2
        median, low, high = np.quantile(simulated[name], (0.5, *TAILS)).tolist()
        own = _share_as_high(scores[:, at], scores[0, at])
        fits = _share_as_high(np.append(scores[0, at], worst[1:]), scores[0, at]) > ALPHA
        statistics[name] = CheckedStatistic(observed[name], median, low, high, own, fits)
    worst_first = [list(table)[at] for at in np.argsort(-scores[0], kind="stable")]
    return _Ranked(_share_as_high(worst, worst[0]), statistics, simulated, worst_first)


def _share_as_high(values: Floats, value: float) -> float:
    return float((values >= value - _ROUNDING_ERROR).mean())
