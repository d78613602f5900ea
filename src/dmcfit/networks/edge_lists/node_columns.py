"""Guess which two columns of an edge list hold the nodes.

The presumed pair has headings such as "source" and "target", or else is the first after any row
names. It stands unless another pair has a higher grade in `column_pairs.py`.
"""

import re
from itertools import combinations

from dmcfit.errors import DmcfitError
from dmcfit.networks import cells
from dmcfit.networks.edge_lists import column_pairs as grades
from dmcfit.networks.edge_lists.column_pairs import Pair, Profile
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.name_checks import packed_lists, packed_pairs
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.tables import column_headings as headings
from dmcfit.networks.tables.table import Row, ambiguous

# Nodes are seldom further right, and the pairs grow with the square of this.
MAX_COLUMNS = 30
# A smaller difference between two grades says nothing.
MARGIN = 0.2

_ROW_NAMES = re.compile(r"|unnamed0|x|index|rowname|rowid|row|no|id|edge|edgeid|interactionid")


def find_node_columns(columns: Columns, default: tuple[str, str] | None = None) -> tuple[int, int]:
    """Return the two columns of nodes: those of --columns, the `default`, or else a guess."""
    if wanted := columns.options.columns or default:
        one, other = (columns.find(name, "--columns") for name in wanted)
        if len({one, other, columns.time}) < 3:
            raise DmcfitError("--columns names the same column twice, or that of --time")
    elif columns.width < 2 + (columns.time is not None):
        cause = "an edge needs two cells of nodes, but there is one; check --delimiter"
        raise LineError(columns.line, cause)
    else:
        one, other = _guess(columns)
        sources, targets = columns.cells(one), columns.cells(other)
        # pandas writes 7.0 for 7 in a column that has a blank cell.
        are_floats = len(targets) > 1 and all(target.endswith(".0") for target in targets)
        if are_floats and all(map(str.isdecimal, sources)):
            raise LineError(
                columns.line,
                f"{columns.describe(other)} spells nodes like {targets[0]} and "
                f"{columns.describe(one)} like {sources[0]}, so none would match; save both alike",
            )
    columns.notes.append(f"Nodes are in {columns.describe(one)} and {columns.describe(other)}.")
    return one, other


def _guess(columns: Columns) -> tuple[int, int]:
    """Test the presumed pair. If the user declared the format, weak rivals do not count."""
    used = [at for at in range(columns.width) if columns.heading(at) or columns.cells(at)]
    if len(used := [at for at in used if at != columns.time]) < 2:
        return 0, 1
    while len(used) > 2 and _holds_row_names(columns, *used[:3]):
        del used[0]
    named = headings.node_headings(columns.headings)
    if named and (len(used) == 2 or columns.database):
        return named
    # A "source" right of the target that shares no name with it is where the data came from.
    if named and named[0] > named[1]:
        sources, targets = map(columns.cells, named)
        named = None if set(sources).isdisjoint(targets) else named
    ends = named or (used[0], used[1])
    has_headings = bool(columns.headings) and not headings.is_positional(columns.headings)

    def profiles(wanted: list[int], sample: list[Row]) -> dict[int, Profile]:
        rows = [row for row in sample if len(row.filled) > 1 and row.cells != columns.headings]
        return {at: Profile(at, columns.heading(at) * has_headings, rows) for at in wanted}

    presumed = Pair(*profiles(list(ends), columns.body).values())
    is_convincing = presumed.grade >= grades.SHARING + 1 and not presumed.has_few_words
    if is_convincing or not presumed.one.cells:
        return ends
    # The first rows of a sorted file have few sources, which may all differ from the targets.
    is_open = len(used) > 2 or presumed.grade <= grades.DOUBTFUL
    sample = columns.table.large_sample()[columns.start :] if is_open else columns.body
    found = profiles(sorted({*used[:MAX_COLUMNS], *ends}), sample)
    presumed = Pair(found[ends[0]], found[ends[1]])
    rivals = _rivals(presumed, [each for each in found.values() if not each.fault])
    is_weak = not rivals or (columns.options.format and rivals[0].grade < grades.SHARING)
    is_packed = packed_pairs(presumed.one.examples, presumed.other.examples, columns)
    if is_weak and not presumed.faulty and (is_packed or not presumed.is_annotation):
        return ends  # `check_names` refuses packed cells, with better advice
    if len(rivals) == 1 and _is_clear(rivals[0], presumed):
        one, other = rivals[0].ends
        # Without a header, the cells between the two may be words of a name.
        if has_headings or columns.table.delimiter != " " or other == one + 1:
            return one, other
    raise _unclear(columns, presumed, rivals)


