from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import reference
from dmcfit.inference.diagnostics.predictive_curves import PLACES, curves_of


@given(reference.small_graphs(most=20))
def test_curves_match_networkx(graph):
    found, plain = curves_of(graph, np.random.default_rng(1)), graph.to_networkx()
    degrees = {node: degree for node, degree in plain.degree if degree}
    lengths = Counter(d for _, row in nx.shortest_path_length(plain) for d in row.values() if d)
    classes = [[q for q, d in degrees.items() if k <= d < 2 * k] for k in PLACES["clustering"]]
    expected = {
        "degrees": [
            sum(d >= k for d in degrees.values()) / max(len(degrees), 1) for k in PLACES["degrees"]
        ],
        "clustering": [nx.average_clustering(plain, each) if each else np.nan for each in classes],
        "distances": [lengths[d] / max(lengths.total(), 1) for d in PLACES["distances"]],
    }
    for name, values in expected.items():
        assert found[name] == pytest.approx(values, nan_ok=True)
