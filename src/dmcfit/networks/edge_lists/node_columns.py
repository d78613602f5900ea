"""Guess which two columns of an edge list hold the nodes.

The presumed pair has headings such as "source" and "target", or else is the first after any row
names. It stands unless another pair has a higher grade in `column_pairs.py`.
"""

import re
from itertools import combinations

from dmcfit.errors import DmcfitError
from dmcfit.networks import cells
from dmcfit.networks.edge_lists import column_pairs as grades
from dmcfit.networks.edge_lists import end_headings
from dmcfit.networks.edge_lists.column_pairs import Pair, Profile
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.name_checks import packed_lists, packed_pairs
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.tables import column_headings as headings
from dmcfit.networks.tables.table import Row, ambiguous

# Nodes are seldom further right, and the pairs grow with the square of this.
MAX_COLUMNS = 30
# A rival must beat the presumed pair's grade by this much for each column that it replaces.
MARGIN = 0.2
# Rivals whose grades are this close to the best are as good as it.
_TIE = 1.5 * MARGIN
# The grade of columns whose names overlap fully, which no rival can beat by its cells.
_CONVINCING = grades.SHARING + 1
# A rival with more overlap than this shows that the presumed target is really a source.
_CLEAR_OVERLAP = 0.5
# A row of more numbers than this is part of a matrix.
_MAX_NUMBERS_OF_A_LINK = 8
# More choices than this would not help the reader of an error.
_MAX_OFFERED_RIVALS = 3

_UNCLEAR = "it is not clear which two columns hold the nodes"
_ROW_NAMES = re.compile(r"|unnamed0|x|index|rowname|rowid|row|no|id|edge|edgeid|interactionid")


def find_node_columns(columns: Columns, default: tuple[str, str] | None = None) -> tuple[int, int]:
    """Return the columns of sources and targets: those of --columns, the `default`, or a guess."""
    wanted = columns.options.columns or default
    if wanted:
        one, other = (columns.find(name, "--columns") for name in wanted)
        if one == other or one in columns.times or other in columns.times:
            raise DmcfitError("--columns names the same column twice, or that of --time")
    elif columns.width - len(columns.times) < 2:
        cause = "an edge needs two cells of nodes, but there is one; check --delimiter"
        raise LineError(columns.line, cause)
    else:
        one, other = _guess(columns)
        _refuse_float_targets(columns, one, other)
        is_backwards = end_headings.runs_backwards(columns.heading(one), columns.heading(other))
        if columns.options.directed and is_backwards:
            one, other = other, one
    if columns.options.directed:
        columns.notes.append(
            f"Links run from {columns.describe(one)} to {columns.describe(other)}."
        )
    else:
        columns.notes.append(f"Nodes are in {columns.describe(one)} and {columns.describe(other)}.")
    return one, other


def _refuse_float_targets(columns: Columns, one: int, other: int) -> None:
    """pandas writes 7.0 for 7 in a column that has a blank cell."""
    sources = columns.cells(one)
    targets = columns.cells(other)
    are_floats = len(targets) > 1 and all(target.endswith(".0") for target in targets)
    if are_floats and sources and all(map(str.isdecimal, sources)):
        raise LineError(
            columns.line,
            f"{columns.describe(other)} spells nodes like {targets[0]} and "
            f"{columns.describe(one)} like {sources[0]}, so none would match; save both alike",
        )


def _guess(columns: Columns) -> tuple[int, int]:
    """Take the presumed pair if it is convincing, and otherwise compare it with every other."""
    candidates = _candidates(columns)
    if len(candidates) < 2:
        return 0, 1
    named = headings.node_headings(columns.headings)
    if named and (len(candidates) == 2 or columns.database):
        return named
    if not named and columns.options.time is not None:
        record = end_headings.ends_of_records(columns.headings)
        if record and not any(map(end_headings.names_a_partner, columns.headings)):
            return record
    ends = (
        named if named and not _is_provenance(columns, *named) else (candidates[0], candidates[1])
    )

    profiles = _profiles(columns, list(ends), columns.body)
    presumed = Pair(profiles[ends[0]], profiles[ends[1]])
    if not presumed.one.cells or _is_convincing(columns, presumed):
        return ends

    # The first rows of a sorted file have few sources, which may all differ from the targets.
    is_open = len(candidates) > 2 or presumed.grade <= grades.DOUBTFUL
    sample = columns.table.large_sample()[columns.start :] if is_open else columns.body
    profiles = _profiles(columns, sorted({*candidates[:MAX_COLUMNS], *ends}), sample)
    presumed = Pair(profiles[ends[0]], profiles[ends[1]])
    rivals = _rivals(presumed, [profile for profile in profiles.values() if not profile.fault])
    return _choose(columns, presumed, rivals)


