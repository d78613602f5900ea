"""Matrices as brain scientists save them, and the tables of their regions."""

import numpy as np
import pandas as pd
import pytest

from dmcfit.errors import DmcfitError
from dmcfit.networks.read import read_network

PATH = np.eye(4, k=1) + np.eye(4, k=-1)
WEIGHTS = pd.DataFrame(PATH * 0.7 + 0.1, index=list("abcd"), columns=list("abcd"))


@pytest.mark.parametrize("diagonal", [1, np.inf, np.nan])
@pytest.mark.parametrize("has_header", [True, False])
@pytest.mark.parametrize("has_labels", [True, False])
def test_a_matrix_of_weights_may_name_either_side(sketch, diagonal, has_header, has_labels):
    frame = WEIGHTS.mask(np.eye(4, dtype=bool), diagonal)
    text = frame.to_csv(header=has_header, index=has_labels)
    expected = "a-b b-c c-d" if has_header or has_labels else "1-2 2-3 3-4"
    assert sketch(text, min_score=0.5) == expected


def test_the_columns_may_be_named_in_another_case(sketch):
    assert sketch(WEIGHTS.rename(columns=str.upper).to_csv(), min_score=0.5) == "a-b b-c c-d"


def test_negative_weights_among_placed_nodes_need_a_threshold(read):
    signed = pd.DataFrame(PATH * [1, 1, -1, 1], index=WEIGHTS.index, columns=WEIGHTS.columns)
    with pytest.raises(DmcfitError, match="some weights are negative"):
        read(signed.to_csv(), distances=1 - np.eye(4))


def test_an_infinite_weight_is_refused(read):
    with pytest.raises(DmcfitError, match="entry 'inf' is not a number"):
        read(WEIGHTS.replace(0.1, np.inf).to_csv())


@pytest.mark.parametrize(
    "table",
    [
        "x,y\n5,0\n6,0\n7,0\n8,0\n",
        "region,x\nd,5\nc,6\nb,7\na,8\n",
        "ROI Label,ROI Name,x\n2,b,6\n1,a,5\n4,d,8\n3,c,7\n",
        "name,index,x\nb,1,6\na,0,5\nd,3,8\nc,2,7\n",
        "code,x\n2001,5\n2002,6\n2101,7\n2102,8\n",
        "rank,x\n4,5\n3,6\n2,7\n1,8\n",
    ],
)
def test_an_atlas_follows_a_matrix_without_names(read, tmp_path, table):
    atlas = tmp_path / "atlas.csv"
    atlas.write_text(table)
    text = pd.DataFrame(PATH).to_csv(header=False, index=False)
    for graph in (read_network(PATH, nodes=atlas), read(text, format="matrix", nodes=atlas)):
        assert graph.attributes["x"].tolist() == [5, 6, 7, 8]


def test_a_sorted_frame_keeps_its_rows_places():
    atlas = pd.DataFrame({"name": list("dcba"), "x": [5, 6, 7, 8]}).sort_values("name")
    assert read_network(PATH, nodes=atlas).attributes["x"].tolist() == [5, 6, 7, 8]


def test_coordinates_need_no_header(tmp_path):
    (tmp_path / "xy.txt").write_text("-1.5 2\n-1.5 3\n0.5 3\n4 3\n")
    graph = read_network(PATH, nodes=tmp_path / "xy.txt", coordinates="column1,column2")
    assert graph.distances[1].tolist() == [1, 0, 2, 5.5]


def test_shuffled_codes_are_not_taken_to_be_in_order():
    atlas = pd.DataFrame({"id": [2002, 2001, 2101, 2102], "x": [6, 5, 7, 8]}).set_index("id")
    with pytest.raises(DmcfitError, match="no row for 4 nodes"):
        read_network(PATH, nodes=atlas)
