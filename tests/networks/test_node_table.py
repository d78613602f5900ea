import networkx as nx
import pandas as pd
import pytest

from dmcfit import DmcfitError, read_network

NAMED = "from,to,year,score\nb,a,3,0.1\nb,d,5,0.9\n"
NUMBERED = "from,to\n1,2\n2,3\n"


@pytest.fixture
def read(tmp_path):
    def read(links, table, **options):
        (tmp_path / "links.csv").write_text(links, encoding="utf-8")
        if isinstance(table, str):
            (tmp_path / "people.csv").write_text(table, encoding="utf-8")
            table = tmp_path / "people.csv"
        return read_network(tmp_path / "links.csv", nodes=table, **options)

    return read


def test_attributes_follow_the_nodes_whichever_column_names_them(read):
    found = read(NAMED, "lab\tname\tage\nx\td\t4\ny\tb\t2,5\nNA\ta\t\n").attributes
    assert list(found.index) == list("abd")
    assert found["lab"].fillna("").tolist() == ["", "y", "x"]
    assert found["age"].fillna(0).tolist() == [0, 2.5, 4]


@pytest.mark.parametrize(
    "table",
    [
        "rank,id,lab\n1,3,z\n2,1,x\n3,2,y\n",
        "rank,who,lab\n1,3,z\n2,1,x\n3,2,y\n",
        "seat,Node ID,lab\n1,3,z\n2,1,x\n3,2,y\n",
        '"","id","lab"\n1,3,z\n2,1,x\n3,2,y\n',
        "Unnamed: 0,id,lab\n1,3,z\n2,1,x\n3,2,y\n",
        "#,id,lab\n1,3,z\n2,1,x\n3,2,y\n",
        '"id" "lab"\n"1" 3 "z"\n"2" 1 "x"\n"3" 2 "y"\n',
        "id,label,lab\n3,3,z\n1,1,x\n2,2,y\n",
        "# index, name, lab\n1,ash,x\n2,elm,y\n3,fir,z\n",
        "# saved on Monday, by me\nid,lab\n1,x\n2,y\n3,z\n",
        "% id lab\n1 x\n2 y\n3 z\n",
        "id,lab\n1,x\n2,y\nid,lab\n3,z\n",
        pd.DataFrame({"lab": [*"zxy"]}, [3, 1, 2]),
        pd.DataFrame({"id": [3, 1, 2], "lab": [*"zxy"]}, [1, 2, 3]),
        pd.DataFrame({"id": [3, 1, 2], "lab": [*"zxy"]}).set_index("id", drop=False),
    ],
)
def test_the_table_is_matched_by_its_ids(read, table):
    assert read(NUMBERED, table).attributes["lab"].to_dict() == {"1": "x", "2": "y", "3": "z"}


def test_two_columns_of_ids_need_a_choice(read):
    table = "old_id,new_id,lab\n1,3,z\n2,1,x\n3,2,y\n"
    with pytest.raises(DmcfitError, match=r"(?s)--id-column 1 .*--id-column 2 "):
        read(NUMBERED, table)
    assert read(NUMBERED, table, id_column="new_id").attributes["lab"].tolist() == [*"xyz"]
    assert read(NUMBERED, table, id_column=1).attributes["lab"].tolist() == [*"zxy"]


@pytest.mark.parametrize(
    ("links", "table", "message"),
    [
        (NAMED, "name,lab\na,x\n", "people.csv: it has no row for 2 nodes: 'b', 'd'"),
        (NAMED, "name,lab\na,x\nb,y\nd,x\nb,x\n", "people.csv, line 5: a second row gives 'b'"),
        (NAMED, "name,lab,age\na,x,1\nb,y,2\nc,x,3\nd,x\n", "people.csv, line 5: 2 cells under 3"),
        (NAMED, "x,a\ny,b\nz,d\n", "first row must be a header"),
        (NAMED, "name,lab\n", "no rows"),
        (NAMED, "name,lab,lab\na,x,1\nb,y,2\nd,x,4\n", "line 1: two columns have the same"),
        (NAMED, "name,age\na,1\nb,2\n,5\nd,4\n", "line 4: the row has no id"),
        (NAMED, "name,age\na,1\nb,2\nd,4\nTotal,7\n", "line 5: a row of totals"),
        (NAMED, "name,age\na,31\nb,4o\nd,27\n", "line 3: '4o' stands among the numbers of 'age'"),
        (NAMED, {"a": 1}, "must be a path or a DataFrame"),
        (NUMBERED, "rank,name\n1,ash\n2,elm\n3,fir\n", "no column is headed as the nodes' ids"),
        (NUMBERED, "name,seat\nash,2\nelm,1\nfir,3\n", "no column is headed as the nodes' ids"),
        (NUMBERED, "id,age\n1,3\n2,1\n4,2\n5,60\n", "no row for 1 node: '3'"),
        (NUMBERED, "row,id\n1,11\n2,12\n3,13\n", "no row for 3 nodes.*--id-column 1"),
        (NUMBERED, pd.DataFrame({"id": [1, 2, 8, 9], "lab": "x"}), "no row for 1 node: '3'"),
    ],
)
def test_a_faulty_table_is_refused(read, links, table, message):
    with pytest.raises(DmcfitError, match=message):
        read(links, table)


