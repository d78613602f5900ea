"""Ranking sets of terms, by the graphs that each grows at its plausible values.

A model's own features leave out its rivals' terms. So new graphs are grown, and all are measured by
the terms of all models. They come from a box around each model's draws, which holds nearly all of
its posterior. The box's share of the prior is the price that a model pays for a further term.
"""

import functools
from collections.abc import Sequence

import numpy as np

from dmcfit.core.estimate import Estimate, Problem, ReferenceTable
from dmcfit.core.family import Ranking
from dmcfit.core.graph import Floats, Graph, Rng
from dmcfit.core.growth import grow
from dmcfit.core.model import Model, free_parameters, narrowed
from dmcfit.core.seeds import generator
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK, share_for_size
from dmcfit.inference.diagnostics.model_choice import from_simulations
from dmcfit.inference.draws import point_at
from dmcfit.models.placed.features import named_features
from dmcfit.models.placed.terms import terms_of
from dmcfit.models.wiring.terms import Term
from dmcfit.runtime import progress
from dmcfit.runtime.processes import parallel_map
from dmcfit.statistics.features import MAIN_FEATURES, columns, common_features

_TASKS = 48  # for each model
_FEWEST_TASKS = 8
_MEASURES = ("slope", "wide slope", "mean", "hubs")  # the kinds of the family's features that count


def rank_terms(problems: Sequence[Problem], estimates: Sequence[Estimate], seed: int) -> Ranking:
    """Give each model its posterior probability. All are equally likely beforehand."""
    models = [problem.model for problem in problems]
    all_terms = list(dict.fromkeys(term for model in models for term in terms_of(model)))
    observed = _features(all_terms, problems[0].graph, generator(seed, "compare"))
    tables = []
    for place, (problem, estimate) in enumerate(zip(problems, estimates, strict=True)):
        with progress.part(place / len(problems), (place + 1) / len(problems)):
            tables.append(_table(problem, estimate, all_terms, seed))
    chances = from_simulations(observed, tables).tolist()
    by_name = dict(zip([model.name for model in models], chances, strict=True))
    best_first = sorted(by_name, key=lambda name: -by_name[name])
    return Ranking({name: by_name[name] for name in best_first})


def _table(
    problem: Problem, estimate: Estimate, terms: Sequence[Term], seed: int
) -> ReferenceTable:
    """Grow graphs in the box of a model's draws, and weigh them by that box's share."""
    model = problem.model
    assert estimate.draws is not None
    box = {}
    share = 1.0
    for name in free_parameters(model):
        box[name] = (float(estimate.draws[name].min()), float(estimate.draws[name].max()))
        share *= np.ptp(box[name]) / np.ptp(model.parameters[name])
    n = len(problem.graph.nodes)
    tasks = max(round(problem.effort * share_for_size(model, n) * _TASKS), _FEWEST_TASKS)
    streams = generator(seed, f"compare {model.name}").spawn(tasks)
    work = functools.partial(_task, narrowed(model, box), n, terms)
    features = np.vstack(parallel_map(problem.executor, work, streams, "Comparing"))
    no_parameters = np.empty((len(features), 0))
    return ReferenceTable(no_parameters, features, weight=share / len(features))


def _task(model: Model, n: int, terms: Sequence[Term], rng: Rng) -> Floats:
    rows = []
    for point in rng.random((GRAPHS_PER_TASK, len(free_parameters(model)))):
        rows.append(_features(terms, grow(model, n, point_at(model, point), rng), rng))
    return np.array(rows)


def _features(terms: Sequence[Term], graph: Graph, rng: Rng) -> Floats:
    own = named_features(terms, graph, rng)
    chosen = [value for name, value in own.items() if name.startswith(_MEASURES)]
    return np.append(chosen, columns(common_features(graph, rng), MAIN_FEATURES))
