"""Columns that mark some rows as no link: a label or a weight of 0, or an increment of -1.

Where the heading settles it, those rows are left out. Where the column only could be such a mark,
the reader stops and offers the flags for both readings. A column that the user chose rows by, with
--where or --min-score, is left to that choice.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from dmcfit.core.graph import Flags, Floats
from dmcfit.networks import cells
from dmcfit.networks.categorical import Positions
from dmcfit.networks.edge_lists import dialects
from dmcfit.networks.edge_lists.columns import Columns, guess_score_column
from dmcfit.networks.edge_lists.dialects import Dialect
from dmcfit.networks.edge_lists.ends import NamedRows
from dmcfit.networks.filters import comparable
from dmcfit.networks.messages import LineError, counted, first_few, quoted
from dmcfit.networks.tables import column_headings as headings
from dmcfit.networks.tables.table import ambiguous

# Places from 0: PSI-MITAB's mark of pairs that do not interact, and the weight in ncol and KONECT.
_MITAB_NEGATIVE = 35
_THIRD_COLUMN = 2
# A label has a few classes. With more values, the column names or numbers the links.
_MAX_CLASSES = 5
# More columns of yes and no than this, under unknown headings, are a table of features.
_MAX_UNKNOWN_LABELS = 2
# In fewer rows, every pair of a few nodes may well be linked.
_MIN_ROWS_OF_ALL_PAIRS = 6
# Scores of real links are seldom exactly 0, so this share of zeros marks absent links.
_MANY_ZEROS = 1 / 10

# Headings, as `normalized` spells them, that settle what a 0, "no" or -1 under them means.
_LABEL = re.compile(
    r"(is|has|are|true)?(labels?|link(ed)?|edge|tie|interact(s|ing|ion)?|connect(ed|ion)|adjacent"
    r"|exists?|present|(ground)?truth|gold(standard)?|binds?|bound)+"
)
_WEIGHT = re.compile(
    r"(edge|link|tie|interaction|connection)?(weights?|strength|counts?|freq(uency)?|multiplicity)"
    r"|w|n|replace"
)
_INCREMENT = "increment"
# Parts of headings that suggest a label, and of those under which "yes" would be no link.
_MAYBE_LABEL = re.compile(
    r"label|class|interact|positive|truth|gold|link|edge|weight|score|^y$|hit|valid|signif|detect"
    r"|observ|confirm|verif|outcome|result|predict|value"
)
_NEGATED = re.compile(
    r"negative|decoy|removed|deleted|excluded|fake|^(is)?(no|not|non)(link|edge|int)"
)
# Words in the heading of a column that may be a weight.
_AMOUNTS = frozenset({"count", "n", "num", "number", "amount", "total", "flow", "volume"})
# Words in the heading of a column that is plainly something else.
_OTHER_WORDS = """
    directed undirected direction mutual reciprocal reciprocated bidirectional arrow self loop
    sign signed effect polarity sentiment stimulation inhibition activation repression
    id index key type kind category group cluster community layer mode role color colour selected
    time timestamp t date year month week day hour weekend weekday night wave round step period
    duration delay lag distance length cost age sex gender male female same
    train test split fold batch replicate p pvalue fdr cc bcc attachment reply retweet
    internal external international domestic within between inter intra cross
    taxon taxid organism species method database"""
_OTHER_DATA = frozenset(_OTHER_WORDS.split())
# JODIE's data sets have this column for the state of the user.
_STATE_LABEL = "statelabel"

# Besides yes and no, values that may or may not be a label's.
_ADDS = re.compile(r"(?i)add(ed)?")
_MAYBE_YES = re.compile(r"(?i)\s*(pos(itive)?|present|add(ed)?)\s*")
_MAYBE_NO = re.compile(r"(?i)\s*(neg(ative)?|removed?|deleted?|absent)\s*")
_MINUS_ONE = re.compile(r"\s*[-−]1([.,]0*)?\s*")


@dataclass(frozen=True)
class Marker:
    """A column that may mark rows as no links.

    Attributes
    ----------
    find : function
        Given the table's columns, its rows and `index`, marks the rows to leave out, or stops.
    meaning : str
        What those rows are, for the account of the reading.
    keeps_nodes : bool
        Whether their nodes stay, as those of the zeros in a matrix do.
    ends_links : bool
        Whether those with a negative value end a link, which a dated graph records.
    """

    index: int
    find: Callable[[Columns, NamedRows, int], Flags]
    meaning: str = "no link"
    keeps_nodes: bool = False
    ends_links: bool = False


def find_markers(columns: Columns, dialect: Dialect, chosen: Collection[int]) -> list[Marker]:
    """Find the markers from the headings and the sample. `chosen` are the columns of --where."""
    if dialect.kind == dialects.PSI_MITAB:
        markers = _mitab_markers(columns)
    elif columns.konect:
        markers = _konect_markers(columns)
    elif columns.database:
        markers = []
    else:
        markers = _markers_by_heading(columns, dialect, chosen)
    return [marker for marker in markers if marker.index not in (*chosen, dialect.score_column)]


def leave_out(columns: Columns, rows: NamedRows, marker: Marker) -> Flags:
    """Mark the rows that `marker` shows to be no links, and note them."""
    is_out = marker.find(columns, rows, marker.index)
    if not is_out.any():
        return is_out
    values = _values(rows.subset(is_out), marker.index)
    marks = f"{first_few(values, 3)} in {columns.describe(marker.index)}"
    if is_out.all():
        cause = f"every row has {marks}, which seems to mean {marker.meaning}."
        flags = {_where(columns, marker.index, values): "if they are links all the same"}
        raise ambiguous(rows.first_line(is_out), cause, columns.body, flags)
    count = counted(int(is_out.sum()), "row")
    columns.notes.append(f"Left out {count} with {marks}, which means {marker.meaning}.")
    return is_out


def _mitab_markers(columns: Columns) -> list[Marker]:
    at = columns.names.index("negative") if "negative" in columns.names else _MITAB_NEGATIVE
    if at >= columns.width:
        return []
    return [Marker(at, partial(_rows_with, cells.is_yes), "that the pair does not interact")]


def _konect_markers(columns: Columns) -> list[Marker]:
    """Column 3 holds increments, or else weights such as ratings, of which any is a link."""
    weights = columns.konect.weights if columns.konect else None
    if columns.width <= _THIRD_COLUMN or _THIRD_COLUMN in columns.times:
        return []
    if weights == "dynamic":
        return [_increments(_THIRD_COLUMN)]
    return [Marker(_THIRD_COLUMN, _ask_about_label)] if weights == "unweighted" else []


def _markers_by_heading(
    columns: Columns, dialect: Dialect, chosen: Collection[int]
) -> list[Marker]:
    """Return the markers that their headings settle, and then those to ask about."""
    others = [
        at
        for at in range(min(columns.width, headings.MAX_HEADINGS))
        if at not in (*dialect.ends, *columns.times) and not _is_other_data(columns, at, dialect)
    ]
    found = {at: _settled_marker(columns, at) for at in others}
    settled = [marker for marker in found.values() if marker is not None]
    others = [at for at, marker in found.items() if marker is None]

    binary = [at for at in others if _may_be_label(set(columns.cells(at)))]
    doubtful = [at for at in binary if _suggests_label(columns, at)]
    is_answered = bool(settled) or not set(binary).isdisjoint(chosen)
    if not doubtful and not is_answered and len(binary) <= _MAX_UNKNOWN_LABELS:
        doubtful = binary
    markers = settled + [Marker(at, _ask_about_label) for at in doubtful]
    if not settled and columns.options.min_score is None:
        markers += _doubtful_weights(columns, dialect, [at for at in others if at not in binary])
    return markers


def _is_other_data(columns: Columns, at: int, dialect: Dialect) -> bool:
    """Tell whether a column is plainly no mark, such as a year, a row number or one end's sex."""
    heading = columns.heading(at)
    if any(map(_ADDS.fullmatch, columns.cells(at))):  # whatever its heading, such as "type"
        return False
    if cells.normalized(heading) == _STATE_LABEL:
        return True
    if not _OTHER_DATA.isdisjoint(headings.words_of(heading)):
        return True
    if at < min(dialect.ends) and cells.are_row_numbers(columns.cells(at)):
        return True
    return any(
        headings.are_ends(heading, other) or headings.are_ends(other, heading)
        for other in columns.headings[: headings.MAX_HEADINGS]
    )


