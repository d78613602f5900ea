"""Recognise and read Cytoscape's SIF: a source, a type of link, then any number of targets."""

import re
from itertools import compress

from dmcfit.errors import DmcfitError
from dmcfit.networks import cells, filters
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, listed, quoted
from dmcfit.networks.tables.column_headings import is_positional, node_headings
from dmcfit.networks.tables.table import Row, Table, ambiguous, column

_USUAL_TYPE = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|ppi|binds|activates|inhibits|interacts([-_ ]with)?|in-complex-with"
    r"|controls-[a-z-]+",
    re.IGNORECASE,
)
_TYPE_COLUMN = {"2", "type", "interaction", "interactiontype"}


def is_sif(table: Table) -> bool:
    """Tell SIF from an edge list with a third column: its column 2 holds types, not nodes."""
    rows = [row for row in table.sample if len(row.filled) > 1]
    if table.has_header or table.options.header or not rows:
        return False
    if any(_is_header(row) for row in rows[:5]) or any(len(row.filled) == 2 for row in rows[1:-1]):
        return False
    is_numbered = len(rows) > 3 and cells.are_row_numbers(column(rows[1:], 0))
    if not rows[0].cells[0] or (is_numbered and not cells.all_numbers(column(rows[1:], 2))):
        return False  # row names
    sources, types = set(column(rows, 0)), set(column(rows, 1))
    targets = {cell for row in rows for cell in row.cells[2:] if cell}
    if not targets or not types or types & (sources | targets) or any(map(cells.is_number, types)):
        return False
    has_numbers = any(cells.all_numbers(column(rows, at)) for at in (2, 3, 4))
    if has_numbers and not cells.all_numbers(sources):
        return False
    later_types = set(column(rows[1:] or rows, 1))
    if later_types and all(map(_USUAL_TYPE.fullmatch, later_types)):
        return True
    is_even = len({len(row.cells) for row in rows}) == 1
    if is_even and len(rows[0].cells) > 3 and len(rows) > 2:
        return False  # a table, since sources seldom all have as many targets
    if len(types) >= len(set(column(rows, 2))) or 2 * len(types) > len(rows):
        return False
    if sources & targets:
        return True
    if has_numbers or len(targets) < 3 or any(cell.startswith("{") for cell in targets):
        return False
    raise LineError(
        rows[0].line,
        f"column 2 ({listed(sorted(types))}) could hold nodes or types of interaction; "
        "give --format edge-list or --format sif",
    )


def _is_header(row: Row) -> bool:
    is_named = node_headings(row.cells, strict=True) and not _USUAL_TYPE.fullmatch(row.cells[1])
    return bool(is_named) or is_positional(row.cells)


def is_annotated(table: Table) -> bool:
    """Tell whether the cells after the third describe the link, rather than name more targets."""
    first, *body = rows = [row for row in table.sample if row.extent > 2] or table.sample
    if _is_header(first) if table.options.header is None else table.options.header:
        return first.extent > 3
    further = [cell for row in rows for cell in row.cells[3:] if cell]
    sources, targets = set(column(rows, 0)), set(column(rows, 2))
    nodes = sources | targets
    are_numbers = cells.all_numbers(nodes)
    if not further or (
        not are_numbers and 5 * sum(cell in nodes for cell in further) > len(further)
    ):
        return False
    is_even = len({len(row.cells) for row in rows}) == 1 and len(body) > 1
    styles = set(map(cells.fine_style, nodes))
    is_alike = 2 * sum(cells.fine_style(cell) in styles for cell in further) > len(further)
    is_alike &= not any(map(cells.is_fraction, further))
    # A row with all of a source's targets leaves no need for a second with that source and type.
    is_grouped = len({tuple(row.cells[:2]) for row in rows}) == len(rows)
    if is_alike and not is_even and (is_grouped or not nodes.isdisjoint(further)):
        return False
    if not is_alike and (is_even or not is_grouped):
        return True
    flags = {
        "--format sif": "if they are more targets",
        "--columns 1,3": "if they describe the link",
    }
    raise ambiguous(first.line, "the cells after the third may or may not be nodes.", rows, flags)


def read_sif(table: Table) -> Links:
    """Read links of every type. A name alone on its line is an isolated node."""
    options, notes = table.options, table.notes
    options.reject("SIF, which has no scores or named columns", "min_score", "columns")
    if not {cells.normalized(name) for name in options.where or ()} <= _TYPE_COLUMN:
        raise DmcfitError("in SIF, --where applies to the type of link: give --where type=VALUE")
    first, *others = table.sample
    has_header = _is_header(first) if options.header is None else options.header
    if has_header:
        notes.append(f"Line {first.line} is the header.")
    elif options.header is None and options.skip_lines is None:
        _refuse_title(first, others)
    links = Links("SIF", options, notes)
    unpaired: dict[str, int] = {}
    types: dict[str, int] = {}
    stop = 3 if options.format is None and is_annotated(table) else None
    if stop:
        notes.append("The cells after the third describe the link, and are not nodes.")
    triples: list[tuple[str, str, str]] = []
    for row in table.rows_from(int(has_header)):
        source, *rest = row.filled
        if len(rest) == 1 or not all(row.cells[: min(3, row.extent)]):
            raise LineError(
                row.line,
                "SIF needs a source, a type and a target; is the file cut short? "
                "For two columns of nodes, give --format edge-list",
            )
        if not rest:
            unpaired.setdefault(source, row.line)
            continue
        types.setdefault(rest[0], row.line)
        triples += [(source, rest[0], target) for target in row.filled[2:stop]]
    if options.where:
        kinds = dict.fromkeys(options.where, Categorical.of(kind for _, kind, _ in triples))
        triples = list(compress(triples, filters.passing(options.where, kinds, notes)))
    for source, _, target in triples:
        links.add(source, target, "", 0)
    if options.format is None:
        _refuse_misplaced_cells(table, links, types, stop or 4)
    links.add_unpaired(unpaired)
    if types and not options.where:
        notes.append(f"Column 2 is the type of link, and all types count: {listed([*types])}.")
    return links


def _refuse_title(first: Row, others: list[Row]) -> None:
    """With spaces for delimiters, any sentence is a valid line of SIF."""
    types = set(column(others, 1))
    if len(first.filled) < 3 or not types or _USUAL_TYPE.fullmatch(first.filled[1]):
        return
    if all(map(_USUAL_TYPE.fullmatch, types)) and all(
        first.filled[0] not in row.cells for row in others
    ):
        raise LineError(
            first.line,
            f"{quoted(' '.join(first.filled))} could be a title or a link; "
            "give --skip-lines, with 0 for a link",
        )


def _refuse_misplaced_cells(table: Table, links: Links, types: dict[str, int], stop: int) -> None:
    for name, line in types.items():
        if name in links.positions:
            raise LineError(
                line,
                f"{quoted(name)} is both a node and a type of link; "
                "give --format edge-list or --format sif",
            )
    if not cells.all_numbers(column(table.sample, 0)):
        for index in range(2, stop):
            if cells.all_numbers(column(table.sample[1:], index)) and len(table.sample) > 2:
                raise DmcfitError(
                    f"column {index + 1} holds numbers, which SIF would take for nodes; "
                    "give --columns for an edge list, or --format sif"
                )
