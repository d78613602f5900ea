"""The fit of a model of dated links, with what its reader should know."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from dmcfit.core.estimate import NO_INTERVAL, Estimate, Interval, Problem, tails
from dmcfit.core.graph import Flags, Floats, Rng
from dmcfit.core.model import Model
from dmcfit.core.wording import listed
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.attributes import possible_terms, require_data
from dmcfit.models.wiring.coarse import corrected, needs_correction
from dmcfit.models.wiring.family import keeps_repeats
from dmcfit.models.wiring.history import History, can_be_chosen
from dmcfit.models.wiring.likelihood import FEW_GROUPS, Likelihood, Peak, draws_for, in_periods
from dmcfit.models.wiring.log import START
from dmcfit.models.wiring.schedule import schedule_of
from dmcfit.models.wiring.terms import DEFINITIONS, OF_COLUMNS, Kind, Term, term_named
from dmcfit.runtime import progress
from dmcfit.runtime.executors import local_part

DEGREE_CAVEAT = (
    "degree says how much more often well-linked nodes gain links, and not why. Lasting "
    "differences between the nodes would look the same."
)
_DRAWS = 1000
WILD = 5  # a term without an estimate that ran so far from 0 predicts perfectly
_SUGGESTIONS = 12


class Found(NamedTuple):
    """The estimates for some periods, and how they were made."""

    peak: Peak
    is_corrected: bool
    is_too_coarse: Flags
    draws: int | None  # the mean size of a choice's sample, if any choice has one


def history_of(problem: Problem, rng: Rng, terms: list[Term] | None = None) -> History:
    """Prepare a problem's network for its model's terms, or for others."""
    graph = problem.model.family.prepared(problem.model, problem.graph, None)
    repeats = keeps_repeats(problem.model)
    terms = terms or [term_named(name) for name in problem.model.parameters]
    require_data(graph, terms, repeats)
    history = History.of(graph, terms, schedule_of(graph, repeats, rng))
    if not len(history.choices.chosen):
        raise DmcfitError(
            "no link goes to a node that arrived at an earlier time, so there is no choice to fit; "
            "if all nodes were there from the start, give --closed"
        )
    return history


def starting_values(model: Model) -> tuple[Floats, Flags]:
    """Return 0 for each free term and the value of each fixed one, and mark the free ones."""
    lows, highs = np.transpose(list(model.parameters.values()))
    for name, (low, high) in model.parameters.items():
        if low < high and (low, high) != DEFINITIONS[term_named(name).kind].usual:
            raise DmcfitError(
                f"{name} is estimated without a prior, so it takes no range; it can be fixed at "
                "one value"
            )
    return np.where(lows < highs, 0, lows), lows < highs


def estimate_periods(problem: Problem, history: History, periods: range, rng: Rng) -> Found:
    """Fit the choices of some periods."""
    start, is_free = starting_values(problem.model)
    threads = local_part(problem.executor)
    draws = draws_for(history, problem.effort)
    is_coarse = needs_correction(history)
    fitting = 0.2 if is_coarse else 1
    with progress.part(0, fitting):
        likelihood = Likelihood(history, draws, rng, threads, in_periods(history, periods))
        peak = likelihood.peak(start, is_free)
    if not likelihood.lister.is_sample:
        draws = None
    del likelihood  # its rows take much memory
    is_too_coarse = np.zeros(len(start), bool)
    if is_coarse:
        with progress.part(fitting, 1):
            peak, is_too_coarse = corrected(
                history, peak, is_free, periods, problem.effort, rng, threads
            )
    return Found(peak, is_coarse, is_too_coarse, draws)


def intervals_of(peak: Peak, level: float) -> list[Interval]:
    """Return each term's t interval."""
    margins = special.stdtrit(peak.freedom, tails(level)[1]) * np.sqrt(peak.covariance.diagonal())
    ends = zip((peak.values - margins).tolist(), (peak.values + margins).tolist(), strict=True)
    return [
        pair if is_told else NO_INTERVAL for pair, is_told in zip(ends, peak.is_told, strict=True)
    ]


def maximum_likelihood(problem: Problem, rng: Rng) -> Estimate:
    """Estimate each term's parameter."""
    history = history_of(problem, rng)
    found = estimate_periods(problem, history, history.all_periods, rng)
    peak = found.peak
    names = list(problem.model.parameters)
    _, is_free = starting_values(problem.model)
    is_estimated = is_free & peak.is_told
    estimates = np.where(peak.is_told, peak.values, math.nan)
    return Estimate(
        dict(zip(names, estimates.tolist(), strict=True)),
        dict(zip(names, intervals_of(peak, problem.level), strict=True)),
        draws=_normal_draws(names, peak, is_estimated, rng),
        covariance=np.where(np.outer(peak.is_told, peak.is_told), peak.covariance, math.nan),
        log_likelihood=float(peak.height),
        maximum=dict(zip(names, peak.values.tolist(), strict=True)),
        converged=peak.has_converged,
        notes=_notes(history, found),
        warnings=_warnings(history, found),
        diagnostics={"links_used": _links_used(history), "groups": _groups(history)},
        method="likelihood",
    )


