"""The workflow's tables and page for a cohort, from the stored rows of its networks."""

from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.analysis.cohort.results import CohortResult, Difference, GroupRow
from dmcfit.report.cohort import layouts
from dmcfit.report.cohort.page import write_cohort_report
from dmcfit.report.table_files import write_table
from dmcfit.runtime.files import table_text, write_text
from dmcfit.runtime.local_paths import data_without_local_paths
from dmcfit.study.jobs.cohort import stored_cohort
from dmcfit.study.plan.columns import KINDS
from dmcfit.study.plan.own_code import package_digest
from dmcfit.study.store import parquet
from dmcfit.study.store.cohort_files import CohortFolder, Request
from dmcfit.user_code import files_read

_OF_NETWORKS = "network_rows"  # the kind of that Parquet file


def write_cohort(folder: str, state: str) -> None:
    """Write a cohort's three tables and its page. `state` only tells one request from another."""
    files = CohortFolder(folder)
    request = files.read_request()
    cohort = stored_cohort(files)
    origin = _origin(request, cohort)
    _write_networks(Path(folder, "networks"), cohort, origin)

    groups = pd.DataFrame(cohort.groups, columns=GroupRow._fields)
    layout = layouts.groups_layout(cohort)
    write_table(Path(folder, "groups"), "network_groups", groups, [layout], origin)
    differences = pd.DataFrame(cohort.differences, columns=Difference._fields)
    layout = layouts.differences_layout(cohort)
    write_table(Path(folder, "differences"), "network_differences", differences, [layout], origin)

    write_cohort_report(Path(files.report), cohort, request.seed)
    files_read.note_beside(Path(files.report))


def _origin(request: Request, cohort: CohortResult) -> dict[str, Any]:
    settings = {
        "model": cohort.model,
        "parameters": request.parameters,
        "total_nodes": request.total_nodes,
        "effort": request.effort,
    }
    return {
        "seed": request.seed,
        "code": package_digest(),
        "settings": data_without_local_paths(settings),
    }


def _write_networks(stem: Path, cohort: CohortResult, origin: dict[str, Any]) -> None:
    """Write the table of networks, which is too long to lay out."""
    headings, rows = cohort.network_table()
    types = {heading: KINDS[_OF_NETWORKS].get(heading, "float") for heading in headings}
    table = parquet.frame_to_table(types, pd.DataFrame(rows, columns=headings))
    parquet.write(f"{stem}.parquet", _OF_NETWORKS, [table], origin)
    write_text(f"{stem}.csv", table_text(headings, rows, is_csv=True))
