"""Whether a graph has what some terms need, and the numbers that they take from its nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dmcfit.core.graph import Flags, Floats, Graph
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.terms import OF_COLUMNS, OF_REPEATS, OF_REPLIES, Kind, Term, term_named

_MOST_LEVELS = 30  # of a category, each of which is a parameter
_MISSING_LEVEL = "missing"
_NEED_DIRECTIONS = (*OF_REPLIES, Kind.TRANSITIVE, Kind.CYCLIC, Kind.IDLE_SENT, Kind.IDLE_RECEIVED)
_NEED_ONE_MODE = (Kind.TRANSITIVE, Kind.CYCLIC, Kind.COPYING, Kind.OVERLAP)


def require_data(graph: Graph, terms: Sequence[Term], keeps_repeats: bool) -> None:
    """Raise a `DmcfitError` that names the first term which a graph cannot have."""
    for term in terms:
        if term.kind in OF_REPEATS and not keeps_repeats:
            raise DmcfitError(f"the term {term.name} is for the model events, where pairs repeat")
        if term.kind in _NEED_DIRECTIONS and not graph.directed:
            raise DmcfitError(f"the term {term.name} needs directions; give --directed")
        needs_chooser = term.is_own or term.kind == Kind.CONTACT_LAG
        if needs_chooser and not graph.directed and graph.sides is None:
            raise DmcfitError(f"the term {term.name} needs a chooser; give --directed")
        if term.kind in _NEED_ONE_MODE and graph.sides is not None:
            raise DmcfitError(
                f"the term {term.name} needs links within one side, and this network has two "
                "sides; there, closure counts cycles of four"
            )
        if term.kind == Kind.DISTANCE:
            _require_distances(graph)
        if term.kind in OF_COLUMNS:
            _column_and_level(graph, term)


def _require_distances(graph: Graph) -> None:
    if graph.distances is None:
        raise DmcfitError("the term distance needs --coordinates or --distances")
    is_zero = ~(graph.distances > 0)
    np.fill_diagonal(is_zero, False)
    if graph.sides is not None:
        is_zero &= np.not_equal.outer(graph.sides, graph.sides)
    if is_zero.any():
        first, second = np.argwhere(is_zero)[0].tolist()
        raise DmcfitError(
            f"the term distance takes its logarithm, and {graph.nodes[first]!r} is at no distance "
            f"from {graph.nodes[second]!r}; move one a little, or use a term same.COLUMN"
        )


def _column_and_level(graph: Graph, term: Term) -> tuple[Any, str | None]:
    """Return a term's column and, for one level of a category, that level."""
    if graph.attributes is None:
        raise DmcfitError(f"the term {term.name} needs a table of nodes; give --nodes")
    columns = {str(name): column for name, column in graph.attributes.items()}
    if term.column in columns:
        return columns[term.column], None
    for name in sorted(columns, key=len, reverse=True):
        if term.kind == Kind.CATEGORY and term.column.startswith(f"{name}."):
            level = term.column.removeprefix(f"{name}.")
            if level not in set(_levels(columns[name])):
                raise DmcfitError(f"the term {term.name} names a value that no node has")
            return columns[name], level
    raise DmcfitError(
        f"the term {term.name} needs the column {term.column!r} of --nodes, which has "
        f"{', '.join(columns) or 'none'}"
    )


def _levels(column: Any) -> Any:
    """Write each node's value as a term names it."""

    def written(value: object) -> str:
        return f"{value:.15g}" if isinstance(value, float) else str(value)

    codes, values = column.factorize()
    return np.array([*map(written, values), _MISSING_LEVEL])[codes]  # a missing value's code is -1


def spelled_out(graph: Graph, terms: Sequence[Term], can_be_chosen: Flags) -> list[str]:
    """Name the terms, a category by its levels, and make sure that each has its numbers."""
    names = [name for term in terms for name in level_names(graph, term, can_be_chosen)]
    for term in map(term_named, names):
        if names.count(term.name) > 1:
            raise DmcfitError(f"the term {term.name} is named twice, once with its whole category")
        if term.kind in OF_COLUMNS:
            numbers_for(graph, term, can_be_chosen)
    return names


def level_names(graph: Graph, term: Term, can_be_chosen: Flags) -> list[str]:
    """Name a term for each level of a category but the commonest. Any other term stays as it is."""
    if term.kind != Kind.CATEGORY:
        return [term.name]
    column, level = _column_and_level(graph, term)
    if level is not None:
        return [term.name]
    levels, counts = np.unique(_levels(column)[can_be_chosen], return_counts=True)
    if not 2 <= len(counts) <= _MOST_LEVELS:
        raise DmcfitError(
            f"the term {term.name} needs from 2 to {_MOST_LEVELS} values among the possible "
            f"partners, and there are {len(counts):,}"
        )
    return [f"{term.name}.{level}" for level in np.delete(levels, counts.argmax())]


def numbers_for(graph: Graph, term: Term, can_be_chosen: Flags) -> Floats:
    """Return what a term needs of each node. Only those that it looks at must have a number."""
    column, level = _column_and_level(graph, term)
    if term.kind == Kind.CATEGORY:
        if level is None:  # as in a study without `like`, whose model has seen no network
            raise DmcfitError(f"name each level of the term {term.name}, as in {term.name}.LEVEL")
        return np.asarray(_levels(column) == level, float)
    if term.kind == Kind.SAME:
        groups = column.factorize()[0]
        # A missing value is like no other.
        return np.where(groups < 0, len(groups) + np.arange(len(groups)), groups).astype(float)

    import pandas as pd

    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    is_faulty = ~np.isfinite(numbers)
    wanted = "a number"
    if term.kind == Kind.SIZE:
        is_faulty = (is_faulty | (numbers <= 0)) & (can_be_chosen | term.is_own)
        wanted = "a number above 0"
    if is_faulty.any():
        node = int(is_faulty.argmax())
        value = "none" if pd.isna(column.iloc[node]) else repr(str(_levels(column)[node]))
        raise DmcfitError(
            f"the term {term.name} needs {wanted} for each node, and {graph.nodes[node]!r} has "
            f"{value}"
        )
    if term.kind == Kind.SIZE:
        return np.log(np.where(numbers > 0, numbers, 1))
    return np.asarray(numbers)


def possible_terms(graph: Graph, can_be_chosen: Flags) -> list[str]:
    """Name the terms of attributes that a graph could have."""
    names = []
    columns = () if graph.attributes is None else graph.attributes.items()
    for name, column in columns:
        theirs = column[can_be_chosen]
        levels = theirs.nunique()
        if levels < 2:
            continue
        is_number = column.dtype.kind in "fiu" and levels > 2
        if 2 * levels <= theirs.count():  # so it is no name or id
            if can_be_chosen.all() or column[~can_be_chosen].count():
                names.append(f"same.{name}")
            if levels <= _MOST_LEVELS:
                names.append(f"category.{name}")
        if is_number and column.notna().all():
            names.append(f"difference.{name}")
        if is_number and (theirs > 0).all():
            names.append(f"size.{name}")
    if graph.distances is not None:
        names.append("distance")
    return names
