import datetime
import json

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import dmcfit
from dmcfit import DmcfitError, DmcfitWarning, read_network

LINKS = "from,to,when\nb,a,3\na,b,2\nb,c,2\nd,,1\nc,c,0\nc,d,4\n"


@pytest.fixture
def written(tmp_path):
    def write(text, name="links.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def dated(graph):
    pairs = zip(graph.edges.tolist(), graph.times.tolist(), strict=True)
    return {(graph.nodes[u], graph.nodes[v]): time for (u, v), time in pairs}


def with_dates(dates):
    return "from;to;when\n" + "".join(f"n{at};n{at + 1};{date}\n" for at, date in enumerate(dates))


def test_without_the_options_a_graph_is_bare_and_the_reading_points_to_them(written):
    graph = read_network(written("from,to,year\nb,a,2001\na,b,2002\nb,c,2002\n"))
    assert (graph.times, graph.directed, graph.attributes) == (None, False, None)
    assert "To keep the dates in column 3 ('year'), give --time." in graph.reading.lines()


@pytest.mark.parametrize("time", ["when", 3, "3"])
def test_a_pair_has_its_first_time_and_a_node_that_of_its_first_row(written, time):
    graph = read_network(written(LINKS), time=time)
    assert dated(graph) == {("a", "b"): 2, ("b", "c"): 2, ("c", "d"): 4}
    assert dict(zip(graph.nodes, graph.arrivals, strict=True)) == {"a": 2, "b": 2, "c": 0, "d": 1}


def test_a_directed_graph_keeps_both_directions(written):
    graph = read_network(written(LINKS), time=3, directed=True)
    assert dated(graph) == {("a", "b"): 2, ("b", "a"): 3, ("b", "c"): 2, ("c", "d"): 4}
    assert set(graph.to_networkx().edges) == set(dated(graph))


def test_the_time_may_come_first_and_minus_one_marks_an_arrival(written):
    graph = read_network(written("5 1 -1\n6 2 1\n7 3 -1\n8 3 2\n9 4 1\n"), time=1)
    assert dated(graph) == {("1", "2"): 6, ("2", "3"): 8, ("1", "4"): 9}
    assert graph.arrivals.tolist() == [5, 6, 7, 9]


def test_filters_keep_each_links_own_time(written):
    path = written("from,to,year,score\na,b,1,0.1\nb,c,2,0.9\nb,a,3,0.9\n")
    assert dated(read_network(path, time="year", min_score=0.5)) == {("a", "b"): 3, ("b", "c"): 2}


@pytest.mark.parametrize(
    "dates",
    [
        ("2020-02-01", "2020-03-13"),
        ("01/02/2020", "13/03/2020"),
        ("2/1/20", "3/13/20"),
        ("1.2.2020 00:00", "13.3.2020"),
        ("2020/2/1", "2020/3/13"),
        ("1 Feb 2020", "March 13, 2020"),
        ("1-Feb-20", "13-Mar-20"),
        ("2020-02-01T01:00:00+01:00", "2020-03-13T00:00:00Z"),
    ],
)
def test_dates_are_read_as_people_write_them(written, dates):
    graph = read_network(written(with_dates(dates)), time="when")
    assert np.array_equal(graph.times, np.array(["2020-02-01", "2020-03-13"], "datetime64[D]"))


def test_a_workbooks_dates_are_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [("from", "to", "on"), ("a", "b", datetime.date(2020, 2, 1))]:
        book.active.append(row)
    book.save(tmp_path / "links.xlsx")
    assert read_network(tmp_path / "links.xlsx", time="on").times[0] == np.datetime64("2020-02-01")


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (("01/01/2020", "02/03/2020"), "line 3: in '02/03/2020' the day or the month may come"),
        (("13/01/2020", "02/13/2020"), "line 3: '02/13/2020' has the month first"),
        (("2020-01-01", "", "2020-01-03"), "line 3: the date is missing"),
        (("1999", "2000", "NA"), "line 4: the date is missing"),
        (("1999", "2oo0", "2001"), "line 3: the time '2oo0' is no plain number"),
        (("998", "999", "1,000"), "line 4: the time '1,000' is no plain number"),
        ((), "holds no nodes or edges"),
        (("2020-01-01", "2020-02-30"), "line 3: '2020-02-30' is not a date"),
        (("2020-01-01", "today"), "line 3: 'today' is not a date"),
        (("10:30", "10:45"), "line 2: '10:30' is not a date with a year"),
    ],
)
def test_a_doubtful_date_is_refused_with_its_line(written, dates, message):
    with pytest.raises(DmcfitError, match=message):
        read_network(written(with_dates(dates)), time="when")


