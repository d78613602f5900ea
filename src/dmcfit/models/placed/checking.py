"""The full check: a network beside graphs from its own fit, which have the very same nodes.

So beside the usual statistics, it can ask where the hubs are and which links are present. A graph's
*hub places* is the correlation of its degrees with the mean degrees in the other graphs. Its *link
places* is the mean share of the other graphs that have each of its links.

The network is close to those graphs in whatever its fit rests on, which would make it pass too
often. So a regression first adjusts each graph's statistics to the network's own moments.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from dmcfit.core.checks import CheckedStatistic, CheckResult, GoodnessOfFit
from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.family import Case
from dmcfit.core.graph import Floats, Graph, Ints, Rng, degrees
from dmcfit.core.growth import grow
from dmcfit.core.model import Model, free_parameters
from dmcfit.core.seeds import generator
from dmcfit.core.wording import listed
from dmcfit.inference.abc.budget import share_for_size
from dmcfit.inference.abc.regression import linear_ridge, single_threaded, standard_deviations
from dmcfit.inference.diagnostics.goodness_of_fit import ALPHA
from dmcfit.inference.diagnostics.predictive_check import RESOLUTIONS, compared
from dmcfit.models.placed import misfits
from dmcfit.models.placed.features import correlation, moments
from dmcfit.models.wiring.terms import Term, term_named
from dmcfit.runtime.processes import parallel_map
from dmcfit.statistics.registry import CHECKED, STATISTICS, Misfit, statistics_of

Measured = TypeVar("Measured")

_TASKS = 20
_GRAPHS_PER_TASK = 20  # for a small network, at an effort of 1
_FEWEST_PER_TASK = 5  # with 100 graphs, the network's rank can still reject at 1%
_MOST_NAMED = 4  # misfits, so that the sentence stays readable
_OWN_STATISTICS = {
    "hub_places": misfits.HUB_PLACES,
    "link_places": misfits.LINK_PLACES,
    "edge_length": misfits.EDGE_LENGTH,
    "edge_length_sd": misfits.EDGE_LENGTH_SPREAD,
}
_SHARE_RESOLUTION = 0.002  # of the two statistics of places
_LENGTH_RESOLUTION = 0.002  # as a share of the links' mean length, whose unit is the user's


class _Measured(NamedTuple):
    """What is kept of a graph."""

    statistics: dict[str, float]
    degrees: Ints
    links: Ints  # each as one number
    moments: Floats  # of the free parameters' terms


def check_placed(case: Case, estimate: Estimate) -> CheckResult:
    """Test the model by the statistic in which the network lies farthest from its fit's graphs."""
    problem = case.problem
    rng = generator(case.seed, "check")
    free_terms = [term_named(name) for name in free_parameters(problem.model)]
    measure = functools.partial(_measure, free_terms)
    share = problem.effort * share_for_size(problem.model, len(problem.graph.nodes))
    per_task = max(round(share * _GRAPHS_PER_TASK), _FEWEST_PER_TASK)
    graphs = [measure(problem.graph, rng)]
    graphs += measured_graphs(problem, estimate.estimates, per_task, measure, rng)
    columns = _places(graphs)
    for name in graphs[0].statistics:
        columns[name] = np.array([graph.statistics[name] for graph in graphs], float)
    observed = {name: float(values[0]) for name, values in columns.items()}
    simulated = _adjusted(columns, np.array([graph.moments for graph in graphs]))

    own = {name: words for name, words in _OWN_STATISTICS.items() if name in columns}
    shown = compared(observed, simulated, _resolutions(observed))
    p_value = shown.worst_p_value
    words = _misfit_words(shown.statistics, own) if p_value < ALPHA else ""
    return CheckResult(
        model=problem.model.name,
        method=estimate.method,
        estimates=dict(estimate.estimates),
        draws=dict(estimate.draws or {}),
        test=GoodnessOfFit(p_value, f"it has {words}" if words else "", is_full=True),
        verdict=_verdict(problem.model, p_value, words, shown.statistics["hub_places"]),
        statistics=shown.statistics,
        simulated=shown.simulated,
        own_statistics=own,
        worst_p_value=p_value,
    )


