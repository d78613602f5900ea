"""Guess which two columns of an edge list hold the nodes.

The presumed pair is the one with headings such as "source" and "target", or else the first after
any row names. Unless it is convincing, every pair gets points, above all for names that occur in
both columns. A rival that leads clearly is taken; if it leads narrowly, the user must choose.
"""

import re
from collections import Counter
from functools import cached_property
from itertools import combinations
from math import sqrt

from dmcfit.errors import DmcfitError
from dmcfit.networks import cells
from dmcfit.networks.cells import fine_style
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.tables import column_headings as headings
from dmcfit.networks.tables.table import Row, ambiguous

# Nodes are seldom further right, and the pairs grow with the square of this.
MAX_COLUMNS = 30

# The weights of the evidence. Only their order and rough sizes matter.
NAMED, SHARING, ALIKE = 4, 3, 2
FAULT, MIXED, FEW_WORDS, ROW_LABELS, DEPENDENT, SKIPPED = 4, 3, 2, 2, 2, 1
# The points by which a rival must lead to raise a doubt, and to be taken.
DOUBT_LEAD, CLEAR_LEAD = 0.5, 2

OTHER_DATA = "other data"
_NODE_DATA = ("label", "suid", "selected")
_ROW_NAMES = re.compile(r"|unnamed0|x|index|rowname|rowid|row|no|id|edge|edgeid|interactionid")
_WHOLE = re.compile(r"\d+(\.0)?")
_TIME = re.compile(r"\0.*|\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|\d\d?:\d\d(:\d\d.*)?")
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")


