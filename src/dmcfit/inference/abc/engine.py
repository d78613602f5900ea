"""Approximate Bayesian computation with regression adjustment, in one round or several.

The first round has graphs from the priors. Each round regresses the parameters on the statistics,
and the next simulates from a wider copy of the result. Importance weights undo that narrowing.
"""

import math
from collections.abc import Sequence

import numpy as np

from dmcfit.core.estimate import Estimate, Problem, ReferenceTable
from dmcfit.core.graph import Floats, Rng, without_isolated
from dmcfit.core.model import free_parameters, hidden_model, narrowed
from dmcfit.inference.abc import budget, neighbours, proposals, reference_table
from dmcfit.inference.abc.adjustment import Calibration
from dmcfit.inference.abc.budget import FEWEST_GRAPHS, GRAPHS_PER_TASK
from dmcfit.inference.abc.reference_table import joined
from dmcfit.inference.abc.regression import CENTRES, standard_deviations
from dmcfit.inference.diagnostics.conformal_check import ConformalTest
from dmcfit.inference.draws import from_draws, no_estimate, values_at
from dmcfit.runtime import executors, progress
from dmcfit.statistics.registry import tenths

_SIMULATING = 0.85  # the share of the time
_ROUGH_CENTRES = 300  # before the last round
_RESIDUAL_SHARE = 0.3  # of the nearest graphs. Weighted draws need more than the usual share
_CLIPPED = 0.01  # the share of the largest weights that are cut down
_TEMPERED = 0.5  # a power: the main statistics are correlated, and were weighed as if they were not
_DRAWS = 2000
_LARGE_GAP, _STEADY_EDGES = 0.3, 2000  # a log ratio; in a smaller network such gaps are noise
_HOPELESS = 0.8  # a discrepancy: the main statistics are typically off by a factor of over 2
_CLOSEST = (
    "Simulated graphs were far from this network in some statistics, perhaps by chance. So these "
    "values come closest in the {} main ones. Such intervals miss the truth more often than usual."
)


def calibrated(problem: Problem, rng: Rng) -> Estimate:
    """One round. Its regression does not depend on the network, so a study's graphs share it."""
    observed = reference_table.features_of(problem.model, problem.graph, rng)
    shared = problem.shared_training() if problem.shared_training else None
    with progress.part(0, _SIMULATING):
        first = reference_table.from_the_priors(problem, rng, shared and shared.table)
    progress.tell("Learning", _SIMULATING)
    learnt = shared if shared and shared.table.scaled is first.scaled else None
    return approximate(problem, observed, first, [], rng, learnt=learnt)


def sequential(problem: Problem, rng: Rng) -> Estimate:
    """Several rounds, for models with so many parameters that few graphs are like the network."""
    graph = problem.graph
    observed = reference_table.features_of(problem.model, graph, rng)
    first, *later = budget.round_tasks(len(graph.nodes), len(graph.edges), problem.effort)
    with progress.part(0, share := first / (first + sum(later)), "Round 1"):
        table = reference_table.simulations_like(problem, None, rng.spawn(first))
    with progress.part(share, 1):
        table = table._replace(weight=1 / (first * GRAPHS_PER_TASK))
        return approximate(problem, observed, table, later, rng)


def closest_values(problem: Problem, first: ReferenceTable, rng: Rng) -> Estimate:
    """Go on from a model's simulations to where its main statistics come closest to the network."""
    observed = reference_table.features_of(problem.model, problem.graph, rng)
    later = budget.closest_tasks(problem.model, problem.effort)
    first = first._replace(weight=1 / max(len(first.scaled), FEWEST_GRAPHS))
    return approximate(problem, observed, first, later, rng, is_misfit=True)


def as_whole(problem: Problem, rng: Rng) -> Estimate:
    """Take what a screen saw for the whole network, to show what that costs."""
    ranges, whole = problem.model.parameters, taken_whole(problem)
    result = calibrated(whole, rng) if whole else Estimate({})
    return Estimate(
        dict.fromkeys(ranges, math.nan) | dict(result.estimates),
        dict.fromkeys(ranges, (math.nan, math.nan)) | dict(result.intervals),
        converged=result.converged,
        warnings=("as_whole ignores the screen, so its intervals cannot be trusted.",),
    )


def taken_whole(problem: Problem) -> Problem | None:
    """Each screen has its own number of nodes, so a study's graphs can share no simulations."""
    seen, hidden = without_isolated(problem.graph), hidden_model(problem.model)
    hidden = narrowed(hidden, {name: problem.model.parameters[name] for name in hidden.parameters})
    if not len(seen.edges) or not free_parameters(hidden):
        return None
    return Problem(seen, hidden, problem.executor, problem.effort / 8, level=problem.level)