def measured_graphs(
    problem: Problem,
    values: Mapping[str, float],
    per_task: int,
    measure: Callable[[Graph, Rng], Measured],
    rng: Rng,
) -> list[Measured]:
    """Grow so many graphs in each of the tasks at some values, and measure each graph."""
    n = len(problem.graph.nodes)
    work = functools.partial(_task, problem.model, n, values, per_task, measure)
    tasks = parallel_map(problem.executor, work, rng.spawn(_TASKS), "Simulating from the fit")
    return [measured for task in tasks for measured in task]


def _task(
    model: Model,
    n: int,
    values: Mapping[str, float],
    graphs: int,
    measure: Callable[[Graph, Rng], Measured],
    rng: Rng,
) -> list[Measured]:
    return [measure(grow(model, n, values, rng), rng) for _ in range(graphs)]


def _measure(terms: Sequence[Term], graph: Graph, rng: Rng) -> _Measured:
    first, second = graph.edges.T
    statistics = {}
    if graph.distances is not None:
        lengths = graph.distances[first, second]
        statistics["edge_length"] = lengths.mean()
        statistics["edge_length_sd"] = lengths.std()
    statistics |= statistics_of(CHECKED, graph, rng)
    links = first * len(graph.nodes) + second
    return _Measured(statistics, degrees(graph), links, moments(terms, graph))


def _places(graphs: list[_Measured]) -> dict[str, Floats]:
    """Measure each graph against all the others. So the network is treated like any of them."""
    all_degrees = np.sum([graph.degrees for graph in graphs], axis=0)
    holders = np.bincount(np.concatenate([graph.links for graph in graphs]))
    others = len(graphs) - 1
    hubs = [correlation(graph.degrees, all_degrees - graph.degrees) for graph in graphs]
    links = [(holders[graph.links].mean() - 1) / others for graph in graphs]
    return {"hub_places": np.array(hubs), "link_places": np.array(links)}


def _adjusted(columns: Mapping[str, Floats], of_graphs: Floats) -> dict[str, Floats]:
    """Return the simulated graphs' statistics as they would be at the network's moments.

    The network is first in each column, and in the moments `of_graphs`. Nothing is extrapolated, so
    moments that the model cannot reach still show as a misfit.
    """
    simulated = of_graphs[1:]
    target = of_graphs[0].clip(simulated.min(axis=0), simulated.max(axis=0))
    gaps = (np.vstack([target, simulated]) - target) / standard_deviations(simulated)
    table = np.column_stack(list(columns.values()))
    with single_threaded():
        adjusted = (table - gaps @ linear_ridge(gaps, table).slopes)[1:]
    adjusted = adjusted.clip(table.min(axis=0), table.max(axis=0))
    return dict(zip(columns, adjusted.T, strict=True))


def _resolutions(observed: Mapping[str, float]) -> dict[str, float]:
    resolutions = dict.fromkeys(["hub_places", "link_places"], _SHARE_RESOLUTION)
    if "edge_length" in observed:
        finest = _LENGTH_RESOLUTION * observed["edge_length"]
        resolutions |= dict.fromkeys(["edge_length", "edge_length_sd"], finest)
    return resolutions | RESOLUTIONS


def _misfit_words(statistics: Mapping[str, CheckedStatistic], own: Mapping[str, Misfit]) -> str:
    """List the first few statistics that do not fit, and count the rest."""
    words = []
    for name, statistic in statistics.items():
        if statistic.fits:
            continue
        is_too_high = statistic.observed > statistic.median
        if name in own:
            words.append(own[name].too_high if is_too_high else own[name].too_low)
        else:
            words.append(STATISTICS[name].misfit_words(is_too_high))
    named = words[:_MOST_NAMED]
    if len(words) > len(named):
        named.append(f"misfits in {len(words) - len(named)} more of its statistics")
    return listed(named)


def _verdict(model: Model, p_value: float, words: str, hubs: CheckedStatistic) -> str:
    of_hubs = (
        f"The nodes' degrees correlate at {hubs.observed:.2f} with their mean simulated degrees, "
        f"where the model's own graphs reach {hubs.low:.2f} to {hubs.high:.2f}."
    )
    if not words:
        return (
            f"The {model.name} model is not rejected (p = {p_value:.2g}). That does not prove "
            f"that the network grew this way. {of_hubs}"
        )
    return (
        f"The {model.name} model does not fit (p = {p_value:.2g}). Beside graphs simulated from "
        f"the model, the network has {words}. {of_hubs} Estimates of "
        f"{listed(free_parameters(model))} describe the network but do not explain it, and their "
        "intervals cannot be trusted."
    )
