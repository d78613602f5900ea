"""Testing a model on one network: the graphs that the test gets, at a full or a small budget."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dmcfit.core.checks import GoodnessOfFit
from dmcfit.core.estimate import Draws, Problem, ReferenceTable
from dmcfit.core.graph import Floats, Rng
from dmcfit.core.model import Model, free_parameters
from dmcfit.core.wording import listed
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK, rival_tasks
from dmcfit.inference.abc.distance import nearest_graphs
from dmcfit.inference.abc.reference_table import Sampler, concatenate, empty_table, simulate_like
from dmcfit.inference.diagnostics.conformal_check import SMALLEST_P_VALUE, ConformalTest
from dmcfit.inference.draws import scaled_at
from dmcfit.runtime.executors import Local, local_part
from dmcfit.statistics.features import column, columns, common_features, main_tenths
from dmcfit.statistics.registry import STATISTICS

ALPHA = 0.05  # a model is rejected below this p-value
_FEWEST_GRAPHS = 20  # among fewer, no rank could reject
_PLAIN_EXCESS = 2  # times the farthest graph's squared distance: no rival need then be asked

# The quick test should take less time than the fit before it.
_GRAPHS_AFTER_FAST_FIT = 100
_FEWEST_AFTER_SLOW_FIT = 150  # and otherwise a graph for each node
_MOST_AFTER_SLOW_FIT = 600
_LARGE_NETWORK = 20_000  # nodes and edges, from which a graph takes as long as the fastest fits do
_FAR_OFF_IF_LARGE = 1.5  # the factor in a main statistic that such a network is tested for
_MOST_TRIED = 100  # graphs, in `if_far_off`

# The reason for a rejection names the statistics that lie beyond those of the nearest graphs.
_NEAR_SHARE = 0.05
_LEAST_GAP_NAMED = 0.02  # as the log of a ratio
_MOST_NAMED = 3


def rank_test(
    problem: Problem, table: ReferenceTable, rivals: Sequence[Model], rng: Rng
) -> GoodnessOfFit:
    """Rank the network among a model's graphs. Its rivals' graphs are simulated here."""
    observed = common_features(problem.graph, rng)
    graphs = len(table.scaled)
    if graphs < _FEWEST_GRAPHS:
        return GoodnessOfFit()
    if ConformalTest(table).excess(observed, share=1) > _PLAIN_EXCESS:
        p_value = max(1 / (graphs + 1), SMALLEST_P_VALUE)
    else:
        of_rivals = []
        for rival in rivals:
            streams = rng.spawn(rival_tasks(graphs))
            of_rivals.append(simulate_like(_for_testing(problem, rival), None, streams).features)
        p_value = ConformalTest(table, of_rivals).p_value(observed)
    return judged(problem, table, observed, p_value, rng)


def judged(
    problem: Problem, table: ReferenceTable, observed: Floats, p_value: float, rng: Rng
) -> GoodnessOfFit:
    """Return a test's result. A rejection says where the network differs from a table's graphs."""
    if p_value < ALPHA:
        return GoodnessOfFit(p_value, _reason(problem, table, observed, rng))
    return GoodnessOfFit(p_value)


def quick_test(
    problem: Problem, draws: Draws | None, rivals: Sequence[Model], rng: Rng, *, is_slow: bool
) -> GoodnessOfFit:
    """Test on a few graphs from plausible values, or else from the priors.

    After a fit that `is_slow`, the test can afford more graphs, and those of the rivals.
    """
    graph = problem.graph
    problem = replace(problem, executor=local_part(problem.executor))
    if is_slow:
        graphs = min(max(len(graph.nodes), _FEWEST_AFTER_SLOW_FIT), _MOST_AFTER_SLOW_FIT)
    elif len(graph.nodes) + len(graph.edges) <= _LARGE_NETWORK:
        graphs = _GRAPHS_AFTER_FAST_FIT
    else:
        return if_far_off(problem, draws, _FAR_OFF_IF_LARGE, rng)
    tasks = math.ceil(graphs * min(problem.effort, 1) / GRAPHS_PER_TASK)
    sampler = _sampler_of(problem.model, draws)
    table = simulate_like(_for_testing(problem, problem.model), sampler, rng.spawn(tasks))
    if len(table.scaled) < _FEWEST_GRAPHS:
        return _test_by_edges(table, tasks * GRAPHS_PER_TASK)
    return rank_test(problem, table, rivals if is_slow else (), rng)


def if_far_off(problem: Problem, draws: Draws | None, factor: float, rng: Rng) -> GoodnessOfFit:
    """Test on the fewest graphs, simulated one by one.

    It gives up, undetermined, once they come within a factor of the network in each main statistic.
    """
    observed = common_features(problem.graph, rng)
    tenths = main_tenths(problem.graph, rng)
    serial = _for_testing(replace(problem, executor=Local(cores=1)), problem.model)
    sampler = _sampler_of(problem.model, draws)
    table = empty_table()
    for stream in rng.spawn(_MOST_TRIED):
        new = simulate_like(serial, sampler, [stream], graphs_per_task=1)
        table = concatenate(serial.model, [table, new])
        if not len(table.scaled):
            continue
        gaps = _gaps_beyond(table.features, observed, tenths)
        if max(abs(gap) for gap in gaps.values()) < math.log(factor):
            return GoodnessOfFit()
        if len(table.scaled) == _FEWEST_GRAPHS:
            return rank_test(problem, table, (), rng)
    return _test_by_edges(table, _MOST_TRIED)


def _for_testing(problem: Problem, model: Model) -> Problem:
    """Return the problem with this model, less its own statistics, which the test does not use."""
    return replace(problem, model=replace(model, statistics=None))


def _sampler_of(model: Model, draws: Draws | None) -> Sampler | None:
    """Return what picks among the draws at random, or None for the priors."""
    if not draws or not free_parameters(model):
        return None
    return functools.partial(_random_rows, scaled_at(model, draws))


def _random_rows(rows: Floats, count: int, rng: Rng) -> Floats:
    return rng.choice(rows, count)


def _test_by_edges(table: ReferenceTable, tried: int) -> GoodnessOfFit:
    """Rank the network by edges alone, where most graphs were stopped for having far more."""
    p_value = (len(table.scaled) + 1) / (tried + 1)
    if p_value < ALPHA:
        return GoodnessOfFit(p_value, "it has far too few edges")
    return GoodnessOfFit()


def _gaps_beyond(
    simulated: Floats, observed: Floats, tenths: Mapping[str, float]
) -> dict[str, float]:
    """Return how far each main feature lies beyond all graphs', roughly as the log of a ratio."""
    gaps = {}
    for name, tenth in tenths.items():
        value = column(observed, name)
        of_graphs = column(simulated, name)
        beyond = value - np.clip(value, of_graphs.min(), of_graphs.max())
        gaps[name] = beyond / tenth / 10
    return gaps


def _reason(problem: Problem, table: ReferenceTable, observed: Floats, rng: Rng) -> str:
    """Say in words where a network differs most from the nearest graphs of a rejected model."""
    tenths = main_tenths(problem.graph, rng)
    count = max(round(_NEAR_SHARE * len(table.scaled)), _FEWEST_GRAPHS)
    rows, _ = nearest_graphs(columns(table.features, tenths), columns(observed, tenths), count)
    gaps = _gaps_beyond(table.features[rows], observed, tenths)
    beyond = [name for name, gap in gaps.items() if abs(gap) > _LEAST_GAP_NAMED]
    if not beyond:
        return "it has statistics that are each possible, but not together"
    beyond.sort(key=lambda name: -abs(gaps[name]))
    misfits = [STATISTICS[name].misfit_words(gaps[name] > 0) for name in beyond[:_MOST_NAMED]]
    return f"it has {listed(misfits)}"
