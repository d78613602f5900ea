"""Date links by their nodes, as a citation is dated by the year of the citing paper."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.graph import Graph, is_undated, simplified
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
    try:
        at = table.header.find(options.time or "", "--time")
    except DmcfitError as error:
        raise DmcfitError(f"{error}. The links have no such column either") from None
    notes.append(f"Times are in {table.header.describe(at)} of the nodes.")
    arrivals = _arrivals(table, at, rows, options, notes)
    dated = np.flatnonzero(~is_undated(arrivals))
    if len(dated) < len(arrivals):
        count = counted(len(arrivals) - len(dated), "node")
        notes.append(f"There is no time for {count}. Each arrives with its first link.")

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
    times = np.concatenate([times, arrivals[dated]])
    return simplified(replace(graph, edges=edges, times=times, repeats=None))


def _arrivals(
    table: NodeTable, at: int, rows: list[int], options: ReadOptions, notes: list[str]
) -> NDArray[Any]:
    """Return each node's time in column `at`, with NaN or NaT where it has none."""
    texts = table.columns[at]
    is_dated = np.array([row >= 0 and not cells.is_missing(texts[row]) for row in rows])
    if not is_dated.any():
        raise DmcfitError(f"no node has a time in {table.header.describe(at)}; see --time")
    dated_rows = np.array(rows)[is_dated]
    column = Categorical.of(texts[row] for row in dated_rows.tolist())
    times = dates.read_times(column, np.take(table.lines, dated_rows), options.time_format, notes)
    return times if is_dated.all() else dates.with_gaps(times, is_dated)


def _refuse_links_to_later_nodes(source_times: NDArray[Any], target_times: NDArray[Any]) -> None:
    """Stop if the columns seem to be the other way round, as in a list of cited and citing."""
    forwards = int((source_times < target_times).sum())
    if forwards > (source_times > target_times).sum():
        raise DmcfitError(
            f"{forwards:,} of {counted(len(source_times), 'link')} would be made before their "
            "target is there. If the targets come first, give --columns 2,1; or give --columns 1,2 "
            "to keep the direction, or leave out --directed to date each link by its later end"
        )
