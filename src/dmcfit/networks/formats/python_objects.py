"""Read a DataFrame, a networkx or igraph graph or an array, with the keywords that a file takes."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from dmcfit.core.graph import Graph
from dmcfit.errors import DmcfitError
from dmcfit.networks.formats.array_matrix import add_matrix
from dmcfit.networks.formats.arrays import stack_of
from dmcfit.networks.formats.data_frame import (
    frame_table,
    known_format,
    original_nodes,
    with_needed_index,
)
from dmcfit.networks.formats.detect import read_table
from dmcfit.networks.formats.networkx_graph import add_graph
from dmcfit.networks.formats.object_kinds import check_square, igraph_names, is_array, is_instance
from dmcfit.networks.links import Links, composed
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.placed.stacks import matrix_in


def read_object(network: Any, options: ReadOptions, notes: list[str]) -> tuple[Links, Graph]:
    """Return what an object holds, and its graph.

    The graph's nodes keep their own values, such as the number 7 for the name "7".
    """
    options.reject("objects", "delimiter", "encoding", "sheet", "skip_lines", "variable")
    if not is_array(network):
        options.reject("objects other than arrays", "matrix")
    if is_instance(network, "pandas", "DataFrame"):
        return _read_frame(network, options, notes)
    options.reject("objects other than DataFrames", "format", "columns", "header")
    if is_instance(network, "networkx", "Graph"):
        return _read_networkx(network, options, notes)
    if is_instance(network, "igraph", "Graph"):
        return _read_networkx(_from_igraph(network), options, notes)
    if is_array(network):
        return _read_array(network, options, notes)
    raise DmcfitError("expected a path, a networkx or igraph graph, a DataFrame or an array")


def _read_frame(frame: Any, options: ReadOptions, notes: list[str]) -> tuple[Links, Graph]:
    format_name = known_format(frame, options)
    frame = with_needed_index(frame, options)
    if frame.shape[1] < 2:
        raise DmcfitError("a DataFrame of edges needs two columns of nodes")
    links = read_table(frame_table(frame, options, notes), format_name)
    graph = links.to_graph()
    originals = original_nodes(frame, set(links.positions))
    return links, _with_nodes(graph, originals)


def _read_networkx(network: Any, options: ReadOptions, notes: list[str]) -> tuple[Links, Graph]:
    if options.directed and not network.is_directed():
        raise DmcfitError("its edges have no directions")
    links = Links("a graph", options, notes)
    links.directed = network.is_directed()
    originals = add_graph(links, network)
    if any(network.nodes.values()):
        links.node_attributes = list(network.nodes.values())
    return links, _with_nodes(links.to_graph(), originals)


def _read_array(matrix: Any, options: ReadOptions, notes: list[str]) -> tuple[Links, Graph]:
    options.reject("arrays", "score_column", "where")
    if options.matrix is not None or matrix.ndim == 3:
        matrix = matrix_in(stack_of(matrix) or [matrix], options, notes)
    if not (options.two_mode and matrix.ndim == 2):
        check_square(matrix)
    links = Links("a matrix", options, notes)
    add_matrix(links, matrix, first_number=0)
    originals = {name: int(name) for name in links.positions}
    return links, _with_nodes(links.to_graph(), originals)


def _from_igraph(network: Any) -> Any:
    import networkx as nx

    names = igraph_names(network)
    converted: Any = nx.MultiDiGraph() if network.is_directed() else nx.MultiGraph()
    converted.add_nodes_from((names[node.index], node.attributes()) for node in network.vs)
    converted.add_edges_from(
        (names[edge.source], names[edge.target], edge.attributes()) for edge in network.es
    )
    return converted


def _with_nodes(graph: Graph, originals: Mapping[str, Hashable]) -> Graph:
    """Put the object's own values in the place of the nodes' names."""
    by_name = {composed(name): node for name, node in originals.items()}
    return replace(graph, nodes=[by_name.get(str(name), name) for name in graph.nodes])
