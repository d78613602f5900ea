"""Convert a networkx or igraph graph, a DataFrame or an adjacency matrix to a `Graph`."""

import os
import re
import sys
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from dmcfit.core.graph import Graph, simple_edges
from dmcfit.errors import DmcfitError, DmcfitWarning


def as_graph(network: Any) -> Graph:
    """Convert a network, dropping loops, directions and weights."""
    if isinstance(network, Graph):
        return network
    if isinstance(network, str | os.PathLike):
        from dmcfit.networks.read import read_network

        return read_network(network)
    if _is_instance(network, "networkx", "Graph"):
        position = {name: index for index, name in enumerate(network)}
        pairs = [(position[u], position[v]) for u, v in network.edges()]
        return Graph(list(position), simple_edges(pairs))
    if _is_instance(network, "igraph", "Graph"):
        names = network.vs["name"] if "name" in network.vs.attributes() else []
        nodes = names if len(set(names)) == network.vcount() else range(network.vcount())
        return Graph(nodes, simple_edges(network.get_edgelist()))
    if _is_instance(network, "pandas", "DataFrame"):
        return _from_frame(network)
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


def _from_matrix(matrix: Any, names: Sequence[Hashable] | None = None) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        hint = "; give a list of edges as a DataFrame" if matrix.shape[1:] in ((2,), (3,)) else ""
        raise DmcfitError(f"an adjacency matrix must be square, not {matrix.shape}{hint}")
    if matrix.dtype.kind not in "biuf":
        raise DmcfitError(f"an adjacency matrix must hold numbers, not {matrix.dtype}")
    if isinstance(matrix, np.ndarray):
        matrix = (matrix != 0) & ~np.isnan(matrix)
    return Graph(names or range(matrix.shape[0]), simple_edges(np.column_stack(matrix.nonzero())))


def _from_frame(frame: Any) -> Graph:
    rows, columns = list(frame.index), list(frame.columns)
    is_square = len(rows) == len(columns) == len(set(rows)) and set(rows) == set(columns)
    if is_square and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        matrix = frame[rows].to_numpy(float, na_value=0)
        # Two or three edges without names for their columns are square too.
        is_clear = rows != list(range(len(rows))) or len(rows) > 3
        if is_clear or np.array_equal(matrix, matrix.T) or np.isin(matrix, (0, 1)).all():
            return _from_matrix(matrix, rows)
    return _from_edges(frame)


def _from_edges(frame: Any) -> Graph:
    """Read the frame as its file would be read, and give the nodes their own values back."""
    from dmcfit.networks.formats.detect import read_table
    from dmcfit.networks.messages import WARNING
    from dmcfit.networks.options import ReadOptions
    from dmcfit.networks.tables.table import Table, batched

    if frame.shape[1] < 2:
        raise DmcfitError("a DataFrame of edges needs two columns of nodes")
    values = [_values(frame.iloc[:, at]) for at in range(frame.shape[1])]
    texts = [["" if value is None else str(value) for value in column] for column in values]
    rows = [list(map(str, frame.columns)), *map(list, zip(*texts, strict=True))]
    options = ReadOptions(columns=("1", "2") if len(values) == 2 else None)
    notes: list[str] = []
    try:
        table = Table(batched(enumerate(rows, -1)), [], options, notes, has_header=True)
        graph = read_table(table, "edge-list").to_graph()
    except DmcfitError as error:
        raise DmcfitError(f"the DataFrame: {_for_frames(str(error))}") from None
    for note in notes:
        if note.startswith(WARNING):
            warnings.warn(_for_frames(note.removeprefix(WARNING)), DmcfitWarning, stacklevel=3)
    nodes, originals = {*graph.nodes, ""}, dict[Hashable, Hashable]()
    for column, spelled in zip(values, texts, strict=True):
        if nodes.issuperset(spelled):
            hashable = (
                pair for pair in zip(spelled, column, strict=True) if isinstance(pair[1], Hashable)
            )
            originals = dict(hashable) | originals
    return Graph([originals.get(name, name) for name in graph.nodes], graph.edges)


def _values(column: Any) -> list[Any]:
    """Return a column's values, with None where one is missing."""
    values = column.astype(object).where(column.notna(), None).tolist()
    # pandas turns whole numbers into floats where a column has a gap.
    return [int(each) if isinstance(each, float) and each % 1 == 0 else each for each in values]


def _for_frames(message: str) -> str:
    """Reword a message about a file's lines and flags."""
    message = re.sub(r"\bline (\d+)", r"row \1", message.removeprefix("line -1: "))
    message = re.sub(r"give --where .*", "filter the DataFrame", message)
    message = re.sub(
        r"--columns (\d+),(\d+)",
        lambda found: f"frame.iloc[:, [{int(found[1]) - 1}, {int(found[2]) - 1}]]",
        message,
    )
    return message.replace("--columns", "the two columns alone")
