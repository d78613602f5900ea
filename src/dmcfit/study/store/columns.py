"""The columns of every stored table, by type. This imports no numerics."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dmcfit.core.model import Model
from dmcfit.errors import DmcfitError

ENDINGS = ("_hat", "_low", "_high")
QUANTILE = "_quantile"  # ends the column for the share of draws below the truth
PROBABILITY = "probability_"  # starts the column of each model that a method may choose
HISTORIES = "histories"  # lists that only the figure of likelihoods needs
OK, SKIPPED = "ok", "skipped"  # a graph outside a study's `edges` is skipped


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
OUTCOME = (
    _typed("text", "fitted status message warnings")
    | {"p_value": "float", "rejected": "flag", "chosen": "text"}
    | {"first_covered": "flag", "first_set_size": "int"}
)
_MEASURES = (
    _typed("text", "algorithm pooling")
    | _typed("int", "n")
    | _typed("text", "quantity")
    | _typed("float", "value mcse")
    | _typed("int", "used missing")
    | _typed("text", "source region model")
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
    "estimates": shared_columns() | OUTCOME,  # and those of its models
    "measures": _MEASURES,
    # The kinds in BY_SCENARIO also have a column for each parameter and factor, after `n`.
    "scenarios": _METHOD_AND_SIZE | _MEASURED | {"model": "text"},
    "influence": _METHOD_AND_SIZE
    | _typed("int", "replicate edges")
    | _typed("text", "quantity")
    | _typed("float", "share rmse_without")
    | {"model": "text"},
    "failures": _METHOD_AND_SIZE
    | _typed("text", "status")
    | _typed("int", "rows out_of")
    | _typed("text", "message command model"),
    "differences": _typed("text", "algorithm reference")
    | _typed("int", "n")
    | _MEASURED
    | {"one_graph_decides": "flag", "model": "text"},
    "calibration": _METHOD_AND_SIZE
    | _typed("float", "low high stated value mcse")
    | _typed("int", "used"),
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


BY_SCENARIO = ("scenarios", "influence", "failures")


def true_value_columns(names: Iterable[str]) -> dict[str, str]:
    """Name the column of each parameter or factor in a table, without taking another's name."""
    taken = {name for kind in BY_SCENARIO for name in KINDS[kind]}
    return {name: f"true {name}" if name in taken else name for name in names}


def table_columns(kind: str, scenario: Mapping[str, str] | None = None) -> dict[str, str]:
    """`scenario` has the type of each parameter and factor."""
    if kind not in BY_SCENARIO or not scenario:
        return KINDS[kind]
    truths = {column: scenario[name] for name, column in true_value_columns(scenario).items()}
    return _METHOD_AND_SIZE | truths | KINDS[kind]


def type_of(values: Iterable[Any]) -> str:
    kinds = {type(value) for value in values}
    if kinds <= {int, float}:
        return "float" if float in kinds else "int"
    return "flag" if kinds == {bool} else "text"


def estimate_columns(
    generating: Sequence[Model],
    fitted: Sequence[Model] = (),
    factors: Mapping[str, Sequence[Any]] | None = None,
    estimands: Iterable[str] = (),
    scores: Iterable[str] = (),
) -> dict[str, str]:
    """Return the columns that a study has whatever its methods find. The others are numbers."""
    columns = shared_columns(q for model in [*generating, *fitted] for q in model.parameters)
    for model in [*generating, *fitted]:
        columns |= dict(model.capabilities.columns) or _OF_AN_ORDER
    levels = {name: type_of(each) for name, each in (factors or {}).items() if name not in columns}
    further = [*(name + end for name in estimands for end in ("", *ENDINGS)), *scores]
    return columns | levels | dict.fromkeys(further, "float") | OUTCOME


def require_free_names(
    models: Sequence[Model], factors: Iterable[str], estimands: Iterable[str], scores: Iterable[str]
) -> None:
    """Refuse a name of the user's that another column has."""
    parameters = dict.fromkeys(q for model in models for q in model.parameters)
    taken = {*shared_columns(), *OUTCOME}
    taken |= {name for model in models for name in model.capabilities.columns or _OF_AN_ORDER}
    taken |= {q + end for q in [*parameters, *estimands] for end in (*ENDINGS, QUANTILE)}
    for kind, names in [
        ("parameter", parameters),
        ("factor", [name for name in factors if name not in parameters]),
        ("estimand", estimands),
        ("score", scores),
    ]:
        for name in names:
            if name in taken or not name.isidentifier():
                cause = "has the name of a study's column" if name in taken else "is no plain word"
                raise DmcfitError(f"the {kind} {name} {cause}; rename it")
            taken.add(name)


def without_histories(model: Model, row: dict[str, Any]) -> dict[str, Any]:
    own = model.capabilities.columns
    return {name: value for name, value in row.items() if own.get(name) != HISTORIES}
