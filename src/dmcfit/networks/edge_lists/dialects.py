"""Edge lists whose cells hold more than a name or a score: PSI-MITAB, Cytoscape, networkx."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from dmcfit.networks.cells import is_number, mostly
from dmcfit.networks.edge_lists.columns import Columns, find_score_column
from dmcfit.networks.edge_lists.node_columns import find_node_columns
from dmcfit.networks.filters import score_attribute, score_name
from dmcfit.networks.tables.column_headings import MITAB, node_headings

_MITAB_SCORE_COLUMN = 14
_CYTOSCAPE_EDGE = re.compile(r"(.+?) \([^()]*\) (.+)")
_ATTRIBUTE = re.compile(r"'([^']*)': (?:np\.\w+\()?'?([^,')}]*)")


@dataclass(frozen=True)
class Dialect:
    """Which cells hold an edge's two names and its score, and how to get them out."""

    kind: str
    ends: tuple[int, int]
    score_column: int | None
    source: Callable[[str], str] = str.strip
    target: Callable[[str], str] = str.strip
    score: Callable[[str], str] = str


def find_dialect(columns: Columns) -> Dialect:
    options, notes = columns.options, columns.notes
    if options.format == "mitab" or (options.format is None and _is_mitab(columns)):
        return _mitab(columns)
    if not options.columns and (packed := _cytoscape_column(columns)) is not None:
        notes.append(f"Nodes are the A and B of 'A (type) B' in {columns.describe(packed)}.")
        score = find_score_column(columns, (packed, packed))
        source, target = partial(_cytoscape_node, 1), partial(_cytoscape_node, 2)
        return Dialect("a Cytoscape edge table", (packed, packed), score, source, target)
    ends = find_node_columns(columns)
    last = columns.cells(columns.width - 1)
    if options.min_score is not None and last and all(cell.startswith("{") for cell in last):
        keys = dict.fromkeys(key for cell in last for key, _ in _ATTRIBUTE.findall(cell))
        key = score_attribute(keys, options.score_column, notes)
        return Dialect(
            "a networkx edge list",
            ends,
            columns.width - 1,
            score=lambda cell: dict(_ATTRIBUTE.findall(cell)).get(key, ""),
        )
    is_download = columns.database in ("BioGRID", "STRING")
    kind = f"a {columns.database} table" if is_download else "an edge list"
    return Dialect(kind, ends, find_score_column(columns, ends))


def _cytoscape_column(columns: Columns) -> int | None:
    if node_headings(columns.headings):
        return None
    titled = [at for at, name in enumerate(columns.names) if name in ("name", "sharedname")]
    for at in [*titled, 0, 1]:
        found = list(filter(None, map(_CYTOSCAPE_EDGE.fullmatch, cells := columns.cells(at))))
        # A reference such as "Li (2001) Cell" has this shape too, but its two ends never meet.
        is_shared = {each[1] for each in found} & {each[2] for each in found}
        if (at in titled or is_shared) and mostly(_CYTOSCAPE_EDGE.fullmatch, cells):
            return at
    return None


def _cytoscape_node(group: int, cell: str) -> str:
    match = _CYTOSCAPE_EDGE.fullmatch(cell.strip())
    return match[group] if match else ""


def _is_mitab(columns: Columns) -> bool:
    if {MITAB[0], "idinteractora", "uida"} & set(columns.names):
        return True
    has_ids = mostly(lambda cell: ":" in cell, columns.cells(0))
    if columns.width <= _MITAB_SCORE_COLUMN or (columns.headings and not has_ids):
        return False
    # The method, and the type and source of the interaction, are terms of the standard.
    terms = (cell for at in (6, 11, 12)[: 3 if has_ids else 1] for cell in columns.cells(at))
    return any("MI:" in cell.upper() for cell in terms)


def _mitab(columns: Columns) -> Dialect:
    is_reordered = MITAB[0] in columns.names[1:]
    ends = find_node_columns(columns, None if is_reordered else ("1", "2"))
    columns.notes.append(
        "Of several ids in a cell, the first UniProt id names the node, or else the first."
    )
    dialect = Dialect("PSI-MITAB", ends, None, _interactor, _interactor)
    if columns.options.min_score is None:
        return dialect
    wanted = columns.options.score_column
    named = score_name(columns.headings)
    index = columns.headings.index(named) if named else _MITAB_SCORE_COLUMN
    cells = columns.cells(index)
    keys = dict.fromkeys(key for cell in cells for key in _confidences(cell))
    if not wanted and (len(keys) == 1 or "intact-miscore" in keys):
        wanted = next(iter(keys)) if len(keys) == 1 else "intact-miscore"
    key = score_attribute(keys, wanted, columns.notes)
    return replace(dialect, score_column=index, score=lambda cell: _confidences(cell).get(key, ""))


def _interactor(cell: str) -> str:
    """Return one id of those in a cell, without its description. A dash is no interactor."""
    ids = cell.strip().split("|")
    chosen = next((each for each in ids if each.lower().startswith("uniprotkb:")), ids[0])
    return "" if chosen == "-" else re.sub(r'\([^"]*\)$', "", chosen).replace('"', "")


def _confidences(cell: str) -> dict[str, str]:
    """Parse "author score:high|intact-miscore:0.56" into its numeric parts."""
    parts = (part.split("(")[0].strip().rpartition(":") for part in cell.split("|"))
    return {key or "score": value for key, _, value in parts if is_number(value)}
