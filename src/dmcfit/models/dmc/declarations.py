"""DMC's methods and capabilities. This imports no numerics, so that configs load fast."""

import math
from dataclasses import replace
from typing import Any

from dmcfit.core.method import Method
from dmcfit.inference import methods
from dmcfit.runtime.references import Reference

# The sizes and true values of the paper's simulations.
SIZES = (7, 100, 200)
GRID = tuple(elevenths / 11 for elevenths in range(1, 11))
POSTERIOR_NODES = 2000  # up to here, chains have time to converge, and then are the most accurate

# The paper's ten algorithms, in its order: name, label, seconds and description.
_PAPERS = [
    ("true_history", "True history", 0.001, methods.LIKELIHOOD_METHODS["true_history"].description),
    (
        "random_anchor",
        "True new, random anchor",
        0.001,
        "Knows the true order, and merges each node into a random older one: a yardstick.",
    ),
    (
        "nk_true_init",
        "NK, true initial",
        0.002,
        "Always undoes the step that is likeliest at the true values: a yardstick.",
    ),
    ("exhaustive", "Exhaustive", 0.5, "Tries every history of a small graph; keeps the likeliest."),
    ("nk", "NK", 0.08, "Navlakha and Kingsford's likeliest steps, on ever finer grids of values."),
    ("nk_plus_1", "NK + 1", 0.1, "The same, with one more grid."),
    ("min_y", "Min Y", 0.002, "Always merges the two nodes with the fewest neighbours in all."),
    (
        "min_y_then_nk",
        "Min Y, then NK",
        0.01,
        "Passes of NK from min_y's estimate, while it gains.",
    ),
    ("random_1", "One random", 0.001, "Estimates from one random history."),
    ("random_100", "Best of 100 random", 0.01, "Keeps the likeliest of 100 random histories."),
]
_MAX_NODES = {"true_history": None, "min_y": None, "exhaustive": methods.EXACT_NODES}
_SEARCHES = [
    Method(
        name,
        label,
        description,
        Reference(
            "models.dmc.reconstruction:run_search",
            (Reference(f"models.dmc.search.algorithms:{name}"),),
        ),
        seconds=seconds,
        max_nodes=_MAX_NODES.get(name, methods.MATRIX_NODES),
        in_paper=True,
        needs_truth=name in ("true_history", "random_anchor", "nk_true_init"),
        pools=name in ("exhaustive", "nk", "nk_plus_1", "min_y_then_nk", "random_100"),
    )
    for name, label, seconds, description in _PAPERS
]


def _with_history(method: Method) -> Method:
    return replace(method, function=Reference("models.dmc.auto:with_history", (method.function,)))


_OWN = [
    *_SEARCHES,
    replace(methods.EXACT, function=Reference("models.dmc.exact:exact"), seconds=0.5),
    replace(
        methods.POSTERIOR,
        function=Reference("models.dmc.posterior:posterior"),
        seconds=5,
        takes_beta_prior=True,
    ),
    _with_history(methods.CALIBRATED),
    replace(
        methods.AUTO, function=Reference("models.dmc.auto:auto"), trained_from=POSTERIOR_NODES + 1
    ),
    _with_history(methods.SEQUENTIAL),
]
METHODS = {each.name: replace(each, family="dmc", merges=True) for each in _OWN} | methods.BASELINES

# A study's further columns, by type.
_NUMBERS = "q_m_em q_c_em q_m_average q_c_average log_likelihood true_log_likelihood"
COLUMNS = {
    **dict.fromkeys(("W", "X", "Y"), "int"),
    **dict.fromkeys((*_NUMBERS.split(), "tau_strict", "tau_lenient"), "float"),
    **dict.fromkeys(("tried_W", "tried_Y"), "histories"),
}
CAPABILITIES: dict[str, Any] = {
    "methods": METHODS,
    "expected_edges": Reference("models.dmc.declarations:expected_edges"),
    "merges": True,
    "rough_draws": Reference("models.dmc.auto:rough_draws"),
    "caveats": Reference("models.dmc.auto:caveats"),
    "columns": COLUMNS,
    "fill_columns": Reference("models.dmc.reconstruction:fill_columns"),
    "published_graphs": Reference("models.dmc.published:published_graphs"),
    "grid": GRID,
    "implied": True,
}


def expected_edges(n: int, q_m: float, q_c: float) -> float:
    """Solve E(k + 1) = E(k) (1 + 2 (1 - q_m) / k) + q_c from E(1) = 0."""
    growth = 2 * (1 - q_m) if abs(q_m - 0.5) > 1e-6 else 1 + 2e-6  # 1/2 is a removable pole
    copies = math.exp(math.lgamma(n + growth) - math.lgamma(n) - math.lgamma(1 + growth))
    return q_c * (n - copies) / (1 - growth)
