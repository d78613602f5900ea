"""How often `compare` picks the right model, and whether its probabilities mean what they say."""

import functools

import numpy as np
import pytest

import dmcfit
from common import SEED, print_reliability
from dmcfit.core.estimate import Simulated
from dmcfit.core.growth import grow_within
from dmcfit.core.seeds import generator
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK, training_tasks
from dmcfit.inference.abc.reference_table import chance_kept, simulations
from dmcfit.inference.diagnostics.model_choice import probabilities
from dmcfit.models.catalogue import MODELS
from dmcfit.runtime.processes import parallel_map
from dmcfit.statistics.registry import features

NODES, EDGES, TRIES = 1000, (300, 15_000), 400
TARGETS = {"dmc": 0.73, "asymmetric": 0.63, "dmr": 0.99, "attachment": 1, "mixture": 0.92}


def chances(training, task):
    """Try one graph. As many are tried from each model, which is what the probabilities assume."""
    name, rng = task
    values = {q: rng.uniform(*ends) for q, ends in MODELS[name].parameters.items()}
    graph = grow_within(MODELS[name], NODES, values, rng, EDGES[1])
    if graph is None or len(graph.edges) < EDGES[0]:
        return None
    kept = chance_kept(MODELS[name], NODES, len(graph.edges))
    simulated = [Simulated(table, 1 / (tried * kept)) for table, tried in training]
    return probabilities(features(graph, rng), simulated)


@pytest.fixture(scope="module")
def found():
    training = []
    for name in TARGETS:
        streams = generator(SEED, name).spawn(training_tasks(MODELS[name], NODES))
        table = simulations(MODELS[name], NODES, streams, dmcfit.Local())
        training.append((table.features, len(streams) * GRAPHS_PER_TASK))
    tasks = [(q, rng) for q in TARGETS for rng in generator(SEED, f"{q} test").spawn(TRIES)]
    rows = parallel_map(dmcfit.Local(), functools.partial(chances, training), tasks, "")
    truth = [place // TRIES for place, row in enumerate(rows) if row is not None]
    return np.array(truth), np.array([row for row in rows if row is not None])


@pytest.mark.parametrize("name", TARGETS)
def test_the_right_model_is_chosen(found, name):
    truth, table = found
    chosen = table[truth == list(TARGETS).index(name)].argmax(axis=1)
    counts = dict(zip(TARGETS, np.bincount(chosen, minlength=len(TARGETS)).tolist(), strict=True))
    print(f"\n{name}: {counts[name] / len(chosen):.3f} of {len(chosen)}; {counts}")
    assert round(counts[name] / len(chosen), 2) >= TARGETS[name]


def test_probabilities_are_calibrated(found):
    truth, table = found
    assert print_reliability(table.max(axis=1), table.argmax(axis=1) == truth) < 0.03
