"""How often the model check rejects each model, on graphs of that model and of each other one."""

import functools

import numpy as np

import dmcfit
from dmcfit.api.catalogue import MODELS
from dmcfit.api.check import fit_with_draws, judged_at_its_best
from dmcfit.core.estimate import Problem
from dmcfit.core.growth import grow_within, shuffled
from dmcfit.core.processes import spread
from dmcfit.core.seeds import generator
from dmcfit.study.training import shared_calibration

SEED = 20261222  # not used while the check was tuned
NODES, EDGES = 200, (100, 2000)
OWN_GRAPHS, OTHER_GRAPHS = 20, 3


def rejections(name):
    training = functools.cache(lambda: shared_calibration(SEED, MODELS[name], NODES, None))
    counts = {}
    for source, model in MODELS.items():
        counts[source] = 0
        for rng in generator(SEED, source).spawn(OWN_GRAPHS if source == name else OTHER_GRAPHS):
            graph = None
            while not graph or len(graph.edges) < EDGES[0]:
                values = {q: rng.uniform(*ends) for q, ends in model.parameters.items()}
                graph = grow_within(model, NODES, values, rng, EDGES[1])
            problem = Problem(shuffled(graph, rng), MODELS[name], shared_training=training)
            _, judgement = judged_at_its_best(problem, fit_with_draws(problem, SEED), rng)
            counts[source] += judgement.outcome != "fits"
    print(f"\n{name} is rejected on graphs of: {counts}", flush=True)
    return list(counts.values())


def test_level_and_power():
    counts = np.array(spread(dmcfit.Local(), rejections, list(MODELS), ""))
    assert np.trace(counts) <= 0.07 * OWN_GRAPHS * len(MODELS)
    assert (counts.sum(axis=1) - np.diag(counts)).min() > OTHER_GRAPHS
