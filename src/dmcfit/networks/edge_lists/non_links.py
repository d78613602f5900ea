"""Rows that may be no physical link, such as genetic interactions or those labelled 0.

Those that PSI-MITAB marks as negative are dropped. The others stay, with a warning.
"""

import re
import shlex
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from dmcfit.networks.cells import normalized
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import Dialect
from dmcfit.networks.filters import MITAB_TERM, matches
from dmcfit.networks.messages import WARNING, counted, listed
from dmcfit.networks.tables.column_headings import mentions_other_data
from dmcfit.networks.tables.columnar import LoadedColumns

_NO = re.compile(r"(?i)0([.,]0*)?|false|no|neg(ative)?")
_YES = re.compile(r"(?i)1([.,]0*)?|true|yes|pos(itive)?")
_LABEL = re.compile(r"label|class|interact|positive|truth|gold|link|edge|weight|score|^y$")
_NOT_PROTEIN = re.compile(r"(?i)complex|small molecule|chebi|chembl|pubchem|drugbank")
_EXPANDED = re.compile("(?i)spoke|matrix|bipartite")
_FOREIGN = "involve other organisms than the commonest"
# Places in the standard's order of columns, from 0.
_MITAB_ORGANISMS, _MITAB_TYPE, _MITAB_EXPANSION = (9, 10), 11, 15
_MITAB_KINDS, _MITAB_NEGATIVE = (20, 21), 35


@dataclass(frozen=True)
class RowCheck:
    """Columns that call for a warning if they mix ordinary values with suspect ones.

    `term` reduces a cell to what matters. Without `is_suspect`, all but the commonest are suspect.
    """

    columns: tuple[int, ...]
    what: str
    is_suspect: Callable[[str], object] | None
    term: Callable[[str], str] = str.strip
    is_ordinary: Callable[[str], object] = bool

    def warnings(self, rows: LoadedColumns, columns: Columns) -> list[str]:
        terms = [rows.columns[at].map(self.term) for at in self.columns]
        counts = terms[0].value_counts() + terms[-1].value_counts()
        found = [term for term, _ in counts.most_common()]
        suspect = list(filter(self.is_suspect, found)) if self.is_suspect else found[1:]
        ordinary = [term for term in found if term not in suspect]
        if not (suspect and ordinary and all(map(self.is_ordinary, ordinary))):
            return []
        is_suspect = set(suspect).__contains__
        count = int((terms[0].satisfies(is_suspect) | terms[-1].satisfies(is_suspect)).sum())
        flags = [
            _where_flag(columns, at, term)
            for at, cells in zip(self.columns, terms, strict=True)
            for term in ordinary
            if term in cells.levels
        ]
        advice = f"To leave them out, give {' '.join(flags)}"
        if count == len(rows.lines):
            advice = "To choose among them, give --where COLUMN=VALUE"
        return [
            f"{WARNING}{counted(count, 'row')} {self.what} ({listed(suspect, 3)} in "
            f"{columns.describe(self.columns[0])}), and each counts as a link. {advice}"
        ]


def _where_flag(columns: Columns, at: int, term: str) -> str:
    """Spell a flag whose value comes from the file, so that a shell takes it as text."""
    name = columns.heading(at)
    is_usable = re.fullmatch(r"[A-Za-z][\w ]*", name) and columns.headings.count(name) == 1
    value = f"{name if is_usable else at + 1}={term}"
    return f"--where {shlex.quote(value if value.isprintable() else repr(value)[1:-1])}"


def row_checks(columns: Columns, dialect: Dialect) -> list[RowCheck]:
    if dialect.kind == "PSI-MITAB":
        return _mitab_checks(columns, dialect.ends)
    if dialect.kind == "a BioGRID table":
        places = {name: at for at, name in enumerate(columns.names)}
        types = tuple(at for name, at in places.items() if name == "experimentalsystemtype")
        organisms = tuple(
            at for name, at in places.items() if re.fullmatch("organism(id)?interactor[ab]", name)
        )
        checks = [
            RowCheck(types, "are genetic", "genetic".__eq__),
            RowCheck(organisms, _FOREIGN, None),
        ]
        return [check for check in checks if check.columns]
    return _label_checks(columns, dialect)


def _label_checks(columns: Columns, dialect: Dialect) -> list[RowCheck]:
    """Check the columns whose sample has only values such as 1 and 0, or true and false."""
    binary, named = [], []
    for at in range(min(columns.width, 100)):
        heading = normalized(columns.heading(at))
        is_other = mentions_other_data(re.sub("score|weight", "", heading))
        if is_other or at in (*dialect.ends, dialect.score_column, columns.time):
            continue
        # Outside a column of class labels, -1 is the sign of a link.
        no = re.compile(f"{_NO.pattern}|-1") if heading in ("label", "class", "y") else _NO
        cells = set(columns.cells(at))
        if cells and all(no.fullmatch(cell) or _YES.fullmatch(cell) for cell in cells):
            what = "may be marked as no link"
            check = RowCheck((at,), what, no.fullmatch, is_ordinary=_YES.fullmatch)
            binary.append(check)
            if _LABEL.search(heading):
                named.append(check)
    return named or (binary if len(binary) == 1 and not columns.database else [])


def _term_part(group: int, cell: str) -> str:
    """Return the database (1), the id (2) or the description (3) of a cell's first term."""
    term = MITAB_TERM.fullmatch(cell.strip().split("|")[0])
    return (term[group] or term[2]) if term else cell.strip()


def _mitab_checks(columns: Columns, ends: tuple[int, int]) -> list[RowCheck]:
    if ends != (0, 1):
        return []
    database, identifier, description = (partial(_term_part, group) for group in (1, 2, 3))
    has_kinds = any("MI:" in cell for cell in columns.cells(_MITAB_KINDS[0]))
    places, term = (_MITAB_KINDS, description) if has_kinds else (ends, database)
    checks = [
        RowCheck(places, "involve a complex or a small molecule", _NOT_PROTEIN.search, term),
        RowCheck((_MITAB_EXPANSION,), "are expanded from complexes", _EXPANDED.search, description),
        RowCheck((_MITAB_TYPE,), "are genetic", re.compile("(?i)genetic").search, description),
        RowCheck(_MITAB_ORGANISMS, _FOREIGN, None, identifier),
    ]
    return [check for check in checks if max(check.columns) < columns.width]


def negative_column(columns: Columns, kind: str, filtered: Collection[int]) -> int | None:
    """Find MITAB's mark of pairs that do not interact, unless the user chose by it."""
    at = columns.names.index("negative") if "negative" in columns.names else _MITAB_NEGATIVE
    return at if kind == "PSI-MITAB" and at < columns.width and at not in filtered else None


def drop_negatives(rows: LoadedColumns, at: int, notes: list[str]) -> LoadedColumns:
    is_negative = matches(rows.columns[at], ["true"])
    if is_negative.any():
        count = counted(int(is_negative.sum()), "negative interaction")
        notes.append(f"Dropped {count}, which column {at + 1} marks.")
    return rows.without(is_negative)
