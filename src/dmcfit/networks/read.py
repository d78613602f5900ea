"""Read a network from whatever file or object the user has."""

import contextlib
import logging
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dmcfit.core.graph import Graph, data_of
from dmcfit.errors import DmcfitError, DmcfitWarning
from dmcfit.networks import node_table
from dmcfit.networks.formats.arrays import ArrayFile, open_file
from dmcfit.networks.formats.data_frame import for_frames, notes_for_frames
from dmcfit.networks.formats.detect import read_links
from dmcfit.networks.formats.python_objects import read_object
from dmcfit.networks.links import Links
from dmcfit.networks.messages import WARNING, LineError
from dmcfit.networks.options import ReadOptions, column_pair, conditions, coordinate_columns
from dmcfit.networks.placed.distances import with_coordinates, with_distances
from dmcfit.networks.placed.stacks import read_arrays


@dataclass(frozen=True)
class Reading:
    """How a file was read: every guess that was made, and everything that was dropped."""

    source: str
    format: str
    notes: tuple[str, ...]

    def lines(self) -> list[str]:
        """Return the whole account, with a sentence in each line."""
        return [f"Read {self.source} as {self.format}.", *self.notes]

    def warnings(self) -> list[str]:
        """Return the doubts among the notes."""
        return [note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING)]


@dataclass(frozen=True, eq=False, repr=False)
class Network(Graph):
    """A `Graph` whose nodes are sorted names from a file, with the `reading` of that file."""

    reading: Reading

    def __repr__(self) -> str:
        return "\n  ".join([super().__repr__(), *self.reading.lines()])


def read_network(
    source: Any,
    *,
    min_score: float | None = None,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    score_column: str | int | None = None,
    delimiter: str | None = None,
    list_separator: str | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    where: str | Sequence[str] | Mapping[Any, object] | None = None,
    merge_isoforms: bool | None = None,
    time: str | int | None = None,
    time_format: str | None = None,
    directed: bool | None = None,
    two_mode: bool | None = None,
    closed: bool | None = None,
    nodes: Any = None,
    id_column: str | int | None = None,
    arrival: str | int | None = None,
    density: float | None = None,
    variable: str | None = None,
    matrix: int | None = None,
    distances: Any = None,
    distances_variable: str | None = None,
    coordinates: str | Sequence[str] | None = None,
) -> Network:
    r"""Read a network, with its dates, directions and nodes' attributes if you name them.

    Self-loops are dropped, and so are rows with a label or a weight of 0. `edges` has each pair
    once, and `events` has its repeats too. Isolated nodes stay.
    A file's node names are text, as written.

    The keywords from `format` to `sheet` override guesses, and the guesses are
    logged to the "dmcfit" logger at level INFO. Doubts, such as names that differ only in letter
    case, come as a `DmcfitWarning`.

    Parameters
    ----------
    source : path, "-" for standard input, networkx or igraph graph, DataFrame or array
        An edge list (text, a workbook or Parquet, including STRING and BioGRID downloads), an
        adjacency list or matrix, or a PSI-MITAB, SIF, GraphML, GEXF, XGMML, JSON, GML, Pajek,
        Matrix Market, mbox, .npy, .npz or .mat file. It may be packed with gzip, bzip2, xz,
        Zstandard, zip or tar.
        A DataFrame is read as its file would be, and an array as an adjacency matrix.
    min_score : float, optional
        Keep only the edges that score strictly above this, on the file's own scale, and only
        their nodes. Nodes that have distances and no dates all stay.
    format : str, optional
        "edge-list", "ncol", "adjacency-list", "matrix", "two-mode", "sif", "mitab", "graphml",
        "gexf", "xgmml", "json", "gml", "pajek" or "matrix-market".
    columns : pair of str or int, optional
        The two columns of nodes, by name or by number from 1: ``("bait", "prey")`` or ``"1,3"``.
    score_column : str or int, optional
        The column, or the edge attribute, that `min_score` applies to.
    delimiter : str, optional
        "tab", "comma", "semicolon", "space" (any run of white space) or one character.
    list_separator : str, optional
        What separates several nodes in one cell of an edge list, such as a message's receivers.
        It is given as `delimiter` is. With "none", each cell is one name, as written.
    header : bool, optional
        Whether the table's first row names its columns.
    skip_lines : int, optional
        The number of lines above the table.
    encoding : str, optional
        The text encoding.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1.
    where : str, list of str or dict, optional
        Keep only the edges with these values in these columns or edge attributes, and only their
        nodes: ``"label=1"`` or ``{"method": ["y2h", "apms"]}``.
    merge_isoforms : bool, optional
        Make one node of a UniProt accession's isoforms and chains, such as P04637-2.
    time : str or int, optional
        The column, or the edge attribute, with each link's date or time. Links without one form
        the starting network. If the links have no such column, it is one of `nodes`, such as the
        year of each paper, and a link has the time of its source.
    time_format : str, optional
        How the dates are written, in the codes of ``strptime``, such as ``"%d/%m/%y"``.
    directed : bool, optional
        Keep each link's direction. A link that the file calls undirected runs both ways.
    two_mode : bool, optional
        True if the two ends of a link are different kinds of node, such as users and films, so
        that user 1 is not film 1. The graph then has `sides`. False if they are of one kind.
        By default, dated links have two sides if no node is both a source and a target.
    closed : bool, optional
        All nodes were there from the start, and did not arrive with their first link.
    nodes : path or DataFrame, optional
        A table of attributes, with a row for each node. Those without a link are nodes too.
        By default, a graph object's own.
    id_column : str or int, optional
        The column of `nodes` that holds their ids, by name or by number from 1.
    arrival : str or int, optional
        The column of `nodes` with the time at which each arrived, unless it has an earlier link.
        By default, any that is headed as `time` is.
    density : float, optional
        Of a weighted matrix, keep this share of all pairs: those with the largest weights.
    variable : str, optional
        The variable of a .npz or .mat file that holds the network.
    matrix : int, optional
        Which matrix of a stack to read, by number from 1.
    distances : path, array or DataFrame, optional
        The distance between each two nodes. Rows without names follow the network's own matrix,
        or else the nodes' numbers.
    distances_variable : str, optional
        The variable that holds them, in the file `distances` or else in the network's own.
    coordinates : list of str, optional
        The attributes that hold the nodes' places, such as ``["x", "y", "z"]``. They give the
        distances.

    Returns
    -------
    Network
        The graph. Its ``reading.lines()`` say how the file was read.

    Raises
    ------
    DmcfitError
        If the file is unreadable, broken or ambiguous, or `min_score` is not on its scale.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "screen.csv")
    ...     _ = path.write_text("bait,prey,score\nTP53,MDM2,0.9\nMDM2,TP53,0.8\nTP53,ATM,0.2\n")
    ...     network = read_network(path, min_score=0.5)
    >>> network.nodes, network.edges.tolist()
    (['MDM2', 'TP53'], [[0, 1]])
    >>> network.reading.lines()[-1]
    'Kept 2 nodes (0 isolated) and 1 edge.'
    """
    options = ReadOptions(
        min_score=min_score,
        format=format,
        columns=None if columns is None else column_pair(columns),
        score_column=_as_text(score_column),
        delimiter=delimiter,
        list_separator=list_separator,
        header=header,
        skip_lines=skip_lines,
        encoding=encoding,
        sheet=_as_text(sheet),
        where=None if where is None else conditions(where),
        merge_isoforms=merge_isoforms,
        time=_as_text(time),
        time_format=time_format,
        directed=directed,
        two_mode=two_mode,
        closed=closed,
        nodes=nodes,
        id_column=_as_text(id_column),
        arrival=_as_text(arrival),
        density=density,
        variable=variable,
        matrix=matrix,
        distances=distances,
        distances_variable=distances_variable,
        coordinates=None if coordinates is None else coordinate_columns(coordinates),
    )
    return read_with_options(source, options)


