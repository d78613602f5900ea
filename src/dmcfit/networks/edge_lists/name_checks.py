"""Refuse an edge list if the names of its nodes show that it was misread, or saved wrongly."""

import re
from collections import Counter
from decimal import Decimal
from itertools import filterfalse
from typing import NamedTuple

from dmcfit.core.graph import Ints
from dmcfit.networks import cells
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.messages import WARNING, LineError, counted, first_few, quoted
from dmcfit.networks.options import DELIMITERS, NO_LISTS
from dmcfit.networks.tables.table import Advice, ambiguous

# This many distinct names show what a column holds, and more would only take time.
_MAX_EXAMPLES = 5000
# A pattern in fewer names than this may be chance.
_MIN_NAMES = 3
# With fewer links, a first row often equals the counts by chance.
_MIN_COUNTED_LINKS = 4
# No count has more digits, and Python refuses to convert a very long number.
_MAX_COUNT_DIGITS = 18
# So few names beside so many partners are more likely categories than nodes.
_MAX_HUBS = 3
_MIN_HUB_PARTNERS = 20
# A column of lists has several names in at least this share of its cells.
_MIN_LIST_SHARE = 1 / 5

# Marks that seldom occur within a name, and marks that ordinary ids have too.
_SEPARATORS = " ,;"
_MARKS_IN_IDS = "|:_-"
_SURNAME_FIRST = re.compile(r"[^\d,;]*[a-z][^\d,;]*, [^\d,;]+")
_EXPONENT_FORM = re.compile(r"\d(\.\d{1,20})?[eE]\+?\d\d?")
# Excel shows a number of twelve digits or more by its first six, and saves what it shows.
_ROUNDED_BY_EXCEL = re.compile(r"\d[.,]\d{1,5}E\+(1[1-9]|[2-9]\d)")


class Doubt(NamedTuple):
    """What a column seems to hold, and what to do about it."""

    cause: str
    advice: Advice


def check_header(columns: Columns, ends: tuple[int, int], nodes: set[str]) -> None:
    """Refuse a guessed header whose headings turn out to be nodes."""
    names = [columns.heading(at) for at in ends]
    if any(name in nodes for name in names if not name.isdigit()):
        raise LineError(
            columns.line,
            f"{first_few(names)} look like a header but also name a node; "
            "give --header or --no-header",
        )


def check_counts(columns: Columns, sources: Categorical, targets: Categorical) -> None:
    """Refuse a first row that may give the number of nodes, once or twice, and then of edges."""
    first = columns.body[0].filled
    links = len(sources.codes) - 1
    if links < _MIN_COUNTED_LINKS or len(first) < 2 or not all(map(_is_count, first)):
        return
    *node_counts, edge_count = first
    # Each edge may be listed in both directions.
    if int(edge_count) not in (links, links / 2) or len(set(node_counts)) > 1:
        return
    nodes = list(sources.value_counts() + targets.value_counts() - Counter(first[:2]))
    fitting = [len(nodes)]
    numbers = [int(name) for name in nodes if _is_count(name)]
    if numbers:
        fitting += [max(numbers), max(numbers) + 1]  # they may count from 1 or from 0
    if int(node_counts[0]) in fitting:
        flags = {
            f"--skip-lines {columns.line}": "if it does",
            f"--skip-lines {columns.line - 1}": "if it is a link",
        }
        cause = f"{first_few(first)} may count the nodes and the edges."
        raise ambiguous(columns.line, cause, columns.body, flags)


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) <= _MAX_COUNT_DIGITS


def check_numbers(sources: Categorical, targets: Categorical, lines: Ints) -> None:
    """Refuse numbers that have an exponent or a final .0, if that splits or merges nodes."""
    names = {*sources.levels, *targets.levels}
    words = list(filterfalse(str.isdecimal, names))
    if len(words) == len(names):
        return

    def refusal(name: str, cause: str) -> LineError:
        has_name = sources.satisfies(name.__eq__) | targets.satisfies(name.__eq__)
        return LineError(int(lines[has_name].min()), cause)

    exponent_forms = sorted(filter(_EXPONENT_FORM.fullmatch, words))
    for name in exponent_forms:
        # Without a sign, as in 1e5, it may be a code of letters and digits like the other words.
        is_a_number = "+" in name or len(exponent_forms) == len(words)
        in_full = f"{Decimal(name):f}".partition(".")[0]
        if is_a_number and in_full in names and Decimal(in_full) == Decimal(name):
            raise refusal(
                name,
                f"{quoted(name)} and {quoted(in_full)} are the same number, but would be two "
                "nodes. If they are one, write it in full (in R, save with options(scipen = 999)); "
                "if not, rename one",
            )
    for name in sorted(word for word in words if word.endswith(".0")):
        whole = name.removesuffix(".0")
        if whole.isdecimal() and whole in names:
            raise refusal(
                name,
                f"{quoted(name)} and {quoted(whole)} are the same number, but would be two nodes. "
                "If they are one, spell them alike; if not, rename one",
            )
    rounded = min(filter(_ROUNDED_BY_EXCEL.fullmatch, words), default=None)
    if rounded:
        raise refusal(
            rounded,
            f"{quoted(rounded)} looks like an id that a spreadsheet has rounded, which merges "
            "nodes; format the column as text, and enter the ids again",
        )