def _holds_row_names(columns: Columns, first: int, second: int, third: int) -> bool:
    labels = columns.cells(first)
    if columns.headings:
        name = cells.normalized(columns.heading(first))
        is_distinct = len(set(labels)) == len(labels) and cells.all_numbers(labels)
        return not name or (bool(_ROW_NAMES.fullmatch(name)) and is_distinct)
    after = columns.cells(second), columns.cells(third)
    return cells.are_row_numbers(labels) and not any(map(cells.all_numbers, after))


def _rivals(presumed: Pair, profiles: list[Profile]) -> list[Pair]:
    """Return the pairs that beat the presumed one and that no other beats, from left to right."""
    rivals = [presumed] if presumed.grade > grades.DOUBTFUL else []
    for pair in (Pair(*each) for each in combinations(profiles, 2)):
        replaced = len(set(presumed.ends) - set(pair.ends))
        is_ahead = pair.grade > max(grades.DOUBTFUL, presumed.grade + MARGIN * replaced)
        # Almost any table has a column of text and one of numbers.
        is_mixed = pair.one.is_numeric != pair.other.is_numeric and not pair.is_named
        if is_ahead and replaced and not is_mixed and not any(map(pair.describes, rivals)):
            rivals.append(pair)
    best = max((pair.grade for pair in rivals), default=0)
    return [pair for pair in rivals if pair is not presumed and pair.grade > best - 1.5 * MARGIN]


def _is_clear(rival: Pair, presumed: Pair) -> bool:
    """Tell whether to take the rival unasked. Numbers are all alike, and may coincide by chance."""
    if rival.grade >= (grades.SHARING if presumed.faulty else grades.NAMED):
        return presumed.grade < grades.SHARING
    is_telling = rival.is_alike if presumed.faulty else rival.grade >= grades.SHARING
    return is_telling and not rival.is_numeric and presumed.grade < grades.SHARING


def _unclear(columns: Columns, presumed: Pair, rivals: list[Pair]) -> LineError:
    """Say what is wrong, and offer only the pairs that could be accepted."""
    cause = "it is not clear which two columns hold the nodes"
    last, places = columns.body[-1].filled, range(min(columns.width, MAX_COLUMNS))
    lists = [at for at in places if packed_lists(columns.cells(at), set())]
    if presumed.grade <= grades.DOUBTFUL and len(last) > 8 and cells.mostly(cells.is_number, last):
        cause, rivals = f"{cause} (a matrix may have only one row and one column of names)", []
    elif lists and not rivals:
        cause = f"{columns.describe(lists[0])} seems to list members; "
        cause += "save a table of complexes or groups with one link in each row"
    elif presumed.faulty:
        each = presumed.faulty[0]
        cause = f"{columns.describe(each.index)} seems to hold {each.fault}, not nodes"
        cause += " (is this a node table?)" * (each.fault == grades.OTHER_DATA)
    elif presumed.is_annotation:
        cause += " (is this a node table?)"
    elif columns.table.delimiter == " ":
        cause += " (or do names have spaces?)"
    is_beaten = any(pair.one is presumed.other and pair.overlap > 0.5 for pair in rivals)
    flags = {}
    for pair in rivals[:3] + [presumed] * (presumed.grade > grades.SHARING or not is_beaten):
        if pair.grade >= grades.TWO_MODE and not pair.is_annotation:
            one, other = pair.ends
            link = f"{quoted(pair.one.cells[0])} and {quoted(pair.other.cells[0])}"
            flags[f"--columns {one + 1},{other + 1}"] = f"if the first link joins {link}"
    advice = flags or "If two columns do hold nodes, give --columns."
    return ambiguous(columns.line, f"{cause}.", columns.body, advice)
