"""Scoring sets of terms on the last fifth of the links, after fitting them to the rest.

All sets see the same candidates, so equal models get equal scores.
"""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dmcfit.core.estimate import Problem
from dmcfit.core.family import Case, Ranking
from dmcfit.core.graph import Floats, Rng
from dmcfit.core.model import Range
from dmcfit.core.seeds import generator
from dmcfit.core.wording import listed
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.estimation import history_of
from dmcfit.models.wiring.history import Batch, History, Lister
from dmcfit.models.wiring.likelihood import Likelihood, draws_for, periods_of_choices
from dmcfit.models.wiring.logit_kernel import LOG_CHANCE, MEASURES, forecast_choices
from dmcfit.models.wiring.schedule import available_to
from dmcfit.models.wiring.terms import Kind, term_named
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Local, local_part

_FITTED = 0.8
_FITTING_EFFORT = 0.15  # a forecast needs less precise estimates than a paper does
_MOST_FITTED = 100_000  # choices; of more, a sample is used
_MOST_ROWS = 25_000_000  # of the scored choices together; beyond these, a sample of them is scored
_FEWEST_SCORED = 500
_TIE = 1e-6  # in log-likelihood for each link
_SIMULATED_FUTURES = 4000
_RIVAL = 0.05  # the probability from which a model is named beside the best
_BASELINES = {
    "Degree": {"degree": 1.0},
    "Adamic–Adar, then degree": {"adamic_adar": 1.0, "degree": 1e-4},
}

GIVEN_THE_OTHERS = (
    "A model with copying is told the chooser's other partners of the same time, so it fills a gap "
    "rather than forecasts."
)

TermSet = Mapping[str, Range]  # as a model's parameters


class TooFewTimes(DmcfitError):
    """The links cannot be split into a past and a future."""


class Forecasts(NamedTuple):
    """How some sets of terms and the baselines forecast."""

    links: int  # that were scored
    scores: Floats  # by set and measure, as means over those links
    baselines: dict[str, Floats]  # by measure
    by_group: Floats  # by group and set: its share of the mean log-likelihood

    def error_of_lead(self, first: int, second: int) -> float:
        """Return the standard error of the difference between two sets' log-likelihoods."""
        leads = self.by_group[:, first] - self.by_group[:, second]
        return float(leads.std() * np.sqrt(len(leads)))


def has_copying(terms: Iterable[str]) -> bool:
    """Tell whether some terms look at the chooser's other partners of the same time."""
    return any(term_named(name).kind == Kind.COPYING for name in terms)


def forecasts(problem: Problem, term_sets: Sequence[TermSet], rng: Rng) -> Forecasts:
    """Fit each set of terms to the early links, and score it on the late ones."""
    names = sorted({name for terms in term_sets for name in terms})
    history = history_of(problem, rng, [term_named(name) for name in names])
    threads = local_part(problem.executor)
    periods = periods_of_choices(history)
    firsts = np.flatnonzero(np.diff(periods)) + 1
    if not len(firsts):
        raise TooFewTimes("the choices all fall on one time, so there is no future to forecast")
    weight_before = history.choices.weights.cumsum()[firsts - 1]
    cut = firsts[np.abs(weight_before - _FITTED * history.choices.weights.sum()).argmin()]
    with progress.part(0, 0.5):
        values = _fitted(history, term_sets, cut, problem.effort, rng, threads)
    with progress.part(0.5, 1):
        return _scored(history, values, cut, rng, threads)


def _fitted(
    history: History,
    term_sets: Sequence[TermSet],
    cut: int,
    effort: float,
    rng: Rng,
    threads: Local,
) -> Floats:
    ends, chosen, _ = history.choices
    is_used = np.arange(len(chosen)) < cut
    share = _MOST_FITTED / cut
    if share < 1:
        is_used &= (rng.random(len(ends.set_starts)) < share)[ends.sets[chosen]]
    draws = draws_for(history, effort, _FITTING_EFFORT)
    likelihood = Likelihood(history, draws, rng, threads, is_used)
    names = [term.name for term in history.terms]
    with progress.muted():
        of_all = likelihood.peak(np.zeros(len(names)), np.ones(len(names), bool))
    near = np.where(of_all.is_told, of_all.values, 0)

    values = []
    for number, terms in enumerate(term_sets):
        lows, highs = np.transpose([terms.get(name, (0, 0)) for name in names])
        are_joint = not has_copying(terms)
        with progress.part(number / len(term_sets), (number + 1) / len(term_sets)):
            peak = likelihood.peak_from(np.where(lows < highs, near, lows), lows < highs, are_joint)
        values.append(peak.values)
    return np.array(values)


