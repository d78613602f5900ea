"""`sequential`: approximate Bayesian computation in rounds, for models with many parameters.

Each round regresses the parameters on the statistics of the nearest graphs so far, and the next one
simulates from a wider copy of the result. Importance weights undo that narrowing.
"""

import numpy as np

from dmcfit.core.estimate import Estimate, Problem, Simulated
from dmcfit.core.model import free_parameters
from dmcfit.inference.abc.adjustment import adjusted_probits
from dmcfit.inference.abc.budget import FEWEST_GRAPHS, GRAPHS_PER_TASK, round_tasks
from dmcfit.inference.abc.neighbours import neighbourhood
from dmcfit.inference.abc.proposals import (
    Proposal,
    from_probits,
    importance_weights,
    scatter,
    sensitivity_place,
    target_weights,
)
from dmcfit.inference.abc.reference_table import (
    ReferenceTable,
    features_of,
    joined,
    simulations_like,
)
from dmcfit.inference.abc.regression import CENTRES
from dmcfit.inference.draws import from_draws, no_estimate, values_at
from dmcfit.runtime import progress
from dmcfit.runtime.executors import local_part

_ROUGH_CENTRES = 300  # before the last round
_CLIPPED = 0.01  # the share of the largest weights that are cut down
_DRAWS = 2000
_ENOUGH = 200  # graphs with about the network's edges, to do without the others
_HOPELESS = 1.5  # a discrepancy
_LEFT_OUT = (
    "The model cannot match {} of the {} statistics that it learns from together with the others, "
    "so the estimates rest on the others alone."
)
_WIDENED = (
    "No values of the parameters give quite this network's statistics, and the intervals have been "
    "widened for that."
)


def sequential(problem: Problem, rng: np.random.Generator) -> Estimate:
    model, graph = problem.model, problem.graph
    observed, table = features_of(model, graph, rng), joined(model, [])
    proposal = Proposal.prior(len(free_parameters(model)))
    plan, rounds = round_tasks(len(graph.nodes), len(graph.edges), problem.effort), []
    ends, place = np.cumsum([0, *plan]) / sum(plan), sensitivity_place(model)
    in_doubt = False
    for number, tasks in enumerate(plan, 1):
        with progress.part(ends[number - 1], ends[number], f"Round {number} of {len(plan)}"):
            new = simulations_like(problem, proposal, rng.spawn(tasks))
        table = joined(model, [table, new])
        rounds.append((proposal, tasks * GRAPHS_PER_TASK))
        if len(table.scaled) < FEWEST_GRAPHS:
            continue
        on_target = np.abs(table.features[:, 0] - observed[0]) < 4 * scatter(len(graph.edges))
        used = (
            ReferenceTable(*(each[on_target] for each in table))
            if on_target.sum() >= _ENOUGH
            else table
        )
        near = neighbourhood(used.features, observed, rng, in_doubt)
        in_doubt |= near.left_out > 0
        centres = CENTRES if number == len(plan) else _ROUGH_CENTRES
        probits = adjusted_probits(used, near, centres, local_part(problem.executor))
        weights = importance_weights(rounds, probits)
        if place is not None:
            weights *= target_weights(model, values_at(model, from_probits(probits)))
        weights = weights.clip(max=np.quantile(weights, 1 - _CLIPPED))
        proposal = Proposal.around(probits, weights, place)
        if number > 1 and near.discrepancy > _HOPELESS:  # narrower rounds would only raise it
            break
    if len(table.scaled) < FEWEST_GRAPHS:
        return no_estimate(model, rng.random((FEWEST_GRAPHS, len(proposal.mean))))

    simulated = Simulated(used.features[near.rows], float(weights.mean()))
    if near.discrepancy > _HOPELESS:
        return no_estimate(model, used.scaled[near.rows[:FEWEST_GRAPHS]], simulated=simulated)
    diagnostics = {
        "simulations": len(table.scaled),
        "effective_draws": round(weights.sum() ** 2 / (weights**2).sum()),
        "statistics_left_out": near.left_out,
        "discrepancy": near.discrepancy,
    }
    chosen = weights.cumsum().searchsorted((np.arange(_DRAWS) + 0.5) / _DRAWS * weights.sum())
    scaled = from_probits(probits[rng.permutation(chosen)])
    remarks = [_LEFT_OUT.format(near.left_out, len(observed))] * (near.left_out > 0)
    remarks += [_WIDENED] * (near.discrepancy > 0)
    return from_draws(
        problem, values_at(model, scaled), *remarks, diagnostics=diagnostics, simulated=simulated
    )
