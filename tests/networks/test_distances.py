import numpy as np
import pandas as pd
import pytest

from dmcfit import DmcfitError, read_network

LINKS = pd.DataFrame({"from": [1, 2], "to": [2, 10]})
PLACES = pd.DataFrame({"x": [0, 3, 3], "y": [0, 0, 4]}, [1, 2, 10])
MATRIX = np.array([[0, 3, 5], [3, 0, 4], [5, 4, 0]])


def test_coordinates_and_a_matrix_give_the_same_distances(tmp_path):
    np.save(tmp_path / "d.npy", MATRIX)
    for options in (
        {"nodes": PLACES, "coordinates": ["x", "y"]},
        {"distances": tmp_path / "d.npy"},
    ):
        graph = read_network(LINKS, **options)
        assert graph.distances[graph.nodes.index(10), graph.nodes.index(1)] == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distances": MATRIX[:2, :2]}, "3 × 3 numbers"),
        ({"distances": np.triu(MATRIX)}, "the same both ways"),
        ({"nodes": PLACES, "coordinates": "x"}, "from 10 to 2 is 0"),
        ({"nodes": PLACES, "coordinates": "x,z"}, "columns of --nodes that are all numbers"),
    ],
)
def test_impossible_distances_are_refused(options, message):
    with pytest.raises(DmcfitError, match=message):
        read_network(LINKS, **options)
