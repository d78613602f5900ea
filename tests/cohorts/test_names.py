"""Finding a cohort's files, and the group of each."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dmcfit.analysis.cohort.files import named_files
from dmcfit.analysis.cohort.group_table import groups_of
from dmcfit.analysis.cohort.members import members_of
from dmcfit.errors import DmcfitError
from dmcfit.networks.options import ReadOptions


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(*paths):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("a b\n")


def names(*written, groups=None, **options):
    return [file.name for file in named_files(written, ReadOptions(**options), groups)]


def grouped(text, paths=("d/01.csv", "d/02.csv", "d/03.csv.gz"), **keywords):
    touch(*paths)
    Path("groups.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return groups_of(members_of(named_files(paths, ReadOptions())), "groups.txt", **keywords)


def test_a_folder_gives_its_networks_in_order_and_nothing_else():
    touch("d [1]/s10.csv", "d [1]/s2.tsv.gz", "d [1]/.hidden", "d [1]/g.csv", "d [1]/people.csv")
    assert names("d [1]", groups="d [1]/g.csv", nodes="d [1]/people.csv") == ["s2", "s10"]


def test_names_are_as_short_as_tells_the_files_apart():
    touch("a/net.csv", "b/net.csv", "x.csv", "x.gml", "run.1")
    assert names("*/net.csv", "./a/net.csv") == ["a/net", "b/net"]
    assert names("x.*", "run.1") == ["x.csv", "x.gml", "run.1"]


def test_each_network_can_have_a_table_of_its_own():
    files = named_files(["a.csv", "b.csv"], ReadOptions(nodes="nodes/{name}.csv"))
    assert [file.source.files[1] for file in files] == ["nodes/a.csv", "nodes/b.csv"]


def test_a_pattern_without_a_match_is_an_error():
    with pytest.raises(DmcfitError, match=r"no network's file in data/\*"):
        names("data/*.csv")


@pytest.mark.parametrize(
    "text",
    [
        "network,group\n02,b\n01,a\n03,a\n",
        "02\tb\n01\ta\n03\ta\n",
        "diagnosis;file\r\nb;02.csv\r\na;01.csv\r\na;03.csv.gz\r\n",
        '"","path","arm"\n"1","d/02.csv","b"\n"2","d/01.csv","a"\n"3","d/03.csv.gz","a"\n',
        "id,age,Group\n02,7,b\n01,8,a\n03,9,a\n".encode("utf-16"),
        "id, group\n02, b\n01, a\n03, a \n\n",
        "id,group\n2,b\n1.0,a\n3,a\n",
    ],
)
def test_a_table_is_read_however_it_was_saved(text):
    assert grouped(text) == (["a", "b", "a"], ["b", "a"], ())


def test_a_folder_for_each_network_names_it():
    found = grouped("id,group\nann,a\nbob,b\n", paths=["ann/net.csv", "bob/net.csv"])
    assert found.of_networks == ["a", "b"]


def test_the_start_of_a_file_names_it_unless_others_share_that():
    paths = ["sub-1_ses-1_net.csv", "sub-2_ses-1_net.csv", "sub-2_ses-2_net.csv"]
    found = grouped("id,group\nsub-1,a\nsub-2_ses-1,b\nsub-2_ses-2,NA\n", paths=paths)
    assert found.of_networks == ["a", "b", None]
    with pytest.raises(DmcfitError, match="no row for 2 networks"):
        grouped("id,group\nsub-1,a\nsub-2,b\n", paths=paths)


def test_an_empty_group_is_none_and_a_spare_row_is_counted():
    found = grouped("id,treatment\n01,none\n02,NA\n03,drug\n04,drug\n", reference="drug")
    assert found[:2] == (["none", None, "drug"], ["drug", "none"])
    assert "1 row" in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,group\n01,a\n02,b\n", "no row for 1 network: '03'"),
        ("id,group\nx,a\ny,b\nz,a\n", "It names 'x', 'y', 'z'"),
        ("id,group\n01,case.\n02,b\n03,case\n", "spelt almost alike"),
        ("id,group\n01,1.0\n02,0\n03,1\n", "spelt almost alike"),
        ("id,group\n01,a\n02,b\n03,a\n01,b\n", "01 is in two groups"),
        ("id,group\n01,Case\n02,b\n03,case\n", "spelt almost alike"),
        ("id,sex,site\n01,f,x\n02,m,x\n03,f,y\n", "--group-column"),
        ("id\n01\n02\n03\n", "a column of groups"),
        ("id,twin,group\n01,02,a\n02,03,b\n03,01,a\n", "could name the networks"),
    ],
)
def test_a_table_that_leaves_a_doubt_is_refused(text, cause):
    with pytest.raises(DmcfitError, match=f"groups.txt: .*{cause}"):
        grouped(text)


@pytest.mark.parametrize(
    "given",
    [
        {"a": 1, "b": 0, "c": None},
        [1, 0, float("nan")],
        pd.Series({"a": 1, "c": None, "b": 0}, dtype=object),
    ],
)
def test_groups_in_python_keep_their_labels(given):
    members = members_of(named_files(["a.csv", "b.csv", "c.csv"], ReadOptions()))
    assert groups_of(members, given)[:2] == ([1, 0, None], [1, 0])


def test_a_stack_is_numbered_from_1_and_a_table_from_0_is_refused():
    np.save("brains.npy", np.array([np.eye(5)[::-1]] * 3))
    np.save("distances.npy", 1 - np.eye(5))
    files = named_files(["brains.npy", "distances.npy"], ReadOptions(distances="distances.npy"))
    members = members_of(files)
    assert [member.name for member in members] == ["brains:1", "brains:2", "brains:3"]
    table = pd.DataFrame({"scan": [3, 1, 2], "group": ["a", "b", "b"]})
    assert groups_of(members, table).of_networks == ["b", "b", "a"]
    with pytest.raises(DmcfitError, match="its number, from 1"):
        groups_of(members, table.assign(scan=[2, 0, 1]))
