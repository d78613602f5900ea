"""A study's `parameters`, `factors` and `cells`, and the scenarios that they make."""

import itertools
import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from dmcfit.core.model import Model, listed, require_parameter
from dmcfit.models.lookup import takes_factor
from dmcfit.study.config import validators
from dmcfit.study.plan.batch import Cell, short_number

DRAWN = "uniform"
# Listed values; a range to draw from, as {"uniform": [low, high]}; or None for the whole range.
TrueValues = tuple[float, ...] | dict[str, tuple[float, float]] | None
Scenarios = list[tuple[dict[str, Any], list[Cell]]]  # levels of the factors, and their cells


def require_in_some(models: Collection[Model], name: object) -> None:
    if len(models) == 1:
        require_parameter(next(iter(models)), name)
    if not any(name in model.parameters for model in models):
        names = listed([model.name for model in models])
        raise ValueError(f"no model among {names} has a parameter {name!r}")


def true_value(models: Collection[Model], name: str, given: Any) -> float:
    """Read a value, which must be in the range of each model that has the parameter."""
    ranges = [model.parameters[name] for model in models if name in model.parameters]
    return validators.within(max(low for low, _ in ranges), min(high for _, high in ranges))(given)


def true_values(models: Collection[Model], name: str, given: Any) -> TrueValues:
    if given in (None, DRAWN):
        return None
    if isinstance(given, dict):
        if list(given) != [DRAWN] or len(ends := validators.listed(given[DRAWN])) != 2:
            raise ValueError(f"{given!r} is no range to draw from, such as {{{DRAWN}: [0.2, 0.6]}}")
        low, high = (true_value(models, name, end) for end in ends)
        if low >= high:
            raise ValueError("a range to draw from has two different ends, the lower first")
        return {DRAWN: (low, high)}
    found = tuple(true_value(models, name, value) for value in validators.listed(given))
    validators.require_distinct(found, short_number)
    return found


def level(models: Collection[Model], name: str, given: Any) -> Any:
    """Read one level of a factor. A factor that names a parameter fixes it, for fits too."""
    if not any(takes_factor(model, name) for model in models):
        names = " or ".join(dict.fromkeys(model.name for model in models))
        raise ValueError(f"it is neither a parameter of {names} nor a keyword of its grow")
    if any(name in model.parameters for model in models):
        return true_value(models, name, given)
    return validators.scalar(given)


def scenarios(
    model: Model,
    parameters: Mapping[str, TrueValues],
    factors: Mapping[str, Sequence[Any]],
    cells: Sequence[Mapping[str, Any]],
) -> Scenarios:
    """Cross each listed cell with all that it does not name."""
    found: dict[str, tuple[dict[str, Any], dict[tuple[Any, ...], None]]] = {}
    for cell in cells or [{}]:
        choices = [[cell[name]] if name in cell else levels for name, levels in factors.items()]
        for levels in itertools.product(*choices):
            chosen = dict(zip(factors, levels, strict=True))
            fixed = {**cell, **chosen}
            grid = [
                [fixed[q]] if q in fixed else _listed_values(parameters.get(q), *ends)
                for q, ends in model.parameters.items()
            ]
            its_cells = found.setdefault(json.dumps(chosen), (chosen, {}))[1]
            its_cells |= dict.fromkeys(itertools.product(*grid))
    return [(chosen, list(map(list, its_cells))) for chosen, its_cells in found.values()]


def _listed_values(values: TrueValues, low: float, high: float) -> Sequence[float | None]:
    return values if isinstance(values, tuple) else [None if low < high else low]
