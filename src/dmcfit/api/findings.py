"""All that a page says of one network, from fits that are made already."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from dmcfit.api.problems import problem_of
from dmcfit.api.relatives import relatives
from dmcfit.api.results import Check, Comparison, Fit
from dmcfit.core.graph import Graph
from dmcfit.core.seeds import generator
from dmcfit.inference.diagnostics.predictive_check import Curve, curves
from dmcfit.inference.relatives import NoRelativesError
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


def of_fit(graph: Graph, fit: Fit, check: Check, seed: int, executor: Executor) -> Findings:
    problem = problem_of(graph, None, None, None, fit, executor, 1)
    return Findings(fit, check, curves(problem, check._draws, generator(seed, "curves")))


def of_comparison(
    graph: Graph, comparison: Comparison, seed: int, effort: float, executor: Executor
) -> Findings:
    """Learn relatives from the most probable model that copies and is not rejected."""
    fitted, best = comparison.fitted, comparison.best
    with progress.part(0, 0.3):
        drawn = of_fit(graph, fitted[best], comparison.checks[best], seed, executor).curves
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
    return Findings(fitted[best], comparison.checks[best], drawn, comparison, pairs, name, why_not)