def read_with_options(source: Any, options: ReadOptions) -> Network:
    """Do the work of `read_network`, whose keywords are gathered in `options`."""
    notes: list[str] = []
    with _naming_in_errors(source):
        if _is_file(source):
            links = _links_in(source, options, notes)
            graph = links.to_graph()
        else:
            links, graph = read_object(source, options, notes)
    rows = graph.nodes if links.is_matrix else None

    if options.nodes is not None:
        with _naming_in_errors(options.nodes):
            graph = node_table.with_node_table(graph, links, notes)
    elif links.node_attributes:
        with _naming_in_errors(source):
            graph = node_table.with_own_attributes(graph, links, notes)

    if options.has_distance_matrix:
        matrix = source if options.distances is None else options.distances
        with _naming_in_errors(matrix):
            graph = with_distances(graph, matrix, source, rows, options, notes)
    elif options.coordinates is not None:
        with _naming_in_errors(source if options.nodes is None else options.nodes):
            graph = with_coordinates(graph, options.coordinates, notes)

    if not _is_file(source):
        notes = notes_for_frames(notes)
    reading = Reading(_name_of(source), links.format_name, tuple(notes))
    for line in reading.lines():
        logging.getLogger("dmcfit").info("%s", line)
    for warning in reading.warnings():
        message = f"{reading.source}: {warning}" if _is_file(source) else warning
        warnings.warn(message, DmcfitWarning, stacklevel=3)
    return Network(**data_of(graph), reading=reading)


def _links_in(source: str | os.PathLike[str], options: ReadOptions, notes: list[str]) -> Links:
    """Read a file. Its bytes are freed on return, before a graph is built."""
    file = open_file(source, notes)
    if isinstance(file, ArrayFile):
        return read_arrays(file, options, notes)
    options.reject("files other than .npy, .npz and .mat", "variable", "matrix")
    return read_links(file.data, file.suffixes, options, notes)


def _as_text(name_or_number: str | int | None) -> str | None:
    return None if name_or_number is None else str(name_or_number)


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _name_of(source: Any) -> str:
    """Return what messages call a file or an object."""
    if not _is_file(source):
        return f"the {type(source).__name__}"
    path: str = os.fspath(source)
    return "standard input" if path == "-" else path


@contextlib.contextmanager
def _naming_in_errors(source: Any) -> Iterator[None]:
    """Put the name of a file or an object before any error in reading it."""
    name = _name_of(source)
    try:
        yield
    except DmcfitError as error:
        if not _is_file(source):
            message = f"{name}: {for_frames(str(error))}"
        elif isinstance(error, LineError):
            message = f"{name}, {error}"
        else:
            message = f"{name}: {error}"
        raise DmcfitError(message) from error.__cause__
    except MemoryError:
        raise DmcfitError(f"{name}: there is not enough memory to read it") from None