def test_an_edge_attribute_gives_times_and_a_format_without_any_is_refused(written):
    document = {"nodes": ["a", "b"], "links": [{"source": "b", "target": "a", "year": 1999}]}
    document["directed"] = True
    graph = read_network(written(json.dumps(document), "g.json"), time="year", directed=True)
    assert dated(graph) == {("b", "a"): 1999}
    with pytest.raises(DmcfitError, match="--time does not apply to Pajek"):
        read_network(written("*Vertices 2\n*Edges\n1 2\n", "g.net"), time=3)


def test_objects_take_the_same_keywords():
    network = nx.DiGraph([(2, 1, {"year": 5}), (10, 2, {"year": 4})])
    network.add_node(7)
    nx.set_node_attributes(network, {1: "x", 2: "y", 10: "x"}, "lab")
    graph = read_network(network, time="year", directed=True)
    assert dated(graph) == {(2, 1): 5, (10, 2): 4}
    assert graph.attributes["lab"].fillna("").to_dict() == {1: "x", 2: "y", 10: "x", 7: ""}
    frame = pd.DataFrame({"on": pd.to_datetime(["2020-02-01"]), "from": [3], "to": [1]})
    graph = read_network(frame, time="on", nodes=pd.DataFrame({"age": [30, 40]}, [3, 1]))
    assert (graph.nodes, graph.times[0]) == ([1, 3], np.datetime64("2020-02-01"))
    assert graph.attributes["age"].to_dict() == {1: 40, 3: 30}
    with pytest.raises(DmcfitError, match="its edges have no directions"):
        read_network(nx.path_graph(3), directed=True)


def test_attributes_follow_the_nodes_whichever_column_names_them(written):
    table = written("lab\tname\tage\nx\td\t4\ny\tb\t2,5\nx\tz\t9\nNA\ta\t1\ny\tc\t\n", "people.tsv")
    found = read_network(written(LINKS), time=3, nodes=table).attributes
    assert found["lab"].fillna("").tolist() == ["", "y", "y", "x"]
    assert found["age"].fillna(0).tolist() == [1, 2.5, 0, 4]
    assert list(found.index) == list("abcd")


def test_row_numbers_do_not_pass_for_numbered_nodes(written):
    links = written("from,to\n1,2\n2,3\n")
    table = written('"","id","lab"\n1,3,z\n2,1,x\n3,2,y\n', "people.csv")
    assert read_network(links, nodes=table).attributes["lab"].tolist() == ["x", "y", "z"]
    with pytest.raises(DmcfitError, match="no row for 1 node: '3'"):
        read_network(links, nodes=pd.DataFrame({"id": [1, 2, 8, 9], "lab": "x"}))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,lab\na,x\nb,y\n", "people.csv: it has no row for 2 nodes: 'c', 'd'"),
        ("name,lab\na,x\nb,y\nc,x\nd,x\nb,x\n", "people.csv, line 6: a second row gives 'b'"),
        ("name,lab,age\na,x,1\nb,y,2\nc,x,3\nd,x\n", "people.csv, line 5: 2 cells under 3"),
        ("lab,age\nx,1\nx,2\n", "it has no row for 4 nodes"),
        ("name,lab,lab\na,x,1\nb,y,2\nc,x,3\nd,x,4\n", "line 1: two columns have the same"),
    ],
)
def test_a_faulty_table_of_attributes_is_refused(written, table, message):
    with pytest.raises(DmcfitError, match=message):
        read_network(written(LINKS), time=3, nodes=written(table, "people.csv"))


