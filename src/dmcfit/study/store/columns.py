"""The columns of every stored table, by type. This imports no numerics."""

from collections.abc import Iterable
from typing import Any

from dmcfit.core.model import Model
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


def _typed(kind: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), kind)


_OF_AN_ORDER = _typed("float", "tau_strict ranks_covered")  # for a model with no columns of its own
_MEASURES = (
    _typed("text", "algorithm pooling")
    | _typed("int", "n")
    | _typed("text", "quantity")
    | _typed("float", "value mcse")
    | _typed("int", "used missing")
    | _typed("text", "source region")
)
_METHOD_AND_SIZE = {"algorithm": "text", "n": "int"}
_MEASURED = (
    _typed("text", "quantity measure")
    | _typed("float", "value mcse")
    | _typed("int", "used missing")
)
_COMPARISON = _typed("text", "table") | _MEASURES | _typed("float", "published difference")
NETWORK_FITS = {
    "network": "text",
    "fraction": "float",
    **dict.fromkeys(("nodes", "edges", "W", "X", "Y"), "int"),
    **dict.fromkeys(("q_m_hat", "q_c_hat", "seconds"), "float"),
    **dict.fromkeys(("published_nodes", "published_edges"), "int"),
    **dict.fromkeys(("published_q_m", "published_q_c", "published_seconds"), "float"),
}
KINDS = {
    "estimates": shared_columns(),  # and those of its model
    "measures": _MEASURES,
    # The next two also have a column for each parameter's true value, after `n`.
    "scenarios": _METHOD_AND_SIZE | _MEASURED,
    "influence": _METHOD_AND_SIZE
    | _typed("int", "replicate edges")
    | _typed("text", "quantity")
    | _typed("float", "share rmse_without"),
    "differences": _typed("text", "algorithm reference")
    | _typed("int", "n")
    | _MEASURED
    | _typed("flag", "one_graph_decides"),
    "comparison": _COMPARISON,
    "noise": _COMPARISON
    | _typed("float", "rerun_mean rerun_sd")
    | _typed("int", "reruns")
    | _typed("flag", "within_noise"),
    "network_fits": NETWORK_FITS,
    "network_models": _typed("text", "network model")
    | _typed("float", "probability")
    | _typed("text", "outcome parameter")
    | _typed("float", "estimate low high"),
}


def true_value_columns(parameters: Iterable[str]) -> dict[str, str]:
    """Name each parameter's column in the tables that have one, without taking another's name."""
    taken = {*KINDS["scenarios"], *KINDS["influence"]}
    return {name: f"true {name}" if name in taken else name for name in parameters}


def table_columns(kind: str, parameters: Iterable[str] = ()) -> dict[str, str]:
    if kind not in ("scenarios", "influence"):
        return KINDS[kind]
    truths = dict.fromkeys(true_value_columns(parameters).values(), "float")
    return _METHOD_AND_SIZE | truths | KINDS[kind]


def columns_of(model: Model) -> dict[str, str]:
    own = dict(model.capabilities.columns) or _OF_AN_ORDER
    taken = [*shared_columns(), *own, *(name + end for name in model.parameters for end in ENDINGS)]
    if clash := next((name for name in model.parameters if name in taken), None):
        raise DmcfitError(f"the parameter {clash} has the name of a study's column; rename it")
    return shared_columns(model.parameters) | own


def without_histories(model: Model, row: dict[str, Any]) -> dict[str, Any]:
    own = model.capabilities.columns
    return {name: value for name, value in row.items() if own.get(name) != HISTORIES}
