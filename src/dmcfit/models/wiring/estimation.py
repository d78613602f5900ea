"""The fit of a model of dated links."""

import math

import numpy as np
from scipy import special

from dmcfit.core.estimate import NO_INTERVAL, Estimate, Interval, Problem, tails
from dmcfit.core.graph import Flags, Floats, Rng
from dmcfit.core.model import Model
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.attributes import require_data
from dmcfit.models.wiring.coarse import corrected, needs_correction
from dmcfit.models.wiring.family import keeps_repeats
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.likelihood import Likelihood, Peak, draws_for, in_periods
from dmcfit.models.wiring.notes import Found, notes_on, warnings_on
from dmcfit.models.wiring.schedule import schedule_of
from dmcfit.models.wiring.terms import DEFINITIONS, Term, term_named
from dmcfit.runtime import progress
from dmcfit.runtime.executors import local_part

_DRAWS = 1000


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
        notes=notes_on(history, found),
        warnings=warnings_on(history, found),
        diagnostics={"links_used": history.links_used, "groups": history.groups_used},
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
