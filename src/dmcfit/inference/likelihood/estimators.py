"""Estimators for a reversible model: maximum likelihood from one history or from all, and MCMC."""

import functools
import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from dmcfit.core.estimate import Estimate, Problem, normal_margin
from dmcfit.core.graph import Floats, Rng
from dmcfit.core.model import Model, free_parameters
from dmcfit.inference.draws import from_draws, point_at
from dmcfit.inference.likelihood import maximum, mcmc
from dmcfit.inference.likelihood.reversal import NEVER, OrderedHistory, Reversal
from dmcfit.inference.running import impossible
from dmcfit.runtime import processes, progress

_MOST_PASSES = 6
_LEAST_RISE = 1e-6
_INSIDE = 1e-3  # at the very end of a range, a pass would meet only impossible steps
# A step may, with this log-probability, get its links by coin flips instead. One early step that a
# greedy pass got wrong would otherwise rule out values that all the others call for.
_LOG_CONTAMINATION = -20
_WALD_NOTE = "These are Wald intervals, which treat the history as known."
_ESTIMATED_NOTE = "This history is estimated, so they hold the truth far less often than 95%."
_IMPOSSIBLE_NOTE = "The model cannot take {:,} of its steps, which the estimates leave out."
EXACT_NOTE = (
    "These are profile-likelihood intervals. Their 95% is a large-sample figure, and so small a "
    "graph often puts the maximum at the end of a range."
)


def reversal_of(model: Model) -> Reversal:
    assert model.capabilities.reversal
    return cast(Reversal, model.capabilities.reversal(model))


def true_history(problem: Problem, rng: Rng) -> Estimate:
    history = reversal_of(problem.model).true_history(problem.truth)
    return _from_history(problem, history, _peak(problem.model, history)[0], (_WALD_NOTE,))


def greedy(problem: Problem, rng: Rng) -> Estimate:
    """Let each history's estimate guide the next pass, while the likelihood rises."""
    model, reversal = problem.model, reversal_of(problem.model)
    scaled, height = np.full(len(free_parameters(model)), 0.5), -math.inf
    passes = math.ceil(problem.effort * _MOST_PASSES)
    for number in range(passes):
        values = point_at(model, scaled.clip(_INSIDE, 1 - _INSIDE))
        with progress.part(number / passes, (number + 1) / passes, f"Pass {number + 1}"):
            history = reversal.greedy_history(problem.graph, values, rng)
        its_scaled, its_height = _peak(model, history, scaled if number else None)
        if its_height <= height + _LEAST_RISE:
            break
        best, scaled, height = history, its_scaled, its_height
    return _from_history(problem, best, scaled, (f"{_WALD_NOTE} {_ESTIMATED_NOTE}",))


def exact(problem: Problem, rng: Rng) -> Estimate:
    model, free = problem.model, len(free_parameters(problem.model))
    total = reversal_of(model).log_likelihood(problem.graph)

    def function(scaled: Floats) -> float:
        return total(point_at(model, scaled))

    peak, height = maximum.maximise(function, maximum.quasi_random(24 * free, free), tries=4)
    if function(peak) == -math.inf:
        return impossible(model, "every order of arrival has a step that it cannot take")
    intervals = maximum.profile_intervals(function, peak, height, normal_margin(problem.level))
    diagnostics = {"log_likelihood": height}
    return _estimate(model, peak, intervals, notes=(EXACT_NOTE,), diagnostics=diagnostics)


def posterior(problem: Problem, rng: Rng) -> Estimate:
    model, graph, free = problem.model, problem.graph, free_parameters(problem.model)
    sampler = reversal_of(model).sampler(graph, model.parameters)
    in_processes = functools.partial(processes.parallel_map, problem.executor, activity="")
    run = problem.executor.map if model.capabilities.compiled else in_processes
    found = mcmc.sample(sampler, list(free), problem.effort, run, rng)
    if np.max(found.traces.get("log_likelihood", 0)) <= NEVER:
        return impossible(
            model, "every order of arrival that was tried has a step that it cannot take"
        )
    size = len(found.traces[next(iter(free))])
    draws = {
        q: found.traces.get(q, np.full(size, float(low)))
        for q, (low, _) in model.parameters.items()
    }
    ranks = mcmc.rank_summary(found.histories, problem.level)
    order = np.lexsort([rng.random(len(ranks)), ranks[:, 0]])
    # The first two nodes can always change places, so each is as likely to be the first.
    first = (found.histories < 2).mean(axis=0) / 2
    fields = {"order": order, "ranks": ranks, "first": first, **found.verdict}
    return from_draws(problem, draws, note=mcmc.NOTE, **fields)


def _contaminated(model: Model, history: OrderedHistory) -> Callable[[Floats], Floats]:
    impossible_steps = _LOG_CONTAMINATION - math.log(2) * np.arange(1, len(history.order))
    return lambda scaled: np.logaddexp(history.log_steps(point_at(model, scaled)), impossible_steps)


def _peak(
    model: Model, history: OrderedHistory, start: Floats | None = None
) -> tuple[Floats, float]:
    log_steps, free = _contaminated(model, history), len(free_parameters(model))
    starts = maximum.quasi_random(5 * free, free) if start is None else start[None]
    return maximum.maximise(lambda scaled: float(log_steps(scaled).sum()), starts)


def _from_history(
    problem: Problem, history: OrderedHistory, peak: Floats, notes: tuple[str, ...]
) -> Estimate:
    model = problem.model
    log_steps = _contaminated(model, history)
    impossible_steps = int(np.isinf(history.log_steps(point_at(model, peak))).sum())
    return _estimate(
        model,
        peak,
        maximum.wald_intervals(log_steps, peak, normal_margin(problem.level)),
        notes=notes + (_IMPOSSIBLE_NOTE.format(impossible_steps),) * (impossible_steps > 0),
        diagnostics={
            "log_likelihood": float(log_steps(peak).sum()),
            "impossible_steps": impossible_steps,
        },
        order=history.order,
    )


def _estimate(model: Model, peak: Floats, intervals: Floats, **fields: Any) -> Estimate:
    """A parameter that has no interval leaves the likelihood flat, and has no estimate either."""
    estimates = point_at(model, np.where(np.isnan(intervals[:, 0]), math.nan, peak.round(7)))
    low, high = (point_at(model, ends.round(7)) for ends in intervals.T)
    return Estimate(estimates, {name: (low[name], high[name]) for name in estimates}, **fields)
