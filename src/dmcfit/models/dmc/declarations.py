"""DMC's methods and the design of its paper. This imports no numerics, so configs load fast."""

import math
from dataclasses import replace

from dmcfit.core.method import Method
from dmcfit.inference import methods
from dmcfit.runtime.references import Reference

# The true values of the paper's simulations.
GRID = tuple(elevenths / 11 for elevenths in range(1, 11))
POSTERIOR_NODES = 2000  # up to here, chains have time to converge, and then are the most accurate


def _search(
    name: str,
    label: str,
    description: str,
    *,
    seconds: float,
    max_nodes: int | None = methods.MATRIX_NODES,
    needs_truth: bool = False,
    pools: bool = False,
) -> Method:
    """Declare the algorithm of this name in `search/algorithms.py`."""
    search = Reference(f"models.dmc.search.algorithms:{name}")
    return Method(
        name,
        label,
        description,
        Reference("models.dmc.reconstruction:run_search", (search,)),
        seconds=seconds,
        interval_kind="Wald",
        max_nodes=max_nodes,
        in_paper=True,
        needs_truth=needs_truth,
        pools=pools,
    )


# The paper's ten algorithms, in its order.
_SEARCHES = [
    _search(
        "true_history",
        "True history",
        methods.LIKELIHOOD_METHODS["true_history"].description,
        seconds=0.001,
        max_nodes=None,
        needs_truth=True,
    ),
    _search(
        "random_anchor",
        "True new, random anchor",
        "Knows the true order, and merges each node into a random older one: a yardstick.",
        seconds=0.001,
        needs_truth=True,
    ),
    _search(
        "nk_true_init",
        "NK, true initial",
        "Always undoes the step that is likeliest at the true values: a yardstick.",
        seconds=0.002,
        needs_truth=True,
    ),
    _search(
        "exhaustive",
        "Exhaustive",
        "Tries every history of a small graph; keeps the likeliest.",
        seconds=0.5,
        max_nodes=methods.EXACT_NODES,
        pools=True,
    ),
    _search(
        "nk",
        "NK",
        "Navlakha and Kingsford's likeliest steps, on ever finer grids of values.",
        seconds=0.08,
        pools=True,
    ),
    _search("nk_plus_1", "NK + 1", "NK, with one more grid.", seconds=0.1, pools=True),
    _search(
        "min_y",
        "Min Y",
        "Always merges the two nodes with the fewest neighbours in all.",
        seconds=0.002,
        max_nodes=None,
    ),
    _search(
        "min_y_then_nk",
        "Min Y, then NK",
        "Passes of NK from min_y's estimate, while it gains.",
        seconds=0.01,
        pools=True,
    ),
    _search("random_1", "One random", "Estimates from one random history.", seconds=0.001),
    _search(
        "random_100",
        "Best of 100 random",
        "Keeps the likeliest of 100 random histories.",
        seconds=0.01,
        pools=True,
    ),
]


def _with_history(method: Method) -> Method:
    return replace(method, function=Reference("models.dmc.auto:with_history", (method.function,)))


_WITH_MERGES = [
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
METHODS = {method.name: replace(method, variant="dmc", merges=True) for method in _WITH_MERGES}
METHODS |= methods.BASELINES


def expected_edges(n: int, q_m: float, q_c: float) -> float:
    """Solve E(k + 1) = E(k) (1 + 2 (1 - q_m) / k) + q_c from E(1) = 0."""
    # At q_m = 1/2 the solution is 0/0, so it is taken just beside that point.
    growth = 2 * (1 - q_m) if abs(q_m - 0.5) > 1e-6 else 1 + 2e-6
    copies = math.exp(math.lgamma(n + growth) - math.lgamma(n) - math.lgamma(1 + growth))
    return q_c * (n - copies) / (1 - growth)
