"""A study's tables: each algorithm pooled, in each scenario, and paired with the others."""

import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dmcfit.core.graph import Floats
from dmcfit.study.measures import outcomes, pooled
from dmcfit.study.measures.monte_carlo import Measured, Sampling, as_record
from dmcfit.study.measures.performance import MEASURES, relative_precision
from dmcfit.study.plan.batching import in_table_order
from dmcfit.study.plan.design import Design
from dmcfit.study.store import parquet
from dmcfit.study.store.columns import table_columns, true_value_columns
from dmcfit.study.store.outputs import DETAILS, OTHER_TABLES, TABLES


def measure_rows(rows: pd.DataFrame, table: str, design: Design) -> list[dict[str, Any]]:
    method = design.method(algorithm := rows["algorithm"].iloc[0])
    return [
        {
            "algorithm": algorithm,
            "pooling": pooling,
            "n": rows["n"].iloc[0],
            "quantity": quantity,
            **as_record(measured, count),
            "source": "paper" if method.in_paper else "user" if method.is_own else "dmcfit",
            "region": region,
            "model": design.model,
        }
        for quantity, measured, count, pooling, region in getattr(pooled, table)(rows, design)
    ]


@np.errstate(divide="ignore", invalid="ignore")
def scenario_rows(
    rows: pd.DataFrame, reference: pd.DataFrame | None, design: Design
) -> pd.DataFrame:
    """Measure one algorithm at one size, by cell. `reference` is another on the same graphs."""
    by, found = Sampling.by_cell(rows, design), dict[tuple[str, str], Measured]()
    references = {} if reference is None else pooled.results_of(reference, design)
    for q, ours in pooled.results_of(rows, design).items():
        found |= {(q, name): measure(ours, by) for name, measure in MEASURES.items()}
        if theirs := references.get(q):
            found[q, "relative_precision"] = relative_precision(ours, theirs, by)
            for name, scores in theirs.scores().items() if rows is not reference else ():
                found[q, f"{name}_difference"] = by.mean(ours.scores()[name] - scores)
    for (q, name), scores in pooled.other_scores(rows, design).items():
        found[q, name] = by.mean(scores, is_share=name != "mean")
    if not found:
        return pd.DataFrame()
    _, firsts, sizes = np.unique(by.groups, return_index=True, return_counts=True)
    value, mcse, used = np.stack(list(found.values()), axis=-1).reshape(3, -1)
    truths = {
        column: np.repeat(rows[q].to_numpy()[firsts], len(found))
        for q, column in true_value_columns(design.grid).items()
    }
    return pd.DataFrame([*found] * len(sizes), columns=["quantity", "measure"]).assign(
        algorithm=rows["algorithm"].iloc[0],
        n=rows["n"].iloc[0],
        model=design.model,
        **truths,
        value=np.where(np.isfinite(value), value, np.nan),
        mcse=np.where(np.isfinite(value + mcse), mcse, np.nan),
        used=used.astype(int),
        missing=np.repeat(sizes, len(found)) - used.astype(int),
    )


def by_size(estimates: str | Path, design: Design) -> Iterator[dict[str, pd.DataFrame]]:
    """Yield each algorithm's rows of one model, size by size, all in the same order of graphs."""
    columns = parquet.column_names(estimates, "estimates")
    keys = list(dict.fromkeys(["replicate", *design.parameters, *design.factors]))
    for n in sorted(design.sizes):
        filters = [("n", "in", [n]), ("model", "in", [design.model])]
        rows = parquet.read_frame(estimates, "estimates", columns=columns, filters=filters)
        # A fixed order makes sums equal to the last bit, however the jobs were batched.
        methods = {
            str(name): group.sort_values(keys, ignore_index=True)
            for name, group in rows.groupby("algorithm", sort=False)
        }
        del rows
        yield {name: methods.pop(name) for name in in_table_order(methods)}


def reference_of(design: Design) -> str | None:
    """Return the method that the others are compared with in each cell."""
    estimators = filter(design.quantities, in_table_order(design.algorithms))
    return design.reference or next(estimators, None)


def kind_of(table: str) -> str:
    return "measures" if table in TABLES else table


