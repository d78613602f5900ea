"""How often the model check rejects each model, on graphs of that model and of each other one."""

import functools

import numpy as np

import dmcfit
from common import SEED, graph_from_the_priors
from dmcfit.api.check import check_of
from dmcfit.api.problems import first_fit
from dmcfit.core.estimate import Problem
from dmcfit.core.seeds import generator
from dmcfit.models.catalogue import MODELS
from dmcfit.models.lookup import model_named
from dmcfit.runtime.processes import parallel_map
from dmcfit.study.jobs.training import shared_calibration

NODES, EDGES = 200, (100, 2000)
OWN_GRAPHS, OTHER_GRAPHS = 20, 4
SCREENS, SCREEN_NODES, SCREEN_EDGES = 20, 500, (300, 3000)


def is_rejected(problem, rng, method="auto"):
    seed = int(rng.integers(2**31))
    return not check_of(problem, first_fit(problem, method, seed), seed).fits


def rejections(name):
    training = functools.cache(lambda: shared_calibration(SEED, MODELS[name], NODES, None))
    counts = dict.fromkeys(MODELS, 0)
    for source, model in MODELS.items():
        for rng in generator(SEED, source).spawn(OWN_GRAPHS if source == name else OTHER_GRAPHS):
            graph = graph_from_the_priors(model, NODES, EDGES, rng)
            problem = Problem(graph, MODELS[name], shared_training=training)
            counts[source] += is_rejected(
                problem, rng, "auto" if MODELS[name].capabilities.merges else "calibrated"
            )
    print(f"\n{name} is rejected on graphs of: {counts}", flush=True)
    return list(counts.values())


def test_level_and_power():
    counts = np.array(parallel_map(dmcfit.Local(), rejections, list(MODELS), ""))
    assert np.trace(counts) <= 0.07 * OWN_GRAPHS * len(MODELS)
    assert (counts.sum(axis=1) - np.diag(counts)).min() > OTHER_GRAPHS


def own_graph_is_rejected(task):
    name, rng = task
    return is_rejected(
        Problem(graph_from_the_priors(MODELS[name], 100, (50, 1000), rng), MODELS[name]), rng
    )


def test_level_after_the_posterior():
    names = [
        name
        for name, model in MODELS.items()
        if model.capabilities.reversal and not model.capabilities.merges
    ]
    tasks = [(name, rng) for name in names for rng in generator(SEED, name).spawn(10)]
    rejected = sum(parallel_map(dmcfit.Local(), own_graph_is_rejected, tasks, ""))
    print(f"\n{rejected} of {len(tasks)} graphs are rejected by their own model")
    assert rejected <= 0.07 * len(tasks)


def screen_is_rejected(name, rng):
    graph = graph_from_the_priors(model_named("mixture", True), SCREEN_NODES, SCREEN_EDGES, rng)
    return is_rejected(Problem(graph, model_named(name, True)), rng)


def test_level_and_power_on_screens():
    counts = {}
    for name, screens in [("mixture", SCREENS), ("attachment", SCREENS // 2)]:
        work = functools.partial(screen_is_rejected, name)
        counts[name] = sum(
            parallel_map(dmcfit.Local(), work, generator(SEED, "").spawn(screens), "")
        )
        print(f"\n{name} is rejected on {counts[name]} of {screens} screens of mixture")
    assert counts["mixture"] <= 0.07 * SCREENS
    assert counts["attachment"] > 0.07 * SCREENS