def _settled_marker(columns: Columns, at: int) -> Marker | None:
    name = cells.normalized(columns.heading(at))
    if name == _INCREMENT:
        return _increments(at)
    if _WEIGHT.fullmatch(name) or (columns.options.format == "ncol" and at == _THIRD_COLUMN):
        return Marker(at, partial(_rows_with, cells.is_no), keeps_nodes=True)
    sample = set(columns.cells(at))
    if at == columns.width - 1 and dialects.has_attribute_column(columns):
        has_weights = any(dialects.attribute("weight", cell) for cell in sample)
        find = partial(_rows_with, lambda cell: cells.is_no(dialects.attribute("weight", cell)))
        return Marker(at, find, keeps_nodes=True) if has_weights else None
    has_answers = any(cells.is_yes(cell) or cells.is_no(cell) for cell in sample)
    if _LABEL.fullmatch(name) and has_answers and len(sample) <= _MAX_CLASSES:
        return Marker(at, _rows_labelled_no)
    return None


def _increments(at: int) -> Marker:
    meaning = "that a link ends; only the models for dated links heed that"
    return Marker(at, _rows_that_add_nothing, meaning, keeps_nodes=True, ends_links=True)


def find_endings(rows: NamedRows, marker: Marker) -> Flags:
    """Mark the rows that end a link."""
    return _increments_of(rows, marker.index) < 0


