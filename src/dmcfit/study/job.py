"""The job: run a batch and store its rows."""

import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from dmcfit.search.limits import LISTS_FROM_NODES
from dmcfit.study.batch import Batch, GraphId, Row, RowKey, row_key
from dmcfit.study.identity import changed_under_way, require_unchanged_package, row_version
from dmcfit.study.rows import study_graph, study_row
from dmcfit.study.store import Store


def run_job(batch: dict[str, Any], output: str) -> None:
    """Write a batch's rows to STUDY/jobs/SIZE/FILE, computing only those that are not stored."""
    plan, path = Batch(**batch), Path(output)
    if plan.code != {name: row_version(name) for name in plan.algorithms}:
        raise changed_under_way()
    store = Store(path.parents[2], plan)
    rows = store.known_rows()
    keys = [(graph, name) for graph in plan.graph_ids() for name in plan.algorithms]
    if len(rows) < len(keys):
        modules = 0
        with store.journal() as record:
            for row in batch_rows(plan, set(rows)):
                if modules != len(sys.modules):  # an edit reaches a job only through an import
                    require_unchanged_package()
                    modules = len(sys.modules)
                record(row)
                rows[row_key(row)] = row
    store.save([rows[key] for key in keys], path)


def batch_rows(batch: Batch, known: Collection[RowKey] = ()) -> Iterator[Row]:
    """Compute the row of each graph and algorithm that is not `known`."""
    _load_kernels(batch)
    for graph_id in batch.graph_ids():
        if missing := [name for name in batch.algorithms if (graph_id, name) not in known]:
            grown = study_graph(batch.seed, graph_id)
            for name in missing:
                yield study_row(batch.seed, graph_id, grown, name, batch.keep_histories)


def _load_kernels(batch: Batch) -> None:
    """Run each algorithm on a tiny graph, so that no row's time includes loading it."""
    tiny = GraphId("fresh", 4, 0.5, 1.0, 1)
    for algorithm in batch.algorithms:
        study_row(0, tiny, study_graph(0, tiny), algorithm)
    if batch.n >= LISTS_FROM_NODES:
        sparse = tiny._replace(n=LISTS_FROM_NODES, q_m=1.0)
        study_row(0, sparse, study_graph(0, sparse), "min_y")