def test_nodes_without_links_are_nodes_and_arrive_last(read):
    graph = read(NAMED, "id,age\nd,4\nc,3\nb,2\na,1\n", time="year", directed=True)
    assert graph.nodes == list("abcd")
    assert graph.edges.tolist() == [[1, 0], [1, 3]]
    assert graph.times.tolist() == [3, 5]
    assert graph.arrivals.tolist() == [3, 3, 5, 5]
    assert graph.attributes["age"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("options", [{"min_score": 0.5}, {"where": "year=5"}])
def test_filters_keep_only_their_links_nodes(read, options):
    graph = read(NAMED, "id,age\nd,4\nc,3\nb,2\na,1\n", **options)
    assert graph.attributes["age"].to_dict() == {"b": 2, "d": 4}


def test_a_merged_isoform_is_no_further_node(read):
    table = "id\nP04637\nP04637-2\nQ00987\n"
    graph = read("from,to\nP04637-2,Q00987\n", table, merge_isoforms=True)
    assert graph.nodes == ["P04637", "Q00987"]


def test_further_nodes_of_an_object_have_the_type_of_its_own():
    graph = read_network(nx.Graph([(1, 3)]), nodes=pd.DataFrame({"id": [1, 2, 3]}))
    assert graph.nodes == [1, 2, 3]
    assert graph.edges.tolist() == [[0, 2]]


def test_a_table_may_list_one_side_of_two(read):
    links = "source,target\n1,1\n2,1\n2,2\n"
    graph = read(links, "source,age\n1,30\n2,40\n3,50\n", two_mode=True)
    assert graph.attributes["age"].dropna().to_dict() == {
        "source:1": 30,
        "source:2": 40,
        "source:3": 50,
    }
    assert graph.sides.tolist() == [0, 0, 0, 1, 1]
    with pytest.raises(DmcfitError, match="each node of one side"):
        read(links, "id,age\n1,30\n2,40\n3,50\n", two_mode=True)
    with pytest.raises(DmcfitError, match="'c' has no link, so its side is not known"):
        read("source,target\na,x\nb,x\n", "id\na\nb\nc\nx\n", two_mode=True)


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("area", ["02134", "2134", "501"], None),
        ("class", ["1.10", "1.1", "2"], None),
        ("version", ["1.10", "1.11", "1.12"], None),
        ("account", ["1234567890123456789", "1234567890123456788", "1"], None),
        ("country", ["NA", "US", "DE"], None),
        ("religion", ["None", "Hindu", "Sikh"], None),
        ("strand", ["+", "-", "+"], None),
        ("chromosome", ["1", "2", "X"], None),
        ("sum", ["999", "1,250", "3"], None),
        ("sum", ["0,5", "1,251", "3"], [0.5, 1.251, 3]),
        ("sum", ["1,200.5", "1,250", "3"], [1200.5, 1250, 3]),
        ("sum", ["2,5", "1.250", "1.000.000"], [2.5, 1250, 1e6]),
        ("sum", ["1\xa0200,5", "1 250", "3"], [1200.5, 1250, 3]),
        ("price", ["1.10", "2.50", "0.25"], [1.1, 2.5, 0.25]),
        ("age", ["1.0", "NA", "Inf"], [1, "missing", float("inf")]),
        ("sex", ["M", "NA", "F"], ["M", "missing", "F"]),
    ],
)
def test_codes_stay_text_and_quantities_become_numbers(read, heading, cells, expected):
    rows = "".join(f"{name}\t{cell}\n" for name, cell in zip("abd", cells, strict=True))
    found = read(NAMED, f"id\t{heading}\n{rows}").attributes[heading]
    assert found.astype(object).fillna("missing").tolist() == (expected or cells)


def test_an_objects_own_attributes_never_stop_the_reading():
    network = nx.Graph([(1, 2), (2, 3)])
    nx.set_node_attributes(network, {1: 3, 2: 1, 3: 2}, "id")
    nx.set_node_attributes(network, {1: 30, 2: 40, 3: "old"}, "age")
    found = read_network(network).attributes
    assert found.to_dict("list") == {"id": [3, 1, 2], "age": ["30", "40", "old"]}
