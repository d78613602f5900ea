"""The terms that need no dates, with their meanings and ranges. This imports no numerics."""

from dmcfit.core.model import Model, Range
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.terms import DEFINITIONS, OF_COLUMNS, Kind, Term, term_named

# Without dates, no end of a link is the chooser. So a term of one node is summed over both.
OF_DEGREES = (Kind.DEGREE, Kind.NEWCOMER)
OF_SHARED_COUNT = (Kind.CLOSURE, Kind.SHARED)
FIXED = (Kind.DISTANCE, *OF_COLUMNS)  # links do not change their values
_UNDATED = (*OF_DEGREES, *OF_SHARED_COUNT, Kind.OVERLAP, Kind.ADAMIC_ADAR, Kind.FOUR_CYCLES, *FIXED)
_ZERO_OR_ONE = (Kind.NEWCOMER, Kind.CLOSURE, Kind.SAME, Kind.CATEGORY)

_MEANINGS_FOR_BOTH_ENDS = {
    Kind.DEGREE: "Power of the product of the two degrees",
    Kind.NEWCOMER: "Log gain for each end that has no link yet",
    Kind.SIZE: "Power of the product of the two nodes' {}",
    Kind.CATEGORY: "Log gain for each end in the category {}",
}

# A square is larger than its term, so its range is narrower. Logs reach about 4, and the others 10.
_RANGE_OF_SQUARED_LOG = (-0.5, 0.5)
_RANGE_OF_LARGE_SQUARE = (-0.05, 0.05)
_LARGE = (Kind.OVERLAP, Kind.ADAMIC_ADAR)


def terms_of(model: Model) -> tuple[Term, ...]:
    """Return a model's terms, with one for each level of a category."""
    return tuple(map(term_named, model.parameters))


def require_undated(term: Term) -> None:
    """Raise a `DmcfitError` unless a network without dates can have this term."""
    if term.kind not in _UNDATED or term.is_for_met:
        raise DmcfitError(
            f"the term {term.name} is for dated links, so give --time. Without dates, choose from "
            f"{', '.join(map(_written, _UNDATED))}, and their squares, such as square.degree"
        )
    if term.is_squared and term.kind in _ZERO_OR_ONE:
        plain = term.name.removeprefix("square.")
        raise DmcfitError(f"the term {term.name} is the same as {plain}, so use that")


def usual_range(term: Term) -> Range:
    """Return the range of a term's uniform prior, as far as it depends on no network."""
    if not term.is_squared:
        return DEFINITIONS[term.kind].usual
    return _RANGE_OF_LARGE_SQUARE if term.kind in _LARGE else _RANGE_OF_SQUARED_LOG


def meaning_of(term: Term, *, is_two_mode: bool) -> str:
    """Say what a term's parameter means where links have no dates."""
    if term.is_squared:
        return f"Curvature in the term {term.name.removeprefix('square.')}"
    if term.kind in _MEANINGS_FOR_BOTH_ENDS:
        return _MEANINGS_FOR_BOTH_ENDS[term.kind].format(term.column)
    return term.meaning(is_directed=False, is_two_mode=is_two_mode)


def _written(kind: Kind) -> str:
    name = kind.name.lower()
    return f"{name}.COLUMN" if kind in OF_COLUMNS else name
