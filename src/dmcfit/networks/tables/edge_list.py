"""Read the rows of an edge list."""

from dmcfit.networks.links import Links
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.scores import plain
from dmcfit.networks.tables.binary import DATE_FOR_NAME, DATE_MARK
from dmcfit.networks.tables.columns import Columns
from dmcfit.networks.tables.dialects import Dialect, find_dialect
from dmcfit.networks.tables.layout import Layout
from dmcfit.networks.tables.table import Row, Table, usual_width
from dmcfit.networks.wording import LineError, counted, listed, quoted


class _Widths:
    """Judges rows of an unusual width, in which the nodes may have slid to other columns."""

    def __init__(self, columns: Columns, dialect: Dialect, options: ReadOptions) -> None:
        self._needed = max(*dialect.ends, dialect.score_column or 0) + 1
        self.usual = max(len(columns.names) or usual_width(columns.body), self._needed)
        self.forgiven = 0
        regular = [row.extent for row in columns.body if len(row.cells) == self.usual]
        self._filled = max(Row(0, columns.names).extent, *regular, self._needed)
        # Numbered columns are the user's word for where the nodes are in any row.
        self._is_lenient = options.columns is not None and all(map(str.isdecimal, options.columns))

    def check(self, line: int, cells: list[str]) -> None:
        if len(cells) >= self._filled and not "".join(cells[self.usual :]).strip():
            return
        if self._is_lenient and len(cells) >= self._needed:
            self.forgiven += 1
            return
        if len(cells) < self._needed:
            fix = "is the file cut short, or is this a note that needs # in front?"
        else:
            fix = (
                "quote any names that contain the delimiter, or give --columns by number "
                "(such as 1,2) to allow uneven rows"
            )
        found = f"{counted(len(cells), 'cell')} ({listed(cells)})"
        raise LineError(line, f"{found} where {self.usual} are expected; {fix}")


def read_edge_list(
    table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> tuple[str, Links]:
    """Return the kind of edge list, and its links. A row with an empty target declares a node."""
    body = table.sample[layout.start :]
    header = layout.header
    columns = Columns(header.cells if header else [], body, (header or body[0]).line)
    dialect = find_dialect(columns, options, notes)
    widths = _Widths(columns, dialect, options)
    links = Links(scored=options.min_score is not None)
    lone: dict[str, int] = {}
    one, other = dialect.ends
    headings = columns.name(one), columns.name(other)
    repeated_headers = 0
    score_column = dialect.score_column
    for line, cells in table.rows_from(layout.start):
        if len(cells) != widths.usual:
            if not "".join(cells).strip():
                continue
            widths.check(line, cells)
        source, target = dialect.source(cells[one]), dialect.target(cells[other])
        if not (source and target):
            if name := _lone_node(line, cells, dialect):
                lone.setdefault(name, line)
        elif source == headings[0] and target == headings[1] and not source.isdecimal():
            repeated_headers += 1
        elif source[0] == DATE_MARK or target[0] == DATE_MARK:
            raise LineError(line, DATE_FOR_NAME)
        elif "\n" in source or "\n" in target:
            raise LineError(line, "a name runs over several lines; check its quotation marks")
        else:
            score = "" if score_column is None else dialect.score(cells[score_column])
            links.add(source, target, score, line)
    if body and plain("".join(cells[:1])) in ("total", "grandtotal"):
        raise LineError(line, "a row of totals is no edge; delete it")
    if layout.is_guess and any(name in links.positions for name in headings if not name.isdigit()):
        raise LineError(
            columns.line,
            f"{listed(headings)} look like a header but also name a node; "
            "give --header or --no-header",
        )
    add_lone_nodes(links, lone, notes)
    if repeated_headers:
        notes.append(f"Skipped {counted(repeated_headers, 'repeat')} of the header.")
    if widths.forgiven:
        notes.append(f"Allowed {counted(widths.forgiven, 'row')} of another width.")
    return dialect.kind, links


def _lone_node(line: int, cells: list[str], dialect: Dialect) -> str:
    """Return the name in a row that lacks an end, or "" if the row is empty."""
    one, other = dialect.ends
    source, target = dialect.source(cells[one]), dialect.target(cells[other])
    if dialect.kind == "PSI-MITAB" and (source or target):  # a molecule that acts on itself
        return source or target
    if target or "".join(cells[other + 1 :] if source else cells).strip():
        index = other if source else one
        raise LineError(line, f"column {index + 1} names no node; fill it in, or check --columns")
    return source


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