def _candidates(columns: Columns) -> list[int]:
    """Return the columns that are not empty, and hold neither times nor row names."""
    used = [at for at in range(columns.width) if columns.heading(at) or columns.cells(at)]
    candidates = [at for at in used if at not in columns.times]
    while len(candidates) > 2 and _holds_row_names(columns, *candidates[:3]):
        del candidates[0]
    return candidates


def _holds_row_names(columns: Columns, first: int, second: int, third: int) -> bool:
    labels = columns.cells(first)
    if columns.headings:
        name = cells.normalized(columns.heading(first))
        is_distinct = len(set(labels)) == len(labels) and cells.all_numbers(labels)
        return not name or (bool(_ROW_NAMES.fullmatch(name)) and is_distinct)
    are_names_after = not any(cells.all_numbers(columns.cells(at)) for at in (second, third))
    return cells.are_row_numbers(labels) and are_names_after


def _is_provenance(columns: Columns, source: int, target: int) -> bool:
    """Tell whether a "source" only says where the data came from.

    It then stands right of the target, and shares no name with it.
    """
    if source < target or _are_only_roles(columns.heading(source), columns.heading(target)):
        return False
    return set(columns.cells(source)).isdisjoint(columns.cells(target))


def _are_only_roles(one: str, other: str) -> bool:
    """Tell whether headings such as "sender" and "recipient" can be nothing but a link's ends."""
    words = {*headings.words_of(one), *headings.words_of(other)}
    return "source" not in words and end_headings.name_two_roles(one, other)


def _profiles(columns: Columns, wanted: list[int], sample: list[Row]) -> dict[int, Profile]:
    rows = [row for row in sample if len(row.filled) > 1 and row.cells != columns.headings]
    has_headings = bool(columns.headings) and not headings.is_positional(columns.headings)
    return {at: Profile(at, columns.heading(at) if has_headings else "", rows) for at in wanted}


def _is_convincing(columns: Columns, presumed: Pair) -> bool:
    if presumed.grade >= _CONVINCING and not presumed.has_few_words:
        return True
    if presumed.faulty:
        return False
    if _are_only_roles(presumed.one.heading, presumed.other.heading):
        return not presumed.has_few_words
    # The ids of users and of films share no more numbers than either does with the ratings.
    things = [
        at for at, heading in enumerate(columns.headings) if end_headings.names_a_thing(heading)
    ]
    is_keyed = presumed.one.labels_rows or presumed.other.labels_rows
    return things == list(presumed.ends) and not is_keyed


def _rivals(presumed: Pair, profiles: list[Profile]) -> list[Pair]:
    """Return the pairs that beat the presumed one and that no other beats, from left to right."""
    pairs = [presumed] if presumed.grade > grades.DOUBTFUL else []
    for one, other in combinations(profiles, 2):
        pair = Pair(one, other)
        replaced = len(set(presumed.ends) - set(pair.ends))
        is_ahead = pair.grade > max(grades.DOUBTFUL, presumed.grade + MARGIN * replaced)
        # Almost any table has a column of text and one of numbers.
        is_mixed = one.is_numeric != other.is_numeric and not pair.is_named
        if is_ahead and replaced and not is_mixed and not any(map(pair.describes, pairs)):
            pairs.append(pair)
    best = max((pair.grade for pair in pairs), default=0)
    return [pair for pair in pairs if pair is not presumed and pair.grade > best - _TIE]


