"""Weigh pairs of columns as the two ends of the links, to test a guess against its rivals."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import sqrt

from dmcfit.networks.cells import MISSING, counts_rows, is_number, look, mostly, plain
from dmcfit.networks.tables.column_headings import NODE_DATA, are_ends, names_other_data
from dmcfit.networks.tables.table import Row

# Nodes are seldom further right, and the pairs grow with the square of this.
MAX_COLUMNS = 30

# The weights of the evidence. Only their order and rough sizes matter.
NAMED, SHARING, ALIKE = 4, 3, 2
FAULT, MIXED, FEW_WORDS, ROW_LABELS, DEPENDENT, SKIPPED = 4, 3, 2, 2, 2, 1
# A rival must lead by the first to raise a doubt, and by the second to be taken.
DOUBT_LEAD, CLEAR_LEAD = 0.5, 2

OTHER_DATA = "other data"
_WHOLE = re.compile(r"\d+(\.0)?")
_TIME = re.compile(r"\0.*|\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|\d\d?:\d\d(:\d\d.*)?")
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")


class Profile:
    """What one column holds."""

    def __init__(self, index: int, heading: str, rows: list[Row]) -> None:
        self.index, self.heading = index, heading
        self.cells = [row.cells[index] if index < len(row.cells) else "" for row in rows]
        distinct = [cell for cell in dict.fromkeys(self.cells) if cell.lower() not in MISSING]
        self.values = set(distinct)
        self.examples = distinct[:: len(distinct) // 200 + 1]
        self.is_numeric = mostly(is_number, self.examples)
        self.looks = Counter(map(look, self.examples))
        self.labels_rows = len(distinct) == len(rows) > 3
        # Such as types, methods or species.
        few = min(30, max(3, sqrt(len(rows))), 2 * len(rows) / 3)
        self.has_few_words = len(distinct) <= few

    @cached_property
    def fault(self) -> str | None:
        """Say what the column holds, if that is not nodes."""
        if names_other_data(self.heading) or plain(self.heading) in NODE_DATA:
            return OTHER_DATA
        if len(self.cells) < 3:
            return None
        if 2 * sum(cell.lower() in MISSING for cell in self.cells) > len(self.cells):
            return "blanks"
        if self.is_numeric and 2 * sum(map(_is(_WHOLE), self.examples)) <= len(self.examples):
            return "measurements"
        if mostly(_is(_TIME), self.examples) or mostly(_is(_UNIX_TIME), self.examples):
            return "times"
        return "attributes" if mostly(lambda cell: cell[0] == "{", self.examples) else None

    def is_like(self, other: "Profile") -> bool:
        """Tell whether most names of one of the columns have a style that the other has."""
        return any(
            2 * sum(count for look, count in one.looks.items() if look in two.looks)
            > len(one.examples)
            for one, two in ((self, other), (other, self))
        )

    def decides(self, other: "Profile") -> bool:
        """Tell whether this column's cell nearly always settles that of `other`."""
        kinds = len(set(self.cells))
        extra = len(set(zip(self.cells, other.cells, strict=True))) - kinds
        return 20 * extra <= min(kinds, len(self.cells) - kinds)


def _is(pattern: re.Pattern[str]) -> Callable[[str], bool]:
    return lambda cell: pattern.fullmatch(cell) is not None


