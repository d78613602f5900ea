"""The options for reading a file. Configurations import this, so it must not load numpy."""

import codecs
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from numbers import Real
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.validation import whole_number

TABLE_FORMATS = ("edge-list", "matrix", "sif", "mitab", "ncol", "adjacency-list", "two-mode")
FORMATS = (*TABLE_FORMATS, "graphml", "gexf", "xgmml", "json", "gml", "pajek", "matrix-market")
DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " "}
# MovieLens separates cells with this. No other delimiter has several characters.
DOUBLE_COLON = "::"
# The value of --list-separator which says that each cell is one name.
NO_LISTS = "none"

# Options that only refine another.
_NEEDS = {
    "score_column": "min_score",
    "time_format": "time",
    "closed": "time",
    "id_column": "nodes",
    "arrival": "nodes",
}

# The values that --where allows in each column.
Conditions = dict[str, list[str]]


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_network`, checked. None means "guess"."""

    min_score: float | None = None
    format: str | None = None
    columns: tuple[str, str] | None = None
    score_column: str | None = None
    delimiter: str | None = None
    list_separator: str | None = None
    header: bool | None = None
    skip_lines: int | None = None
    encoding: str | None = None
    sheet: str | None = None
    where: Conditions | None = None
    merge_isoforms: bool | None = None
    time: str | None = None
    time_format: str | None = None
    directed: bool | None = None
    two_mode: bool | None = None
    closed: bool | None = None
    nodes: Any = None
    id_column: str | None = None
    arrival: str | None = None
    density: float | None = None
    variable: str | None = None
    matrix: int | None = None
    distances: Any = None
    distances_variable: str | None = None
    coordinates: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for keyword, convert in _CONVERSIONS.items():
            value = getattr(self, keyword)
            if value is not None:
                object.__setattr__(self, keyword, convert(value))
        self._check_values()
        self._check_matrix_options()
        for keyword, needed in _NEEDS.items():
            is_given = getattr(self, keyword) is not None and getattr(self, keyword) is not False
            if is_given and getattr(self, needed) is None:
                raise DmcfitError(f"{flag_for(keyword)} has no effect without {flag_for(needed)}")

    def _check_values(self) -> None:
        threshold = self.min_score
        if threshold is not None and not (isinstance(threshold, Real) and math.isfinite(threshold)):
            raise DmcfitError(f"--min-score must be a finite number, not {threshold!r}")
        if self.arrival is not None and (self.time is None or self.closed):
            raise DmcfitError("--arrival needs --time, and does not go with --closed")
        if self.format not in (None, *FORMATS):
            raise DmcfitError(f"--format must be one of {', '.join(FORMATS)}, not {self.format!r}")
        for keyword in ("header", "merge_isoforms", "directed", "two_mode", "closed"):
            value = getattr(self, keyword)
            if value not in (None, True, False):
                raise DmcfitError(f"{keyword} must be True, False or None, not {value!r}")
            if value is not None:
                object.__setattr__(self, keyword, bool(value))  # it may be 0, or numpy's False
        skipped = self.skip_lines
        if skipped is not None and not (isinstance(skipped, int) and skipped >= 0):
            raise DmcfitError(f"--skip-lines must be a count of lines, not {skipped!r}")
        if self.encoding is not None and not is_text_encoding(self.encoding):
            raise DmcfitError(f"--encoding {self.encoding!r} is unknown; try utf-8 or cp1252")

    def _check_matrix_options(self) -> None:
        density = self.density
        if density is not None and not (isinstance(density, Real) and 0 < density < 1):
            raise DmcfitError(f"--density must be a share between 0 and 1, not {density!r}")
        if density is not None and self.min_score is not None:
            raise DmcfitError("give --density or --min-score, not both")
        if self.matrix is not None:
            object.__setattr__(self, "matrix", whole_number("--matrix", self.matrix, 1))
        if self.coordinates is not None and self.has_distance_matrix:
            raise DmcfitError("give --distances or --coordinates, not both")

    @property
    def needs_scores(self) -> bool:
        """Whether links are chosen by their scores or weights."""
        return self.min_score is not None or self.density is not None

    @property
    def has_distance_matrix(self) -> bool:
        """Whether distances come from a matrix. A variable alone is one of the network's file."""
        return self.distances is not None or self.distances_variable is not None

    @property
    def is_placed(self) -> bool:
        """Whether the nodes have places and the links no dates. Then a filter drops no node."""
        return self.time is None and (self.has_distance_matrix or self.coordinates is not None)

    @property
    def may_date_nodes(self) -> bool:
        """Whether --time may name a column of the table of nodes, if the links have none such."""
        return self.time is not None and self.nodes is not None

    @property
    def is_snapshot(self) -> bool:
        """Whether the network will have neither dates nor distances."""
        return self.time is None and not self.is_placed

    def given(self) -> dict[str, Any]:
        """Return the options that are set, by their keywords."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {keyword: value for keyword, value in values.items() if value is not None}

    def reject(self, kind: str, *keywords: str) -> None:
        """Refuse overrides that mean nothing for this kind of file, rather than ignore them."""
        for keyword in keywords:
            if getattr(self, keyword) is not None:
                raise DmcfitError(f"{flag_for(keyword)} does not apply to {kind}")


def flag_for(keyword: str) -> str:
    """Return a keyword as the commands spell it: "--min-score" for "min_score"."""
    return "--" + keyword.replace("_", "-")


def is_text_encoding(name: str) -> bool:
    """Tell whether Python can decode bytes into text with this codec, as it cannot with base64."""
    try:
        b"\xff".decode(name, "ignore")
        codecs.getincrementaldecoder(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def column_pair(columns: object) -> tuple[str, str]:
    """Turn "A,B", or a sequence of two names or numbers, into a pair of texts."""
    parts = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(parts, Sequence) or len(parts) != 2:
        raise DmcfitError(f"--columns takes two names or numbers, such as 1,2, not {columns!r}")
    return str(parts[0]).strip(), str(parts[1]).strip()


def coordinate_columns(columns: object) -> tuple[str, ...]:
    """Turn "x,y,z", or a sequence of names, into a tuple of texts."""
    parts = columns.split(",") if isinstance(columns, str) else columns
    if not (isinstance(parts, Sequence) and parts and all(isinstance(part, str) for part in parts)):
        raise DmcfitError("--coordinates takes the names of columns of --nodes, such as x,y,z")
    return tuple(part.strip() for part in parts)


def _separator(flag: str, special: str, given: object) -> str:
    """Return the character that the user gave or named, or else the flag's `special` value."""
    word = str(given).lower()
    if word == special:
        return special
    character = {**DELIMITERS, r"\t": "\t"}.get(word, str(given))
    if len(character) != 1 or character in '"\r\n':
        raise DmcfitError(
            f"{flag} must be {', '.join(DELIMITERS)}, {special} or one character, not {given!r}"
        )
    return character


def conditions(where: object) -> Conditions | None:
    """Turn "COLUMN=VALUE", several of those, or a mapping into each column's wanted values."""
    wanted: Conditions = {}
    if isinstance(where, Mapping):
        for column, values in where.items():
            if isinstance(values, str) or not isinstance(values, Iterable):
                values = [values]
            wanted[str(column)] = [str(value) for value in values]
        return wanted or None

    written = where if isinstance(where, list | tuple) else [where]
    for condition in written:
        column, equals, value = str(condition).partition("=")
        if not (equals and column.strip()):
            raise DmcfitError(f"--where takes COLUMN=VALUE, such as label=1, not {condition!r}")
        wanted.setdefault(column.strip(), []).append(value)
    return wanted or None


# How each option that can be given in several forms gets the one form that readers see.
_CONVERSIONS: dict[str, Callable[[Any], object]] = {
    "format": lambda name: str(name).lower(),
    "columns": column_pair,
    "score_column": str,
    "delimiter": partial(_separator, "--delimiter", DOUBLE_COLON),
    "list_separator": partial(_separator, "--list-separator", NO_LISTS),
    "sheet": str,
    "where": conditions,
    "time": str,
    "time_format": str,
    "id_column": str,
    "arrival": str,
    "variable": str,
    "distances_variable": str,
    "coordinates": coordinate_columns,
}