def _rows_that_add_nothing(columns: Columns, rows: NamedRows, at: int) -> Flags:
    return _increments_of(rows, at) <= 0


def _increments_of(rows: NamedRows, at: int) -> Floats:
    """Return each row's increment, which is 1 where it is missing."""
    column = rows.columns[at].map(
        lambda cell: "1" if cells.is_missing(cell.strip()) else cell.strip()
    )
    is_number = column.satisfies(cells.is_number)
    if not is_number.all():
        row = int(np.flatnonzero(~is_number)[rows.lines[~is_number].argmin()])
        cause = f"the increment {quoted(column[row])} is no number; write 1 to add, or -1 to end"
        raise LineError(int(rows.lines[row]), cause)
    return np.array(list(map(cells.to_number, column.levels)))[column.codes]


def _rows_with(test: Callable[[str], object], columns: Columns, rows: NamedRows, at: int) -> Flags:
    return rows.columns[at].satisfies(test)


def _rows_labelled_no(columns: Columns, rows: NamedRows, at: int) -> Flags:
    """Under a label's heading, yes and no are clear. Ask if there are further classes or blanks."""
    values = _values(rows, at)
    if all(cells.is_yes(value) or cells.is_no(value) for value in values):
        return rows.columns[at].satisfies(cells.is_no)
    negative = [value for value in values if _may_be_no(value)]
    has_yes = any(map(_may_be_yes, values))
    names_its_rows = len(values) == len(rows) and (not has_yes or cells.are_row_numbers(values))
    if negative and len(values) <= _MAX_CLASSES and not names_its_rows:
        raise _which_rows(columns, rows, at, negative)
    return np.zeros(len(rows), bool)


def _suggests_label(columns: Columns, at: int) -> bool:
    name = cells.normalized(columns.heading(at))
    return bool(_MAYBE_LABEL.search(name) or _NEGATED.search(name))


def _may_be_yes(value: str) -> bool:
    return cells.is_yes(value) or bool(_MAYBE_YES.fullmatch(value))


def _may_be_no(value: str) -> bool:
    return cells.is_no(value) or bool(_MAYBE_NO.fullmatch(value) or _MINUS_ONE.fullmatch(value))


def _may_be_label(values: Collection[str]) -> bool:
    present = [value for value in values if not cells.is_missing(value)]
    return bool(present) and all(_may_be_yes(value) or _may_be_no(value) for value in present)


def _ask_about_label(columns: Columns, rows: NamedRows, at: int) -> Flags:
    """Stop if the whole column has both yes and no, and nothing else. Otherwise mark no row."""
    values = _values(rows, at)
    positive = [value for value in values if _may_be_yes(value)]
    negative = [value for value in values if _may_be_no(value)]
    if not (_may_be_label(values) and positive and negative):
        return np.zeros(len(rows), bool)
    if all(map(_MINUS_ONE.fullmatch, negative)) and not _suggests_label(columns, at):
        # This is the sign of a link, unless each -1 undoes a 1.
        is_minus = rows.columns[at].satisfies(_MINUS_ONE.fullmatch)
        if not _are_repeated_pairs(rows, is_minus):
            return np.zeros(len(rows), bool)
    is_negated = _NEGATED.search(cells.normalized(columns.heading(at)))
    raise _which_rows(columns, rows, at, positive if is_negated else negative)


def _are_repeated_pairs(rows: NamedRows, marked: Flags) -> bool:
    """Tell whether the pair of each marked row is also in a row that is not marked."""
    positions = Positions()
    sources, targets = (positions.of(end.levels)[end.codes] for end in (rows.sources, rows.targets))
    lower = np.minimum(sources, targets).astype(np.int64)
    keys = lower * len(positions) + np.maximum(sources, targets)
    return bool(np.isin(keys[marked], keys[~marked]).all())