class Pair:
    """Two columns, and the evidence that they hold the nodes."""

    def __init__(self, one: Profile, other: Profile) -> None:
        self.one, self.other = one, other
        self.ends = one.index, other.index
        self.is_numeric = one.is_numeric and other.is_numeric
        self.is_alike = one.is_like(other)
        self.is_named = one.index < other.index and are_ends(one.heading, other.heading)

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
        forward, backward = self.one.decides(self.other), self.other.decides(self.one)
        return (forward and backward) or any(
            decides and 4 * len(cause.values) <= 3 * rows and len(effect.values) > 1
            for decides, cause, effect in (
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
        return is_repeated and other.one.decides(self.one) and other.other.decides(self.other)


@dataclass(frozen=True)
class Verdict:
    """The pair to take, if one is clear. Otherwise the doubt, and the pairs to choose from."""

    chosen: Pair | None
    presumed: Pair
    candidates: tuple[Pair, ...] = ()


def weigh(
    names: list[str], rows: list[Row], usable: list[int], ends: tuple[int, int], *, has_words: bool
) -> Verdict:
    """Test the presumed `ends` against the other pairs of `usable` columns.

    With `has_words`, cells were split at spaces, so that a name may lie in several columns.
    """

    def profile(at: int) -> Profile:
        return Profile(at, names[at] if at < len(names) else "", rows)

    profiles = {at: profile(at) for at in ends}
    presumed = Pair(*profiles.values())
    if presumed.is_convincing:
        return Verdict(presumed, presumed)
    profiles = {
        at: profiles.get(at) or profile(at) for at in sorted({*usable[:MAX_COLUMNS], *ends})
    }
    rivals = [
        pair
        for pair in (Pair(*each) for each in combinations(profiles.values(), 2))
        if set(pair.ends) != set(ends) and not (pair.one.fault or pair.other.fault)
    ]
    scores = _scores(presumed, rivals, list(profiles.values()))
    ahead: list[Pair] = []
    for pair in sorted(rivals, key=lambda pair: -scores[pair]):
        is_ahead = scores[pair] > scores[presumed] + DOUBT_LEAD and len(ahead) < 3
        earlier = ahead if presumed.faulty or not presumed.overlap else [presumed, *ahead]
        if is_ahead and not any(map(pair.renames, earlier)):
            ahead.append(pair)
    if not ahead:
        return Verdict(None if presumed.faulty else presumed, presumed)
    best = ahead[0]
    others = [scores[presumed], *(scores[pair] for pair in ahead[1:])]
    is_shared = best.overlap > 0.3
    has_evidence = best.is_named or (is_shared and not best.is_numeric)
    has_evidence |= bool(presumed.faulty) and (is_shared or (best.is_alike and not best.is_numeric))
    may_be_parts = has_words and not names and best.other.index > best.one.index + 1
    if has_evidence and not may_be_parts and scores[best] >= max(others) + CLEAR_LEAD:
        return Verdict(best, presumed)
    close = [pair for pair in ahead if scores[pair] > scores[best] - CLEAR_LEAD]
    return Verdict(None, presumed, (*close, *([] if presumed.faulty else [presumed])))


def _scores(presumed: Pair, rivals: list[Pair], profiles: list[Profile]) -> dict[Pair, float]:
    pairs = [presumed, *rivals]
    most_links = max([len(presumed.links), *(len(pair.links) for pair in pairs if pair.overlap), 1])

    def score(pair: Pair) -> float:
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
        # Any table has a name and a number somewhere, so such a pair counts only in front.
        total -= MIXED * (one.is_numeric != other.is_numeric and pair is not presumed)
        return total if pair.is_named else total - SKIPPED * _skipped(pair, presumed, profiles)

    return {pair: score(pair) for pair in pairs}


def _skipped(pair: Pair, presumed: Pair, profiles: list[Profile]) -> int:
    """Count the columns that could hold nodes but stand before the pair's, as nodes come first."""
    count = 0
    for each in profiles:
        if each.index >= max(pair.ends) or each.index in pair.ends or each.fault:
            continue
        is_counter = each.index == 0 and len(each.cells) > 4 and counts_rows(each.cells)
        if each.has_few_words or is_counter or (each.is_numeric and not pair.is_numeric):
            continue
        is_unlike = not each.is_like(pair.one)
        if (is_unlike and (each.labels_rows or each.is_numeric)) or Pair(
            each, pair.one
        ).is_dependent:
            continue
        # Between two numbers, a third is seldom a weight, least of all if it meets the first.
        is_between = pair.is_numeric and each.is_numeric and each.index > min(pair.ends)
        count += 1 + is_between * (2 if presumed.overlap else 1)
    return min(count, 3)
