"""The distances between a graph's nodes, from a matrix or from their coordinates."""

import math
import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.graph import Floats, Graph
from dmcfit.errors import DmcfitError
from dmcfit.networks import cells
from dmcfit.networks.formats.arrays import ArrayFile, Stack, open_file, stack_of
from dmcfit.networks.formats.detect import open_table
from dmcfit.networks.formats.matrix_layout import find_layout
from dmcfit.networks.formats.object_kinds import is_instance
from dmcfit.networks.links import composed
from dmcfit.networks.messages import LineError, counted, first_few, quoted
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.placed.stacks import distances_variable, matrix_in, stack_size
from dmcfit.networks.tables.titles import count_titles

MAX_NODES = 10_000  # whose distances take 800 MB
_ROUNDING = 1e-5  # the share by which a distance may differ from the one back
_ONE_PLACE = "two nodes cannot be in one place, and a pair without a link needs its distance too"
_EARTH_RADIUS = 6371  # km
_AXES = ("xy", "xyz", "ras", "lps")  # the headings of coordinates; the last two are for brains
_LATITUDES = ("lat", "latitude")
_LONGITUDES = ("lon", "lng", "long", "longitude")


class _Matrix(NamedTuple):
    values: Any
    names: list[str] | None = None  # of its rows, and in the same order of any columns for nodes
    headings: Sequence[str] = ()  # of its columns, if it is not square


def with_distances(
    graph: Graph,
    source: Any,
    networks: Any,
    rows: Sequence[Hashable] | None,
    options: ReadOptions,
    notes: list[str],
) -> Graph:
    """Give the graph the distances in a file, an array or a DataFrame.

    `networks` is what the graph was read from. If that was a matrix, `rows` has the nodes in its
    order.
    """
    n = _checked_size(graph)
    matrix = _opened(source, networks, options, notes)
    values = matrix.values
    if _are_places(values, matrix.headings, n):
        notes.append(f"The distances are straight lines in {values.shape[1]} coordinates.")
        values = _straight_lines(values)
    _require_shape(values, n)
    values = np.array(values if isinstance(values, np.ndarray) else values.toarray(), float)
    names = matrix.names
    if names is None or _names_a_numbered_matrix(names, rows):
        names = _names_of_rows(graph, rows, notes)
    row_of = {name: row for row, name in enumerate(names)}
    lacking = [name for name in _spelled(graph.nodes) if name not in row_of]
    if lacking:
        raise DmcfitError(f"the distances have no row for {first_few(lacking)}")
    order = [row_of[name] for name in _spelled(graph.nodes)]
    return _checked(graph, _with_both_triangles(values)[np.ix_(order, order)])


def with_coordinates(graph: Graph, columns: Sequence[str], notes: list[str]) -> Graph:
    """Give the graph the distances between the places that some of its attributes hold."""
    _checked_size(graph)
    places = np.column_stack([_coordinate(graph, column) for column in columns])
    headings = [cells.normalized(column) for column in columns]
    latitudes = [at for at, heading in enumerate(headings) if heading in _LATITUDES]
    longitudes = [at for at, heading in enumerate(headings) if heading in _LONGITUDES]
    if len(columns) != 2 or not latitudes or not longitudes:
        notes.append(f"Distances are straight lines in {', '.join(columns)}.")
        return _checked(graph, _straight_lines(places))
    if np.abs(places[:, latitudes[0]]).max() > 90:
        raise DmcfitError("a latitude lies beyond 90 degrees; are the two columns swapped?")
    north = np.radians(places[:, latitudes[0]])
    east = np.radians(places[:, longitudes[0]])
    on_globe = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    half_chords = np.minimum(_straight_lines(on_globe) / 2, 1)
    notes.append("Distances are kilometres along the surface of the Earth.")
    return _checked(graph, 2 * _EARTH_RADIUS * np.arcsin(half_chords))


def _checked_size(graph: Graph) -> int:
    n = len(graph.nodes)
    if n > MAX_NODES:
        raise DmcfitError(f"distances are kept for at most {MAX_NODES:,} nodes, not for {n:,}")
    return n


