"""Edge lists whose cells need unpacking: PSI-MITAB, Cytoscape's tables and networkx's lists."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from dmcfit.networks.cells import is_number, mostly, plain
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.messages import LineError, listed
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.scores import score_attribute, score_name
from dmcfit.networks.tables.column_headings import BIOGRID, MITAB, STRING, node_headings
from dmcfit.networks.tables.table import column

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


def find_dialect(columns: Columns, options: ReadOptions, notes: list[str]) -> Dialect:
    """Recognise the program or database that wrote an edge list."""
    is_open = options.format is None
    if options.format == "mitab" or (is_open and _is_mitab(columns)):
        return _mitab(columns, options, notes)
    if not options.columns and (packed := _cytoscape_column(columns)) is not None:
        notes.append(f"Nodes are the A and B of 'A (type) B' in {columns.describe(packed)}.")
        ends = packed, packed
        score = _score_column(columns, ends, options, notes)
        return Dialect("a Cytoscape edge table", ends, score, _edge_part(1), _edge_part(2))
    ends = _ends(columns, options.columns, options, notes)
    last = column(columns.body, columns.width - 1)
    if options.min_score is not None and last and all(cell.startswith("{") for cell in last):
        keys = dict.fromkeys(key for cell in last for key, _ in _ATTRIBUTE.findall(cell))
        key = score_attribute(keys, options.score_column, notes)
        return Dialect(
            "a networkx edge list",
            ends,
            columns.width - 1,
            score=lambda cell: dict(_ATTRIBUTE.findall(cell)).get(key, ""),
        )
    names = set(map(plain, columns.names))
    kind = "an edge list"
    if names >= set(BIOGRID):
        kind = "a BioGRID table"
    elif any(names >= set(pair) for pair in STRING):
        kind = "a STRING table"
    return Dialect(kind, ends, _score_column(columns, ends, options, notes))


def _ends(
    columns: Columns, wanted: tuple[str, str] | None, options: ReadOptions, notes: list[str]
) -> tuple[int, int]:
    one, other = columns.ends(wanted, is_declared=options.format is not None)
    notes.append(f"Nodes are in {columns.describe(one)} and {columns.describe(other)}.")
    return one, other


def _score_column(
    columns: Columns, ends: tuple[int, int], options: ReadOptions, notes: list[str]
) -> int | None:
    wanted = options.score_column
    index = columns.find(wanted, "--score-column") if wanted else columns.score(ends)
    if options.min_score is None:
        if index is not None:
            has_zeros = any(
                re.fullmatch(r"0([.,]0*)?", cell) for cell in column(columns.body, index)
            )
            notes.append(
                f"The scores in {columns.describe(index)} were not used: without --min-score, "
                f"every row is a link{', even those that score 0' if has_zeros else ''}."
            )
        return None
    if index is None or index in ends:
        choices = f" (the header has {listed(columns.names, 40)})" if columns.names else ""
        raise LineError(
            columns.line,
            f"--min-score needs a column of scores; if there is one, give --score-column{choices}",
        )
    notes.append(f"Scores are in {columns.describe(index)}.")
    return index


def _cytoscape_column(columns: Columns) -> int | None:
    if node_headings(columns.names):
        return None
    for at, name in enumerate(columns.names):
        cells = column(columns.body, at) if plain(name) in ("name", "sharedname") else []
        if cells and all(map(_CYTOSCAPE_EDGE.fullmatch, cells)):
            return at
    return None


def _edge_part(group: int) -> Callable[[str], str]:
    def part(cell: str) -> str:
        match = _CYTOSCAPE_EDGE.fullmatch(cell.strip())
        return match[group] if match else ""

    return part


def _is_mitab(columns: Columns) -> bool:
    if {MITAB[0], "idinteractora", "uida"} & set(map(plain, columns.names)):
        return True
    has_ids = mostly(lambda cell: ":" in cell, column(columns.body, 0))
    if columns.width <= _MITAB_SCORE_COLUMN or (columns.names and not has_ids):
        return False
    # The method, and the type and source of the interaction, are terms of the standard.
    terms = (cell for at in (6, 11, 12)[: 3 if has_ids else 1] for cell in column(columns.body, at))
    return any("MI:" in cell.upper() for cell in terms)


def _mitab(columns: Columns, options: ReadOptions, notes: list[str]) -> Dialect:
    is_reordered = MITAB[0] in map(plain, columns.names[1:])
    ends = _ends(columns, options.columns or (None if is_reordered else ("1", "2")), options, notes)
    notes.append(
        "Of several ids in a cell, the first UniProt id names the node, or else the first."
    )
    if options.min_score is None:
        return Dialect("PSI-MITAB", ends, None, _interactor, _interactor)
    wanted = options.score_column
    named = score_name(columns.names)
    index = columns.names.index(named) if named else _MITAB_SCORE_COLUMN
    cells = column(columns.body, index)
    keys = dict.fromkeys(key for cell in cells for key in _confidences(cell))
    if not wanted and (len(keys) == 1 or "intact-miscore" in keys):
        wanted = next(iter(keys)) if len(keys) == 1 else "intact-miscore"
    key = score_attribute(keys, wanted, notes)
    return Dialect(
        "PSI-MITAB",
        ends,
        index,
        _interactor,
        _interactor,
        lambda cell: _confidences(cell).get(key, ""),
    )


def _interactor(cell: str) -> str:
    """Return one id of those in a cell, without its description. A dash is no interactor."""
    ids = cell.strip().split("|")
    chosen = next((each for each in ids if each.lower().startswith("uniprotkb:")), ids[0])
    return "" if chosen == "-" else re.sub(r'\([^"]*\)$', "", chosen).replace('"', "")


def _confidences(cell: str) -> dict[str, str]:
    """Parse "author score:high|intact-miscore:0.56" into its numeric parts."""
    parts = (part.split("(")[0].strip().rpartition(":") for part in cell.split("|"))
    return {key or "score": value for key, _, value in parts if is_number(value)}
