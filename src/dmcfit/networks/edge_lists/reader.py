"""Read an edge list: find its columns, load them, and keep the rows that are links."""

import re
from collections.abc import Iterable

import numpy as np

from dmcfit.networks import dates
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.cells import is_no
from dmcfit.networks.edge_lists import directions, name_checks, name_lists, non_links, two_mode
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import PLAIN, Dialect, find_dialect
from dmcfit.networks.edge_lists.ends import NamedRows, split_rows, without_repeats_of_header
from dmcfit.networks.edge_lists.header_row import find_header
from dmcfit.networks.edge_lists.interactions import mixture_checks
from dmcfit.networks.edge_lists.ragged_rows import RaggedRows, refuse_totals
from dmcfit.networks.filters import passing
from dmcfit.networks.links import Links
from dmcfit.networks.tables.columnar import LoadedColumns, load_columns
from dmcfit.networks.tables.table import Table

_TIME_HEADING = re.compile(r"(date|time|year)\w*|\w*(date|year|timestamp)")


def read_edge_list(table: Table) -> Links:
    """Read the links. A row with only one name declares a node."""
    options = table.options
    columns, is_guessed_header = find_header(table)
    dialect = find_dialect(columns)

    # The sample shows which further columns matter. Only those are loaded.
    chosen = {name: columns.find(name, "--where") for name in options.where or ()}
    markers = non_links.find_markers(columns, dialect, chosen.values())
    checks = mixture_checks(columns, dialect)
    checks = [check for check in checks if set(check.columns).isdisjoint(chosen.values())]
    direction_column = directions.find_direction_column(columns, dialect.ends)
    copies = name_lists.find_copy_columns(columns, dialect)
    wanted = [*columns.times, *chosen.values(), *copies]
    wanted += [marker.index for marker in markers]
    wanted += [at for check in checks for at in check.columns]
    if dialect.score_column is not None:
        wanted.append(dialect.score_column)
    if direction_column and options.directed:
        wanted.append(direction_column.index)
    loaded = _load(columns, dialect, wanted)
    if dialect.kind == PLAIN:
        loaded = name_lists.with_one_name_in_a_cell(loaded, columns, dialect.ends, copies)
    rows, unpaired = split_rows(loaded, columns, dialect)
    _check_names(columns, dialect, rows, is_guessed_header)

    links = Links(dialect.kind, options, table.notes)
    links.splits_cells = dialect.kind == PLAIN
    links.directed = directions.is_directed(columns, direction_column)
    links.two_mode = two_mode.is_two_mode(columns, dialect.ends, rows.sources, rows.targets)
    links.kinds = two_mode.kinds_of_node(columns, dialect.ends)

    if options.where:
        cells = {name: rows.columns[at] for name, at in chosen.items()}
        rows = rows.subset(passing(options.where, cells, table.notes))
    ending_marker = None
    for marker in markers:
        if marker.ends_links and columns.times:
            ending_marker = marker
            rows = rows.subset(~rows.columns[marker.index].satisfies(is_no))
            continue
        is_out = non_links.leave_out(columns, rows, marker)
        if marker.keeps_nodes and is_out.any():
            _add_nodes(links, rows.subset(is_out))
        rows = rows.subset(~is_out)
    for check in checks:
        check.run(rows, columns)

    scores = None
    if dialect.score_column is not None:
        scores = rows.columns[dialect.score_column].map(dialect.score)
    both_ways = None
    if direction_column and options.directed:
        both_ways = rows.columns[direction_column.index].satisfies(direction_column.runs_both_ways)
    links.add_all(rows.sources, rows.targets, scores, rows.lines, both_ways=both_ways)
    if ending_marker:
        links.is_ending = non_links.find_endings(rows, ending_marker)
    if columns.times:
        unpaired = _add_times(links, columns, rows, unpaired)
    elif options.time is None:
        _point_out_times(columns)
    _add_unpaired(links, unpaired)
    return links


def _load(columns: Columns, dialect: Dialect, wanted: Iterable[int]) -> LoadedColumns:
    """Load the two columns of nodes and the `wanted` ones, from every row of the table."""
    ragged = RaggedRows(columns, dialect)
    batches = columns.table.batches_from(columns.start)
    wanted = [0, *wanted]  # a row of totals shows in the first column
    loaded = load_columns(batches, ragged.width, dialect.ends, wanted, ragged.repair)
    last_line = int(loaded.lines.max(initial=0))
    if last_line:
        refuse_totals(loaded.columns[0][int(loaded.lines.argmax())], last_line)
    ragged.finish(last_line, columns.notes)
    return without_repeats_of_header(loaded, columns, dialect)


def _check_names(
    columns: Columns, dialect: Dialect, rows: NamedRows, is_guessed_header: bool
) -> None:
    """Test the guesses that were made from the sample against the names in all rows."""
    options = columns.options
    if is_guessed_header:
        nodes = {*rows.sources.levels, *rows.targets.levels}
        name_checks.check_header(columns, dialect.ends, nodes)
    is_top_settled = options.skip_lines is not None or options.header is not None
    if not (columns.headings or columns.konect or is_top_settled):
        name_checks.check_counts(columns, rows.sources, rows.targets)
    if dialect.kind == PLAIN:
        name_checks.check_names(columns, dialect.ends, rows.sources, rows.targets)
    name_checks.check_numbers(rows.sources, rows.targets, rows.lines)


def _add_nodes(links: Links, rows: NamedRows) -> None:
    """Declare the nodes of rows that are no links."""
    line = int(rows.lines.min())
    for side, names in enumerate([rows.sources, rows.targets]):
        for name in names.levels:
            links.add_node(name, line, side=side if links.two_mode else None)


def _add_times(links: Links, columns: Columns, rows: NamedRows, unpaired: NamedRows) -> NamedRows:
    """Date the links, and the nodes with a dated row of their own. Return the undated rows."""
    places = " and ".join(map(columns.describe, columns.times))
    links.notes.append(f"Times are in {places}.")
    is_dated = _time_cells(columns, unpaired).satisfies(str.strip)
    is_dated &= unpaired.sources.satisfies(bool) | unpaired.targets.satisfies(bool)
    dated = unpaired.subset(is_dated)

    cells = _time_cells(columns, rows).followed_by(_time_cells(columns, dated))
    lines = np.concatenate([rows.lines, dated.lines])
    names = [dated.sources[row] or dated.targets[row] for row in range(len(dated))]
    sides = np.where(dated.sources.satisfies(bool), 0, 1)
    dates.set_times(links, cells, lines, names, sides)
    return unpaired.subset(~is_dated)


def _time_cells(columns: Columns, rows: NamedRows) -> Categorical:
    return dates.side_by_side([rows.columns[at] for at in columns.times])


def _point_out_times(columns: Columns) -> None:
    dated = [at for at, name in enumerate(columns.names) if _TIME_HEADING.fullmatch(name)]
    if dated:
        columns.notes.append(f"To keep the dates in {columns.describe(dated[0])}, give --time.")


def _add_unpaired(links: Links, unpaired: NamedRows) -> None:
    """Declare the nodes that have a row without a partner."""
    lines_by_side: dict[int | None, dict[str, int]] = {}
    for row in unpaired.lines.argsort().tolist():
        for side, names in enumerate([unpaired.sources, unpaired.targets]):
            if names[row]:
                lines = lines_by_side.setdefault(side if links.two_mode else None, {})
                lines.setdefault(names[row], int(unpaired.lines[row]))
    for known_side, lines in lines_by_side.items():
        links.add_unpaired(lines, side=known_side)
