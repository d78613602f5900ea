"""Refuse an edge list if the names of its nodes show that it was misread."""

from collections import Counter

from dmcfit.networks import cells
from dmcfit.networks.categorical import Categorical
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.messages import WARNING, LineError, counted, listed
from dmcfit.networks.tables.table import Advice, ambiguous

_EXAMPLES = 5000
_Doubt = tuple[str, Advice]  # what a column seems to hold, and what to do about it


def check_counts(columns: Columns, sources: Categorical, targets: Categorical) -> None:
    """Refuse a first row that may give the numbers of nodes and of edges."""
    first, links = columns.body[0].filled, len(sources.codes) - 1
    if links < 4 or not all(cell.isdecimal() and len(cell) < 19 for cell in first):
        return
    if len(first) < 2 or int(first[-1]) not in (links, links / 2) or len(set(first[:-1])) > 1:
        return
    nodes = list(sources.value_counts() + targets.value_counts() - Counter(first[:2]))
    largest = max((int(name) for name in nodes if name.isdecimal() and len(name) < 19), default=-9)
    if int(first[0]) in (len(nodes), largest, largest + 1):
        flags = {
            f"--skip-lines {columns.line}": "if it does",
            f"--skip-lines {columns.line - 1}": "if it is a link",
        }
        cause = f"{listed(first)} may count the nodes and the edges."
        raise ambiguous(columns.line, cause, columns.body, flags)


def check_names(
    columns: Columns, ends: tuple[int, int], sources: Categorical, targets: Categorical
) -> None:
    """Refuse names that look like pieces of a cell, or like several names."""
    nodes = {*sources.levels, *targets.levels}
    is_shared = not set(sources.levels).isdisjoint(targets.levels)
    for at, own, other in ((ends[0], sources, targets), (ends[1], targets, sources)):
        names, partners = (list(dict.fromkeys(end.levels[:_EXAMPLES])) for end in (own, other))
        doubt = not is_shared and (_stray_marks(names) or packed_pairs(names, partners, columns))
        if doubt := doubt or packed_lists(names, nodes, is_leading=ends == (0, 1) and at == 1):
            cause, advice = doubt
            raise ambiguous(columns.line, f"{columns.describe(at)} {cause}.", columns.body, advice)
        if not is_shared and len(names) <= 3 and len(partners) >= 20:
            few = f"{columns.describe(at)} has only {counted(len(names), 'name')} ({listed(names)})"
            hub = f"{few}, so every link has a hub. Check that it holds nodes."
            columns.notes.append(WARNING + hub)


def _stray_marks(names: list[str]) -> _Doubt | None:
    if cells.mostly(lambda name: sum(map(name.count, "([{")) != sum(map(name.count, ")]}")), names):
        return "has names with half a bracket", "Save the names without brackets or quotes."
    if len(names) > 2 and cells.mostly(lambda name: name[-1] in ",;:", names):
        return "has names that end in a separator", "Save the table with one delimiter."
    return None


def packed_pairs(names: list[str], partners: list[str], columns: Columns) -> _Doubt | None:
    """Find two names in each cell, which as a pair of columns would share names."""
    for mark in " ,;|:_-":
        parts = [name.split(mark) for name in names]
        if len(parts) < 3 or not all(len(each) == 2 for each in parts):
            continue
        firsts, seconds = map(set, zip(*parts, strict=True))
        # Between letters and digits, the last three marks are parts of ordinary ids.
        are_two = firsts & seconds and (mark in " ,;" or cells.all_numbers(partners))
        has_score = mark in " ,;" and cells.all_numbers(seconds) and not firsts.isdisjoint(partners)
        if are_two or has_score:
            advice: Advice = "Save the two parts in two columns."
            if mark == " " and columns.table.delimiter == "\t":
                advice = {"--delimiter space": "if spaces also separate cells"}
            return f"seems to hold two cells in one, split by {mark!r}", advice
    return None


def packed_lists(names: list[str], nodes: set[str], *, is_leading: bool = False) -> _Doubt | None:
    """Find cells that list several nodes."""
    for mark in cells.LIST_SEPARATORS:
        lists = [cells.split_list(name, mark) for name in names if mark in name.strip(mark)]
        lists = [each for each in lists if len(set(each)) > 1]
        counts = Counter(part for each in lists for part in set(each))
        # Words recur in names such as "heat shock", so only whole names count among spaces.
        known = [part in nodes or (mark in ",;" and count > 1) for part, count in counts.items()]
        is_common = len(counts) > 2 and len(lists) > 1 and 5 * len(lists) >= len(names)
        if is_common and 2 * sum(known) > len(known) and not cells.all_numbers(nodes):
            advice: Advice = "Save one link in each row."
            if is_leading:
                advice = {"--format adjacency-list": "if those are a node's partners"}
            return f"seems to list several nodes in a cell, split by {mark!r}", advice
    return None


def check_header(columns: Columns, ends: tuple[int, int], nodes: set[str]) -> None:
    """Refuse a guessed header whose headings turn out to be nodes."""
    names = list(map(columns.heading, ends))
    if any(name in nodes for name in names if not name.isdigit()):
        raise LineError(
            columns.line,
            f"{listed(names)} look like a header but also name a node; "
            "give --header or --no-header",
        )
