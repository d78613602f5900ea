"""The columns of every stored table, by type. This imports no numerics."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dmcfit.core.model import Model
from dmcfit.errors import DmcfitError

ENDINGS = ("_hat", "_low", "_high")
QUANTILE = "_quantile"  # ends the column for the share of draws below the truth
PROBABILITY = "probability_"  # starts the column of each model that a method may choose
HISTORIES = "histories"  # lists that only the figure of likelihoods needs
OK = "ok"
SKIPPED = "skipped"  # a graph outside a study's `edges` is skipped
_LARGEST_EXACT_NUMBER = 2**53  # beyond it, a float cannot hold every whole number


def shared_columns(parameters: Iterable[str] = ()) -> dict[str, str]:
    """Return the first columns of any study's estimates."""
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
    **_typed("text", "measure pooling source region status outcome message warnings command file"),
    **_typed("text", "group reason"),
    **_typed("int", "n replicate nodes edges W X Y published_nodes published_edges networks"),
    **_typed("int", "used missing rows out_of reruns first_set_size smallest_n largest_n"),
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
    "summary": _columns(f"algorithm n {_MEASURED} model"),
    "rate": _columns("algorithm quantity slope mcse smallest_n largest_n used missing model"),
    "batches": _columns("file rows"),  # the output of a job of several batches
    "comparison": _columns(_COMPARISON),
    "noise": _columns(f"{_COMPARISON} rerun_mean rerun_sd reruns within_noise"),
    "network_fits": _columns(
        "network fraction nodes edges W X Y q_m_hat q_c_hat seconds "
        "published_nodes published_edges published_q_m published_q_c published_seconds"
    ),
    "network_models": _columns("network model probability outcome parameter estimate low high"),
    # A cohort's networks also have the columns of each parameter, after `edges`.
    "network_rows": _columns("network group nodes edges outcome p_value reason warnings"),
    "network_groups": _columns(
        "parameter group networks mean low high spread spread_low spread_high"
    ),
    "network_differences": _columns("parameter group reference estimate low high"),
}
BY_SCENARIO = ("scenarios", "influence", "failures")
# Where scenarios may have unequal replicates, tables that pool them have these columns as well.
WEIGHTED = _columns("effective share_missing")


def true_value_columns(names: Iterable[str]) -> dict[str, str]:
    """Name the column of each parameter or factor in a table, without taking another's name."""
    taken = {name for kind in BY_SCENARIO for name in KINDS[kind]} | WEIGHTED.keys()
    return {name: f"true {name}" if name in taken else name for name in names}


def table_columns(kind: str, scenario: Mapping[str, str] | None = None) -> dict[str, str]:
    """Return the columns of a table. `scenario` has the type of each parameter and factor."""
    if kind not in BY_SCENARIO or not scenario:
        return KINDS[kind]
    truths = {column: scenario[name] for name, column in true_value_columns(scenario).items()}
    return _columns("algorithm n") | truths | KINDS[kind]


def type_of(values: Iterable[Any]) -> str:
    """Return the type of the column for a factor's levels. Mixed levels are stored as text."""
    levels = list(values)
    kinds = {type(level) for level in levels}
    if any(isinstance(level, int) and abs(level) > _LARGEST_EXACT_NUMBER for level in levels):
        return "text"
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
    models = [*generating, *fitted]
    columns = shared_columns(name for model in models for name in model.parameters)
    for model in models:
        columns |= _columns_of(model)
    for name, levels in (factors or {}).items():
        columns.setdefault(name, type_of(levels))
    for name in estimands:
        columns |= dict.fromkeys([name, *(name + ending for ending in ENDINGS)], "float")
    columns |= dict.fromkeys(scores, "float") | OUTCOME
    estimated = [name.removesuffix("_hat") for name in columns if name.endswith("_hat")]
    return columns | {name + QUANTILE: "float" for name in sorted(estimated)}


def require_free_names(
    models: Sequence[Model], factors: Iterable[str], estimands: Iterable[str], scores: Iterable[str]
) -> None:
    """Refuse a name of the user's that another column has."""
    parameters = dict.fromkeys(name for model in models for name in model.parameters)
    taken = {*shared_columns(), *OUTCOME}
    for model in models:
        taken.update(_columns_of(model))
    for name in [*parameters, *estimands]:
        taken.update(name + ending for ending in (*ENDINGS, QUANTILE))
    names_by_kind = {
        "parameter": parameters,
        "factor": [name for name in factors if name not in parameters],
        "estimand": estimands,
        "score": scores,
    }
    for kind, names in names_by_kind.items():
        for name in names:
            if name in taken:
                raise DmcfitError(f"the {kind} {name} has the name of a study's column; rename it")
            if not name.isidentifier() and name not in parameters:  # a term may be same.lab
                raise DmcfitError(f"the {kind} {name} is no plain word; rename it")
            taken.add(name)


def without_histories(model: Model, row: dict[str, Any]) -> dict[str, Any]:
    """Return a row without its lists of every history that was tried."""
    own = model.family.study_columns
    return {name: value for name, value in row.items() if own.get(name) != HISTORIES}


def _columns_of(model: Model) -> dict[str, str]:
    return dict(model.family.study_columns) or _OF_AN_ORDER
