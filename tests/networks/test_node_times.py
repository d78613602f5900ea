"""Links that take their times from their nodes, as citations do from the years of papers."""

import networkx as nx
import pytest

from dmcfit.errors import DmcfitError
from dmcfit.networks.read import read_network

PAPERS = "id,year\n1,1990\n2,1993\n3,1992\n4,1995\n5,1991\n"
CITATIONS = "citing,cited\n2,1\n3,1\n3,2\n4,3\n"


@pytest.fixture
def dated(read, tmp_path):
    """Return the time of each link and of each node."""

    def read_with(links, nodes, time="year", **options):
        (tmp_path / "nodes.txt").write_text(nodes)
        graph = read(links, nodes=tmp_path / "nodes.txt", time=time, **options)
        pairs = [f"{graph.nodes[u]} {graph.nodes[v]}" for u, v in graph.edges]
        times = dict(zip(pairs, graph.times.tolist(), strict=True))
        return times, dict(zip(graph.nodes, graph.arrivals.tolist(), strict=True))

    return read_with


def test_a_directed_link_has_the_time_of_its_source(dated):
    times, arrivals = dated(CITATIONS, PAPERS, directed=True)
    assert times == {"2 1": 1993, "3 1": 1992, "3 2": 1992, "4 3": 1995}
    assert arrivals == {"1": 1990, "2": 1992, "3": 1992, "4": 1995, "5": 1991}


def test_an_undirected_link_has_the_time_of_its_later_end(dated):
    times, _ = dated(CITATIONS, PAPERS)
    assert times == {"1 2": 1993, "1 3": 1992, "2 3": 1993, "3 4": 1995}


def test_a_column_of_the_links_comes_first(dated):
    times, _ = dated("citing,cited,year\n2,1,7\n", PAPERS, directed=True)
    assert times == {"2 1": 7}


@pytest.mark.parametrize("arrival", [None, "published"])
def test_dated_links_may_have_nodes_that_arrived_before(dated, arrival):
    links = "citing,cited,year\n2,1,1994\n3,2,1992\n"
    papers = PAPERS.replace("year", arrival or "Year").replace("1992", "")
    _, arrivals = dated(links, papers, directed=True, arrival=arrival)
    assert arrivals == {"1": 1990, "2": 1992, "3": 1992, "4": 1994, "5": 1991}


def test_arrivals_and_links_must_have_times_of_one_kind(dated):
    with pytest.raises(DmcfitError, match="must both be dates"):
        dated("citing,cited,day\n2,1,1994-03-01\n", PAPERS, time="day", arrival="year")


def test_only_the_sources_need_a_row(dated):
    _, arrivals = dated(CITATIONS + "4,9\n", PAPERS, directed=True)
    assert arrivals["9"] == 1995
    with pytest.raises(DmcfitError, match="no row for 1 node: '9'"):
        dated(CITATIONS + "9,4\n", PAPERS, directed=True)


def test_one_side_may_date_the_links(dated):
    times, _ = dated("author,paper\na,1\nb,1\na,2\nb,4\n", PAPERS, directed=True)
    assert times == {"a 1": 1990, "b 1": 1990, "a 2": 1993, "b 4": 1995}


def test_a_table_without_a_header_may_pad_its_ids(dated):
    links = "# FromNodeId\tToNodeId\n9901\t1002\n1003\t9901\n"
    nodes = "# the dates\n0001002\t1990-02-01\n0009901\t1991-02-01\n0001003\t1992-02-01\n"
    _, arrivals = dated(links, nodes, time=2, directed=True)
    years = {node: arrival.year for node, arrival in arrivals.items()}
    assert years == {"1002": 1990, "9901": 1991, "1003": 1992}


def test_links_to_later_nodes_need_their_columns_named(dated):
    cited_first = "1 2\n1 3\n3 4\n"
    with pytest.raises(DmcfitError, match="--columns 2,1"):
        dated(cited_first, PAPERS, directed=True)
    times, _ = dated(cited_first, PAPERS, directed=True, columns="2,1")
    assert times == {"2 1": 1993, "3 1": 1992, "4 3": 1995}


def test_a_time_in_neither_table_is_refused(dated):
    with pytest.raises(DmcfitError, match="The links have no such column either"):
        dated(CITATIONS, PAPERS, time="date")


def test_a_graph_may_hold_the_times_of_its_nodes(read):
    network = nx.DiGraph([(2, 1), (3, 1)])
    nx.set_node_attributes(network, {1: 1990, 2: 1993, 3: 1992}, "year")
    from_file = read("\n".join(nx.generate_graphml(network)), time="year", directed=True)
    for graph in (from_file, read_network(network, time="year", directed=True)):
        assert graph.times.tolist() == [1993, 1992]
        assert graph.arrivals.tolist() == [1990, 1993, 1992]
