"""A study's tables: each algorithm pooled, in each scenario, and paired with the others."""

import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dmcfit.core.arrays import Floats
from dmcfit.models.lookup import described
from dmcfit.runtime.user_code import is_in_file
from dmcfit.study.measures import pooled
from dmcfit.study.measures.monte_carlo import Measured, Sampling, as_record
from dmcfit.study.measures.performance import MEASURES, Results, relative_precision
from dmcfit.study.plan.batching import in_table_order
from dmcfit.study.plan.design import Design
from dmcfit.study.store import parquet
from dmcfit.study.store.columns import KINDS, table_columns, true_value_columns
from dmcfit.study.store.outputs import DETAILS, TABLES


def measure_rows(rows: pd.DataFrame, table: str, design: Design) -> list[dict[str, Any]]:
    """Measure the rows of one algorithm at one size."""
    algorithm = rows["algorithm"].iloc[0]
    return [
        {
            "algorithm": algorithm,
            "pooling": pooling,
            "n": rows["n"].iloc[0],
            "quantity": quantity,
            **as_record(measured, count),
            "source": _source(algorithm),
            "region": region,
        }
        for quantity, measured, count, pooling, region in getattr(pooled, table)(rows, design)
    ]


@np.errstate(divide="ignore", invalid="ignore")
def scenario_rows(
    rows: pd.DataFrame, reference: pd.DataFrame | None, design: Design
) -> pd.DataFrame:
    """Measure one algorithm at one size, by cell. `reference` is another on the same graphs."""
    by, found = Sampling.by_cell(rows, design), dict[tuple[str, str], Measured]()
    for q in design.parameters:
        ours = Results.of(rows, q, design.level)
        found |= {(q, name): measure(ours, by) for name, measure in MEASURES.items()}
        if reference is not None:
            theirs = Results.of(reference, q, design.level)
            found[q, "relative_precision"] = relative_precision(ours, theirs, by)
            for name, scores in theirs.scores().items() if rows is not reference else ():
                found[q, f"{name}_difference"] = by.mean(ours.scores()[name] - scores)
    _, firsts, sizes = np.unique(by.groups, return_index=True, return_counts=True)
    value, mcse, used = (
        np.column_stack(each).ravel() for each in zip(*found.values(), strict=True)
    )
    truths = {
        column: np.repeat(rows[q].to_numpy()[firsts], len(found)) if q in design.grid else np.nan
        for q, column in true_value_columns(design.parameters).items()
    }
    return pd.DataFrame([*found] * len(sizes), columns=["quantity", "measure"]).assign(
        algorithm=rows["algorithm"].iloc[0],
        n=rows["n"].iloc[0],
        **truths,
        value=np.where(np.isfinite(value), value, np.nan),
        mcse=np.where(np.isfinite(value + mcse), mcse, np.nan),
        used=used.astype(int),
        missing=np.repeat(sizes, len(found)) - used.astype(int),
    )


def _source(algorithm: str) -> str:
    if described(algorithm).in_paper:
        return "paper"
    return "user" if is_in_file(algorithm) else "dmcfit"


def by_size(estimates: str | Path) -> Iterator[dict[str, pd.DataFrame]]:
    """Yield each algorithm's rows at one size after another, all in the same order of graphs."""
    design, columns = design_of(estimates), parquet.single_valued_columns(estimates)
    for n in sorted(design.sizes):
        rows = parquet.read_frame(estimates, "estimates", columns=columns, filters=[("n", "=", n)])
        # A fixed order makes sums equal to the last bit, however the jobs were batched.
        methods = {
            str(name): group.sort_values(["replicate", *design.parameters], ignore_index=True)
            for name, group in rows.groupby("algorithm", sort=False)
        }
        del rows
        yield {name: methods.pop(name) for name in in_table_order(methods)}


def design_of(estimates: str | Path) -> Design:
    return Design.of(parquet.provenance_of(estimates, "estimates"))


def reference_of(design: Design) -> str | None:
    """Return the method that the others are compared with in each cell."""
    estimators = (
        name for name in in_table_order(design.algorithms) if not described(name).orders_only
    )
    return design.reference or next(estimators, None)


def measure_study(estimates: str | Path) -> dict[str, pd.DataFrame]:
    """Return every measure in long form."""
    design = design_of(estimates)
    records: dict[str, list[dict[str, Any]]] = {name: [] for name in (*TABLES, *DETAILS)}
    scenarios = []
    for methods in by_size(estimates):
        estimators = {
            name: rows for name, rows in methods.items() if not described(name).orders_only
        }
        for name, rows in methods.items():
            for table in TABLES if name in estimators else ("kendall_tau", "supplement_2"):
                records[table] += measure_rows(rows, table, design)
        for rows in estimators.values():
            scenarios.append(
                scenario_rows(rows, estimators.get(reference_of(design) or ""), design)
            )
            records["influence"] += influence_rows(rows, design)
        if estimators:
            records["differences"] += difference_rows(estimators, design)
        methods.clear()  # before the next size is read
        estimators.clear()
    place = {name: at for at, name in enumerate(in_table_order(design.algorithms))}
    frames = {}
    for name, found in records.items():
        columns = list(
            table_columns(name, design.parameters) if name in DETAILS else KINDS["measures"]
        )
        is_whole = name == "scenarios" and scenarios
        frame = pd.concat(scenarios)[columns] if is_whole else pd.DataFrame(found, columns=columns)
        frames[name] = frame.sort_values(
            "algorithm", key=lambda names: names.map(place), kind="stable", ignore_index=True
        )
    return frames


def difference_rows(
    methods: Mapping[str, pd.DataFrame], design: Design
) -> Iterator[dict[str, Any]]:
    """Compare each method at one size with each before it. Their rows are in the same order."""
    first = next(iter(methods.values()))
    sampling = Sampling.pooled(first, design)
    for q in design.parameters:
        scores = {
            name: Results.of(rows, q, design.level).scores() for name, rows in methods.items()
        }
        for reference, algorithm in itertools.combinations(methods, 2):
            for measure, ours in scores[algorithm].items():
                gaps = ours - scores[reference][measure]
                yield {
                    "algorithm": algorithm,
                    "reference": reference,
                    "n": first["n"].iloc[0],
                    "quantity": q,
                    "measure": measure,
                    **as_record(sampling.mean(gaps), len(gaps)),
                    "one_graph_decides": _one_decides(gaps, sampling),
                }


def _one_decides(gaps: Floats, sampling: Sampling) -> bool:
    """Tell whether leaving out one graph would turn the sign of the mean."""
    sums = np.bincount(sampling.graphs, np.nan_to_num(gaps))
    total = sums.sum()
    return bool(((total - sums) * total < -1e-9 * total**2).any())


def influence_rows(rows: pd.DataFrame, design: Design) -> Iterator[dict[str, Any]]:
    """Describe, for each parameter, the graph on which a method errs most."""
    graphs = Sampling.pooled(rows, design).graphs
    for q in design.parameters:
        squares = Results.of(rows, q, design.level).error ** 2
        sums = np.bincount(graphs, np.nan_to_num(squares))
        if not sums.any():
            continue
        is_worst = graphs == sums.argmax()
        worst, rest = rows[is_worst].iloc[0], squares[~is_worst & ~np.isnan(squares)]
        yield {
            **{key: worst[key] for key in ("algorithm", "n", "replicate", "edges")},
            **{
                column: worst[name]
                for name, column in true_value_columns(design.parameters).items()
            },
            "quantity": q,
            "share": sums.max() / sums.sum(),
            "rmse_without": math.sqrt(rest.mean()) if len(rest) else math.nan,
        }
