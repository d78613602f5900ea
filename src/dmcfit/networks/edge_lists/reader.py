"""Read an edge list: find its columns, load them, and keep the rows that are links."""

import re
from collections.abc import Callable
from itertools import chain, filterfalse

import numpy as np

from dmcfit.core.graph import Flags
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.cells import DATE_FOR_NAME, DATE_MARK, MISSING, normalized
from dmcfit.networks.dates import read_times
from dmcfit.networks.edge_lists import header_row, name_checks, non_links
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import Dialect, find_dialect
from dmcfit.networks.edge_lists.ragged_rows import RaggedRows
from dmcfit.networks.filters import passing
from dmcfit.networks.links import Links
from dmcfit.networks.messages import WARNING, LineError, counted, quoted
from dmcfit.networks.tables.columnar import LoadedColumns, load_columns
from dmcfit.networks.tables.table import Table

_FAILED_FORMULA = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")
_TIME_HEADING = re.compile(r"(date|time|year)\w*|\w*(date|year|timestamp)")
# The keys of the two columns of names among the loaded columns.
_SOURCE, _TARGET = -1, -2


def read_edge_list(table: Table) -> Links:
    """Read the links. A row with an empty target declares a node."""
    options, notes = table.options, table.notes
    columns, is_guessed_header = header_row.find_header(table)
    dialect = find_dialect(columns)
    ragged = RaggedRows(columns, dialect)
    filtered = {name: columns.find(name, "--where") for name in options.where or ()}
    negative = non_links.negative_column(columns, dialect.kind, filtered.values())
    checks = non_links.row_checks(columns, dialect)
    others = [at for at in (0, dialect.score_column, negative, columns.time) if at is not None]
    others += chain(filtered.values(), *(check.columns for check in checks))
    batches = table.batches_from(columns.start)
    rows = load_columns(batches, ragged.width, dialect.ends, others, ragged.repair)
    last = int(rows.lines.max(initial=0))
    if last and normalized(rows.columns[0][int(rows.lines.argmax())]) in ("total", "grandtotal"):
        raise LineError(last, "a row of totals is no edge; delete it")
    ragged.finish(last, notes)
    rows = _links_only(rows, columns, dialect, ragged.unpaired)
    sources, targets = rows.columns[_SOURCE], rows.columns[_TARGET]
    if is_guessed_header:
        name_checks.check_header(columns, dialect.ends, {*sources.levels, *targets.levels})
    if not columns.headings and options.skip_lines is None and options.header is None:
        name_checks.check_counts(columns, sources, targets)
    if not options.columns and dialect.kind == "an edge list":
        name_checks.check_names(columns, dialect.ends, sources, targets)
    if negative is not None:
        rows = non_links.drop_negatives(rows, negative, notes)
    if options.where:
        cells = {name: rows.columns[at] for name, at in filtered.items()}
        rows = rows.without(~passing(options.where, cells, notes))
    for check in checks:
        if set(check.columns).isdisjoint(filtered.values()):
            notes.extend(check.warnings(rows, columns))
    at = dialect.score_column
    scores = None if at is None else rows.columns[at].map(dialect.score)
    links = Links(dialect.kind, options, notes)
    links.add_all(rows.columns[_SOURCE], rows.columns[_TARGET], scores, rows.lines)
    if columns.time is not None:
        links.times = read_times(rows.columns[columns.time], rows.lines)
        notes.append(f"Times are in {columns.describe(columns.time)}.")
    elif dated := [at for at, name in enumerate(columns.names) if _TIME_HEADING.fullmatch(name)]:
        notes.append(f"To keep the dates in {columns.describe(dated[0])}, give --time.")
    links.add_unpaired(ragged.unpaired)
    return links


def _placeholder(sources: list[str], targets: list[str]) -> str:
    """Return the -1 or NA that one column has for no partner among numbered nodes, or else ""."""
    odd = [name for names in (sources, targets) for name in set(filterfalse(str.isdecimal, names))]
    is_sole = len(odd) == 1 and min(len(sources), len(targets)) > 1
    return odd[0] if is_sole and odd[0].lower() in {"-1", *MISSING} else ""


def _links_only(
    rows: LoadedColumns, columns: Columns, dialect: Dialect, unpaired: dict[str, int]
) -> LoadedColumns:
    """Add the two columns of names, and take out the rows that do not name two nodes."""
    first, second = (rows.columns[at] for at in dialect.ends)
    sources = rows.columns[_SOURCE] = first.map(dialect.source)
    targets = rows.columns[_TARGET] = second.map(dialect.target)
    if blank := _placeholder(sources.levels, targets.levels):
        columns.notes.append(f"Among these numbers, {quoted(blank)} stands for no partner.")
    # Only these few names can fail the tests below, which saves time in a large file.
    names = sources.levels + targets.levels
    odd = {name for name in names if name[:1] in f"#{DATE_MARK}" or "\n" in name} | {blank}

    def either(test: Callable[[str], object]) -> Flags:
        if not (failing := set(filter(test, odd))):
            return np.zeros(len(rows.lines), bool)
        return sources.satisfies(failing.__contains__) | targets.satisfies(failing.__contains__)

    one, other = map(columns.heading, dialect.ends)
    is_header = np.zeros(len(rows.lines), bool)
    if one and not one.isdecimal():
        raw = [rows.columns[at].map(str.strip) for at in dialect.ends]
        if one in raw[0].levels:
            is_header = raw[0].satisfies(one.__eq__) & raw[1].satisfies(other.__eq__)
    is_half = either(blank.__eq__) & ~is_header
    has_line_break = either(lambda name: "\n" in name)
    faults = {
        DATE_FOR_NAME: either(lambda name: name.startswith(DATE_MARK)),
        "a name runs over several lines; check its quotation marks": has_line_break,
        "it names no node; fill it in, or check --columns": is_half & (first is second),
    }
    for cause, marked in faults.items():
        if marked.any():
            raise LineError(int(rows.lines[marked].min()), cause)
    if columns.time is not None and is_half.any():  # as loops, such rows date their nodes
        ends = np.column_stack([sources.codes, len(sources.levels) + targets.codes])
        is_blank = np.column_stack([end.satisfies(blank.__eq__) for end in (sources, targets)])
        ends = np.where(is_blank, ends[:, ::-1], ends)
        for key, codes in zip((_SOURCE, _TARGET), ends.T, strict=True):
            rows.columns[key] = Categorical(names, codes).subset(np.ones(len(codes), bool))
        is_half = is_blank[:, 0] & is_blank[:, 1]
    for row in np.flatnonzero(is_half).tolist():
        for name in {sources[row], targets[row]} - {blank}:
            unpaired.setdefault(name, int(rows.lines[row]))
    if is_header.any():
        columns.notes.append(f"Skipped {counted(int(is_header.sum()), 'repeat')} of the header.")
    has_failed = either(_FAILED_FORMULA.fullmatch)
    if has_failed.any():
        columns.notes.append(
            f"{WARNING}dropped {counted(int(has_failed.sum()), 'row')} with a spreadsheet's error, "
            f"such as #N/A, in place of a node; the first is line {rows.lines[has_failed].min()}."
        )
    return rows.without(is_header | is_half | has_failed)
