"""Rows that may be no physical link: drop those marked so, and warn of the others."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from dmcfit.networks.cells import plain
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.dialects import Dialect
from dmcfit.networks.messages import WARNING, counted, flag, listed
from dmcfit.networks.tables.column_headings import names_other_data
from dmcfit.networks.tables.columnar import Gathered
from dmcfit.networks.tables.table import column
from dmcfit.networks.where import MITAB_TERM, matches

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
class Watch:
    """Columns that should not mix ordinary values with odd ones.

    `term` reduces a cell to what matters. Without `is_odd`, all but the commonest are odd.
    """

    columns: tuple[int, ...]
    what: str
    is_odd: Callable[[str], object] | None
    term: Callable[[str], str] = str.strip
    is_ordinary: Callable[[str], object] = bool

    def warnings(self, rows: Gathered, columns: Columns) -> list[str]:
        """Return the warning, if there is cause for one."""
        terms = [rows.columns[at].mapped(self.term) for at in self.columns]
        tally = terms[0].tally() + terms[-1].tally()
        found = [term for term, _ in tally.most_common()]
        odd = [term for term in found if self.is_odd(term)] if self.is_odd else found[1:]
        ordinary = [term for term in found if term not in odd]
        if not (odd and ordinary and all(map(self.is_ordinary, ordinary))):
            return []
        is_odd = set(odd).__contains__
        count = int((terms[0].holds(is_odd) | terms[-1].holds(is_odd)).sum())
        flags = [
            flag("where", f"{_label(columns, at)}={term}")
            for at, cells in zip(self.columns, terms, strict=True)
            for term in ordinary
            if term in cells.values
        ]
        advice = f"To leave them out, give {' '.join(flags)}"
        if count == len(rows.lines):
            advice = "To choose among them, give --where COLUMN=VALUE"
        return [
            f"{WARNING}{counted(count, 'row')} {self.what} ({listed(odd, 3)} in "
            f"{columns.describe(self.columns[0])}), and each counts as a link. {advice}"
        ]


def _label(columns: Columns, at: int) -> str:
    name = columns.name(at)
    is_usable = re.fullmatch(r"[A-Za-z][\w ]*", name) and columns.names.count(name) == 1
    return name if is_usable else str(at + 1)


def watches(columns: Columns, dialect: Dialect) -> list[Watch]:
    """Return what to watch for in this kind of table."""
    if dialect.kind == "PSI-MITAB":
        return _mitab_watches(columns, dialect.ends)
    if dialect.kind == "a BioGRID table":
        places = {plain(name): at for at, name in enumerate(columns.names)}
        types = tuple(at for name, at in places.items() if name == "experimentalsystemtype")
        organisms = tuple(
            at for name, at in places.items() if re.fullmatch("organism(id)?interactor[ab]", name)
        )
        watched = [Watch(types, "are genetic", "genetic".__eq__), Watch(organisms, _FOREIGN, None)]
        return [watch for watch in watched if watch.columns]
    return _label_watches(columns, dialect)


def _label_watches(columns: Columns, dialect: Dialect) -> list[Watch]:
    """Watch the columns that start with only yes and no. The noes often come last."""
    binary, named = [], []
    for at in range(min(columns.width, 100)):
        heading = plain(columns.name(at))
        is_other = names_other_data(re.sub("score|weight", "", heading))
        if is_other or at in (*dialect.ends, dialect.score_column):
            continue
        # Outside a column of class labels, -1 is the sign of a link.
        no = re.compile(f"{_NO.pattern}|-1") if heading in ("label", "class", "y") else _NO
        cells = set(column(columns.body, at))
        if cells and all(no.fullmatch(cell) or _YES.fullmatch(cell) for cell in cells):
            watch = Watch(
                (at,), "may be marked as no link", no.fullmatch, str.strip, _YES.fullmatch
            )
            binary.append(watch)
            if _LABEL.search(heading):
                named.append(watch)
    return named or (binary if len(binary) == 1 and not columns.database else [])


def _term_part(group: int, cell: str) -> str:
    """Return the database (1), the id (2) or the description (3) of a cell's first term."""
    term = MITAB_TERM.fullmatch(cell.strip().split("|")[0])
    return (term[group] or term[2]) if term else cell.strip()


def _mitab_watches(columns: Columns, ends: tuple[int, int]) -> list[Watch]:
    if ends != (0, 1):
        return []
    database, identifier, description = (partial(_term_part, group) for group in (1, 2, 3))
    has_kinds = any("MI:" in cell for cell in column(columns.body, _MITAB_KINDS[0]))
    places, term = (_MITAB_KINDS, description) if has_kinds else (ends, database)
    watched = [
        Watch(places, "involve a complex or a small molecule", _NOT_PROTEIN.search, term),
        Watch((_MITAB_EXPANSION,), "are expanded from complexes", _EXPANDED.search, description),
        Watch((_MITAB_TYPE,), "are genetic", re.compile("(?i)genetic").search, description),
        Watch(_MITAB_ORGANISMS, _FOREIGN, None, identifier),
    ]
    return [watch for watch in watched if max(watch.columns) < columns.width]


def negative_column(columns: Columns, kind: str, filtered: Collection[int]) -> int | None:
    """Find MITAB's mark of pairs that do not interact, unless the user chose by it."""
    named = [at for at, name in enumerate(columns.names) if plain(name) == "negative"]
    at = named[0] if named else _MITAB_NEGATIVE
    return at if kind == "PSI-MITAB" and at < columns.width and at not in filtered else None


def drop_negatives(rows: Gathered, at: int, notes: list[str]) -> Gathered:
    is_negative = matches(rows.columns[at], ["true"])
    if is_negative.any():
        count = counted(int(is_negative.sum()), "negative interaction")
        notes.append(f"Dropped {count}, which column {at + 1} marks.")
    return rows.without(is_negative)