def _which_rows(columns: Columns, rows: NamedRows, at: int, suspect: list[str]) -> LineError:
    values = _values(rows, at)
    others = [value for value in values if value not in suspect]
    suspect_forms = set(map(comparable, suspect))
    is_suspect = rows.columns[at].satisfies(lambda cell: comparable(cell) in suspect_forms)
    flags = {
        _where(columns, at, others): "to leave those rows out",
        _where(columns, at, values): "if every row is a link",
    }
    return _may_be_no_link(columns, rows, at, is_suspect, flags)


def _doubtful_weights(columns: Columns, dialect: Dialect, others: list[int]) -> list[Marker]:
    """Return a marker for each column of numbers that has zeros, and no heading that settles it."""
    scores = guess_score_column(columns, dialect.ends)
    markers = []
    for at in others:
        sample = columns.cells(at)
        if not (cells.all_numbers(sample) and any(map(cells.is_no, sample))):
            continue
        heading = columns.heading(at)
        is_only_amount = len(others) == 1 and not _AMOUNTS.isdisjoint(headings.words_of(heading))
        looks_weighted = (at == scores or is_only_amount) and _looks_like_weights(heading, sample)
        markers.append(Marker(at, partial(_ask_about_zeros, looks_weighted)))
    return markers


def _looks_like_weights(heading: str, sample: list[str]) -> bool:
    """Tell whether the zeros among some scores or amounts may stand for absent links."""
    name = cells.normalized(heading)
    if "weight" in name or name == "value":
        return True
    numbers = [cells.to_number(cell) for cell in sample if cells.is_number(cell)]
    if headings.is_placeholder(heading):
        if numbers == sorted(numbers):  # times, which often start from 0
            return False
        if max(numbers) <= 1:
            return True
    zeros = numbers.count(0)
    return zeros > 1 and zeros / len(numbers) >= _MANY_ZEROS


def _ask_about_zeros(looks_weighted: bool, columns: Columns, rows: NamedRows, at: int) -> Flags:
    """Stop at zeros that may be absent links. Otherwise mark no row."""
    no_rows = np.zeros(len(rows), bool)
    if not (looks_weighted or _lists_every_pair(rows)):
        return no_rows
    column = rows.columns[at]
    is_zero = column.satisfies(cells.is_no)
    if column.satisfies(lambda cell: cell.lstrip().startswith(("-", "−"))).any() or is_zero.all():
        return no_rows
    # A matrix has zeros on its diagonal, whatever it holds.
    if all(rows.sources[row] == rows.targets[row] for row in np.flatnonzero(is_zero).tolist()):
        return no_rows
    flags = {
        f"--min-score 0 --score-column {at + 1}": "to leave those rows out",
        f"--min-score -1 --score-column {at + 1}": "if every row is a link",
    }
    raise _may_be_no_link(columns, rows, at, is_zero, flags)


def _lists_every_pair(rows: NamedRows) -> bool:
    """Tell whether there are as many rows as a matrix, or half of one, has entries."""
    sources = set(rows.sources.levels)
    targets = set(rows.targets.levels)
    n = len(sources | targets)
    sizes = [n * (n - 1), n * (n - 1) // 2, n * (n + 1) // 2]
    if min(len(sources), len(targets)) > 1:
        sizes.append(len(sources) * len(targets))
    return len(rows) >= _MIN_ROWS_OF_ALL_PAIRS and len(rows) in sizes


def _may_be_no_link(
    columns: Columns, rows: NamedRows, at: int, is_suspect: Flags, flags: dict[str, str]
) -> LineError:
    marks = first_few(_values(rows.subset(is_suspect), at), 3)
    count = f"{int(is_suspect.sum()):,} of {counted(len(rows), 'row')}"
    cause = f"{marks} in {columns.describe(at)} may mean that a row is no link ({count})."
    return ambiguous(rows.first_line(is_suspect), cause, columns.body, flags)


def _values(rows: NamedRows, at: int) -> list[str]:
    """Return a column's values, with one spelling of those that --where does not tell apart."""
    spellings = {comparable(cell): cell.strip() for cell in rows.columns[at].levels}
    return sorted(spellings.values())


def _where(columns: Columns, at: int, values: list[str]) -> str:
    return " ".join(columns.where_flag(at, value) for value in values)
