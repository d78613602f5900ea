"""Read the rows of an edge list."""

import re
from collections.abc import Callable

import numpy as np

from dmcfit.core.arrays import Flags
from dmcfit.networks.cells import DATE_FOR_NAME, DATE_MARK, plain
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import Dialect, find_dialect
from dmcfit.networks.edge_lists.header_row import Layout
from dmcfit.networks.edge_lists.name_checks import check_counts, check_names
from dmcfit.networks.edge_lists.non_links import drop_negatives, negative_column, watches
from dmcfit.networks.edge_lists.ragged_rows import UnevenRows
from dmcfit.networks.links import Links
from dmcfit.networks.messages import WARNING, LineError, counted, listed, quoted
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.columnar import Gathered, gather
from dmcfit.networks.tables.table import Table
from dmcfit.networks.where import passing

_FAILED_FORMULA = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")
# The keys of the two columns of names among the gathered columns.
_SOURCE, _TARGET = -1, -2


def read_edge_list(
    table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> tuple[str, Links]:
    """Return the kind of edge list, and its links. A row with an empty target declares a node."""
    body, header = table.sample[layout.start :], layout.header
    columns = Columns(header.cells if header else [], body, (header or body[0]).line, table)
    dialect = find_dialect(columns, options, notes)
    uneven = UnevenRows(columns, dialect, options)
    filtered = {name: columns.find(name, "--where") for name in options.where or ()}
    negative = negative_column(columns, dialect.kind, filtered.values())
    watched = watches(columns, dialect)
    others = [0, dialect.score_column, negative, *filtered.values()]
    others += [at for watch in watched for at in watch.columns]
    rows = gather(
        table.batches_from(layout.start),
        uneven.width,
        dialect.ends,
        (at for at in others if at is not None),
        uneven.mend,
    )
    _refuse_totals(rows)
    uneven.finish(int(rows.lines.max(initial=0)), notes)
    rows = _links_only(_with_names(rows, dialect), columns, dialect, uneven.lone, notes)
    sources, targets = rows.columns[_SOURCE], rows.columns[_TARGET]
    if layout.is_guess:
        _refuse_named_node(columns, dialect, {*sources.values, *targets.values})
    if not columns.names and options.skip_lines is None and options.header is None:
        check_counts(columns, sources, targets)
    if not options.columns and dialect.kind == "an edge list":
        check_names(columns, dialect.ends, sources, targets, notes)
    if negative is not None:
        rows = drop_negatives(rows, negative, notes)
    links = Links(scored=options.min_score is not None)
    if options.where:
        cells = {name: rows.columns[at] for name, at in filtered.items()}
        rows, links.is_filtered = rows.without(~passing(options.where, cells, notes)), True
    for watch in watched:
        if set(watch.columns).isdisjoint(filtered.values()):
            notes.extend(watch.warnings(rows, columns))
    at = dialect.score_column
    scores = None if at is None else rows.columns[at].mapped(dialect.score)
    links.add_all(rows.columns[_SOURCE], rows.columns[_TARGET], scores, rows.lines)
    add_lone_nodes(links, uneven.lone, notes)
    return dialect.kind, links


def _refuse_totals(rows: Gathered) -> None:
    if len(rows.lines):
        last = int(rows.lines.argmax())
        if plain(rows.columns[0][last]) in ("total", "grandtotal"):
            raise LineError(int(rows.lines[last]), "a row of totals is no edge; delete it")


def _with_names(rows: Gathered, dialect: Dialect) -> Gathered:
    one, other = (rows.columns[at] for at in dialect.ends)
    names = {_SOURCE: one.mapped(dialect.source), _TARGET: other.mapped(dialect.target)}
    return Gathered(rows.lines, rows.columns | names)


def _links_only(
    rows: Gathered, columns: Columns, dialect: Dialect, lone: dict[str, int], notes: list[str]
) -> Gathered:
    """Take out the rows that do not name two nodes."""
    sources, targets = rows.columns[_SOURCE], rows.columns[_TARGET]

    # One quick look at each name spares most of them the tests below.
    odd = {
        name
        for name in sources.values + targets.values
        if name[:1] in f"#{DATE_MARK}" or "\n" in name
    }

    def either(test: Callable[[str], object]) -> Flags:
        is_failing = set(filter(test, odd)).__contains__
        if not any(map(is_failing, odd)):
            return np.zeros(len(rows.lines), bool)
        return sources.holds(is_failing) | targets.holds(is_failing)

    one, other = map(columns.name, dialect.ends)
    is_header = np.zeros(len(rows.lines), bool)
    if one and not one.isdecimal():
        raw = [rows.columns[at].mapped(str.strip) for at in dialect.ends]
        if one in raw[0].values:
            is_header = raw[0].holds(one.__eq__) & raw[1].holds(other.__eq__)
    is_half = either("".__eq__) & ~is_header
    faults = {
        DATE_FOR_NAME: either(lambda name: name.startswith(DATE_MARK)),
        "a name runs over several lines; check its quotation marks": either(
            lambda name: "\n" in name
        ),
        "it names no node; fill it in, or check --columns": is_half & (dialect.kind != "PSI-MITAB"),
    }
    for cause, marked in faults.items():
        if marked.any():
            raise LineError(int(rows.lines[marked].min()), cause)
    for row in np.flatnonzero(is_half).tolist():  # a molecule that acts on itself
        if name := sources[row] or targets[row]:
            lone.setdefault(name, int(rows.lines[row]))
    if is_header.any():
        notes.append(f"Skipped {counted(int(is_header.sum()), 'repeat')} of the header.")
    has_failed = either(_FAILED_FORMULA.fullmatch)
    if has_failed.any():
        notes.append(
            f"{WARNING}dropped {counted(int(has_failed.sum()), 'row')} with a spreadsheet's error, "
            f"such as #N/A, in place of a node; the first is line {rows.lines[has_failed].min()}."
        )
    return rows.without(is_header | is_half | has_failed)


def _refuse_named_node(columns: Columns, dialect: Dialect, nodes: set[str]) -> None:
    names = list(map(columns.name, dialect.ends))
    if any(name in nodes for name in names if not name.isdigit()):
        raise LineError(
            columns.line,
            f"{listed(names)} look like a header but also name a node; "
            "give --header or --no-header",
        )


def add_lone_nodes(links: Links, lone: dict[str, int], notes: list[str]) -> None:
    """Add the nodes that have a row to themselves, unless one reads like a title or footnote."""
    if not lone:
        return
    has_no_spaces = bool(links.positions) and not any(" " in name for name in links.positions)
    for name, line in lone.items():
        if name[0] == DATE_MARK:
            raise LineError(line, DATE_FOR_NAME)
        if has_no_spaces and " " in name:
            raise LineError(
                line,
                f"{quoted(name)} could be a note or an isolated node; put # in front of a note, "
                "or write the node without spaces",
            )
        links.add_node(name)
    notes.append(f"Found {counted(len(lone), 'node')} listed without a partner: {listed([*lone])}.")