def _straight_lines(places: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    return cdist(places, places)


def _are_places(values: Any, headings: Sequence[str], n: int) -> bool:
    """Tell whether a table has two or three coordinates for each node, and no column of ids."""
    height, width = values.shape
    if not isinstance(values, np.ndarray) or height != n or width not in (2, 3) or width == n:
        return False
    if headings:
        return "".join(headings).lower() in _AXES
    return not (np.diff(values[:, 0]) == 1).all()


def _require_shape(values: Any, n: int) -> None:
    height, width = values.shape
    if height == width == n:
        return
    advice = "Delete any row or column that is not a node's, such as one of totals or units"
    if height == width:
        advice = "If its file leaves out nodes without links, list them all with --nodes"
    elif height == n and 2 * width < n:
        advice = "For a table with coordinates, give --nodes and --coordinates"
    raise DmcfitError(
        f"the distances are {height:,} × {width:,}, but the network has {counted(n, 'node')}. "
        f"{advice}"
    )


def _with_both_triangles(values: Floats) -> Floats:
    """Fill in the half below or above the diagonal, if it holds only zeros or nothing."""
    is_below = np.tri(len(values), k=-1, dtype=bool)
    for is_half in (is_below, is_below.T):
        if not np.nan_to_num(values[is_half]).any():
            return np.where(is_half, values.T, values)
    return values


def _names_a_numbered_matrix(names: Sequence[str], rows: Sequence[Hashable] | None) -> bool:
    """Tell whether the distances name the nodes that the network's matrix only numbers."""
    return (
        rows is not None and cells.are_row_numbers(_spelled(rows)) and not cells.all_numbers(names)
    )


def _coordinate(graph: Graph, column: str) -> Floats:
    if graph.attributes is None:
        raise DmcfitError(
            "--coordinates names columns of a table of the nodes, so give --nodes. A file of bare "
            "coordinates goes to --distances"
        )
    if column not in graph.attributes:
        in_any_case = {str(name).lower(): str(name) for name in graph.attributes}
        column = in_any_case.get(column.lower(), column)
    if column not in graph.attributes:
        known = first_few(list(map(str, graph.attributes)), graph.attributes.shape[1]) or "none"
        raise DmcfitError(f"the nodes have no attribute {quoted(column)}; they have {known}")
    if graph.attributes[column].dtype.kind not in "iuf":
        raise DmcfitError(f"the coordinate {quoted(column)} must be numbers, and it holds text")
    values: Floats = graph.attributes[column].to_numpy(float)
    lacking = [str(graph.nodes[node]) for node in np.flatnonzero(~np.isfinite(values)).tolist()]
    if lacking:
        raise DmcfitError(f"the coordinate {quoted(column)} is missing for {first_few(lacking)}")
    return values


def _opened(source: Any, networks: Any, options: ReadOptions, notes: list[str]) -> _Matrix:
    if isinstance(source, str | os.PathLike):
        file = open_file(source, [])
        if isinstance(file, ArrayFile):
            name = distances_variable(file, options)
            if name:
                notes.append(f"The distances are the variable {quoted(name)}.")
            return _Matrix(_own_matrix(file.stacks[name], networks, options))
        options.reject("a table of distances", "distances_variable")
        return _from_table(file.data)
    options.reject("distances that are no file", "distances_variable")
    if is_instance(source, "pandas", "DataFrame"):
        return _from_frame(source)
    stack = stack_of(source)
    if not stack:
        raise DmcfitError("distances must be a path, an array of numbers or a DataFrame")
    return _Matrix(_own_matrix(stack, networks, options))


def _own_matrix(stack: Stack, networks: Any, options: ReadOptions) -> Any:
    """Return the only matrix, or the one at the network's place in a stack of the same order."""
    if len(stack) == 1:
        return stack[0]
    if options.matrix is None or stack_size(networks, options) != len(stack):
        raise DmcfitError(
            f"the distances are a stack of {len(stack):,} matrices, for "
            f"{counted(stack_size(networks, options), 'network')}; give one matrix for all, or a "
            "stack with one for each"
        )
    return matrix_in(stack, options, [])


def _from_frame(frame: Any) -> _Matrix:
    if any(dtype.kind not in "iuf" for dtype in frame.dtypes):
        raise DmcfitError("a DataFrame of distances holds only numbers; make the names its index")
    values = frame.to_numpy(float, na_value=math.nan)
    rows = _spelled(frame.index)
    columns = _spelled(frame.columns)
    numbers = _spelled(range(len(rows)))  # pandas's labels where none were given
    return _labelled(values, None if rows == numbers else rows, _names_in(columns))


def _from_table(data: bytes) -> _Matrix:
    table = open_table(data)
    start = count_titles(table)
    layout = find_layout(table.sample[start:], table.has_header or None, is_two_mode=False)
    labels = []
    values: list[list[float]] = []
    for row in table.rows_from(start + 1 if layout.has_header else start):
        entries = row.cells[layout.entries]
        if len(entries) < len(layout.names) or row.extent > layout.entries.stop:
            raise LineError(row.line, f"the row does not have {len(layout.names)} distances")
        values.append(_numbers_in(entries, row.line, on_diagonal=len(values)))
        labels.append(row.cells[layout.entries.start - 1] if layout.has_labels else "")
    matrix = np.reshape(values, (-1, len(layout.names)))
    rows = _spelled(labels)
    columns = _names_in(_spelled(layout.names))
    if not layout.has_labels or cells.are_row_numbers(rows):
        return _labelled(matrix, None, columns)
    # R mends some names in a header, such as HLA-A to HLA.A.
    is_respelled = columns is not None and len(columns) == len(rows) and set(columns) != set(rows)
    return _labelled(matrix, rows, None if is_respelled else columns)


def _numbers_in(entries: Sequence[str], line: int, on_diagonal: int) -> list[float]:
    """Read a row of distances. Its entry on the diagonal may be anything, such as a dash."""
    numbers = []
    for at, entry in enumerate(entries):
        if cells.is_number(entry):
            numbers.append(cells.to_number(entry))
        elif cells.is_missing(entry) or at == on_diagonal:
            numbers.append(math.nan)
        else:
            raise LineError(line, f"the distance {quoted(entry)} is not a plain number")
    return numbers


def _names_in(headings: list[str]) -> list[str] | None:
    """Return some headings, unless they only count the columns. R's do so as V1, V2 or X1, X2."""
    return None if cells.are_row_numbers([name.lstrip("VX") for name in headings]) else headings


def _labelled(values: Floats, rows: list[str] | None, columns: list[str] | None) -> _Matrix:
    """Name a square matrix's nodes by its rows or columns, and put both in one order."""
    if values.shape[0] != values.shape[1]:
        return _Matrix(values, rows, columns or ())
    if rows is None or columns is None:
        return _Matrix(values, rows or columns)
    if sorted(rows) != sorted(columns):
        raise DmcfitError("the rows and the columns of the distances must name the same nodes")
    column_of = {name: at for at, name in enumerate(columns)}
    return _Matrix(values[:, [column_of[name] for name in rows]], rows)


def _names_of_rows(graph: Graph, rows: Sequence[Hashable] | None, notes: list[str]) -> list[str]:
    """Return the nodes that the rows of a matrix without labels stand for."""
    if rows is not None and graph.sides is None:
        notes.append("The distances have the same order as the network's matrix.")
        return _spelled(rows)
    names = _spelled(graph.nodes)
    for first in (0, 1):
        numbers = _spelled(range(first, first + len(names)))
        if set(numbers) == set(names):
            notes.append(f"The distances follow the nodes' numbers, from {first}.")
            return numbers
    raise DmcfitError(
        "the distances do not say which row is which node; save them as a table with the names "
        "in its first row and column, or give --coordinates"
    )


def _spelled(nodes: Any) -> list[str]:
    return [composed(str(node).strip()) for node in nodes]


def _checked(graph: Graph, distances: Floats) -> Graph:
    """Give the graph a matrix in its own order, unless that cannot be one of distances."""
    is_between = ~np.eye(len(distances), dtype=bool)
    to_itself = distances.diagonal()
    if np.isfinite(to_itself).all() and 0 < distances.max() <= to_itself.min():
        raise DmcfitError("its diagonal has the largest values, so these are no distances")
    np.fill_diagonal(distances, 0)
    faults = {
        "every pair needs a finite distance": ~np.isfinite(distances),
        "a distance cannot be negative": distances < 0,
        "it must be the same both ways": ~np.isclose(distances, distances.T, _ROUNDING, atol=0),
    }
    if graph.times is None:  # with dates, two nodes may share an address unless a term minds
        faults[_ONE_PLACE] = is_between & (distances == 0)
    for rule, is_faulty in faults.items():
        if is_faulty.any():
            u, v = divmod(int(is_faulty.argmax()), len(distances))
            raise DmcfitError(
                f"the distance from {quoted(str(graph.nodes[u]))} to {quoted(str(graph.nodes[v]))} "
                f"is {distances[u, v]:g}, and back {distances[v, u]:g}; {rule}"
            )
    return replace(graph, distances=(distances + distances.T) / 2)
