"""Join a table of nodes to a graph: its attributes, and its nodes that have no link."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from dmcfit.core.graph import Graph, all_rows, with_new_positions
from dmcfit.errors import DmcfitError
from dmcfit.networks import cells
from dmcfit.networks.links import Links, composed, without_isoform
from dmcfit.networks.messages import LineError, counted, first_few, quoted
from dmcfit.networks.node_table import times, values
from dmcfit.networks.node_table.atlas import with_numbers_of_rows
from dmcfit.networks.node_table.ids import find_id_column, holds_all, with_ids_as_in_links
from dmcfit.networks.node_table.rows import NodeTable, from_frame, open_node_table
from dmcfit.networks.options import ReadOptions

# More headings than these are counted in the note, and not shown.
_HEADINGS_SHOWN = 20


def with_node_table(graph: Graph, links: Links, notes: list[str]) -> Graph:
    """Give the graph of the `links` the attributes in the table --nodes, and its further nodes.

    If the links still lack the times that --time asks for, those come from the table too.
    """
    options = links.options
    names = _names(graph)
    table = open_node_table(options.nodes, set(names))
    prefix = ""
    side = None
    if graph.sides is not None and not _lists_all(table, set(names)):
        side, prefix = _side_of_table(table, names, graph.sides)
        names = [name for name, its in zip(names, graph.sides, strict=True) if its == side]
    ids = [name.removeprefix(prefix) for name in names]
    table, id_column = _with_ids(table, ids, graph, links, notes)
    rows = {prefix + name: row for name, row in _row_by_id(table, id_column).items()}

    unlinked = _unlinked(rows, names, options)
    is_filtered = options.min_score is not None or options.where
    if unlinked and is_filtered and not options.is_placed:
        notes.append(f"Left out {counted(len(unlinked), 'node')} of it with no link that is kept.")
    elif unlinked:
        for name in unlinked:
            _check_id(name.removeprefix(prefix), table.lines[rows[name]])
        graph = _with_nodes(graph, unlinked, side)
        notes.append(
            f"Added {counted(len(unlinked), 'node')} of it with no link, "
            f"which makes {len(graph.nodes):,}: {first_few(unlinked)}."
        )

    attributes = {}
    for heading, texts in _other_columns(table, id_column).items():
        attributes[heading] = values.typed(heading, texts, table.lines, notes)
    if _needs_times(graph, options):
        graph = times.with_times_of_nodes(graph, table, _rows_of_nodes(graph, rows), options, notes)
    elif graph.arrivals is not None:
        at = times.arrival_column(table, options)
        if at is not None:
            graph = times.with_arrivals(
                graph, table, at, _rows_of_nodes(graph, rows), options, notes
            )
    return _with_attributes(graph, attributes, rows, notes)


def with_own_attributes(graph: Graph, links: Links, notes: list[str]) -> Graph:
    """Give the graph the attributes that its source holds, and any times among them."""
    import pandas as pd

    frame = pd.DataFrame(links.node_attributes, index=list(links.positions), dtype=object)
    table = from_frame(frame)
    attributes = {}
    for heading, texts in _other_columns(table, 0).items():
        try:
            attributes[heading] = values.typed(heading, texts, table.lines, notes)
        except values.StrayCellError:
            # Nobody asked for these attributes, so they must not keep the graph from being read.
            notes.append(
                f"The attribute {quoted(heading)} stays text, because not all are numbers."
            )
            attributes[heading] = values.as_text(heading, texts, notes)
    rows = _row_by_id(table, 0)
    if _needs_times(graph, links.options):
        graph = times.with_times_of_nodes(
            graph, table, _rows_of_nodes(graph, rows), links.options, notes
        )
    return _with_attributes(graph, attributes, rows, notes)


def _needs_times(graph: Graph, options: ReadOptions) -> bool:
    return options.time is not None and graph.times is None


def _with_ids(
    table: NodeTable, ids: list[str], graph: Graph, links: Links, notes: list[str]
) -> tuple[NodeTable, int]:
    """Return the table, with the nodes' `ids` as the links spell them, and the column of those."""
    wanted = links.options.id_column
    if links.is_matrix and graph.sides is None and cells.are_row_numbers(list(links.positions)):
        atlas = with_numbers_of_rows(table, list(links.positions), wanted, notes)
        if atlas is not None:
            return atlas
    table = with_ids_as_in_links(table, set(ids))
    if _needs_times(graph, links.options) and times.has_times_of_sources(graph):
        # A list of references also cites papers of which nothing else is known.
        ids = [ids[source] for source in np.unique(graph.edges[:, 0]).tolist()]
    at = find_id_column(table, set(ids), wanted)
    notes.append(f"The table of nodes has their ids in {table.header.describe(at)}.")
    return table, at


def _rows_of_nodes(graph: Graph, rows: dict[str, int]) -> list[int]:
    """Return the table's row for each node, or -1 if it has none."""
    return [rows.get(name, -1) for name in _names(graph)]


def _names(graph: Graph) -> list[str]:
    """Spell the nodes as a table does. Those of an object may be of any type."""
    return [composed(str(node).strip()) for node in graph.nodes]


def _lists_all(table: NodeTable, names: set[str]) -> bool:
    return any(holds_all(table, at, names) for at in range(len(table.columns)))


