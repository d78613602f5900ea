"""Estimates for models with many parameters, from rounds of simulations that close in on a network.

Each round regresses the parameters on the statistics of the nearest graphs so far, and the next
one simulates from a wider copy of the result. Weights undo that narrowing.
"""

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.core.estimate import Estimate, Problem, Simulated
from dmcfit.core.model import free_parameters
from dmcfit.inference.abc.budget import FEWEST_GRAPHS, GRAPHS_PER_TASK, round_tasks
from dmcfit.inference.abc.edge_matching import aim_weights, aimed_place, scatter
from dmcfit.inference.abc.neighbours import COUNTS, Neighbourhood, neighbourhood
from dmcfit.inference.abc.proposals import Proposal, prior_weights, to_scores, to_shares
from dmcfit.inference.abc.reference_table import (
    Table,
    features_of,
    joined,
    simulations_like,
    values_at,
)
from dmcfit.inference.abc.regression import CENTRES, regress, spreads
from dmcfit.inference.draws import from_draws, no_estimate
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Local, local_part

_LENDING_SHARE = 0.35  # of the nearest graphs, which lend their errors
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
    ends, place = np.cumsum([0, *plan]) / sum(plan), aimed_place(model)
    in_doubt = False
    for number, tasks in enumerate(plan, 1):
        with progress.part(ends[number - 1], ends[number], f"Round {number} of {len(plan)}"):
            new = simulations_like(problem, proposal, rng.spawn(tasks))
        table = joined(model, [table, new])
        rounds.append((proposal, tasks * GRAPHS_PER_TASK))
        if len(table.shares) < FEWEST_GRAPHS:
            continue
        on_aim = np.abs(table.features[:, 0] - observed[0]) < 4 * scatter(len(graph.edges))
        used = Table(*(each[on_aim] for each in table)) if on_aim.sum() >= _ENOUGH else table
        near = neighbourhood(used.features, observed, rng, in_doubt)
        in_doubt |= near.left_out > 0
        centres = CENTRES if number == len(plan) else _ROUGH_CENTRES
        scores = _adjusted(used, near, centres, local_part(problem.executor))
        weights = prior_weights(rounds, scores)
        if place is not None:
            weights *= aim_weights(model, values_at(model, to_shares(scores)))
        weights = weights.clip(max=np.quantile(weights, 1 - _CLIPPED))
        proposal = Proposal.around(scores, weights, place)
        if number > 1 and near.discrepancy > _HOPELESS:  # narrower rounds would only raise it
            break
    if len(table.shares) < FEWEST_GRAPHS:
        return no_estimate(model, rng.random((FEWEST_GRAPHS, len(proposal.mean))))

    simulated = Simulated(used.features[near.rows], float(weights.mean()))
    if near.discrepancy > _HOPELESS:
        return no_estimate(model, used.shares[near.rows[:FEWEST_GRAPHS]], simulated=simulated)
    diagnostics = {
        "simulations": len(table.shares),
        "effective_draws": round(weights.sum() ** 2 / (weights**2).sum()),
        "statistics_left_out": near.left_out,
        "discrepancy": near.discrepancy,
    }
    chosen = weights.cumsum().searchsorted((np.arange(_DRAWS) + 0.5) / _DRAWS * weights.sum())
    shares = to_shares(scores[rng.permutation(chosen)])
    remarks = [_LEFT_OUT.format(near.left_out, len(observed))] * (near.left_out > 0)
    remarks += [_WIDENED] * (near.discrepancy > 0)
    return from_draws(
        problem, values_at(model, shares), *remarks, diagnostics=diagnostics, simulated=simulated
    )


def _adjusted(table: Table, near: Neighbourhood, centres: int, threads: Local) -> Floats:
    """Add to the network's predicted scores the errors made on like graphs, scaled to its own."""
    scores = to_scores(table.shares[near.rows])
    regression, left_out = regress(near.gaps, scores, threads, min(centres, len(scores) // 4))
    mean, size = np.split(regression.predict(np.zeros(near.gaps.shape[1])), 2)
    means, sizes = np.split(left_out, 2, axis=1)
    gaps = np.column_stack([(means - mean) / spreads(means), near.gaps[:, :COUNTS]])
    count = max(round(_LENDING_SHARE * len(gaps)), FEWEST_GRAPHS)
    like = (gaps**2).sum(axis=1).argsort(kind="stable")[:count]
    size = size.clip(sizes.min(axis=0), sizes.max(axis=0))
    return np.asarray(mean + (scores - means)[like] * np.exp(size - sizes[like]))