def measure_study(estimates: str | Path) -> dict[str, pd.DataFrame]:
    """Return every measure in long form."""
    whole = Design.of(parquet.provenance_of(estimates, "estimates"))
    records: dict[str, list[dict[str, Any]]] = {n: [] for n in (*TABLES, *DETAILS, *OTHER_TABLES)}
    scenarios, choices = [pd.DataFrame()], [pd.DataFrame()]
    for design in whole.each_model().values():
        for methods in by_size(estimates, design):
            for rows in methods.values():
                for table in TABLES:
                    records[table] += measure_rows(rows, table, design)
                reference = methods.get(reference_of(design) or "")
                scenarios.append(scenario_rows(rows, reference, design))
                choices.append(outcomes.stated_and_right(rows, design))
                records["influence"] += influence_rows(rows, design)
                records["failures"] += outcomes.failure_rows(rows, design, Path(estimates).parent)
            records["differences"] += difference_rows(methods, design)
            methods.clear()  # before the next size is read
    records["calibration"] += outcomes.calibration_rows(pd.concat(choices))
    frames = {name: pd.DataFrame(found) for name, found in records.items()}
    frames["scenarios"] = pd.concat(scenarios, ignore_index=True)
    place = {name: at for at, name in enumerate(in_table_order(whole.all_algorithms))}
    for name, frame in frames.items():
        columns = table_columns(kind_of(name), whole.scenario_columns)
        typed = parquet.frame_to_table(columns, frame.reindex(columns=list(columns))).to_pandas()
        frames[name] = typed.sort_values(
            "algorithm", key=lambda names: names.map(place), kind="stable", ignore_index=True
        )
    return frames


def difference_rows(
    methods: Mapping[str, pd.DataFrame], design: Design
) -> Iterator[dict[str, Any]]:
    """Compare each method at one size with each before it. Their rows are in the same order."""
    scores: dict[str, dict[str, dict[str, Floats]]] = {}  # by quantity, method and measure
    for name, rows in methods.items():
        for q, results in pooled.results_of(rows, design).items():
            scores.setdefault(q, {})[name] = results.scores()
        for (q, measure), values in pooled.other_scores(rows, design).items():
            scores.setdefault(q, {})[name] = {measure: values}
    for q, by_method in scores.items():
        sampling = Sampling.pooled(first := next(iter(methods.values())), design)
        for reference, algorithm in itertools.combinations(by_method, 2):
            for measure, ours in by_method[algorithm].items():
                gaps = ours - by_method[reference][measure]
                yield {
                    "algorithm": algorithm,
                    "reference": reference,
                    "n": first["n"].iloc[0],
                    "quantity": q,
                    "measure": measure,
                    **as_record(sampling.mean(gaps), len(gaps)),
                    "one_graph_decides": _one_decides(gaps, sampling),
                    "model": design.model,
                }


def _one_decides(gaps: Floats, sampling: Sampling) -> bool:
    """Tell whether leaving out one graph would turn the sign of the mean."""
    sums = np.bincount(sampling.graphs, np.nan_to_num(gaps))
    total = sums.sum()
    return bool(((total - sums) * total < -1e-9 * total**2).any())


def influence_rows(rows: pd.DataFrame, design: Design) -> Iterator[dict[str, Any]]:
    """Describe, for each parameter, the graph on which a method errs most."""
    graphs = Sampling.pooled(rows, design).graphs
    columns = true_value_columns([*design.parameters, *design.factors])
    for q, results in pooled.results_of(rows, design).items():
        squares = results.error**2
        sums = np.bincount(graphs, np.nan_to_num(squares))
        if not sums.any():
            continue
        is_worst = graphs == sums.argmax()
        worst, rest = rows[is_worst].iloc[0], squares[~is_worst & ~np.isnan(squares)]
        yield {
            **{key: worst[key] for key in ("algorithm", "n", "replicate", "edges", "model")},
            **{column: worst[name] for name, column in columns.items()},
            "quantity": q,
            "share": sums.max() / sums.sum(),
            "rmse_without": math.sqrt(rest.mean()) if len(rest) else math.nan,
        }
