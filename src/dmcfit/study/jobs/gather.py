"""Joining the jobs' files into a study's estimates."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa

from dmcfit.study.config.schema import Study
from dmcfit.study.plan.batch import Batch
from dmcfit.study.plan.batching import batches
from dmcfit.study.plan.versions import changed_under_way
from dmcfit.study.store import parquet
from dmcfit.study.store.outputs import set_aside
from dmcfit.study.store.rows import numpy_versions


def gather(seed: int, study: dict[str, Any], code: dict[str, str], folder: str) -> None:
    """Write every planned row, one job at a time, or name the file that is not as planned."""
    checked = Study.model_validate(study)
    if code != checked.row_versions():
        raise changed_under_way()
    set_aside(Path(folder))
    plan = {Path(folder, f"jobs/{batch.name}.parquet"): batch for batch in batches(seed, checked)}
    numpy = {version for item in plan.items() for version in numpy_versions(_provenance(*item))}
    provenance = {
        "seed": seed,
        "code": code,
        "numpy": sorted(numpy),
        "settings": asdict(checked.design),
    }
    parquet.write(Path(folder, "estimates.parquet"), "estimates", _job_tables(plan), provenance)


def _provenance(path: Path, batch: Batch) -> dict[str, Any]:
    provenance = parquet.provenance_of(path, "estimates")
    if provenance.get("settings") != batch.as_dict():
        raise parquet.unusable(path, "it holds the rows of another job")
    return provenance


def _job_tables(plan: dict[Path, Batch]) -> Iterator[pa.Table]:
    for path, batch in plan.items():
        table, planned = parquet.read(path, "estimates"), batch.graph_count * len(batch.algorithms)
        if len(table) != planned:
            raise parquet.unusable(path, f"it has {len(table)} rows, not {planned}")
        yield table
