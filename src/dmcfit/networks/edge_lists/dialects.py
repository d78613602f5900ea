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

PLAIN = "an edge list"
PSI_MITAB = "PSI-MITAB"
BIOGRID_TABLE = "a BioGRID table"

# Places in PSI-MITAB's order of columns, from 0.
_MITAB_METHOD = 6
MITAB_TYPE = 11
_MITAB_DATABASE = 12
_MITAB_SCORES = 14

_FIRST_TWO_COLUMNS = ("1", "2")
_CYTOSCAPE_EDGE = re.compile(r"(?P<source>.+?) \([^()]*\) (?P<target>.+)")
# A key and its value in a printed dictionary, where numpy's numbers read np.float64(0.5).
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
    """Recognise the program that wrote the table, and find its columns of nodes and scores."""
    options = columns.options
    if options.format == "mitab" or (options.format is None and _is_mitab(columns)):
        return _mitab(columns)
    packed = None if options.columns else _cytoscape_column(columns)
    if packed is not None:
        return _cytoscape(columns, packed)
    usual = _FIRST_TWO_COLUMNS if columns.konect else None
    ends = find_node_columns(columns, ("u", "i") if columns.database == "DyGLib" else usual)
    if options.min_score is not None and has_attribute_column(columns):
        return _networkx(columns, ends)
    kind = PLAIN
    if columns.konect:
        kind = "a KONECT file"
    elif columns.database in ("BioGRID", "STRING"):
        kind = f"a {columns.database} table"
    return Dialect(kind, ends, find_score_column(columns, ends))


def has_attribute_column(columns: Columns) -> bool:
    """Tell whether each row ends in a dictionary of attributes, as networkx writes them."""
    last = columns.cells(columns.width - 1)
    return bool(last) and all(cell.startswith("{") for cell in last)


def attribute(key: str, cell: str) -> str:
    """Return one value of a printed dictionary, or "" if it lacks the key."""
    attributes: dict[str, str] = dict(_ATTRIBUTE.findall(cell))
    return attributes.get(key, "")


def _networkx(columns: Columns, ends: tuple[int, int]) -> Dialect:
    last = columns.width - 1
    keys = dict.fromkeys(key for cell in columns.cells(last) for key, _ in _ATTRIBUTE.findall(cell))
    key = score_attribute(keys, columns.options.score_column, columns.notes)
    return Dialect("a networkx edge list", ends, last, score=partial(attribute, key))


def _cytoscape_column(columns: Columns) -> int | None:
    """Find a column whose cells read "A (type) B"."""
    if node_headings(columns.headings):
        return None
    titled = [at for at, name in enumerate(columns.names) if name in ("name", "sharedname")]
    for at in [*titled, 0, 1]:
        cells = columns.cells(at)
        if not mostly(_CYTOSCAPE_EDGE.fullmatch, cells):
            continue
        # A reference such as "Li (2001) Cell" has this shape too, but its two ends never meet.
        edges = [edge for edge in map(_CYTOSCAPE_EDGE.fullmatch, cells) if edge]
        shared = {edge["source"] for edge in edges} & {edge["target"] for edge in edges}
        if at in titled or shared:
            return at
    return None


def _cytoscape(columns: Columns, at: int) -> Dialect:
    columns.notes.append(f"Nodes are the A and B of 'A (type) B' in {columns.describe(at)}.")
    return Dialect(
        "a Cytoscape edge table",
        ends=(at, at),
        score_column=find_score_column(columns, (at, at)),
        source=partial(_cytoscape_node, "source"),
        target=partial(_cytoscape_node, "target"),
    )


def _cytoscape_node(end: str, cell: str) -> str:
    match = _CYTOSCAPE_EDGE.fullmatch(cell.strip())
    return match[end] if match else ""


def _is_mitab(columns: Columns) -> bool:
    if {MITAB[0], "idinteractora", "uida"} & set(columns.names):
        return True
    has_ids = mostly(lambda cell: ":" in cell, columns.cells(0))
    if columns.width <= _MITAB_SCORES or (columns.headings and not has_ids):
        return False
    # These columns hold terms of the standard. Without ids, only the method is trusted to show it.
    places = [_MITAB_METHOD, MITAB_TYPE, _MITAB_DATABASE] if has_ids else [_MITAB_METHOD]
    return any("MI:" in cell.upper() for at in places for cell in columns.cells(at))


def _mitab(columns: Columns) -> Dialect:
    is_reordered = MITAB[0] in columns.names[1:]
    ends = find_node_columns(columns, None if is_reordered else _FIRST_TWO_COLUMNS)
    columns.notes.append(
        "Of several ids in a cell, the first UniProt id names the node, or else the first."
    )
    dialect = Dialect(PSI_MITAB, ends, None, _interactor, _interactor)
    if columns.options.min_score is None:
        return dialect

    heading = score_name(columns.headings)
    index = columns.headings.index(heading) if heading else _MITAB_SCORES
    keys = dict.fromkeys(key for cell in columns.cells(index) for key in _confidences(cell))
    wanted = columns.options.score_column
    if not wanted and len(keys) == 1:
        (wanted,) = keys
    elif not wanted and "intact-miscore" in keys:
        wanted = "intact-miscore"
    key = score_attribute(keys, wanted, columns.notes)
    return replace(dialect, score_column=index, score=lambda cell: _confidences(cell).get(key, ""))


def _interactor(cell: str) -> str:
    """Return one id of those in a cell, without its description. A dash is no interactor."""
    ids = cell.strip().split("|")
    chosen = next((each for each in ids if each.lower().startswith("uniprotkb:")), ids[0])
    return "" if chosen == "-" else re.sub(r'\([^"]*\)$', "", chosen).replace('"', "")


def _confidences(cell: str) -> dict[str, str]:
    """Parse "author score:high|intact-miscore:0.56" into its numeric parts."""
    confidences = {}
    for part in cell.split("|"):
        without_description = part.split("(")[0].strip()
        key, _, value = without_description.rpartition(":")
        if is_number(value):
            confidences[key or "score"] = value
    return confidences
