import sys
import types

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dmcfit
from dmcfit.errors import DmcfitError, DmcfitWarning
from dmcfit.networks.objects import as_graph

GRAPH = nx.relabel_nodes(nx.Graph(nx.bull_graph().edges), dict(enumerate([30, 7, 100, 4, 55])))
EDGES = nx.to_pandas_edgelist(GRAPH)
FRAMES = {
    "named": EDGES,
    "scores first": EDGES.assign(p=0.25)[["p", "target", "source"]],
    "unnamed": pd.DataFrame([(u, v, 0.5) for u, v in GRAPH.edges]),
    "floats": EDGES.astype({"target": float}),
    "sorted": EDGES.sort_values("target").astype("category"),
    "adjacency": nx.to_pandas_adjacency(GRAPH).iloc[::-1],
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_data_frames_keep_their_names(frame):
    assert nx.utils.graphs_equal(as_graph(frame).to_networkx(), GRAPH)


def test_a_square_frame_of_edges_is_no_matrix():
    assert as_graph(pd.DataFrame([(0, 1), (2, 1)])).edges.tolist() == [[0, 1], [1, 2]]


def test_a_frame_is_doubted_in_its_own_terms():
    with pytest.raises(DmcfitError, match=r"row 1: '1', '7', '9'(?s:.*)frame, columns=.2,3."):
        as_graph(pd.DataFrame([(0, 5, 7), (1, 7, 9), (2, 9, 4), (3, 4, 5), (4, 5, 9)]))
    with pytest.warns(DmcfitWarning, match="filter the DataFrame"):
        as_graph(EDGES.assign(label=[1, 1, 0, 1, 1]))


def test_every_kind_gives_the_same_likelihood(tmp_path):
    EDGES.to_csv(path := tmp_path / "edges.csv")
    array = nx.to_numpy_array(GRAPH, nonedge=np.nan)
    kinds = [path, str(path), EDGES, array, nx.to_scipy_sparse_array(GRAPH)]
    values = {"q_m": 0.3, "q_c": 0.6}
    found = [dmcfit.log_likelihood(kind, parameters=values) for kind in kinds]
    assert found == pytest.approx([dmcfit.log_likelihood(GRAPH, parameters=values)] * len(kinds))


def test_igraph_needs_no_import_of_ours(monkeypatch):
    class Vertices(dict):
        attributes = dict.keys

    class Graph:
        vs = Vertices(name=["x", "y", "z"])

        def vcount(self):
            return 3

        def get_edgelist(self):
            return [(1, 0), (0, 1), (2, 2)]

    monkeypatch.setitem(sys.modules, "igraph", types.SimpleNamespace(Graph=Graph))
    graph = as_graph(Graph())
    assert (graph.nodes, graph.edges.tolist()) == (["x", "y", "z"], [[0, 1]])


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (np.ones((5, 2)), "square.*DataFrame"),
        (np.full((2, 2), "x"), "numbers"),
        (EDGES[["source"]], "two columns"),
        (pd.DataFrame({"from": ["A", None], "to": ["B", "B"]}), "row 1: column 1 names no node"),
        ([(0, 1)], "not list"),
    ],
)
def test_refusals(network, message):
    with pytest.raises(DmcfitError, match=message):
        as_graph(network)
