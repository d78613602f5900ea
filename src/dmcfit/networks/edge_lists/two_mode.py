"""Decide whether an edge list's columns name two kinds of node, such as users and films."""

import re

import numpy as np

from dmcfit.networks.categorical import Categorical
from dmcfit.networks.edge_lists.columns import Columns
from dmcfit.networks.edge_lists.end_headings import name_different_things
from dmcfit.networks.messages import quoted
from dmcfit.networks.tables.column_headings import is_placeholder
from dmcfit.networks.tables.table import ambiguous

_NUMBERED = re.compile(r"\d+(\.0)?")
_COLUMNS_OF_RATINGS = 4
# Stars, half stars or marks out of ten. A column with fewer than three of them may be a type.
_RATING = re.compile(r"(\d|10)(\.[05])?")
_MIN_RATINGS = 3
# Where two columns draw on the same nodes, their largest numbers are closer than this.
_MAX_RATIO_OF_RANGES = 1.25


def is_two_mode(
    columns: Columns, ends: tuple[int, int], sources: Categorical, targets: Categorical
) -> bool:
    """Follow the user, or else the file. Ask if one number could be two different things."""
    if columns.options.two_mode is not None:
        return columns.options.two_mode
    if columns.konect:
        return columns.konect.structure == "bip"
    are_named_apart = name_different_things(columns.heading(ends[0]), columns.heading(ends[1]))
    are_ratings = ends == (0, 1) and _are_ratings_of_things(columns, sources, targets)
    if not (are_named_apart or are_ratings):
        return False
    shared = set(sources.levels).intersection(targets.levels)
    # Where the columns share no name, both readings have the same nodes and links.
    if not shared or not all(map(_NUMBERED.fullmatch, shared)):
        return False
    name = quoted(min(shared))
    cause = (
        f"{columns.describe(ends[0])} and {columns.describe(ends[1])} seem to number different "
        f"things, and both have a {name}."
    )
    flags = {
        "--two-mode": f"if {name} is a different node in each column",
        "--one-mode": "if it is the same node",
    }
    raise ambiguous(columns.line, cause, columns.body, flags)


def _are_ratings_of_things(columns: Columns, sources: Categorical, targets: Categorical) -> bool:
    """Recognise rows of a user, an item, a rating and a time that have no header, as in MovieLens.

    People who rate one another come from one range of numbers, and do not rate themselves.
    """
    if columns.headings or columns.width != _COLUMNS_OF_RATINGS:
        return False
    ratings = set(columns.cells(2))
    if len(ratings) < _MIN_RATINGS or not all(map(_RATING.fullmatch, ratings)):
        return False
    if not all(map(_NUMBERED.fullmatch, [*sources.levels, *targets.levels])):
        return False
    users, items = (np.array(end.levels, float)[end.codes] for end in (sources, targets))
    shorter, longer = sorted([users.max(initial=0), items.max(initial=0)])
    return bool((users == items).any() or longer > _MAX_RATIO_OF_RANGES * shorter)


def kinds_of_node(columns: Columns, ends: tuple[int, int]) -> tuple[str, str]:
    """Return what to call the two kinds: their headings, if those tell them apart."""
    one, other = map(columns.heading, ends)
    if one == other or is_placeholder(one) or is_placeholder(other):
        return "source", "target"
    return one, other
