import csv
import io
import json
import random
import re

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dmcfit.errors import DmcfitError
from dmcfit.networks.options import FORMATS
from networks_at_random import NAMES, edge_table, named_graph

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)
names = st.text("AaBb01é.,;'\"#|- ", min_size=1, max_size=5).map(str.strip).filter(bool)
numbers = st.integers(0, 12).map(str)


def pairs_of(nodes):
    return st.lists(st.tuples(nodes, nodes), min_size=1, max_size=12)


def assert_same(network, graph):
    assert network.nodes == sorted(graph)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    assert nx.utils.edges_equal(network.to_networkx().edges, graph.edges)


@quick
@given(pairs_of(names.filter(lambda name: not name.startswith("# "))), st.sampled_from("\t,;"))
def test_quoted_names_survive(read, pairs, delimiter):
    writer = csv.writer(saved := io.StringIO(), delimiter=delimiter, quoting=csv.QUOTE_ALL)
    writer.writerows([("source", "target"), *pairs])
    try:
        network = read(saved.getvalue())
    except DmcfitError as error:
        assume("the same number" not in str(error))  # 0 beside 0.0 is rightly refused
        assert "split" in str(error)  # names such as "A;B" may be meant as several
        network = read(saved.getvalue(), columns="source,target", list_separator="none")
    assert_same(network, nx.Graph(pairs))


@quick
@given(pairs_of(numbers), st.lists(numbers, max_size=5), st.randoms(use_true_random=False))
def test_isolated_nodes_survive_in_any_row_order(read, pairs, lone, random):
    rows = [*pairs[1:], *((name, "") for name in [pairs[0][0], *lone])]
    random.shuffle(rows)
    graph = nx.Graph(pairs[1:])
    graph.add_nodes_from(name for name, _ in rows)
    assert_same(read("\n".join(map("\t".join, [("source", "target"), *rows]))), graph)


@quick
@given(pairs_of(numbers), st.sampled_from("\t,; "), st.sampled_from(["", "0.5", "1"]))
def test_bare_numbers_are_read_right_or_refused(read, pairs, delimiter, weight):
    text = "\n".join(delimiter.join(filter(None, [*pair, weight])) for pair in pairs)
    try:
        network = read(text)
    except DmcfitError as error:
        assert re.search("--format|--columns 1,2|--skip-lines 0|--no-header", str(error))
    else:
        if network.reading.format == "an adjacency matrix":
            assert (len(pairs), weight) == (3, "1")
            assert set().union(*pairs) <= {"0", "1"}
        else:
            assert_same(network, nx.Graph(pairs))


@quick
@given(pairs_of(names), st.sampled_from([nx.write_graphml, nx.write_gml, nx.write_gexf]))
def test_markup_round_trips(read, pairs, write):
    graph = nx.Graph(pairs)
    write(graph, saved := io.BytesIO())
    assert_same(read(saved.getvalue()), graph)


def test_tables_with_extra_columns_are_read_whole_or_refused(read):
    refused = 0
    for seed in range(10_000, 10_400):
        case = edge_table(random.Random(seed))
        if case.hides_its_nodes:
            continue
        try:
            network = read(case.text)
        except DmcfitError as error:
            refused += 1
            assert "--columns {},{} ".format(*case.ends) in str(error) or "header" in str(error), (
                seed
            )
            network = read(case.text, columns=case.ends, header=case.has_header)
        assert nx.utils.graphs_equal(network.to_networkx(), case.graph), seed
    assert refused < 60


LAYOUTS = {
    "adjacency list": nx.generate_adjlist,
    "full adjacency list": lambda graph: ("\t".join([node, *graph[node]]) for node in graph),
    "multiline": nx.generate_multiline_adjlist,
    "partners": lambda graph: (f"{node}\t{';'.join(graph[node])}" for node in graph),
    "SIF": lambda graph: (" ".join([node, "pp", *graph[node]]) for node in graph),
    "annotated SIF": lambda graph: (f"{u}\tpp\t{v}\ttwo-hybrid" for u, v in graph.edges),
    "ncol": lambda graph: (f"{u} {v}{' 0.5' * (at % 2)}" for at, (u, v) in enumerate(graph.edges)),
    "counts first": lambda graph: [
        f"{len(graph)} {graph.size()}",
        *nx.generate_edgelist(graph, data=False),
    ],
    "matrix": lambda graph: [nx.to_pandas_adjacency(graph, dtype=int).to_csv()],
    "Pajek": nx.generate_pajek,
    "node-link": lambda graph: [json.dumps(nx.node_link_data(graph))],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_layouts_are_read_whole_or_with_the_first_advice(read, layout):
    for seed, style in enumerate([*NAMES] * 4):
        graph = named_graph(random.Random(seed), style)
        text = "\n".join(LAYOUTS[layout](graph)) + "\n"
        try:
            network = read(text)
        except DmcfitError as error:
            key, value = re.search(r"--([a-z-]+) ([\w-]+)", str(error)).groups()
            network = read(
                text, **{key.replace("-", "_"): int(value) if value.isdigit() else value}
            )
        assert nx.utils.graphs_equal(network.to_networkx(), graph), seed


fragments = st.sampled_from(
    [
        *'\n\n\n\t\t,,; "#[]0012AB',
        *["source", "target", "score", "pp", "0.5", "{}", "²", "sep=", "graph [", "node [ id 1 ]"],
        *["*Vertices 2\n", "*Edges\n", "%%MatrixMarket array\n", "<graphml>", "<data>", "</data>"],
    ]
)
overrides = st.fixed_dictionaries(
    {},
    optional={
        "format": st.sampled_from(FORMATS),
        "min_score": st.just(0.1),
        "header": st.booleans(),
        "columns": st.sampled_from(["1,3", "A,B"]),
        "skip_lines": st.integers(0, 2),
    },
)


@settings(quick, max_examples=500)
@given(st.lists(fragments, max_size=30).map("".join) | st.binary(max_size=30), overrides)
def test_any_input_gives_a_network_or_a_message(read, content, options):
    try:
        network = read(content, **options)
    except DmcfitError as error:
        assert "network.txt" in str(error)
    else:
        assert network.nodes == sorted(set(network.nodes))
