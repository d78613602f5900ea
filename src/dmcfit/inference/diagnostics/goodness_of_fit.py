"""Testing a model on one network: the graphs that the test gets, at a full or a small budget."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dmcfit.core.estimate import Draws, Problem, ReferenceTable
from dmcfit.core.graph import Floats, Rng
from dmcfit.core.model import Model, free_parameters, listed
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK, rival_tasks
from dmcfit.inference.abc.neighbours import nearest_rows
from dmcfit.inference.abc.reference_table import Source, joined, simulations_like
from dmcfit.inference.diagnostics.conformal_check import SMALLEST_P_VALUE, ConformalTest
from dmcfit.runtime.executors import Local, local_part
from dmcfit.statistics.registry import FEATURES, LEARNT_FROM, STATISTICS, features, tenths

ALPHA = 0.05
_FEWEST, _MOST_TRIED = 20, 100  # graphs. Among fewer, no rank could reject
_LARGE = 20_000  # nodes and edges, from which a graph takes as long as the quickest fits do
_NEAR_SHARE, _MOST_NAMED = 0.05, 3


class GoodnessOfFit(NamedTuple):
    p_value: float = math.nan
    reason: str = ""  # if the model is rejected
    is_full: bool = False  # so it is the very test of `check`

    @property
    def outcome(self) -> str:
        if self.reason:
            return "does not fit"
        return "undetermined" if math.isnan(self.p_value) else "fits"


def rank_test(
    problem: Problem, table: ReferenceTable, rivals: Sequence[Model], rng: Rng
) -> GoodnessOfFit:
    """Rank the network among a model's graphs. Its rivals' graphs are simulated here."""
    observed, count = features(problem.graph, rng), len(table.scaled)
    if count < _FEWEST:
        return GoodnessOfFit()
    if ConformalTest(table).excess(observed, 1) > 2:  # so far out that no rival need be asked
        p_value = max(1 / (count + 1), SMALLEST_P_VALUE)
    else:
        of_rivals = [
            simulations_like(_plain(problem, rival), None, rng.spawn(rival_tasks(count))).features
            for rival in rivals
        ]
        p_value = ConformalTest(table, of_rivals).p_value(observed)
    return GoodnessOfFit(p_value, _reason(problem, table, observed, rng) if p_value < ALPHA else "")


def quick_test(
    problem: Problem, draws: Draws | None, rivals: Sequence[Model], rng: Rng, *, is_slow: bool
) -> GoodnessOfFit:
    """Test on a few graphs from plausible values, or else the priors: more after a slow method."""
    graph, problem = problem.graph, replace(problem, executor=local_part(problem.executor))
    if not is_slow and len(graph.nodes) + len(graph.edges) > _LARGE:
        return if_far_off(problem, draws, 1.5, rng)
    count = min(max(len(graph.nodes), 150), 600) if is_slow else 100
    streams = rng.spawn(math.ceil(count * min(problem.effort, 1) / GRAPHS_PER_TASK))
    table = simulations_like(_plain(problem, problem.model), _source(problem, draws), streams)
    if len(table.scaled) < _FEWEST:
        return _by_edges(table, len(streams) * GRAPHS_PER_TASK)
    return rank_test(problem, table, rivals if is_slow else (), rng)


def if_far_off(problem: Problem, draws: Draws | None, factor: float, rng: Rng) -> GoodnessOfFit:
    """Test on the fewest graphs. Give up once they come within a factor in each main statistic."""
    observed, steps = features(problem.graph, rng), tenths(problem.graph, rng)
    plain = _plain(replace(problem, executor=Local(cores=1)), problem.model)
    table, source = joined(plain.model, []), _source(problem, draws)
    for stream in rng.spawn(_MOST_TRIED):
        table = joined(plain.model, [table, simulations_like(plain, source, [stream], 1)])
        gaps = _beyond(table.features, observed, steps) if len(table.scaled) else {0: math.inf}
        if max(map(abs, gaps.values())) < math.log(factor):
            return GoodnessOfFit()
        if len(table.scaled) == _FEWEST:
            return rank_test(problem, table, (), rng)
    return _by_edges(table, _MOST_TRIED)


def _plain(problem: Problem, model: Model) -> Problem:
    """The test has no use for a model's own statistics."""
    return replace(problem, model=replace(model, statistics=None))


def _source(problem: Problem, draws: Draws | None) -> Source:
    ranges = {name: problem.model.parameters[name] for name in free_parameters(problem.model)}
    shares = [(draws[q] - low) / (high - low) for q, (low, high) in ranges.items() if draws]
    return (lambda count, rng: rng.choice(np.column_stack(shares), count)) if shares else None


def _by_edges(table: ReferenceTable, tried: int) -> GoodnessOfFit:
    """All other graphs were stopped, for having several times the network's edges."""
    if (p_value := (len(table.scaled) + 1) / (tried + 1)) < ALPHA:
        return GoodnessOfFit(p_value, "it has far too few edges")
    return GoodnessOfFit()


def _beyond(simulated: Floats, observed: Floats, steps: dict[int, float]) -> dict[int, float]:
    """Return how far each main feature lies beyond all graphs', roughly as the log of a ratio."""
    ends = simulated.min(axis=0)[:FEATURES], simulated.max(axis=0)[:FEATURES]
    return {at: (observed - observed.clip(*ends))[at] / step / 10 for at, step in steps.items()}


def _reason(problem: Problem, table: ReferenceTable, observed: Floats, rng: Rng) -> str:
    steps = tenths(problem.graph, rng)
    count, main = max(round(_NEAR_SHARE * len(table.scaled)), _FEWEST), list(steps)
    rows, _ = nearest_rows(table.features[:, main], observed[main], count)
    gaps = _beyond(table.features[rows], observed, steps)
    worst = [at for at in sorted(gaps, key=lambda at: -abs(gaps[at])) if abs(gaps[at]) > 0.02]
    words = [STATISTICS[LEARNT_FROM[at]].misfit_words(gaps[at] > 0) for at in worst[:_MOST_NAMED]]
    return f"it has {listed(words or ['statistics that are each possible, but not together'])}"