def _side_of_table(table: NodeTable, names: list[str], sides: Any) -> tuple[int, str]:
    """Return the side that a table of one side lists, and what its names have before the ids."""
    prefixes: dict[int, str] = {}
    for side in np.unique(sides).tolist():
        own = [name for name, its in zip(names, sides, strict=True) if its == side]
        kind = own[0].partition(":")[0] + ":"
        for prefix in ("", kind):
            if _lists_all(table, {name.removeprefix(prefix) for name in own}):
                prefixes.setdefault(side, prefix)
    # Users and films may both be numbered from 1, so there only a heading tells them apart.
    headings = set(map(cells.normalized, table.header.headings))
    headed = {side: each for side, each in prefixes.items() if cells.normalized(each) in headings}
    found = headed or prefixes
    if len(found) != 1:
        raise DmcfitError(
            "it must have a row for each node, or for each node of one side, whose ids it heads "
            f"as the links do; the nodes are {first_few(names)}"
        )
    return found.popitem()


def _row_by_id(table: NodeTable, id_column: int) -> dict[str, int]:
    """Return the row of each id. Two rows of one id must agree."""
    described = list(_other_columns(table, id_column).values())
    rows: dict[str, int] = {}
    for row, name in enumerate(table.columns[id_column]):
        first = rows.setdefault(name, row)
        if name and first != row and any(column[first] != column[row] for column in described):
            raise LineError(table.lines[row], f"a second row gives {quoted(name)} other values")
    return rows


def _other_columns(table: NodeTable, id_column: int) -> dict[str, list[str]]:
    """Return the columns of attributes. One without a heading only numbers the rows."""
    pairs = enumerate(table.header.headings)
    return {heading: table.columns[at] for at, heading in pairs if heading and at != id_column}


def _unlinked(rows: dict[str, int], names: list[str], options: ReadOptions) -> list[str]:
    """Return the ids of the table that the graph does not have."""
    known = set(names)
    unlinked = []
    for name in rows:
        node = without_isoform(name) if options.merge_isoforms else name
        if node not in known:
            known.add(node)
            unlinked.append(name)
    return unlinked


def _check_id(name: str, line: int) -> None:
    """Refuse a row that would become a node, though it is none."""
    if name.startswith(cells.DATE_MARK):
        raise LineError(line, cells.DATE_FOR_NAME)
    if name in ("", "#N/A"):
        raise LineError(line, "the row has no id; fill it in, or delete the row")
    if cells.normalized(name) in ("total", "grandtotal"):
        raise LineError(line, "a row of totals is no node; delete it")


def _with_nodes(graph: Graph, names: list[str], side: int | None) -> Graph:
    """Add nodes without links, and keep all nodes sorted by name."""
    nodes = [*graph.nodes, *_like_the_nodes(names, graph)]
    order = np.array(sorted(range(len(nodes)), key=lambda at: str(nodes[at])))
    if graph.arrivals is not None:
        # As in an edge list, a node without a date arrives last.
        last = max(graph.arrivals.max(), np.asarray(all_rows(graph)[0].times)[-1])
        arrivals = np.append(graph.arrivals, np.full(len(names), last))
        graph = replace(graph, arrivals=arrivals[order])
    if graph.sides is not None:
        sides = np.append(graph.sides, _sides_of(names, graph, side))
        graph = replace(graph, sides=sides[order])
    new_position = order.argsort()
    nodes = [nodes[at] for at in order.tolist()]
    return with_new_positions(replace(graph, nodes=nodes), new_position)


def _like_the_nodes(names: list[str], graph: Graph) -> list[Hashable]:
    """Turn names into integers if the graph's nodes are integers, as an object's may be."""
    if not all(isinstance(node, int | np.integer) for node in graph.nodes):
        return list(names)
    return [int(name) if name.isdecimal() and str(int(name)) == name else name for name in names]


def _sides_of(names: list[str], graph: Graph, side: int | None) -> list[int]:
    """Return the side of each new node: that of the whole table, or that of its name's kind."""
    if side is not None:
        return [side] * len(names)
    kinds = [name.partition(":")[0] for name in _names(graph)]
    side_of_kind = dict(zip(kinds, np.asarray(graph.sides).tolist(), strict=True))
    sides = []
    for name in names:
        kind = name.partition(":")[0]
        if len(side_of_kind) > 2 or kind not in side_of_kind:
            raise DmcfitError(
                f"{quoted(name)} has no link, so its side is not known; "
                "delete such rows, give a table of one side, or give --one-mode"
            )
        sides.append(side_of_kind[kind])
    return sides


def _with_attributes(
    graph: Graph, attributes: dict[str, list[float | str]], rows: dict[str, int], notes: list[str]
) -> Graph:
    """Put the table's rows in the order of the nodes. A node that it does not list gets NaN."""
    import pandas as pd

    frame = pd.DataFrame(attributes).reindex(_rows_of_nodes(graph, rows))
    frame.index = pd.Index(graph.nodes, tupleize_cols=False)
    notes.append(
        f"The nodes' attributes are: {first_few([*attributes], _HEADINGS_SHOWN) or 'none'}."
    )
    return replace(graph, attributes=frame)
