"""Files of NumPy and MATLAB, stacks, and weighted matrices."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import dmcfit
from dmcfit import DmcfitError, read_network
from dmcfit.networks.formats import arrays
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.placed.stacks import sources_in
from dmcfit.networks.source import NetworkSource

N = 12  # so that "10" would sort before "2"


def weights(seed=0):
    upper = np.triu(np.random.default_rng(seed).random((N, N)), 1)
    return upper + upper.T


def adjacency(seed=0):
    return (weights(seed) > 0.7).astype(np.uint8)


def as_matrix(graph):
    """In the order of the nodes' numbers."""
    rank = np.argsort([int(node) for node in graph.nodes]).argsort()
    matrix = np.zeros((len(rank), len(rank)), int)
    matrix[tuple(rank[graph.edges].T)] = 1
    return matrix + matrix.T


def cell_array(matrices):
    cells = np.empty(len(matrices), object)
    cells[:] = matrices
    return cells


SAVERS = {
    "a.npy": np.save,
    "flags.npy": lambda path, a: np.save(path, np.asfortranarray(a > 0)),
    "a.npz": lambda path, a: np.savez_compressed(path, a=a, ages=np.arange(N), far=weights()),
    "objects.npz": lambda path, a: np.savez(path, a=a, about={"scanner": 1}),
    "sparse.npz": lambda path, a: scipy.sparse.save_npz(path, scipy.sparse.csr_array(a)),
    "a.mat": lambda path, a: scipy.io.savemat(path, {"A": a, "n": N, "note": "text"}),
    "sparse.mat": lambda path, a: scipy.io.savemat(path, {"A": scipy.sparse.csc_array(a * 1.0)}),
    "struct.mat": lambda path, a: scipy.io.savemat(path, {"s": {"A": a}}, do_compression=True),
}


@pytest.mark.parametrize("name", SAVERS)
def test_each_kind_of_file_gives_its_matrix_in_the_order_of_its_rows(tmp_path, name):
    SAVERS[name](tmp_path / name, adjacency())
    graph = read_network(tmp_path / name)
    first = 1 if name.endswith(".mat") else 0
    assert graph.nodes == [str(first + row) for row in range(N)]
    assert (as_matrix(graph) == adjacency()).all()


def test_a_compressed_array_is_known_by_its_content(tmp_path):
    saved = io.BytesIO()
    np.save(saved, adjacency())
    (tmp_path / "brain").write_bytes(gzip.compress(saved.getvalue()))
    assert (as_matrix(read_network(tmp_path / "brain")) == adjacency()).all()


@pytest.mark.parametrize("count", [3, N])
@pytest.mark.parametrize("layout", ["first", "last", "cells"])
def test_a_stack_gives_each_of_its_matrices(tmp_path, layout, count):
    matrices = [adjacency(seed) for seed in range(count)]
    stacks = {"first": np.stack(matrices), "last": np.dstack(matrices)}
    scipy.io.savemat(tmp_path / "s.mat", {"C": stacks.get(layout, cell_array(matrices))})
    with pytest.raises(DmcfitError, match=f"stack of {count} matrices.*--matrix"):
        read_network(tmp_path / "s.mat")
    with pytest.raises(DmcfitError, match=f"from 1 to {count}"):
        read_network(tmp_path / "s.mat", matrix=count + 1)
    sources = sources_in(NetworkSource(tmp_path / "s.mat"))
    assert np.array_equal([as_matrix(source.read()) for source in sources], matrices)
    if layout in stacks:
        assert (as_matrix(read_network(stacks[layout], matrix=2)) == matrices[1]).all()


def test_any_other_source_stands_for_itself(tmp_path):
    np.save(tmp_path / "one.npy", adjacency())
    (tmp_path / "edges.csv").write_text("a,b\n")
    for name in ("one.npy", "edges.csv", "missing.npy"):
        source = NetworkSource(tmp_path / name, ReadOptions())
        assert sources_in(source) == [source]


def test_the_variable_is_asked_for_where_several_could_be_meant(tmp_path):
    np.savez(tmp_path / "two.npz", left=adjacency(1), right=adjacency(2))
    with pytest.raises(DmcfitError, match=r"'left', 'right'.*--variable"):
        read_network(tmp_path / "two.npz")
    with pytest.raises(DmcfitError, match="no matrix called 'up'"):
        read_network(tmp_path / "two.npz", variable="up")
    assert (as_matrix(read_network(tmp_path / "two.npz", variable="right")) == adjacency(2)).all()


class _WritesAFile:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_nothing_is_unpickled(tmp_path, save):
    with (tmp_path / "objects").open("wb") as file:
        save(file, np.array([_WritesAFile(tmp_path / "written")]))
    with pytest.raises(DmcfitError, match="pickled"):
        read_network(tmp_path / "objects")
    assert not (tmp_path / "written").exists()


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, adjacency())
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(DmcfitError, match="damaged or cut short"):
        read_network(path)


