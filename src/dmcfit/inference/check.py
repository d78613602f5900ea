"""A network beside graphs simulated from its own fit."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import TAILS, Problem
from dmcfit.core.graph import Graph
from dmcfit.core.model import Model, free_parameters, listed, title
from dmcfit.core.processes import spread
from dmcfit.inference.summaries import Summary, simulate_summary, some_of, summarise

# Split evenly among the statistics, so that a true model fails any of them at most this often.
_LEVEL = 0.05
_GRAPHS_PER_TASK = 20
_LARGE = 20_000  # nodes and edges
_TOO_FAR = {
    "edges": ("too few edges", "too many edges"),
    "isolated_nodes": ("too few isolated nodes", "too many isolated nodes"),
    "largest_degree": ("no large enough hub", "too large a hub"),
    "degree_sd": ("degrees that vary too little", "degrees that vary too much"),
    "clustering": ("too little clustering", "too much clustering"),
    "components": ("too few components", "too many components"),
    "largest_component": ("too small a main component", "too large a main component"),
}


class Statistic(NamedTuple):
    """One statistic of the network, with the median and middle 95% of the simulated ones."""

    observed: float
    median: float
    low: float
    high: float
    p_value: float
    fits: bool


def simulated_statistics(
    problem: Problem, draws: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Floats]:
    graph = problem.graph
    tasks, tries = (16, 2) if len(graph.nodes) + len(graph.edges) > _LARGE else (50, 8)
    work = functools.partial(_simulate, graph, problem.model, draws, tries)
    table = np.vstack(spread(problem.executor, work, rng.spawn(tasks), "Simulating from the fit"))
    return dict(zip(Summary._fields, table.T, strict=True))


def compared(graph: Graph, simulated: Mapping[str, Floats]) -> dict[str, Statistic]:
    observed = summarise(graph)._asdict()
    return {name: _compare(value, simulated[name]) for name, value in observed.items()}


def _simulate(
    graph: Graph, model: Model, draws: Mapping[str, Any], tries: int, rng: np.random.Generator
) -> Floats:
    """Edge counts vary so widely that other statistics say little unless they are matched."""
    max_edges = 10 * len(graph.edges) + 1000
    chosen = some_of(draws, _GRAPHS_PER_TASK, rng)
    return np.array(
        [simulate_summary(graph, model, values, rng, max_edges, tries) for values in chosen], float
    )


def _compare(observed: float, simulated: Floats) -> Statistic:
    known = simulated[~np.isnan(simulated)]
    as_extreme = min(np.sum(known <= observed), np.sum(known >= observed))
    p_value = min(2 * (int(as_extreme) + 1) / (len(known) + 1), 1.0)
    median, low, high = np.quantile(known if len(known) else [np.nan], (0.5, *TAILS)).tolist()
    return Statistic(observed, median, low, high, p_value, p_value > _LEVEL / len(Summary._fields))


def verdict(model: Model, statistics: dict[str, Statistic]) -> str:
    failures = [
        _TOO_FAR[name][statistic.observed > statistic.median]
        for name, statistic in statistics.items()
        if not statistic.fits
    ]
    if not failures:
        return (
            f"The {title(model.name)} model fits: graphs simulated from it match this network's "
            "edges, degrees, clustering and components. That does not prove that the network "
            "grew this way."
        )
    text = (
        f"The {title(model.name)} model does not fit. Beside graphs simulated from it, this "
        f"network has {'; '.join(failures)}. Estimates of {listed(free_parameters(model))} "
        "describe it but do not explain it, and their intervals cannot be trusted."
    )
    if statistics["isolated_nodes"].observed == 0 and not statistics["isolated_nodes"].fits:
        text += " If the file leaves out nodes without edges, add them: the model counts them."
    return text
