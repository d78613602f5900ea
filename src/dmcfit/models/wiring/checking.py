"""Checking a model of dated links, by regrowing the network on its own schedule.

The network fits its own estimates better than a regrown one does, which would make a plain ranking
far too lenient. So each regrown network is fitted too, and each statistic is adjusted, by linear
regression, to what it would be with the real network's estimates. The p-value is the rank of the
network's worst statistic among the worst ones of the regrown networks.
"""

import functools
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
from dmcfit.models.wiring.regrowth import regrown
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Local
from dmcfit.statistics.registry import STATISTICS, statistics_of

# With one more, each is a multiple of 20, so that exactly 5% of the ranks reject.
_COPIES_BY_LINKS = ((10_000, 99), (50_000, 59), (math.inf, 39))
_SPARE_COPIES = 20  # beyond one for each term, which the regression uses up
_MOST_NAMED = 3  # statistics in a verdict
_ROUNDING_ERROR = 1e-9
_OF_TWO_MODES = ("square_clustering", "assortativity")  # the choosers' degrees are not regrown
_OF_ONE_MODE = ("largest_degree", "degree_sd", "leaves", "clustering", *_OF_TWO_MODES)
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
    information = quick_point(history, values, rng).information
    measure = functools.partial(_measured, values, information, moving)
    work = functools.partial(_of_regrown, history, values, _keeps_start(history), measure)

    streams = rng.spawn(_copies(history, problem.effort))
    results = [measure(history, rng)]
    executor = problem.executor
    # Local cores take a few copies each between two reports of progress.
    at_once = 2 * executor.usable_cores if isinstance(executor, Local) else len(streams)
    for first in range(0, len(streams), at_once):
        progress.tell("Regrowing the network", first / len(streams))
        results += executor.map(work, streams[first : first + at_once])
    shifts = np.array([shift for shift, _ in results])
    table = {name: np.array([row[name] for _, row in results]) for name in results[0][1]}
    return _compared(table, shifts[:, moving])


def _copies(history: History, effort: float) -> int:
    usual = next(
        count for links, count in _COPIES_BY_LINKS if len(history.schedule.row_steps) <= links
    )
    wanted = max(effort * (usual + 1), len(history.terms) + _SPARE_COPIES)
    ranks_per_rejection = round(1 / ALPHA)
    return math.ceil(wanted / ranks_per_rejection) * ranks_per_rejection - 1


Measured = tuple[Floats, dict[str, float]]


def _of_regrown(
    history: History,
    values: Floats,
    keeps_start: bool,
    measure: "functools.partial[Measured]",
    rng: Rng,
) -> Measured:
    return measure(regrown(history, values, rng, keeps_start), rng)


def _keeps_start(history: History) -> bool:
    """Regrow the first of some coarse periods, unless it brings most nodes, as a survey's does.

    If it were kept, its hubs would get random ages, and so gain too many links.
    """
    arrivals = history.schedule.log.arrival_periods
    return not needs_correction(history) or bool((arrivals == arrivals.min()).mean() > 0.5)


def _measured(
    values: Floats, information: Floats, moving: Flags, history: History, rng: Rng
) -> Measured:
    """Return how far a network's estimates are from the values, and its statistics."""
    shift = quick_refit([quick_point(history, values, rng)], information, history.scales, moving)
    graph = history.graph
    whole = snapshot(graph)
    names = _OF_ONE_MODE if graph.sides is None else _OF_TWO_MODES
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
    is_early = is_partner & (timeline.arrival_steps < ends.steps[chosen[len(chosen) // 2]])
    if not timeline.is_symmetric:  # there, the degrees say the same
        found["passed_over"] = int((popularity == 0).sum())
    if timeline.keeps_repeats or not timeline.is_symmetric:
        found["most_chosen"] = int((early + late).max())
        found["popularity_sd"] = float((early + late)[is_partner].std())
    if not graph.closed:
        found["head_start"] = -_correlation(timeline.born[is_partner].astype(float), popularity)
    found["persistence"] = _correlation(np.sqrt(early[is_early]), np.sqrt(late[is_early]))
    return shift, found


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