def test_a_damaged_type_in_a_matlab_file_does_not_reach_scipy(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"A": weights()})
    data = bytearray(path.read_bytes())
    data[-weights().nbytes - 8] = 200  # the tag before the numbers
    path.write_bytes(data)
    with pytest.raises(DmcfitError, match="no known type"):
        read_network(path)


def test_other_arrays_get_a_message(tmp_path):
    (tmp_path / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file" + bytes(600))
    np.save(tmp_path / "pairs.npy", np.ones((N, 2)))
    np.save(tmp_path / "row.npy", np.ones(N))
    for name, words in {"new.mat": "-v7", "pairs.npy": "square", "row.npy": "no matrix"}.items():
        with pytest.raises(DmcfitError, match=words):
            read_network(tmp_path / name)


def test_a_file_is_parsed_once_until_it_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "_SETTLED_SECONDS", -1)
    path = tmp_path / "a.npy"
    np.save(path, adjacency())
    assert arrays.open_file(path, []) is arrays.open_file(path, [])
    np.save(path, adjacency(1).astype(float))
    assert (as_matrix(read_network(path)) == adjacency(1)).all()


@pytest.fixture(params=["npy", "csv", "upper", "array", "frame", "mtx"])
def weighted(request, tmp_path):
    np.save(tmp_path / "npy.npy", weights())
    np.savetxt(tmp_path / "csv.csv", weights(), delimiter=",")
    np.save(tmp_path / "upper.npy", np.triu(weights()))
    scipy.io.mmwrite(tmp_path / "mtx.mtx", weights())
    objects = {"array": weights(), "frame": pd.DataFrame(weights())}
    if request.param in objects:
        return objects[request.param]
    return next(tmp_path.glob(f"{request.param}.*"))


def test_a_weight_for_every_pair_is_no_complete_graph(weighted):
    with pytest.raises(DmcfitError, match=r"every pair.*density.*min.score"):
        read_network(weighted)
    with pytest.raises(DmcfitError, match="every pair"):
        dmcfit.fit(weighted)


def test_density_keeps_the_strongest_pairs_and_all_nodes(weighted):
    cut = np.sort(weights()[np.triu_indices(N, 1)])[-7]
    assert (as_matrix(read_network(weighted, density=0.1)) == (weights() >= cut)).all()
    assert (as_matrix(read_network(weighted, min_score=0.5)) == (weights() > 0.5)).all()


def test_a_complete_graph_without_weights_is_read():
    assert read_network(1 - np.eye(5)).number_of_edges() == 10


def test_density_says_where_it_cannot_be_met(tmp_path):
    with pytest.raises(DmcfitError, match="tie at the weight 1"):
        read_network(adjacency(), density=0.05)
    with pytest.warns(dmcfit.DmcfitWarning, match="positive weight"):
        graph = read_network((weights() - 0.7) * (1 - np.eye(N)), density=0.9)
    assert (as_matrix(graph) == adjacency()).all()
    with pytest.raises(DmcfitError, match="between 0 and 1"):
        read_network(weights(), density=10)
    (tmp_path / "edges.csv").write_text("from,to,weight\na,b,1\nb,c,2\n")
    with pytest.raises(DmcfitError, match="other than matrices"):
        read_network(tmp_path / "edges.csv", density=0.5)


def test_an_array_of_structures_is_a_stack_in_which_a_scan_may_be_missing(tmp_path):
    subjects = np.zeros(3, [("id", object), ("scan", object)])
    subjects[0] = ("first", np.zeros((0, 0)))
    subjects[1] = ("second", adjacency(1).astype(float))
    subjects[2] = ("third", adjacency(2).astype(float))
    path = tmp_path / "subjects.mat"
    scipy.io.savemat(path, {"subjects": subjects})
    assert (as_matrix(read_network(path, variable="subjects.scan", matrix=3)) == adjacency(2)).all()
    with pytest.raises(DmcfitError, match="matrix 1 of 3 is empty"):
        read_network(path, matrix=1)


@pytest.mark.parametrize("axis", [0, 2])
def test_a_cube_of_triangles_shows_its_axis(tmp_path, axis):
    cube = np.stack([np.triu(adjacency(seed)) for seed in range(N)], axis)
    np.save(tmp_path / "cube.npy", cube[np.newaxis])
    scipy.io.savemat(tmp_path / "cube.mat", {"C": cube})
    for path in tmp_path.glob("cube.*"):
        assert (as_matrix(read_network(path, matrix=4)) == adjacency(3)).all()
