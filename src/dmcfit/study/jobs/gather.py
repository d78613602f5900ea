"""Joining the jobs' files into a study's estimates."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from dmcfit.errors import DmcfitError
from dmcfit.study.config.study import Study
from dmcfit.study.plan.batch import Batch
from dmcfit.study.plan.batching import batches
from dmcfit.study.plan.versions import changed_under_way
from dmcfit.study.store import parquet
from dmcfit.study.store.columns import OK, SKIPPED
from dmcfit.study.store.outputs import set_aside
from dmcfit.study.store.rows import numpy_versions


def gather(seed: int, study: dict[str, Any], code: dict[str, str], folder: str) -> None:
    """Write every planned row, one job at a time, or name the file that is not as planned."""
    checked = Study.model_validate(study)
    if code != checked.row_versions():
        raise changed_under_way()
    set_aside(Path(folder))
    plan = {Path(folder, f"jobs/{batch.name}.parquet"): batch for batch in batches(seed, checked)}
    numpy, found = set(), set()
    for path, batch in plan.items():
        header = parquet.provenance_of(path, "estimates")
        if header.get("settings") != batch.as_dict():
            raise parquet.unusable(path, "it holds the rows of another job")
        numpy.update(numpy_versions(header))
        found.update(parquet.column_names(path, "estimates"))
    columns = checked.columns
    columns |= dict.fromkeys(sorted(found - columns.keys()), "float")
    provenance = {
        "seed": seed,
        "code": code,
        "numpy": sorted(numpy),
        "settings": asdict(checked.design),
        "study": study,
    }
    tables = _job_tables(plan, columns)
    parquet.write(Path(folder, "estimates.parquet"), "estimates", tables, provenance)


def _job_tables(plan: dict[Path, Batch], columns: dict[str, str]) -> Iterator[pa.Table]:
    schema, rows, failures = parquet.schema_of(columns), Counter[str](), Counter[str]()
    messages: dict[str, str] = {}
    for path, batch in plan.items():
        table, planned = parquet.read(path, "estimates"), batch.graph_count * len(batch.algorithms)
        if len(table) != planned:
            raise parquet.unusable(path, f"it has {len(table)} rows, not {planned}")
        for name in batch.factors.keys() - table.column_names:
            level = str(batch.factors[name]) if columns[name] == "text" else batch.factors[name]
            table = table.append_column(name, parquet.repeated(level, columns[name], len(table)))
        if batch.edges:
            edges, (fewest, most) = pc.field("edges"), batch.edges
            is_inside = edges.is_null() | ((edges >= fewest) & (edges <= most))
            table = table.filter((pc.field("status") != SKIPPED) & is_inside)
        outcomes = (table[key].to_pylist() for key in ("algorithm", "status", "message"))
        for name, status, message in zip(*outcomes, strict=True):
            rows[name] += 1
            if status != OK:
                failures[name] += 1
                messages.setdefault(name, message)
        yield parquet.with_columns(table, schema)
    if not rows:
        raise DmcfitError("no graph has as many edges as the study's key edges asks for")
    for name in (name for name in failures if failures[name] == rows[name]):
        for path in (path for path, batch in plan.items() if name in batch.algorithms):
            path.unlink()  # a second name for stored rows; without it, the next run tries again
        raise DmcfitError(
            f"{name} failed on all {rows[name]:,} graphs. The first: {messages[name]}"
        )
