"""Whether the probabilities of `relatives` hold on fresh graphs of the model."""

import numpy as np

import dmcfit
from common import SEED, graph_from_the_priors, print_reliability
from dmcfit.core.seeds import generator
from dmcfit.inference.relatives import are_copies
from dmcfit.models.lookup import model_named

NODES, EDGES, GRAPHS, TOP = 1000, (500, 5000), 12, 500


def test_probabilities_are_calibrated():
    """Each screen is fitted as a user's would be, so the fit's errors count too."""
    model, chances, happened = model_named("mixture", True), [], []
    for rng in generator(SEED, "relatives").spawn(GRAPHS):
        graph = graph_from_the_priors(model, NODES, EDGES, rng)
        pairs = dmcfit.relatives(graph, total_nodes=NODES, top=TOP, seed=SEED, effort=0.5)
        chances.append(pairs["probability"])
        happened.append(are_copies(graph, pairs[["a", "b"]].to_numpy()))
    assert print_reliability(np.concatenate(chances), np.concatenate(happened)) < 0.03
