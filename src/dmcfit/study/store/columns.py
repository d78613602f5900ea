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


# Whatever table of fixed columns a name is in, it has one type. Those not listed are floats.
_TYPES = {
    **_typed("text", "algorithm reference model fitted chosen network table parameter quantity"),
    **_typed("text", "measure pooling source region status outcome message warnings command"),
    **_typed("int", "n replicate nodes edges W X Y published_nodes published_edges"),
    **_typed("int", "used missing rows out_of reruns first_set_size"),
    **_typed("flag", "rejected first_covered one_graph_decides within_noise"),
}


def _columns(names: str) -> dict[str, str]:
    return {name: _TYPES.get(name, "float") for name in names.split()}


_OF_AN_ORDER = _columns("tau_strict ranks_covered")  # for a model with no columns of its own
OUTCOME = _columns(
    "fitted status message warnings p_value rejected chosen first_covered first_set_size"
)
_MEASURES = "algorithm pooling n quantity value mcse used missing source region model"
_MEASURED = "quantity measure value mcse used missing"
_COMPARISON = f"table {_MEASURES} published difference"
KINDS = {
    "estimates": shared_columns() | OUTCOME,  # and those of its models
    "measures": _columns(_MEASURES),
    # The kinds in BY_SCENARIO also have a column for each parameter and factor, after `n`.
    "scenarios": _columns(f"algorithm n {_MEASURED} model"),
    "influence": _columns("algorithm n replicate edges quantity share rmse_without model"),
    "failures": _columns("algorithm n status rows out_of message command model"),
    "differences": _columns(f"algorithm reference n {_MEASURED} one_graph_decides model"),
    "calibration": _columns("algorithm n low high stated value mcse used"),
    "comparison": _columns(_COMPARISON),
    "noise": _columns(f"{_COMPARISON} rerun_mean rerun_sd reruns within_noise"),
    "network_fits": _columns(
        "network fraction nodes edges W X Y q_m_hat q_c_hat seconds "
        "published_nodes published_edges published_q_m published_q_c published_seconds"
    ),
    "network_models": _columns("network model probability outcome parameter estimate low high"),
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
    return _columns("algorithm n") | truths | KINDS[kind]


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
            if name in taken or not (name.isidentifier() or kind == "parameter"):
                cause = "has the name of a study's column" if name in taken else "is no plain word"
                raise DmcfitError(f"the {kind} {name} {cause}; rename it")
            taken.add(name)


def without_histories(model: Model, row: dict[str, Any]) -> dict[str, Any]:
    own = model.capabilities.columns
    return {name: value for name, value in row.items() if own.get(name) != HISTORIES}
