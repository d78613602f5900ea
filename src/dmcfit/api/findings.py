"""All that a page says of one network, from fits that are made already."""

import contextlib
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from dmcfit.api.compare import held_out, of_scores
from dmcfit.api.problems import likelihood_of, problem_of
from dmcfit.api.relatives import relatives
from dmcfit.api.results import Check, Comparison, Fit
from dmcfit.core.graph import Graph
from dmcfit.core.seeds import generator
from dmcfit.errors import DmcfitError
from dmcfit.inference.diagnostics.predictive_check import Curve, curves
from dmcfit.inference.relatives import NoRelativesError
from dmcfit.models.wiring.terms import term_sets
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Findings:
    """`fit`, `check` and `curves` are of the one model, or of the best in `comparison`."""

    fit: Fit
    check: Check
    curves: dict[str, Curve] = field(default_factory=dict)
    comparison: Comparison | None = None
    relatives: "pd.DataFrame | None" = None
    copying_model: str = ""  # which `relatives` were learnt from
    why_no_relatives: str = ""
    growth: dict[str, Any] = field(default_factory=dict)  # of a dated network


def of_fit(
    graph: Graph, fit: Fit, check: Check, seed: int, executor: Executor, scores: Any = None
) -> Findings:
    problem = problem_of(graph, None, None, None, fit, executor, 1)
    growth: dict[str, Any] = {}
    if problem.model.capabilities.dated:
        likelihood = likelihood_of(problem, seed)
        growth = {"rates": likelihood.rates(), "windows": fit.windows, "scores": scores}
        with contextlib.suppress(DmcfitError):  # too few times
            if scores is None:
                sets = [replace(problem, model=each) for each in term_sets(list(fit.estimates))]
                growth["scores"] = held_out(sets, generator(seed, "compare"))
            growth["answer"] = of_scores(growth["scores"])
            growth["windows"] = likelihood.windows(3) if fit.windows is None else fit.windows
    is_drawn = not growth or check.outcome != "undetermined"
    drawn = curves(problem, check._draws, generator(seed, "curves")) if is_drawn else {}
    return Findings(fit, check, drawn, growth=growth)


def of_comparison(
    graph: Graph, comparison: Comparison, seed: int, effort: float, executor: Executor
) -> Findings:
    """Learn relatives from the most probable model that copies and is not rejected."""
    fitted, best = comparison.fitted, comparison.best
    with progress.part(0, 0.3):
        found = of_fit(
            graph, fitted[best], comparison.checks[best], seed, executor, comparison.scores
        )
    able = (q for q, fit in fitted.items() if fit._model.capabilities.copies and comparison.fits[q])
    name, pairs = next(able, ""), None
    why_not = "no model in which nodes are copied passes the check"
    if name:
        try:
            with progress.part(0.3, 1):
                pairs = relatives(
                    graph, fit=fitted[name], seed=seed, effort=effort, executor=executor
                )
        except NoRelativesError as error:
            why_not = str(error)
    return Findings(
        found.fit, found.check, found.curves, comparison, pairs, name, why_not, found.growth
    )