class Profile:
    """Summary statistics of one column."""

    def __init__(self, index: int, heading: str, rows: list[Row]) -> None:
        self.index, self.heading = index, heading
        self.cells = [row.cells[index] if index < len(row.cells) else "" for row in rows]
        distinct = [cell for cell in dict.fromkeys(self.cells) if cell.lower() not in cells.MISSING]
        self.values = set(distinct)
        self.examples = distinct[:: len(distinct) // 200 + 1]
        self.is_numeric = cells.mostly(cells.is_number, self.examples)
        self.styles = Counter(map(fine_style, self.examples))
        self.labels_rows = len(distinct) == len(rows) > 3
        # A column of types, methods or species has few distinct values.
        few = min(30, max(3, sqrt(len(rows))), 2 * len(rows) / 3)
        self.has_few_words = len(distinct) <= few

    @cached_property
    def fault(self) -> str | None:
        """Say what the column holds, if that is not nodes."""
        if (
            headings.mentions_other_data(self.heading)
            or cells.normalized(self.heading) in _NODE_DATA
        ):
            return OTHER_DATA
        if len(self.cells) < 3:
            return None
        if 2 * sum(cell.lower() in cells.MISSING for cell in self.cells) > len(self.cells):
            return "blanks"
        wholes = list(filter(_WHOLE.fullmatch, self.examples))
        if self.is_numeric and 2 * len(wholes) <= len(self.examples):
            return "measurements"
        if cells.mostly(_TIME.fullmatch, self.examples) or cells.mostly(
            _UNIX_TIME.fullmatch, self.examples
        ):
            return "times"
        return "attributes" if cells.mostly(lambda cell: cell[0] == "{", self.examples) else None

    def is_like(self, other: "Profile") -> bool:
        """Tell whether most names of one of the columns have a style that the other has."""
        return any(
            2 * sum(count for style, count in one.styles.items() if style in two.styles)
            > len(one.examples)
            for one, two in ((self, other), (other, self))
        )

    def determines(self, other: "Profile") -> bool:
        """Tell whether this column's cell nearly always determines that of `other`."""
        kinds = len(set(self.cells))
        extra = len(set(zip(self.cells, other.cells, strict=True))) - kinds
        return 20 * extra <= min(kinds, len(self.cells) - kinds)


class Pair:
    """Two columns, and the evidence that they hold the nodes."""

    def __init__(self, one: Profile, other: Profile) -> None:
        self.one, self.other = one, other
        self.ends = one.index, other.index
        self.is_numeric = one.is_numeric and other.is_numeric
        self.is_alike = one.is_like(other)
        self.is_named = one.index < other.index and headings.are_ends(one.heading, other.heading)

    @cached_property
    def links(self) -> set[tuple[str, str]]:
        pairs = zip(self.one.cells, self.other.cells, strict=True)
        return {pair for pair in pairs if pair[0] != pair[1]}

    @cached_property
    def overlap(self) -> float:
        """Measure, from 0 to 1, how far the columns name the same nodes in different rows."""
        common = self.one.values & self.other.values
        if not (common and self.links):
            return 0
        sources, targets = map(set, zip(*self.links, strict=True))
        shared = len(common & sources & targets)
        if self.is_numeric:  # small numbers coincide by chance
            return shared / sqrt(len(sources) * len(targets))
        return min(1, 20 * shared / min(len(sources), len(targets)))

    @cached_property
    def faulty(self) -> list[Profile]:
        """The columns that hold something other than nodes."""
        faulty = [each for each in (self.one, self.other) if each.fault]
        # Names may look like decimals or times, and then both columns share many.
        are_names = len(faulty) == 2 and self.one.fault == self.other.fault and self.overlap > 0.3
        return [] if are_names and self.one.fault in ("measurements", "times") else faulty

    @cached_property
    def is_dependent(self) -> bool:
        """Tell whether one column only describes the other, as a symbol does an id."""
        rows = len(self.one.cells)
        if self.overlap > 0.3 or rows < 4:
            return False
        forward, backward = self.one.determines(self.other), self.other.determines(self.one)
        return (forward and backward) or any(
            determines and 4 * len(cause.values) <= 3 * rows and len(effect.values) > 1
            for determines, cause, effect in (
                (forward, self.one, self.other),
                (backward, self.other, self.one),
            )
        )

    @property
    def is_convincing(self) -> bool:
        """Tell whether no other pair could be better."""
        is_varied = not (self.one.has_few_words or self.other.has_few_words or self.faulty)
        shares_names = self.overlap == 1 and not self.is_numeric
        return is_varied and (self.is_named or shares_names) and not self.is_dependent

    def renames(self, other: "Pair") -> bool:
        """Tell whether this pair holds the links of `other`, under other names for the nodes."""
        if self.one is other.one or self.other is other.other:
            return False
        is_repeated = len(set(other.one.cells)) < len(other.one.cells) or other.overlap > 0
        return is_repeated and other.one.determines(self.one) and other.other.determines(self.other)


def find_node_columns(columns: Columns, default: tuple[str, str] | None = None) -> tuple[int, int]:
    """Return the two columns of nodes: those of --columns, the `default`, or else a guess."""
    if wanted := columns.options.columns or default:
        one, other = (columns.find(name, "--columns") for name in wanted)
        if one == other:
            raise DmcfitError("--columns names the same column twice")
    elif columns.width < 2:
        cause = "an edge needs two cells, but there is one; check --delimiter"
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
    body = columns.body
    used = [at for at in range(columns.width) if columns.heading(at) or columns.cells(at)]
    if len(used) < 2:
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

    def edges(sample: list[Row]) -> list[Row]:
        return [row for row in sample if len(row.filled) > 1 and row.cells != columns.headings]

    def profile(at: int, rows: list[Row]) -> Profile:
        return Profile(at, columns.heading(at) if has_headings else "", rows)

    rows = edges(body)
    presumed = Pair(*(profile(at, rows) for at in ends))
    # The first rows of a sorted file have few sources, which may all differ from the targets.
    if body and len(used) > 2 and not presumed.is_convincing:
        rows = edges(columns.table.large_sample()[columns.start :])
        presumed = Pair(*(profile(at, rows) for at in ends))
    if presumed.is_convincing:
        return ends
    others = [profile(at, rows) for at in used[:MAX_COLUMNS] if at not in ends]
    profiles = sorted([presumed.one, presumed.other, *others], key=lambda each: each.index)
    is_split = columns.table.delimiter == " " and not has_headings
    candidates, is_clear = _best_pairs(presumed, profiles, is_split)
    if is_clear:
        return candidates[0].ends
    if columns.options.format and not (presumed.faulty or candidates[0].overlap):
        return ends
    raise _unclear(columns, presumed, candidates)


def _holds_row_names(columns: Columns, first: int, second: int, third: int) -> bool:
    labels = columns.cells(first)
    if columns.headings:
        name = cells.normalized(columns.heading(first))
        is_distinct = len(set(labels)) == len(labels) and cells.all_numbers(labels)
        return not name or (bool(_ROW_NAMES.fullmatch(name)) and is_distinct)
    after = columns.cells(second), columns.cells(third)
    return cells.are_row_numbers(labels) and not any(map(cells.all_numbers, after))


def _unclear(columns: Columns, presumed: Pair, candidates: list[Pair]) -> LineError:
    if presumed.faulty:
        each = presumed.faulty[0]
        cause = f"{columns.describe(each.index)} seems to hold {each.fault}, not nodes"
        cause += " (is this a node table?)" if each.fault == OTHER_DATA else ""
    else:
        cause = "it is not clear which two columns hold the nodes"
        cause += " (or do names have spaces?)" if columns.table.delimiter == " " else ""
    flags = {}
    for pair in candidates:
        link = f"{quoted(pair.one.cells[0])} and {quoted(pair.other.cells[0])}"
        one, other = pair.ends
        flags[f"--columns {one + 1},{other + 1}"] = f"if the first link joins {link}"
    advice = flags or "If two columns do hold nodes, give --columns."
    return ambiguous(columns.line, f"{cause}.", columns.body, advice)


def _best_pairs(presumed: Pair, profiles: list[Profile], is_split: bool) -> tuple[list[Pair], bool]:
    """Return the pairs that may hold the nodes, the best first, and whether that one is clear.

    With `is_split`, cells were split at spaces, so that a name may lie in several columns.
    """
    rivals = [
        pair
        for pair in (Pair(*each) for each in combinations(profiles, 2))
        if set(pair.ends) != set(presumed.ends) and not (pair.one.fault or pair.other.fault)
    ]
    most_links = max(1, len(presumed.links), *(len(pair.links) for pair in rivals if pair.overlap))
    scores = {pair: _score(pair, presumed, profiles, most_links) for pair in [presumed, *rivals]}
    ahead: list[Pair] = []
    for pair in sorted(rivals, key=lambda pair: -scores[pair]):
        is_ahead = scores[pair] > scores[presumed] + DOUBT_LEAD and len(ahead) < 3
        earlier = ahead if presumed.faulty or not presumed.overlap else [presumed, *ahead]
        if is_ahead and not any(map(pair.renames, earlier)):
            ahead.append(pair)
    fallback = [] if presumed.faulty else [presumed]
    if not ahead:
        return fallback, bool(fallback)
    best = ahead[0]
    others = [scores[presumed], *(scores[pair] for pair in ahead[1:])]
    is_shared = best.overlap > 0.3
    has_evidence = best.is_named or (is_shared and not best.is_numeric)
    has_evidence |= bool(presumed.faulty) and (is_shared or (best.is_alike and not best.is_numeric))
    may_be_parts = is_split and best.other.index > best.one.index + 1
    if has_evidence and not may_be_parts and scores[best] >= max(others) + CLEAR_LEAD:
        return [best], True
    close = [pair for pair in ahead if scores[pair] > scores[best] - CLEAR_LEAD]
    return close + fallback, False


def _score(pair: Pair, presumed: Pair, profiles: list[Profile], most_links: int) -> float:
    one, other = pair.one, pair.other
    # Columns of types share their few words too, but make few distinct links.
    sharing = pair.overlap and pair.overlap * min(1, 2 * len(pair.links) / most_links)
    total = SHARING * sharing + NAMED * pair.is_named - FAULT * len(pair.faulty)
    if pair.is_named or pair.is_alike:
        total += ALIKE / (1 + pair.is_numeric)  # all numbers are alike
    else:
        total -= ROW_LABELS * ((one.labels_rows or other.labels_rows) and not pair.overlap)
    total -= FEW_WORDS * (one.has_few_words or other.has_few_words) * (1 - sharing)
    total -= DEPENDENT * pair.is_dependent
    # Almost any table has a column of text and one of numbers, so that is a weak rival.
    total -= MIXED * (one.is_numeric != other.is_numeric and pair is not presumed)
    return total if pair.is_named else total - SKIPPED * _skipped(pair, presumed, profiles)


def _skipped(pair: Pair, presumed: Pair, profiles: list[Profile]) -> int:
    """Count the columns that could hold nodes but stand before the pair's, as nodes come first."""
    count = 0
    for each in profiles:
        if each.index >= max(pair.ends) or each.index in pair.ends or each.fault:
            continue
        is_counter = each.index == 0 and len(each.cells) > 4 and cells.are_row_numbers(each.cells)
        if each.has_few_words or is_counter or (each.is_numeric and not pair.is_numeric):
            continue
        beside = Pair(each, pair.one)
        if beside.is_dependent or (not beside.is_alike and (each.labels_rows or each.is_numeric)):
            continue
        # A weight seldom stands between numbered nodes, least of all if it shares their values.
        is_between = pair.is_numeric and each.is_numeric and each.index > min(pair.ends)
        count += 1 + is_between * (2 if presumed.overlap else 1)
    return min(count, 3)
