"""Score orders of arrival against real ages: python -m benchmarks.ages NETWORK AGES

AGES has a node and its age on each line, with a tab between. The lowest age is the oldest.
"""

import math
import warnings
from collections.abc import Iterator

import pandas as pd
import typer
from scipy.stats import kendalltau

import dmcfit
from benchmarks.tools import print_table

_RUNS = [
    ("degree", "dmr"),
    ("peeling", "dmr"),
    *(("greedy", model) for model in ("attachment", "dmr", "mixture")),
    ("posterior", "mixture"),
]


def main(network: str, ages: str, effort: float = 1.0) -> None:
    warnings.simplefilter("ignore", dmcfit.DmcfitWarning)
    known = pd.read_csv(ages, sep="\t", names=["node", "age"], dtype={"node": str}, index_col=0)
    rows = _rows(dmcfit.read_network(network), known["age"], effort)
    print_table(network, ["Method", "Model", "Pairs in the right order", "Converged"], rows)


def _rows(graph: dmcfit.Graph, ages: pd.Series, effort: float) -> Iterator[tuple[object, ...]]:
    for method, model in _RUNS:
        fit = dmcfit.fit(graph, method, model=model, effort=effort if method == "posterior" else 1)
        share = (
            _share_in_order(ages.reindex(fit.arrival_order).dropna())
            if fit.arrival_order
            else "none"
        )
        yield method, model, share, str(fit.converged)


def _share_in_order(ages: pd.Series) -> float:
    """Leave out pairs of equal age."""
    pairs, tied = math.comb(len(ages), 2), sum(math.comb(k, 2) for k in ages.value_counts())
    return (1 + kendalltau(range(len(ages)), ages)[0] * math.sqrt(pairs / (pairs - tied))) / 2


if __name__ == "__main__":
    typer.run(main)
