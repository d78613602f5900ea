"""The times in a table of nodes: their arrivals, and those of links that have none themselves."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.graph import Flags, Graph, is_undated, simplified
from dmcfit.errors import DmcfitError
from dmcfit.networks import cells, dates
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.messages import WARNING, counted, quoted
from dmcfit.networks.node_table.rows import NodeTable
from dmcfit.networks.options import ReadOptions


def has_times_of_sources(graph: Graph) -> bool:
    """Tell whether a link has the time of its source, and not that of its later end."""
    return graph.directed and graph.sides is None


def with_times_of_nodes(
    graph: Graph, table: NodeTable, rows: list[int], options: ReadOptions, notes: list[str]
) -> Graph:
    """Let each node arrive at the time in its row, which is -1 if it has none. Date the links."""
    options.reject("links that take their times from their nodes", "arrival")
    try:
        at = table.header.find(options.time or "", "--time")
    except DmcfitError as error:
        raise DmcfitError(f"{error}. The links have no such column either") from None
    notes.append(f"Times are in {table.header.describe(at)} of the nodes.")
    known, is_dated = _known_times(table, at, rows, options, notes)
    arrivals = known if is_dated.all() else dates.with_gaps(known, is_dated)
    dated = np.flatnonzero(is_dated)

    source_times, target_times = arrivals[graph.edges.T]
    if has_times_of_sources(graph):
        notes.append("Each link has the time of its source.")
        if options.columns is None:
            _refuse_links_to_later_nodes(source_times, target_times)
        times = source_times
    else:
        notes.append("Each link has the time of the later of its ends.")
        times = np.fmax(source_times, target_times)
    undated = is_undated(times)
    if undated.any():
        first = quoted(str(graph.nodes[graph.edges[undated.argmax(), 0]]))
        notes.append(
            f"{WARNING}the date is missing for {counted(int(undated.sum()), 'link')}, such as one "
            f"of {first}. Links without a date form the starting network."
        )

    # `simplified` dates a node by a self-loop, unless it has an earlier link, and drops the loop.
    edges = np.concatenate([graph.edges, np.column_stack([dated, dated])])
    times = np.concatenate([times, known])
    return simplified(replace(graph, edges=edges, times=times, repeats=None))


def arrival_column(table: NodeTable, options: ReadOptions) -> int | None:
    """Return the column of --arrival, or else any that is headed as the links' times are."""
    if options.arrival is not None:
        return table.header.find(options.arrival, "--arrival")
    wanted = cells.normalized(options.time or "")
    if options.closed or not wanted or wanted.isdecimal() or wanted not in table.header.names:
        return None
    return table.header.names.index(wanted)


def with_arrivals(
    graph: Graph, table: NodeTable, at: int, rows: list[int], options: ReadOptions, notes: list[str]
) -> Graph:
    """Let the nodes of a dated graph arrive at their times in column `at`, if those are earlier."""
    assert graph.arrivals is not None
    notes.append(
        f"Nodes arrive at the times in {table.header.describe(at)}, or with a link before."
    )
    known, is_dated = _known_times(table, at, rows, options, notes)
    if (known.dtype.kind == "M") != (graph.arrivals.dtype.kind == "M"):
        raise DmcfitError(
            f"the times in {table.header.describe(at)} and those of the links must both be dates, "
            "or both be numbers"
        )
    arrivals = graph.arrivals.astype(np.result_type(graph.arrivals, known))
    arrivals[is_dated] = np.minimum(arrivals[is_dated], known)
    return replace(graph, arrivals=arrivals)


def _known_times(
    table: NodeTable, at: int, rows: list[int], options: ReadOptions, notes: list[str]
) -> tuple[NDArray[Any], Flags]:
    """Return the times in column `at`, and mark the nodes that have one."""
    texts = table.columns[at]
    is_dated = np.array([row >= 0 and not cells.is_missing(texts[row]) for row in rows])
    if not is_dated.any():
        raise DmcfitError(f"no node has a time in {table.header.describe(at)}")
    if not is_dated.all():
        count = counted(int((~is_dated).sum()), "node")
        notes.append(f"There is no time for {count}. Each arrives with its first link.")
    dated_rows = np.array(rows)[is_dated]
    column = Categorical.of(texts[row] for row in dated_rows.tolist())
    times = dates.read_times(column, np.take(table.lines, dated_rows), options.time_format, notes)
    return times, is_dated


def _refuse_links_to_later_nodes(source_times: NDArray[Any], target_times: NDArray[Any]) -> None:
    """Stop if the columns seem to be the other way round, as in a list of cited and citing."""
    forwards = int((source_times < target_times).sum())
    if forwards > (source_times > target_times).sum():
        raise DmcfitError(
            f"{forwards:,} of {counted(len(source_times), 'link')} would be made before their "
            "target is there. If the targets come first, give --columns 2,1; or give --columns 1,2 "
            "to keep the direction, or leave out --directed to date each link by its later end"
        )