def _choose(columns: Columns, presumed: Pair, rivals: list[Pair]) -> tuple[int, int]:
    """Keep the presumed pair, take its only rival, or ask."""
    if _stands(columns, presumed, rivals):
        return presumed.ends
    if len(rivals) == 1 and _is_clear(rivals[0], presumed):
        one, other = rivals[0].ends
        has_headings = bool(columns.headings) and not headings.is_positional(columns.headings)
        # Without a header, the cells between the two may be words of a name.
        if has_headings or columns.table.delimiter != " " or other == one + 1:
            return one, other
    raise _unclear(columns, presumed, rivals)


def _stands(columns: Columns, presumed: Pair, rivals: list[Pair]) -> bool:
    """Tell whether the presumed pair is sound and unbeaten. With --format, weak rivals lose."""
    if presumed.faulty:
        return False
    if rivals and not (columns.options.format and rivals[0].grade < grades.SHARING):
        return False
    if columns.options.time is not None and _holds_lists(presumed.other.examples):
        return True  # such as each paper's references
    # Cells that hold two names pass here, because `check_names` refuses them with better advice.
    is_packed = packed_pairs(presumed.one.examples, presumed.other.examples, columns) is not None
    return is_packed or not presumed.is_annotation


def _holds_lists(sample: list[str]) -> bool:
    return cells.mostly(cells.is_printed_list, sample) or packed_lists(sample, set()) is not None


def _is_clear(rival: Pair, presumed: Pair) -> bool:
    """Tell whether to take the rival unasked. Numbers are all alike, and may coincide by chance."""
    if presumed.grade >= grades.SHARING:
        return False
    if presumed.faulty:
        return rival.grade >= grades.SHARING or (rival.is_alike and not rival.is_numeric)
    return rival.grade >= grades.NAMED or (rival.grade >= grades.SHARING and not rival.is_numeric)


def _unclear(columns: Columns, presumed: Pair, rivals: list[Pair]) -> LineError:
    """Say what is wrong, and offer only the pairs that could be accepted."""
    last_row = columns.body[-1].filled
    is_numbers = len(last_row) > _MAX_NUMBERS_OF_A_LINK and cells.mostly(cells.is_number, last_row)
    if presumed.grade <= grades.DOUBTFUL and is_numbers:
        cause = f"{_UNCLEAR} (a matrix may have only one row and one column of names)"
        rivals = []
    else:
        cause = _cause(columns, presumed, rivals)

    offered = rivals[:_MAX_OFFERED_RIVALS]
    is_beaten = any(pair.one is presumed.other and pair.overlap > _CLEAR_OVERLAP for pair in rivals)
    if presumed.grade > grades.SHARING or not is_beaten:
        offered.append(presumed)
    flags = {}
    for pair in offered:
        if pair.grade >= grades.UNLIKE and not pair.is_annotation:
            one, other = pair.ends
            link = f"{quoted(pair.one.cells[0])} and {quoted(pair.other.cells[0])}"
            flags[f"--columns {one + 1},{other + 1}"] = f"if the first link joins {link}"
    advice = flags or "If two columns do hold nodes, give --columns."
    return ambiguous(columns.line, f"{cause}.", columns.body, advice)


def _cause(columns: Columns, presumed: Pair, rivals: list[Pair]) -> str:
    """Say what the table seems to be, if it is no edge list."""
    if not rivals:
        for at in range(min(columns.width, MAX_COLUMNS)):
            if _holds_lists(columns.cells(at)):
                return (
                    f"{columns.describe(at)} seems to list members; "
                    "save a table of complexes or groups with one link in each row or, "
                    "to link another column's node to each, give --columns and --list-separator"
                )
    if presumed.faulty:
        column = presumed.faulty[0]
        cause = f"{columns.describe(column.index)} seems to hold {column.fault}, not nodes"
        return f"{cause} (is this a node table?)" if column.fault == grades.OTHER_DATA else cause
    if presumed.is_annotation:
        return f"{_UNCLEAR} (is this a node table?)"
    if columns.table.delimiter == " ":
        return f"{_UNCLEAR} (or do names have spaces?)"
    return _UNCLEAR