def approximate(
    problem: Problem,
    observed: Floats,
    first: ReferenceTable,
    later: Sequence[int],
    rng: Rng,
    *,
    learnt: Calibration | None = None,
    is_misfit: bool = False,
) -> Estimate:
    """Fit from a first round of simulations, and `later` rounds of so many tasks.

    A study's graphs share what was `learnt` from the first. Once the network is unusual among a
    round's graphs, or far from them in a main statistic, the rest seek the closest values.
    """
    model, threads = problem.model, executors.local_part(problem.executor)
    table = simulated = first
    proposal = proposals.Proposal.prior(len(free_parameters(model)))
    rounds, place = [(proposal, 1 / first.weight)], proposals.sensitivity_place(model)
    last_power = 1 if is_misfit else _TEMPERED  # a mere search for closest values has no intervals
    ends = np.cumsum([0, *later]) / max(sum(later), 1)
    steps, diagnostics = tenths(problem.graph, rng) if later else {}, dict[str, float]()
    for number, tasks in enumerate([0, *later]):
        if tasks:
            tasks = -(-tasks // 2) if is_misfit else tasks  # fewer statistics need fewer graphs
            with progress.part(ends[number - 1], ends[number], f"Round {number + 1}"):
                new = reference_table.simulations_like(problem, proposal.scaled, rng.spawn(tasks))
            if number > 1 and len(problem.graph.edges) >= _STEADY_EDGES and len(new.scaled):
                is_misfit |= neighbours.largest_gap(new.features, observed, steps) > _LARGE_GAP
            table = joined(model, [table, new])
            rounds.append((proposal, tasks * GRAPHS_PER_TASK))
        if len(table.scaled) < FEWEST_GRAPHS:
            continue
        if not later:  # the regression then holds for any network, and needs no weights
            learnt = learnt or Calibration.learn(table, threads)
            if learnt.is_outlying(observed):
                nearest = table.scaled[learnt.most_alike(observed)]
                return no_estimate(model, nearest, simulated=simulated)
            scaled = np.abs(1 - np.abs(1 - np.abs(learnt.draws(observed)))).clip(0, 1)  # reflected
            break
        used = neighbours.on_target(table, observed, len(problem.graph.edges))
        is_misfit = is_misfit or ConformalTest(used).excess(observed, 0.99) > 1
        if is_misfit:
            drawn = used.scaled if place is None else np.delete(used.scaled, place, axis=1)
            rows, weights, discrepancy = neighbours.closeness(drawn, used.features, observed, steps)
            probits = proposals.to_probits(used.scaled[rows])
            weights **= last_power if number == len(later) else 1
        else:
            rows, gaps = neighbours.nearest_gaps(used.features, observed)
            centres = CENTRES if number == len(later) else _ROUGH_CENTRES
            probits = _adjusted_probits(problem, ReferenceTable(used.scaled[rows], gaps), centres)
            weights, discrepancy = np.ones(len(probits)), 0.0
        weights *= proposals.importance_weights(rounds, probits)
        if place is not None and (slope := model.capabilities.sensitivity_slope):
            weights *= slope(**values_at(model, proposals.from_probits(probits)))
        weights = weights.clip(max=np.quantile(weights, 1 - _CLIPPED))
        proposal = proposals.Proposal.around(probits, weights, place)
        chosen = weights.cumsum().searchsorted((np.arange(_DRAWS) + 0.5) / _DRAWS * weights.sum())
        scaled = proposals.from_probits(probits[rng.permutation(chosen)])
        simulated = used._replace(weight=float(weights.mean()))
        diagnostics = {
            "effective_draws": round(weights.sum() ** 2 / (weights**2).sum()),
            "statistics_left_out": (len(observed) - len(steps)) * is_misfit,
            "discrepancy": discrepancy,
        }
    if len(table.scaled) < FEWEST_GRAPHS:
        return no_estimate(model, rng.random((FEWEST_GRAPHS, len(proposal.mean))))
    if diagnostics.get("discrepancy", 0) > _HOPELESS:
        return no_estimate(model, scaled, simulated=simulated, diagnostics=diagnostics)
    remarks = [_CLOSEST.format(len(steps))] if is_misfit else []
    draws, diagnostics = values_at(model, scaled), {"simulations": len(table.scaled), **diagnostics}
    return from_draws(problem, draws, *remarks, diagnostics=diagnostics, simulated=simulated)


def _adjusted_probits(problem: Problem, near: ReferenceTable, centres: int) -> Floats:
    """Adjust on the scale of the proposals, given graphs whose statistics are gaps from 0."""
    probits = proposals.to_probits(near.scaled)
    width = 12**0.5 * standard_deviations(probits)  # of a range that would be as wide
    threads, centres = executors.local_part(problem.executor), min(centres, len(probits) // 4)
    learnt = Calibration.learn(near._replace(scaled=probits / width), threads, centres)
    return learnt.draws(np.zeros(near.features.shape[1]), _RESIDUAL_SHARE) * width
