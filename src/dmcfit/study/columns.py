"""The columns of a study's estimates, by type. This imports no numerics."""

from collections.abc import Iterable
from typing import Any

from dmcfit.core.model import BuiltIn, Model
from dmcfit.errors import DmcfitError

ENDINGS = ("_hat", "_low", "_high")
HISTORIES = "histories"  # lists that only the figure of likelihoods needs


def shared_columns(parameters: Iterable[str] = ()) -> dict[str, str]:
    """Return the columns that every model has, given the names of its parameters."""
    names = list(parameters)
    return {
        "seed": "int",
        "model": "text",
        "graphs": "text",
        "n": "int",
        **dict.fromkeys(names, "float"),
        "replicate": "int",
        "algorithm": "text",
        "method": "text",
        "edges": "int",
        **{name + ending: "float" for name in names for ending in ENDINGS},
        "converged": "flag",
        "seconds": "float",
    }


def columns_of(model: Model) -> dict[str, str]:
    columns = shared_columns(model.parameters)
    if len(columns) < len(shared_columns()) + (1 + len(ENDINGS)) * len(model.parameters):
        taken = [*shared_columns(), *(name + end for name in model.parameters for end in ENDINGS)]
        clash = next(name for name in model.parameters if name in taken)
        raise DmcfitError(f"the parameter {clash} has the name of a study's column; rename it")
    return columns | dict(model.columns if isinstance(model, BuiltIn) else {})


def without_histories(model: Model, row: dict[str, Any]) -> dict[str, Any]:
    own = model.columns if isinstance(model, BuiltIn) else {}
    return {name: value for name, value in row.items() if own.get(name) != HISTORIES}
