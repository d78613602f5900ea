"""Performance measures: each is a mean of one score over graphs, with its Monte Carlo error."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.models.lookup import described
from dmcfit.runtime.user_code import is_in_file
from dmcfit.study.measures import scores
from dmcfit.study.measures.differences import difference_rows, influence_rows
from dmcfit.study.measures.monte_carlo import Sampling, root
from dmcfit.study.measures.scenarios import scenario_rows
from dmcfit.study.plan.batching import in_table_order
from dmcfit.study.plan.design import Design
from dmcfit.study.store import parquet
from dmcfit.study.store.columns import KINDS, table_columns
from dmcfit.study.store.outputs import DETAILS, TABLES


def measure_rows(rows: pd.DataFrame, table: str, design: Design) -> list[dict[str, Any]]:
    """Measure the rows of one algorithm at one size."""
    algorithm, whole = rows["algorithm"].iloc[0], Sampling.of(rows, design)
    results = []
    for quantity, values, pooling, region in getattr(scores, table)(rows, design):
        is_part = len(values) < len(rows)
        sampling = whole.of_part(rows.index.get_indexer(values.index)) if is_part else whole
        value, mcse = sampling.mean_and_error(
            values.to_numpy(float), is_share=TABLES[table].is_share
        )
        if TABLES[table].is_root:
            value, mcse = root(value, mcse)
        used = int(values.count())
        results.append(
            {
                "algorithm": algorithm,
                "pooling": pooling,
                "n": rows["n"].iloc[0],
                "quantity": quantity,
                "value": value,
                "mcse": mcse,
                "used": used,
                "missing": len(values) - used,
                "source": _source(algorithm),
                "region": region,
            }
        )
    return results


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
