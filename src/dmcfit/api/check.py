"""Checking whether a model fits one network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dmcfit.api.catalogue import is_dmc, method_named
from dmcfit.api.results import Check, DmcCheck
from dmcfit.api.running import checked_problem, run_method
from dmcfit.core.executors import Executor
from dmcfit.core.model import Model, Range
from dmcfit.core.seeds import generator
from dmcfit.inference.check import compared, simulated_statistics, verdict


def check(
    graph: Any,
    *,
    model: str | Model = "dmc",
    parameters: Mapping[str, float | Range] | None = None,
    seed: int = 0,
    effort: float = 1.0,
    executor: Executor | None = None,
) -> Check:
    """Test whether a growth model could have made a network.

    The model is fitted with "auto", graphs are simulated from the plausible parameters, and their
    edges, degrees, clustering and components are compared with the network's.

    Parameters
    ----------
    graph, model, parameters, seed, effort, executor
        As for `fit`.

    Returns
    -------
    Check

    Examples
    --------
    >>> import dmcfit, networkx
    >>> dmcfit.check(dmcfit.simulate(60, q_m=0.4, q_c=0.6, seed=1)).fits
    True
    >>> dmcfit.check(networkx.barabasi_albert_graph(100, 3, seed=1)).fits
    False
    """
    rng = generator(seed, "check")
    problem = checked_problem(graph, model, parameters, executor, effort)
    # The stream that `fit` uses, so that both report the same estimates.
    stream = generator(seed, "fit").spawn(1)[0]
    fitted = run_method(method_named("auto", problem.model), problem, stream)
    estimates, draws = dict(fitted.estimates), fitted.draws
    if draws is None:
        draws = {name: np.nan_to_num([value], nan=0.5) for name, value in estimates.items()}
    elif fitted.misfit:
        estimates = {name: float(np.mean(values)) for name, values in draws.items()}
    simulated = simulated_statistics(problem, draws, rng)
    statistics = compared(problem.graph, simulated)
    fields: dict[str, Any] = {
        "fits": all(statistic.fits for statistic in statistics.values()),
        "verdict": verdict(problem.model, statistics),
        "statistics": statistics,
        "model": problem.model.name,
        "method": fitted.method,
        "estimates": estimates,
        "simulated": simulated,
    }
    return DmcCheck(**fields, **estimates) if is_dmc(problem.model) else Check(**fields)  # type: ignore[arg-type]
