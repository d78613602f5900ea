"""Ranking the pairs of nodes that are likely to be copies of one another."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from dmcfit.api import problems, verdicts
from dmcfit.api.results import Fit
from dmcfit.core.graph import without_isolated
from dmcfit.core.model import Model, Range, title
from dmcfit.core.seeds import generator, whole_seed
from dmcfit.errors import DmcfitError, DmcfitWarning
from dmcfit.inference.methods import AUTO
from dmcfit.inference.relatives import ranked_pairs
from dmcfit.models.catalogue import MODELS
from dmcfit.networks.objects import as_graph
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Executor
from dmcfit.validation import whole_number

if TYPE_CHECKING:
    import pandas as pd

_FITTING = 0.85  # the share of the time


def relatives(
    graph: Any,
    *,
    model: str | Model | None = None,
    parameters: Mapping[str, float | Range] | None = None,
    total_nodes: int | None = None,
    top: int = 2000,
    fit: Fit | None = None,
    seed: int | np.random.Generator = 0,
    effort: float = 1.0,
    executor: Executor | None = None,
) -> "pd.DataFrame":
    """Rank pairs of nodes by the probability that one is a copy of the other.

    What such a pair looks like is learnt from graphs of the fitted model alone, so the
    probabilities hold only if that model does. Only pairs within two steps are ranked.

    Parameters
    ----------
    graph, parameters, total_nodes, seed, effort, executor
        As for `fit`.
    model : str, default "mixture"
        A built-in model in which nodes are copied.
    top : int, default 2000
        The most pairs to return.
    fit : Fit, optional
        As for `check`.

    Returns
    -------
    DataFrame
        The columns `a` and `b` have nodes' names, and `probability` falls from row to row.

    Warns
    -----
    DmcfitWarning
        If the model is rejected.

    Examples
    --------
    >>> import dmcfit
    >>> grown = dmcfit.simulate(60, q_m=0.3, q_c=0.3, seed=1)
    >>> pairs = dmcfit.relatives(grown, model="dmc", top=5, effort=0.02)
    >>> list(pairs), len(pairs)
    (['a', 'b', 'probability'], 5)
    """
    import pandas as pd

    top, graph = whole_number("top", top, 1), as_graph(graph)
    model = "mixture" if model is None and fit is None else model
    problem = problems.problem_of(graph, model, parameters, total_nodes, fit, executor, effort)
    require_copies(problem.model)
    if not len(graph.edges):
        raise DmcfitError("a graph without edges shows no relatives")
    seed = whole_seed(seed)
    with progress.part(0, start := _FITTING * (fit is None)):
        fitted = problems.fitted_draws(problem, fit, seed)
    test = fit._test if fit else verdicts.goodness_of(problem, AUTO, fitted, seed)
    if reason := test.reason or fitted.misfit:
        message = (
            f"The {title(problem.model.name)} model does not fit this network ({reason}), "
            "so the probabilities cannot be trusted."
        )
        warnings.warn(message, DmcfitWarning, stacklevel=2)
    with progress.part(start, 1):
        pairs, chances = ranked_pairs(problem, fitted.draws or {}, generator(seed, "relatives"))
    names = (without_isolated(graph) if problem.model.capabilities.hidden else graph).nodes
    a, b = ([names[node] for node in ends] for ends in pairs[:top].T.tolist())
    return pd.DataFrame({"a": a, "b": b, "probability": chances[:top]})


def require_copies(model: Model) -> None:
    if not model.capabilities.copies:
        able = ", ".join(name for name, each in MODELS.items() if each.capabilities.copies)
        raise DmcfitError(
            f"model {model.name} does not say which nodes are copies, so it has no relatives; "
            f"choose from {able}"
        )
