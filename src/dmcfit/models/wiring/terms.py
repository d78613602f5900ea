"""The terms of `wiring`, and the model that some of them make. This imports no numerics."""

from collections.abc import Sequence
from typing import Any

from dmcfit.core.model import Capabilities, Model, Range
from dmcfit.errors import DmcfitError
from dmcfit.inference import methods
from dmcfit.runtime.references import Reference

# Each one's usual range and meaning. Kernels go by this order: the terms of one node come first.
TERMS: dict[str, tuple[Range, str]] = {
    "degree": ((-1, 2), "The power of a partner's degree; 1 is linear attachment"),
    "age": ((-1, 1), "The power of 1 + the nodes that arrived after the partner"),
    "idle": ((-1, 1), "The power of 1 + the links made since the partner's last"),
    "size.": ((-2, 3), "The power of the partner's value"),
    "closure": ((0, 8), "The log of the gain from having any shared neighbour"),
    "shared": ((-1, 2), "The power of the number of shared neighbours"),
    "overlap": ((-0.3, 1), "The power of the matching index"),
    "reciprocal": ((-1, 8), "The log of the gain from a link in the other direction"),
    "same.": ((-3, 6), "The log of the gain from having the same value"),
    "distance": ((-7, 1), "The power of the distance"),
}
WIRING = "wiring"
_USUAL = ("degree", "closure", "shared", "age", "idle")
_BOUNDS = (-20, 20)  # beyond these, weights would overflow
_FEWEST_SIZES = 11  # fewer distinct numbers are taken for codes of groups


def kind_of(term: str) -> str:
    return "".join(term.partition(".")[:2])


def wiring(terms: Sequence[str] = ()) -> Model:
    """Without terms, the model has the usual ones until a network says which it allows."""
    for term in terms:
        if kind_of(term) not in TERMS or term in ("same.", "size.") or terms.count(term) > 1:
            known = ", ".join(TERMS).replace(".", ".COLUMN")
            raise DmcfitError(f"the term {term!r} is unknown or repeated; choose from {known}")
    able = Capabilities(
        methods=methods.DATED_METHODS,
        summary="Each new link joins a pair in proportion to exp of a weighted sum of its terms.",
        compiled=True,
        stops_early=True,
        dated=True,
    )
    ranges = {term: TERMS[kind_of(term)][0] for term in terms or _USUAL}
    name, bounds = f"{WIRING}:{'+'.join(terms)}".rstrip(":"), dict.fromkeys(ranges, _BOUNDS)
    grow = Reference("models.wiring.regrowth_kernel:regrow", (None,))
    return Model(name, grow, ranges, bounds=bounds, capabilities=able)


def allowed_terms(graph: Any) -> list[str]:
    terms = [*_USUAL, "overlap", *["reciprocal"] * graph.directed]
    for name, column in () if graph.attributes is None else graph.attributes.items():
        if column.dtype.kind == "f" and column.nunique() >= _FEWEST_SIZES:
            terms += [f"size.{name}"] * bool((column > 0).all() and graph.distances is None)
        elif 1 < column.nunique() <= column.count() / 2:
            terms.append(f"same.{name}")
    return terms + ["distance"] * (graph.distances is not None)


def term_sets(terms: Sequence[str]) -> list[Model]:
    """Return the models that show what each term adds: all, all but one, and degree alone."""
    fewer = [[each for each in terms if each != term] for term in terms]
    return [wiring(each) for each in dict.fromkeys(map(tuple, [terms, *fewer, ["degree"]])) if each]


def require_data(graph: Any, terms: Sequence[str]) -> None:
    if graph is None or graph.times is None:
        raise DmcfitError("wiring needs a dated network: read it with --time, or name one as like")
    for term in terms:
        column = term.partition(".")[2]
        if term == "reciprocal" and not graph.directed:
            raise DmcfitError("the term reciprocal needs directions: give --directed")
        if term == "distance" and graph.distances is None:
            raise DmcfitError("the term distance needs --coordinates or --distances")
        if column and column not in (
            known := [] if graph.attributes is None else list(graph.attributes)
        ):
            raise DmcfitError(f"the term {term} needs that column of --nodes, which has {known}")
        for node, size in graph.attributes[column].items() if kind_of(term) == "size." else ():
            if isinstance(size, str) or not size > 0:
                raise DmcfitError(f"{term} needs numbers above 0, and {node!r} has {size!r}")