def test_a_model_that_ignores_dates_says_so_once_and_fits_the_snapshot(written):
    with pytest.warns(DmcfitWarning) as caught:
        fit = dmcfit.fit(read_network(written(LINKS), time=3, directed=True), "min_y")
        bare = dmcfit.fit(read_network(written("a,b\nb,c\nc,d\n")), "min_y")
    assert sum("dates and directions" in str(each.message) for each in caught) == 1
    assert (fit.edges, fit.estimates) == (3, bare.estimates)


@pytest.mark.filterwarnings("ignore::dmcfit.DmcfitWarning")
def test_a_users_estimator_gets_a_copy_of_all_the_data(written):
    graph = read_network(
        written(LINKS), time=3, directed=True, nodes=pd.DataFrame({"k": 1}, [*"abcd"])
    )

    def estimate(seen, rng):
        seen.times[0] += 10
        return {"q_m": seen.times.sum() / 100, "q_c": seen.directed * seen.attributes["k"].mean()}

    fit = dmcfit.fit(graph, estimate)
    assert fit.estimates == {"q_m": 0.21, "q_c": 1}
    assert not any("dates" in each for each in fit.warnings)


def test_directions_that_a_file_does_not_mark_get_a_warning(written):
    with pytest.warns(DmcfitWarning, match="marks no directions"):
        read_network(written("*Vertices 2\n*Edges\n2 1\n", "g.net"), directed=True)
    graph = read_network(written("*Vertices 2\n*Arcs\n2 1\n", "g.net"), directed=True)
    assert (graph.edges.tolist(), graph.reading.warnings()) == ([[1, 0]], [])


def test_the_likelihood_of_a_directed_graph_is_that_of_its_snapshot(written):
    values = {"q_m": 0.3, "q_c": 0.6}
    found = dmcfit.log_likelihood(
        read_network(written(LINKS), time=3, directed=True), parameters=values
    )
    assert found == pytest.approx(dmcfit.log_likelihood(nx.path_graph(4), parameters=values))


@pytest.mark.parametrize("field", ["times", "arrivals", "attributes"])
def test_a_model_that_returns_data_of_the_wrong_length_is_named(field):
    def grow(n, rng, *, p):
        return dmcfit.Graph(range(n), np.array([(0, 1)]), **{field: np.arange(7)})

    with pytest.raises(DmcfitError, match=f"returned a Graph whose {field} should have"):
        dmcfit.simulate(3, model=dmcfit.Model("m", grow, {"p": (0, 1)}), parameters={"p": 1})


def answered(n, rng, *, p):
    """A chain, in which each link is answered with the chance p."""
    pairs = [(v, v - 1) for v in range(1, n)] + [
        (v - 1, v) for v in range(1, n) if rng.random() < p
    ]
    return dmcfit.Graph(range(n), np.array(pairs), directed=True)


def test_a_models_statistics_get_the_directions_or_else_the_fit_is_refused():
    model = dmcfit.Model("m", answered, {"p": (0, 1)}, statistics=lambda g, rng: [len(g.edges)])
    grown = dmcfit.simulate(100, model=model, parameters={"p": 0.7}, seed=1)
    fit = dmcfit.fit(grown, model=model, effort=0.3)
    assert fit.estimates["p"] == pytest.approx(len(grown.edges) / 99 - 1, abs=0.05)
    with pytest.raises(
        DmcfitError, match="graphs of m have directions, and its statistics need the same"
    ):
        dmcfit.fit(nx.path_graph(100), model=model)


def test_a_model_with_a_likelihood_cannot_be_directed():
    model = dmcfit.Model("m", answered, {"p": (0, 1)}, log_step=lambda graph, node, p: 0.0)
    with pytest.raises(DmcfitError, match="a log_step is for undirected ones"):
        dmcfit.simulate(5, model=model, parameters={"p": 0.5})


def test_a_comma_that_may_mark_thousands_leaves_an_attribute_text(written):
    table = written("name;sum\na;999\nb;1,250\nc;3\nd;4\n", "people.csv")
    assert read_network(written(LINKS), time=3, nodes=table).attributes["sum"]["b"] == "1,250"


def test_columns_may_be_any_sequence_beside_a_time(written):
    graph = read_network(written(LINKS), time=3, columns=range(1, 3))
    assert dated(graph) == {("a", "b"): 2, ("b", "c"): 2, ("c", "d"): 4}
