"""Performance measures: each is a mean of one score over graphs, with its Monte Carlo error."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dmcfit.api.catalogue import described
from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.user_code import is_in_file
from dmcfit.study import scores, storage
from dmcfit.study.columns import KINDS
from dmcfit.study.design import Design
from dmcfit.study.outputs import TABLES, Table
from dmcfit.study.plan import in_table_order


def mean_and_error(values: Floats, graph: Ints, measure: Table) -> tuple[float, float]:
    """Return a measure and its standard error. Rows on the same graph count as one unit."""
    if not len(values):
        return math.nan, math.nan
    mean, graphs = float(values.mean()), np.count_nonzero(np.bincount(graph))
    if graphs == 1:
        error = math.nan
    else:
        squares = float((np.bincount(graph, weights=values - mean) ** 2).sum())
        correction = 1 if measure.is_share else graphs / (graphs - 1)
        error = math.sqrt(squares * correction) / len(values)
    if measure.is_root:
        return math.sqrt(mean), error / (2 * math.sqrt(mean)) if mean else error
    return mean, error


def measure_rows(rows: pd.DataFrame, table: str, design: Design) -> list[dict[str, Any]]:
    """Measure the rows of one algorithm at one size."""
    algorithm = rows["algorithm"].iloc[0]
    graph = pd.Series(np.arange(len(rows)), index=rows.index)
    if rows["graphs"].iloc[0] == "published":  # replicates repeat the same graphs
        graph = rows.groupby(list(design.parameters)).ngroup()
    results = []
    for quantity, values, pooling, region in getattr(scores, table)(rows, design):
        usable = values.dropna()
        value, mcse = mean_and_error(
            usable.to_numpy(float), graph[usable.index].to_numpy(), TABLES[table]
        )
        results.append(
            {
                "algorithm": algorithm,
                "pooling": pooling,
                "n": rows["n"].iloc[0],
                "quantity": quantity,
                "value": value,
                "mcse": mcse,
                "used": len(usable),
                "missing": len(values) - len(usable),
                "source": _source(algorithm),
                "region": region,
            }
        )
    return results


def _source(algorithm: str) -> str:
    if described(algorithm).in_paper:
        return "paper"
    return "user" if is_in_file(algorithm) else "dmcfit"


def by_algorithm_and_size(estimates: str | Path) -> Iterator[pd.DataFrame]:
    """Yield the rows of each algorithm at each size, holding only one size in memory."""
    design, columns = design_of(estimates), storage.single_valued_columns(estimates)
    for n in sorted(design.sizes):
        rows = storage.read_frame(estimates, "estimates", columns=columns, filters=[("n", "=", n)])
        for _, group in rows.groupby("algorithm", sort=False):
            # A fixed order makes sums equal to the last bit, however the jobs were batched.
            yield group.sort_values(["replicate", *design.parameters], ignore_index=True)
        del rows  # before the next size is read


def design_of(estimates: str | Path) -> Design:
    return Design.of(storage.provenance_of(estimates, "estimates"))


def measure_study(estimates: str | Path) -> dict[str, pd.DataFrame]:
    """Return every measure in long form."""
    design = design_of(estimates)
    results: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES}
    for rows in by_algorithm_and_size(estimates):
        orders_only = described(rows["algorithm"].iloc[0]).orders_only
        for name in ("kendall_tau", "supplement_2") if orders_only else TABLES:
            results[name] += measure_rows(rows, name, design)
    order = in_table_order(design.algorithms)
    return {
        name: pd.DataFrame(
            sorted(rows, key=lambda row: order.index(row["algorithm"])),
            columns=list(KINDS["measures"]),
        )
        for name, rows in results.items()
    }
