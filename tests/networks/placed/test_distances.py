"""Distances from a matrix or from coordinates."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy.spatial.distance import cdist

from dmcfit import DmcfitError, read_network
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.source import NetworkSource

N = 12
PLACES = np.random.default_rng(0).random((N, 3))
DISTANCES = cdist(PLACES, PLACES)
RING = nx.to_numpy_array(nx.cycle_graph(N))
NAMES = [f"area {letter}" for letter in "kcajbiehdgfl"]


def assert_placed(graph, names):
    rows = [[str(name) for name in names].index(str(node)) for node in graph.nodes]
    assert len(rows) == N
    assert np.allclose(graph.distances, DISTANCES[np.ix_(rows, rows)])


def edge_list(folder, names):
    pairs = [(names[row - 1], names[row]) for row in range(N)]
    pd.DataFrame(pairs, columns=["from", "to"]).to_csv(folder / "edges.csv", index=False)
    return folder / "edges.csv"


def test_rows_without_names_follow_the_networks_matrix(tmp_path):
    np.save(tmp_path / "d.npy", DISTANCES.astype(np.float32))
    np.savetxt(tmp_path / "d.txt", DISTANCES)
    pd.DataFrame(DISTANCES).to_csv(tmp_path / "d.csv")
    pd.DataFrame(RING, NAMES, NAMES).to_csv(tmp_path / "named.csv")
    for distances in (*tmp_path.glob("d.*"), DISTANCES, pd.DataFrame(DISTANCES)):
        assert_placed(read_network(RING, distances=distances), range(N))
        assert_placed(read_network(tmp_path / "named.csv", distances=distances), NAMES)


@pytest.mark.parametrize("first", [0, 1])
def test_or_else_the_nodes_numbers(tmp_path, first):
    numbers = range(first, first + N)
    assert_placed(read_network(edge_list(tmp_path, numbers), distances=DISTANCES), numbers)


def test_named_nodes_need_named_rows(tmp_path):
    edges = edge_list(tmp_path, NAMES)
    frame = pd.DataFrame(DISTANCES, NAMES, NAMES)
    frame[sorted(NAMES)].to_csv(tmp_path / "both.csv", sep=";", decimal=",")
    frame.to_csv(tmp_path / "header.csv", index=False)
    for distances in (frame[sorted(NAMES)], tmp_path / "both.csv", tmp_path / "header.csv"):
        assert_placed(read_network(edges, distances=distances), NAMES)
    with pytest.raises(DmcfitError, match="which row is which"):
        read_network(edges, distances=DISTANCES)
    renamed = {"area a": "area z"}
    with pytest.raises(DmcfitError, match="no row for 'area a'"):
        read_network(edges, distances=frame.rename(index=renamed, columns=renamed))


def test_one_file_may_hold_the_networks_and_their_distances(tmp_path):
    path = tmp_path / "all.mat"
    scipy.io.savemat(path, {"C": np.dstack([RING, RING]), "D": DISTANCES, "age": [[7, 9]]})
    assert_placed(read_network(path, matrix=2, distances=path), range(1, N + 1))
    assert_placed(read_network(path, matrix=2, distances_variable="D"), range(1, N + 1))


def test_each_network_of_a_stack_may_have_its_own():
    stack = np.stack([2 * DISTANCES, DISTANCES])
    assert_placed(read_network(np.stack([RING, RING]), matrix=2, distances=stack), range(N))
    with pytest.raises(DmcfitError, match="stack of 2"):
        read_network(RING, distances=stack)
    with pytest.raises(DmcfitError, match="stack of 3"):
        read_network(np.stack([RING, RING]), matrix=1, distances=np.stack([DISTANCES] * 3))


def test_a_threshold_keeps_the_nodes_that_have_places():
    weights = RING.copy()
    weights[0, 1] = weights[1, 0] = 5
    graph = read_network(weights, min_score=2, distances=DISTANCES)
    assert graph.edges.tolist() == [[0, 1]]
    assert_placed(graph, range(N))


@pytest.mark.parametrize(
    ("there", "back", "words"),
    [(1, 2, "same both ways"), (0, 0, "one place"), (-1, -1, "negative"), (np.nan, 1, "finite")],
)
def test_a_faulty_distance_is_named(there, back, words):
    distances = DISTANCES.copy()
    distances[2, 10] = there
    distances[10, 2] = back
    with pytest.raises(DmcfitError, match=f"from '2' to '10'.*{words}"):
        read_network(RING, distances=distances)


def test_other_matrices_are_refused():
    with pytest.raises(DmcfitError, match="11 × 11, but the network has 12 nodes"):
        read_network(RING, distances=DISTANCES[1:, 1:])
    with pytest.raises(DmcfitError, match="no distances"):
        read_network(RING, distances=np.exp(-DISTANCES))


def test_coordinates_give_distances(tmp_path):
    nodes = pd.DataFrame(PLACES, columns=list("xyz")).assign(id=NAMES)
    edges = edge_list(tmp_path, NAMES)
    assert_placed(read_network(edges, nodes=nodes, coordinates=["x", "y", "z"]), NAMES)
    assert_placed(read_network(edges, nodes=nodes, coordinates="X,Y,Z"), NAMES)
    with pytest.raises(DmcfitError, match="no attribute 'w'"):
        read_network(edges, nodes=nodes, coordinates="x,w")
    with pytest.raises(DmcfitError, match="give --nodes"):
        read_network(edges, coordinates="x,y")
    nodes.loc[2, "y"] = np.nan
    with pytest.raises(DmcfitError, match="missing for 'area a'"):
        read_network(edges, nodes=nodes, coordinates="x,y")


def test_latitudes_and_longitudes_lie_on_a_globe():
    graph = nx.Graph([("east", "west")])
    graph.nodes["east"].update(lat=0, lon=179.5)
    graph.nodes["west"].update(lat=0, lon=-179.5)
    distances = read_network(graph, coordinates="lon,lat").distances
    assert distances[0, 1] == pytest.approx(111.2, abs=0.1)


def test_dated_nodes_may_share_an_address():
    links = pd.DataFrame({"from": ["a", "b", "c"], "to": ["b", "c", "a"], "day": [1, 2, 3]})
    nodes = pd.DataFrame({"id": ["a", "b", "c"], "x": [0, 0, 1]})
    assert read_network(links, time="day", nodes=nodes, coordinates="x").distances[0, 1] == 0


def test_a_source_knows_the_file_of_its_distances(tmp_path):
    source = NetworkSource("brain.npy", ReadOptions(distances=tmp_path / "d.npy"))
    assert source.files == ("brain.npy", str(tmp_path / "d.npy"))
    assert NetworkSource.from_dict(source.to_dict()) == source


def test_a_title_above_the_distances_is_passed_over(tmp_path):
    table = pd.DataFrame(DISTANCES, NAMES, NAMES).to_csv()
    (tmp_path / "distances.csv").write_text("Lengths of tracts\n\n" + table)
    graph = read_network(edge_list(tmp_path, NAMES), distances=tmp_path / "distances.csv")
    assert_placed(graph, NAMES)


@pytest.mark.parametrize("blank", [0, np.nan])
@pytest.mark.parametrize("half", [np.tril, np.triu])
def test_one_triangle_of_the_distances_will_do(tmp_path, half, blank):
    triangle = np.where(half(np.ones((N, N))), DISTANCES, blank)
    pd.DataFrame(triangle).to_csv(tmp_path / "d.csv")
    for distances in (triangle, tmp_path / "d.csv"):
        assert_placed(read_network(RING, distances=distances), range(N))


def test_named_distances_follow_a_matrix_without_names():
    assert_placed(read_network(RING, distances=pd.DataFrame(DISTANCES, NAMES, NAMES)), range(N))


def test_bare_coordinates_may_stand_for_the_distances(tmp_path):
    frame = pd.DataFrame(PLACES, NAMES, list("xyz"))
    np.savetxt(tmp_path / "bare.txt", PLACES)
    frame.to_csv(tmp_path / "headed.csv", index=False)
    frame.to_csv(tmp_path / "named.csv")
    for places in (PLACES, tmp_path / "bare.txt", tmp_path / "headed.csv"):
        assert_placed(read_network(RING, distances=places), range(N))
    edges = edge_list(tmp_path, NAMES)
    assert_placed(read_network(edges, distances=tmp_path / "named.csv"), NAMES)

    with_ids = np.column_stack([np.arange(N), PLACES[:, :2]])
    for other in (with_ids, frame[["x", "y"]].set_axis(["lat", "lon"], axis=1)):
        with pytest.raises(DmcfitError, match="For a table with coordinates"):
            read_network(RING, distances=other)


def test_negative_weights_need_a_threshold():
    signed = RING - nx.to_numpy_array(nx.circulant_graph(N, [3]))
    with pytest.raises(DmcfitError, match="negative"):
        read_network(signed, distances=DISTANCES)
    assert len(read_network(signed, distances=DISTANCES, min_score=0).edges) == N


def test_text_among_the_distances_is_named(tmp_path):
    frame = pd.DataFrame(DISTANCES, NAMES, NAMES, dtype=object)
    frame.iloc[9, 10] = "12 mm"
    frame.to_csv(tmp_path / "d.csv")
    with pytest.raises(DmcfitError, match="line 11: the distance '12 mm'"):
        read_network(RING, distances=tmp_path / "d.csv")