def _scored(history: History, values: Floats, cut: int, rng: Rng, threads: Local) -> Forecasts:
    ends, chosen, weights = history.choices
    late = np.arange(cut, len(chosen))
    available = available_to(history.schedule.known, ends.steps[chosen], ends.choosers[chosen])
    most = max(int(_MOST_ROWS / available[late].mean()), _FEWEST_SCORED)
    late = np.sort(rng.permutation(late)[:most])

    further = sorted({name for terms in _BASELINES.values() for name in terms})
    with_further = dataclasses.replace(
        history,
        terms=[*history.terms, *map(term_named, further)],
        columns=np.pad(history.columns, ((0, len(further)), (0, 0))),
    )
    of_baselines = [[terms.get(name, 0) for name in further] for terms in _BASELINES.values()]
    all_values = np.zeros((len(with_further.terms), len(values) + len(_BASELINES)))
    all_values[: len(history.terms), : len(values)] = values.T
    all_values[len(history.terms) :, len(values) :] = np.transpose(of_baselines)

    def of_batch(batch: Batch) -> Floats:
        return forecast_choices(batch.listing, all_values)

    lister = Lister(with_further, chosen[late], None, rng, threads, keeps_steps_whole=False)
    found = np.concatenate(lister.map_once(of_batch, "Forecasting"))
    found *= (weights[late] / weights[late].sum())[:, None, None]
    means = found.sum(axis=0)
    firsts = np.flatnonzero(np.diff(ends.steps[chosen[late]], prepend=-1))
    return Forecasts(
        links=round(weights[late].sum()),
        scores=means[: len(values)],
        baselines=dict(zip(_BASELINES, means[len(values) :], strict=True)),
        by_group=np.add.reduceat(found[:, : len(values), LOG_CHANCE], firsts),
    )


def ranking(cases: Sequence[Case]) -> Ranking:
    """Rank some models by their forecasts."""
    models = [case.problem.model for case in cases]
    rng = generator(cases[0].seed, "forecast")
    found = forecasts(cases[0].problem, [model.parameters for model in models], rng)
    heights = _with_ties(found.scores[:, LOG_CHANCE])
    found.scores[:, LOG_CHANCE] = heights
    chances = _chances_of_leading(found.by_group, rng)
    best_first = sorted(
        range(len(models)), key=lambda at: (-heights[at], len(models[at].parameters))
    )
    names = [models[at].name for at in best_first]
    probabilities = dict(zip(names, chances[best_first].tolist(), strict=True))
    labels = short_names({model.name: list(model.parameters) for model in models})
    verdict = _verdict(probabilities, labels, found.links)
    if any(has_copying(model.parameters) for model in models):
        verdict = f"{verdict} {GIVEN_THE_OTHERS}"
    return Ranking(
        probabilities,
        scores={
            measure: dict(zip(names, found.scores[best_first, at].tolist(), strict=True))
            for at, measure in enumerate(MEASURES)
        },
        baselines={
            name: dict(zip(MEASURES[1:], row[1:].tolist(), strict=True))
            for name, row in found.baselines.items()
        },
        labels=labels,
        verdict=verdict,
        caption=(
            f"Each model is fitted to the early links, and scored on {found.links:,} of the last "
            "fifth. The probability is that of its forecasting best, given the noise in those "
            "links. The log-likelihood is for one link. Top ten is how often the true partner is "
            "among the first ten candidates."
        ),
    )


def _with_ties(heights: Floats) -> Floats:
    """Make heights equal that differ only by the precision of their fits."""
    is_tied = np.abs(heights[:, None] - heights) < _TIE
    return np.asarray(heights[is_tied.argmax(axis=1)])


def _chances_of_leading(by_group: Floats, rng: Rng) -> Floats:
    """Return how often each would lead, if the leads varied as much as they do between groups."""
    leads = by_group - by_group.mean(axis=1, keepdims=True)
    centred = leads - leads.mean(axis=0)
    variances, axes = np.linalg.eigh(np.einsum("gi,gj->ij", centred, centred))
    root = axes * np.sqrt(variances.clip(min=0)) @ axes.T
    totals = leads.sum(axis=0) + rng.standard_normal((_SIMULATED_FUTURES, len(root))) @ root
    is_leading = totals > totals.max(axis=1, keepdims=True) - _TIE
    return np.asarray((is_leading / is_leading.sum(axis=1, keepdims=True)).mean(axis=0))


def short_names(terms_by_model: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Name each model by how it differs from the one that has all the terms, if there is one."""
    every = list(dict.fromkeys(term for terms in terms_by_model.values() for term in terms))
    has_full = any(len(terms) == len(every) for terms in terms_by_model.values())
    labels = {}
    for name, terms in terms_by_model.items():
        lacking = [term for term in every if term not in terms]
        if len(terms) == 1:
            labels[name] = f"{terms[0]} alone"
        elif not lacking:
            labels[name] = "all terms"
        elif has_full and len(lacking) < len(terms):
            labels[name] = f"without {listed(lacking)}"
        else:
            labels[name] = " + ".join(terms)
    are_distinct = len(set(labels.values())) == len(labels)
    return labels if are_distinct else {name: name for name in labels}


def _verdict(probabilities: Mapping[str, float], labels: Mapping[str, str], links: int) -> str:
    best, *others = probabilities
    if not others:
        return f"The model was scored on {links:,} late links."
    tied = [name for name in others if probabilities[name] == probabilities[best]]
    close = [name for name in others if name not in tied and probabilities[name] >= _RIVAL]
    text = f"Of {len(probabilities)} models, “{labels[best]}” forecasts the late links best."
    if tied:
        text += f" It ties with {listed([f'“{labels[name]}”' for name in tied])}."
    if close:
        quoted = listed([f"“{labels[name]}”" for name in close])
        text += f" Its lead over {quoted} could be chance."
    return text
