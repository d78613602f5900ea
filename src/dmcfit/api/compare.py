"""Choosing among models for one network."""

import dataclasses
import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dmcfit.api.check import check_of
from dmcfit.api.fit import as_fit
from dmcfit.api.problems import checked_problem, first_fit, ignored
from dmcfit.api.results import Check, Comparison, Fit
from dmcfit.core.estimate import Problem
from dmcfit.core.model import Model, Range, listed, title
from dmcfit.core.seeds import generator, whole_seed
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.budget import training_tasks
from dmcfit.inference.abc.reference_table import from_the_priors, joined
from dmcfit.inference.diagnostics.model_choice import probabilities
from dmcfit.models.lookup import rivals
from dmcfit.models.wiring.terms import allowed_terms, term_sets
from dmcfit.networks.objects import as_graph
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor
from dmcfit.runtime.references import Reference
from dmcfit.statistics.registry import features

_FITTING = 0.7  # the share of a model's time
_FEWEST_TASKS = 160
_RIVAL = 0.05  # a probability
held_out = Reference("models.wiring.prediction:held_out")


def compare(
    graph: Any,
    models: Iterable[str | Model] | None = None,
    *,
    parameters: Mapping[str, float | Range] | None = None,
    total_nodes: int | None = None,
    seed: int | np.random.Generator = 0,
    effort: float = 1.0,
    executor: Executor | None = None,
) -> Comparison:
    """Fit and check several growth models, and give each one's probability.

    Parameters
    ----------
    graph, total_nodes, seed, effort, executor
        As for `fit`.
    models : list of str or Model, optional
        By default, all that are built in. They are equally likely before the network is seen.
        With dates, they are "wiring" with all terms, with all but each one, and with degree alone.
    parameters : dict, optional
        As for `fit`. Each entry applies to the models that have that parameter.

    Examples
    --------
    >>> import dmcfit
    >>> tree = dmcfit.simulate(60, model="redirection", parameters={"p": 0.5}, seed=1)
    >>> comparison = dmcfit.compare(tree, ["dmr", "redirection"], effort=0.1)
    >>> comparison.best, comparison.fits["redirection"]
    ('redirection', True)
    """
    graph, seed = as_graph(graph), whole_seed(seed)
    if models is None and graph.times is not None:
        models = term_sets(allowed_terms(graph))
    problems = [
        checked_problem(graph, model, None, total_nodes, executor, effort)
        for model in rivals(models, parameters, total_nodes is not None)
    ]
    if len({each.model.capabilities.dated for each in problems}) > 1:
        raise DmcfitError("wiring is scored on dated links, so it compares only with other wiring")
    for sentence in ignored(graph, *(each.model for each in problems)):
        logging.getLogger("dmcfit").warning("Warning: %s", sentence)
    examined = []
    for place, problem in enumerate(problems):
        name = f"{problem.model.name}, model {place + 1} of {len(problems)}"
        with progress.part(place / len(problems), (place + 1) / len(problems), name):
            examined.append(examine(problem, seed))
    return ranked(problems[0], examined, seed)


def examine(problem: Problem, seed: int) -> tuple[Fit, Check]:
    """Fit by a method that simulates, since the probabilities come from the same graphs."""
    method = "sequential" if problem.model.capabilities.hidden else "calibrated"
    method = "auto" if problem.model.capabilities.dated else method
    with progress.part(0, _FITTING):
        fitted = first_fit(problem, method, seed)
    with progress.part(_FITTING, 1):
        check = check_of(problem, fitted, seed)
    # Probabilities rest on counts of graphs near the network, so they may need more than a fit.
    more = _FEWEST_TASKS / training_tasks(problem.model, 2) - 1
    if more > 0 and method == "calibrated" and (first := fitted.simulated):
        further = dataclasses.replace(problem, effort=more * problem.effort)
        second = from_the_priors(further, generator(seed, "further graphs"))
        both = joined(problem.model, [first, second])
        simulated = both._replace(weight=1 / (1 / first.weight + 1 / second.weight))
        fitted = dataclasses.replace(fitted, simulated=simulated)
    return as_fit(problem, [fitted], check._test, seed), check


def ranked(problem: Problem, examined: Sequence[tuple[Fit, Check]], seed: int) -> Comparison:
    fitted = {fit.model: fit for fit, _ in sorted(examined, key=lambda pair: pair[0].model)}
    models, rng, scores = [fit._model for fit in fitted.values()], generator(seed, "compare"), None
    if problem.model.capabilities.dated:
        scores = held_out([dataclasses.replace(problem, model=model) for model in models], rng)
        chances = scores["probability"].dropna().to_dict()
    else:
        simulated = [fit._estimate.simulated for fit in fitted.values()]
        found = probabilities(problem.graph, features(problem.graph, rng), models, simulated)
        chances = dict(sorted(zip(fitted, found.tolist(), strict=True), key=lambda pair: -pair[1]))
    checks = {name: check for name in chances for _, check in examined if check.model == name}
    return Comparison(
        probabilities=chances,
        best=(best := next(iter(chances))),
        fits={name: each.fits for name, each in checks.items()},
        verdict=_verdict(chances, checks)
        if scores is None
        else f"{of_scores(scores)} {checks[best].verdict}",
        fitted={name: fitted[name] for name in chances},
        checks=checks,
        scores=scores,
    )


def of_scores(scores: Any) -> str:
    (best, *others), hits = scores.index, scores["top_ten"]
    close = listed([name for name in others if scores["probability"][name] >= _RIVAL] or [""])
    by_shared = hits["Adamic–Adar"]
    return (
        f"Fitted to the earlier links, {best} gives the last fifth the highest likelihood"
        f"{close and ', within noise of '}{close}. Its top ten hold {hits[best]:.1%} of the true "
        f"partners, against {hits['Degree']:.1%} by degree and {by_shared:.1%} by Adamic–Adar."
    )


def _verdict(chances: dict[str, float], checks: dict[str, Check]) -> str:
    best, *others = chances
    if not others:
        return checks[best].verdict
    passing = [title(name) for name in others if checks[name].fits]
    lead = f"{title(best)} is the most probable, at {percent(chances[best])}"
    if not checks[best].fits and not passing:
        return (
            f"None of the {len(chances)} models fits this network, so none explains it, and "
            f"probabilities among them would mean little. The {title(best)} model comes closest."
        )
    if not checks[best].fits:
        return (
            f"The answer is unclear. Of {len(chances)} models, {lead}, but it fails the check, "
            f"which {listed(passing)} {'pass' if passing[1:] else 'passes'}."
        )
    text = f"Of {len(chances)} models, {lead}. {checks[best].verdict}"
    close = [f"{title(q)} ({percent(chances[q])})" for q in others if chances[q] >= _RIVAL]
    far = [title(q) for q in others if chances[q] < _RIVAL and checks[q].fits]
    text += f" The network cannot rule out {listed(close)}." if close else ""
    return text + (
        f" Far less probable, but not rejected by the check: {listed(far)}." if far else ""
    )


def percent(chance: float) -> str:
    """Simulations cannot tell a chance that is very near 0 or 1 from one that is nearer still."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def shown_probabilities(comparison: Comparison) -> dict[str, str]:
    """A percentage would crown one of several wrong models."""
    is_meaningful = any(comparison.fits.values())
    return {q: percent(p) if is_meaningful else "–" for q, p in comparison.probabilities.items()}


def outcome_words(check: Check) -> str:
    return "not rejected" if check.fits else check.outcome