def check_names(
    columns: Columns, ends: tuple[int, int], sources: Categorical, targets: Categorical
) -> None:
    """Refuse names that look like pieces of a cell, or like several names."""
    options = columns.options
    nodes = {*sources.levels, *targets.levels}
    is_shared = not set(sources.levels).isdisjoint(targets.levels)
    is_in_doubt = not (is_shared or options.columns)
    for at, own, other in ((ends[0], sources, targets), (ends[1], targets, sources)):
        names = _examples(own)
        partners = _examples(other)
        doubt = None
        if is_in_doubt:
            doubt = _stray_marks(names) or packed_pairs(names, partners, columns)
        if doubt is None and options.list_separator is None:
            doubt = packed_lists(names, nodes)
        if doubt is not None:
            cause = f"{columns.describe(at)} {doubt.cause}."
            raise ambiguous(columns.line, cause, columns.body, doubt.advice)
        if is_in_doubt and len(names) <= _MAX_HUBS and len(partners) >= _MIN_HUB_PARTNERS:
            columns.notes.append(
                f"{WARNING}{columns.describe(at)} has only {counted(len(names), 'name')} "
                f"({first_few(names)}), so every link has a hub. Check that it holds nodes."
            )


def _examples(column: Categorical) -> list[str]:
    return list(dict.fromkeys(column.levels[:_MAX_EXAMPLES]))


def _stray_marks(names: list[str]) -> Doubt | None:
    if cells.mostly(_has_half_a_bracket, names):
        return Doubt("has names with half a bracket", "Save the names without brackets or quotes.")
    if len(names) >= _MIN_NAMES and cells.mostly(lambda name: name[-1] in ",;:", names):
        return Doubt("has names that end in a separator", "Save the table with one delimiter.")
    return None


def _has_half_a_bracket(name: str) -> bool:
    return sum(map(name.count, "([{")) != sum(map(name.count, ")]}"))


def packed_pairs(names: list[str], partners: list[str], columns: Columns) -> Doubt | None:
    """Find two names, or a name and a score, in each cell of a column."""
    if len(names) < _MIN_NAMES:
        return None
    for mark in _SEPARATORS + _MARKS_IN_IDS:
        parts = [name.split(mark) for name in names]
        if not all(len(each) == 2 for each in parts):
            continue
        firsts = {first for first, _ in parts}
        seconds = {second for _, second in parts}
        is_separator = mark in _SEPARATORS
        are_two_names = firsts & seconds and (is_separator or cells.all_numbers(partners))
        has_score = is_separator and cells.all_numbers(seconds) and not firsts.isdisjoint(partners)
        if are_two_names or has_score:
            advice: Advice = "Save the two parts in two columns."
            if mark == " " and columns.table.delimiter == "\t":
                advice = {"--delimiter space": "if spaces also separate cells"}
            return Doubt(f"seems to hold two cells in one, split by {mark!r}", advice)
    return None


def packed_lists(names: list[str], nodes: set[str]) -> Doubt | None:
    """Find cells that list several nodes."""
    for mark in cells.LIST_SEPARATORS:
        lists = [cells.split_list(name, mark) for name in names if mark in name.strip(mark)]
        lists = [each for each in lists if len(set(each)) > 1]
        counts = Counter(part for each in lists for part in set(each))
        if len(counts) < _MIN_NAMES or len(lists) < 2 or len(lists) / len(names) < _MIN_LIST_SHARE:
            continue
        known = {part for part in counts if part in nodes}
        if mark == "," and not known and cells.mostly(_SURNAME_FIRST.fullmatch, names):
            continue
        # Words recur in names such as "heat shock", so between spaces a repeat shows nothing.
        if mark in ",;":
            known.update(part for part, count in counts.items() if count > 1)
        if len(known) > len(counts) / 2 and not cells.all_numbers(nodes):
            words = {character: word for word, character in DELIMITERS.items()}
            advice = {
                f"--list-separator {words.get(mark, repr(mark))}": "for a link to each of them",
                f"--list-separator {NO_LISTS}": "if each cell is one name",
            }
            return Doubt(f"seems to list several nodes in a cell, split by {mark!r}", advice)
    return None
