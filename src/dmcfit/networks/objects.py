"""Convert a networkx or igraph graph, a DataFrame or an adjacency matrix to a `Graph`."""

import os
import re
import sys
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dmcfit.core.graph import Graph, simple_edges
from dmcfit.errors import DmcfitError
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.table import Table, batched
from dmcfit.runtime.references import Reference

_read: Callable[[Any], Graph] = Reference("networks.read:read_network")  # loads every reader


def as_graph(network: Any) -> Graph:
    """Convert a network. Only a `Graph` keeps its directions and dates."""
    if isinstance(network, Graph):
        return network
    if isinstance(network, str | os.PathLike):
        return _read(network)
    if _is_instance(network, "networkx", "Graph"):
        position = {name: index for index, name in enumerate(network)}
        pairs = [(position[u], position[v]) for u, v in network.edges()]
        return Graph(list(position), simple_edges(pairs))
    if _is_instance(network, "igraph", "Graph"):
        return Graph(_igraph_names(network), simple_edges(network.get_edgelist()))
    if _is_instance(network, "pandas", "DataFrame"):
        return _from_square_frame(network) or _read(network)
    is_sparse = any(_is_instance(network, "scipy.sparse", kind) for kind in ("sparray", "spmatrix"))
    if is_sparse or isinstance(network, np.ndarray):
        return _from_matrix(network)
    raise DmcfitError(
        "expected a graph from read_network, simulate, networkx or igraph, a DataFrame of edges, "
        f"a square array or sparse matrix, or a path, not {type(network).__name__}"
    )


def _is_instance(value: object, module: str, name: str) -> bool:
    """Test the type without importing its library, which is loaded if such an object exists."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _igraph_names(network: Any) -> Sequence[Hashable]:
    names = network.vs["name"] if "name" in network.vs.attributes() else []
    return names if len(set(names)) == network.vcount() else range(network.vcount())


def _from_matrix(matrix: Any, names: Sequence[Hashable] | None = None) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        hint = "; give a list of edges as a DataFrame" if matrix.shape[1:] in ((2,), (3,)) else ""
        raise DmcfitError(f"an adjacency matrix must be square, not {matrix.shape}{hint}")
    if matrix.dtype.kind not in "biuf":
        raise DmcfitError(f"an adjacency matrix must hold numbers, not {matrix.dtype}")
    if isinstance(matrix, np.ndarray):
        matrix = (matrix != 0) & ~np.isnan(matrix)
    return Graph(names or range(matrix.shape[0]), simple_edges(np.column_stack(matrix.nonzero())))


def _from_square_frame(frame: Any) -> Graph | None:
    rows, columns = list(frame.index), list(frame.columns)
    is_square = len(rows) == len(columns) == len(set(rows)) and set(rows) == set(columns)
    if is_square and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        matrix = frame[rows].to_numpy(float, na_value=0)
        # Two or three edges without names for their columns are square too.
        is_clear = rows != list(range(len(rows))) or len(rows) > 3
        if is_clear or np.array_equal(matrix, matrix.T) or np.isin(matrix, (0, 1)).all():
            return _from_matrix(matrix, rows)
    return None


def read_object(network: Any, options: ReadOptions, notes: list[str]) -> tuple[Graph, Any]:
    """Read an object as its edge list would be read. Also return its own table of nodes, if any."""
    import pandas as pd

    if isinstance(network, pd.DataFrame):
        return _from_edges(network, options, notes), None
    if _is_instance(network, "networkx", "Graph"):
        of_nodes, links = dict(network.nodes(data=True)), list(network.edges(data=True))
    elif _is_instance(network, "igraph", "Graph"):
        names = _igraph_names(network)
        of_nodes = {names[node.index]: node.attributes() for node in network.vs}
        links = [(names[each.source], names[each.target], each.attributes()) for each in network.es]
    else:
        raise DmcfitError("expected a path, a networkx or igraph graph, or a DataFrame of edges")
    if options.directed and not network.is_directed():
        raise DmcfitError("its edges have no directions")
    links += [(name, None, {}) for name in of_nodes]
    edges = pd.DataFrame([{" from": u, " to": v, **data} for u, v, data in links], dtype=object)
    own = pd.DataFrame([{"node ": name, **data} for name, data in of_nodes.items()], dtype=object)
    graph = _from_edges(edges, replace(options, columns=("1", "2")), notes)
    return graph, own if any(of_nodes.values()) else None


def frame_table(frame: Any, options: ReadOptions, notes: list[str]) -> Table:
    columns = (_values(column) for _, column in frame.items())
    texts = [["" if each is None else str(each) for each in column] for column in columns]
    rows = [list(map(str, frame.columns)), *map(list, zip(*texts, strict=True))]
    return Table(batched(enumerate(rows, -1)), [], options, notes, has_header=True)


def _from_edges(frame: Any, options: ReadOptions, notes: list[str]) -> Graph:
    """Read the frame as its file would be read, and give the nodes their own values back."""
    from dmcfit.networks.formats.detect import read_table

    if frame.shape[1] < 2:
        raise DmcfitError("a DataFrame of edges needs two columns of nodes")
    options = replace(options, columns=("1", "2")) if frame.shape[1] == 2 else options
    graph = read_table(frame_table(frame, options, notes), "edge-list").to_graph()
    nodes, originals = set(graph.nodes), dict[Hashable, Hashable]()
    for _, column in frame.items():
        spelled = {str(each): each for each in _values(column.dropna())}
        if nodes.issuperset(spelled) and all(isinstance(v, Hashable) for v in spelled.values()):
            originals = spelled | originals
    return replace(graph, nodes=[originals.get(name, name) for name in graph.nodes])


def _values(column: Any) -> list[Any]:
    """Return a column's values, with None where one is missing."""
    values = column.astype(object).where(column.notna(), None).tolist()
    # pandas turns whole numbers into floats where a column has a gap.
    return [int(each) if isinstance(each, float) and each % 1 == 0 else each for each in values]


def for_frames(message: str) -> str:
    """Reword a message about a file's lines and flags."""
    message = re.sub(r"\bline (\d+)", r"row \1", message.removeprefix("line -1: "))
    message = re.sub(r"give --where .*", "filter the DataFrame", message)
    message = re.sub(r"--columns (\d+,\d+)", r'read_network(frame, columns="\1")', message)
    return message.replace("--columns", "read_network the keyword columns")
