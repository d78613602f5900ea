"""What a network's page shows of a fit: its reading in words, its rates and its forecasts."""

import math
from collections.abc import Mapping

import numpy as np

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.family import Case, Exhibits, Rates, Table
from dmcfit.core.graph import Floats, Rng
from dmcfit.core.seeds import generator
from dmcfit.models.wiring.estimation import history_of, values_of
from dmcfit.models.wiring.forecast import (
    GIVEN_THE_OTHERS,
    Forecasts,
    TooFewTimes,
    forecasts,
    has_copying,
)
from dmcfit.models.wiring.history import Batch, History
from dmcfit.models.wiring.likelihood import Likelihood, draws_for
from dmcfit.models.wiring.logit_kernel import LOG_CHANCE, RECIPROCAL_RANK, TOP_TEN, score_rows
from dmcfit.models.wiring.notes import HEADLINE_NOTES
from dmcfit.models.wiring.readings import readings
from dmcfit.models.wiring.terms import DEFINITIONS, Scale
from dmcfit.runtime import progress
from dmcfit.runtime.executors import local_part

_CLASSES = 14  # of a term's values, in a figure of rates
_FEWEST_LINKS = 3  # in a class that is drawn, both observed and expected
_RATES_EFFORT = 0.2
_MOST_CHOICES = 100_000  # of more, a sample gives the rates


def exhibits(case: Case, estimate: Estimate) -> Exhibits:
    """Gather all that the page shows beside the estimates and the check."""
    problem = case.problem
    rng = generator(case.seed, "exhibits")
    history = history_of(problem, rng)
    parameters = problem.model.parameters
    without = [
        {name: parameters[name] for name in parameters if name != term} for term in parameters
    ]
    gains = dict.fromkeys(parameters, 0.0)
    tables = []
    summary = []
    try:
        with progress.part(0, 0.8):
            found = forecasts(problem, [parameters, *without], generator(case.seed, "forecast"))
    except TooFewTimes as error:
        summary.append(f"No forecast was scored: {error}.")
    else:
        heights = found.scores[:, LOG_CHANCE]
        gains = dict(zip(parameters, (heights[0] - heights[1:]).tolist(), strict=True))
        tables.append(_forecast_table(found, gains))
        # The row of the fullest model that is told nothing of the present.
        sets = [parameters, *without]
        row = next((at for at, terms in enumerate(sets) if not has_copying(terms)), None)
        if row is not None:
            model = "the model without copying" if row else "the model"
            summary.append(
                f"Fitted to the early links, {model} has the true partner among its first ten "
                f"candidates for {found.scores[row, TOP_TEN]:.0%} of the late ones. Degree alone "
                f"has it there for {found.baselines['Degree'][TOP_TEN]:.0%}."
            )
    with progress.part(0.8, 1):
        rates = _rates(problem, history, estimate, rng)
    answer = [*readings(history, estimate, gains), *summary]
    answer += [note for note in estimate.notes if note.startswith(HEADLINE_NOTES)]
    answer.append("The chooser is the node that makes a link, and its partner is the other end.")
    return Exhibits(
        title="What makes a node a likely partner?", answer=answer, tables=tables, rates=rates
    )


def _forecast_table(found: Forecasts, gains: Mapping[str, float]) -> Table:
    def ranks(scores: Floats) -> list[str]:
        return [f"{scores[TOP_TEN]:.3f}", f"{scores[RECIPROCAL_RANK]:.3f}"]

    rows = [["This model", f"{found.scores[0, LOG_CHANCE]:.3f}", "", *ranks(found.scores[0])]]
    places = {name: at for at, name in enumerate(gains, 1)}
    for name in sorted(gains, key=lambda name: -gains[name]):
        scores = found.scores[places[name]]
        gain = f"{round(gains[name], 3) + 0:.3f} ± {found.error_of_lead(0, places[name]):.3f}"
        rows.append([f"Without {name}", f"{scores[LOG_CHANCE]:.3f}", gain, *ranks(scores)])
    rows += [[f"Baseline: {name}", "", "", *ranks(row)] for name, row in found.baselines.items()]
    caption = (
        f"Each model is fitted to the early links, and scored on {found.links:,} of the last "
        "fifth, among all their candidates. The log-likelihood is for one link, and the loss has "
        "its standard error. Top ten is how often the true partner is among the first ten."
    )
    return Table(
        "What each term adds to the forecast",
        f"{caption} {GIVEN_THE_OTHERS}" if has_copying(gains) else caption,
        ["Model", "Log-likelihood", "Loss", "Top ten", "Reciprocal rank"],
        [[name, *(cell.replace("-", "−") for cell in cells)] for name, *cells in rows],
    )


def _rates(problem: Problem, history: History, estimate: Estimate, rng: Rng) -> list[Rates]:
    """Count the links that were made and that were expected, in classes of each term."""
    ends, chosen, _ = history.choices
    is_used = (rng.random(len(ends.set_starts)) < _MOST_CHOICES / len(chosen))[ends.sets[chosen]]
    draws = draws_for(history, problem.effort, _RATES_EFFORT)
    likelihood = Likelihood(history, draws, rng, local_part(problem.executor), is_used)
    values = values_of(estimate)

    def extremes(batch: Batch) -> list[Floats]:
        return [batch.listing.rows.min(axis=0), batch.listing.rows.max(axis=0)]

    limits = np.array(likelihood.lister.map(extremes), float)
    lows = limits.min(axis=(0, 1))
    widths = np.ptp(limits, axis=(0, 1)).clip(min=np.finfo(float).eps) / _CLASSES

    def sums(batch: Batch) -> Floats:
        starts = batch.listing.starts[:-1]
        sizes = np.diff(batch.listing.starts)
        weights = likelihood.weights[batch.part]
        logs = score_rows(batch.listing, values) + likelihood.offsets(batch, values)
        odds = np.exp(logs - np.repeat(np.maximum.reduceat(logs, starts), sizes))
        expected = odds * np.repeat(weights / np.add.reduceat(odds, starts), sizes)
        found = np.zeros((len(values), 3, _CLASSES + 1))
        for at, x in enumerate(batch.listing.rows.T):
            classes = ((x - lows[at]) / widths[at]).round().astype(np.int64)
            found[at, 0] = np.bincount(classes[starts], weights, _CLASSES + 1)
            found[at, 1] = np.bincount(classes, expected, _CLASSES + 1)
            found[at, 2] = np.bincount(classes, x * expected, _CLASSES + 1)
        return found

    totals = np.sum(likelihood.lister.map(sums, "Counting the rates"), axis=0)
    panels = []
    for term, value, (observed, expected, moments) in zip(
        history.terms, values, totals, strict=True
    ):
        is_shown = np.minimum(observed, expected) >= _FEWEST_LINKS
        if math.isnan(estimate.estimates[term.name]) or not term.is_plain or is_shown.sum() < 2:
            continue
        x = moments[is_shown] / expected[is_shown]
        fitted = np.exp(value * (x - x[0]))
        scale = DEFINITIONS[term.kind].scale
        is_power = scale in (Scale.POWER, Scale.POWER_OF_ONE_MORE)
        panels.append(
            Rates(
                title=term.name,
                places=np.exp(x) if is_power else x,
                observed=fitted * observed[is_shown] / expected[is_shown],
                log_errors=observed[is_shown] ** -0.5,
                fitted=fitted,
                is_log=is_power,
                is_flag=scale == Scale.FLAG,
            )
        )
    return panels