def values_of(estimate: Estimate) -> Floats:
    """Return the values to simulate or forecast with, also of terms that have no estimate."""
    return np.array(list((estimate.maximum or estimate.estimates).values()), float)


def _normal_draws(names: list[str], peak: Peak, chosen: Flags, rng: Rng) -> dict[str, Floats]:
    variances, axes = np.linalg.eigh(peak.covariance[np.ix_(chosen, chosen)])
    root = axes * np.sqrt(variances.clip(min=0)) @ axes.T  # unlike the axes, this has no free sign
    draws = peak.values[chosen] + rng.standard_normal((_DRAWS, len(variances))) @ root
    return dict(zip(np.compress(chosen, names).tolist(), draws.T, strict=True))


def _links_used(history: History) -> int:
    return round(float(history.choices.weights.sum()))


def _groups(history: History) -> int:
    ends, chosen, _ = history.choices
    return int(np.count_nonzero(np.diff(ends.steps[chosen]))) + 1


def account_of_links(history: History) -> str:
    """Say how many links the likelihood uses, and why not the others."""
    log = history.schedule.log
    is_link = log.ended < 0
    links = int(is_link.sum())
    undated = int((is_link & (log.periods == START)).sum())
    used = _links_used(history)
    unused = {
        "to a node that arrives at that very time, which shows no choice": links - undated - used,
        "without a date, which form the starting network": undated,
        "between nodes that are linked already, which the model events would use": (
            log.dropped_repeats
        ),
    }
    total = links + log.dropped_repeats
    if used == total:
        return f"The fit uses all {total:,} links."
    reasons = "; and ".join(f"{count:,} {reason}" for reason, count in unused.items() if count)
    return f"The fit uses {used:,} of {total:,} links. It leaves out {reasons}."


def _notes(history: History, found: Found) -> tuple[str, ...]:
    graph = history.graph
    log = history.schedule.log
    kinds = {term.kind for term in history.terms}
    notes = [account_of_links(history)]
    if graph.sides is not None:
        example = graph.nodes[log.pairs[0, 0]]
        notes.append(f"Nodes such as {example!r} choose their partners from the other side.")
    if found.is_corrected:
        notes.append(
            "Many links share a time, so their order is missing. The estimates are corrected for "
            "that by regrowing the network. The log-likelihood is that of one drawn order."
        )
    if found.draws:
        notes.append(
            f"Each partner is set against about {found.draws:,} draws from the other nodes, so "
            "the log-likelihood is an estimate."
        )
    if Kind.DEGREE in kinds:
        notes.append(DEGREE_CAVEAT)
    if Kind.COPYING in kinds:
        notes.append(
            "With copying, each partner is conditioned on the chooser's other partners of that "
            "time. So "
            "compare with other models by `dmcfit compare`, and not by AIC."
        )
    if {Kind.CLOSURE, Kind.OVERLAP} <= kinds:
        notes.append("overlap also rises with the first shared neighbour, so read closure with it.")
    if kinds.isdisjoint([*OF_COLUMNS, Kind.DISTANCE]):
        possible = possible_terms(graph, can_be_chosen(log))
        if possible:
            more = ", and more" if len(possible) > _SUGGESTIONS else ""
            notes.append(
                "Terms of attributes are fitted only if the model names them. These could be: "
                f"{', '.join(possible[:_SUGGESTIONS])}{more}."
            )
    return tuple(notes)


def _warnings(history: History, found: Found) -> tuple[str, ...]:
    peak = found.peak
    sizes = peak.values * history.scales
    by_cause: dict[str, list[str]] = {}
    for at in np.flatnonzero(~peak.is_told).tolist():
        if found.is_too_coarse[at]:
            cause = "the dates are too coarse to tell"
        elif sizes[at] > WILD:
            cause = "the effect is too strong to measure, since a higher value always wins"
        elif sizes[at] < -WILD:
            cause = "the effect is too strong to measure, since a lower value always wins"
        else:
            cause = "the candidates never differ in this, or only as they do in other terms"
        by_cause.setdefault(cause, []).append(history.terms[at].name)
    warnings = [
        f"There is no estimate of {listed(names)}: {cause}." for cause, names in by_cause.items()
    ]
    if _groups(history) < FEW_GROUPS:
        warnings.append("The links were made on few occasions, so the intervals are only rough.")
    if not peak.has_converged:
        warnings.append("The search for the maximum did not end, so the estimates may be far off.")
    return tuple(warnings)
