"""The job that runs the algorithms on one batch of graphs, and stores its rows."""

import functools
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from dmcfit.models.lookup import method_named
from dmcfit.study.jobs.rows import study_graph, study_row
from dmcfit.study.plan.batch import Batch, Row, RowKey
from dmcfit.study.plan.options import training_options
from dmcfit.study.plan.versions import changed_under_way, require_unchanged_package, row_versions
from dmcfit.study.store.columns import without_histories
from dmcfit.study.store.rows import Store


def run_job(batch: dict[str, Any], output: str) -> None:
    """Write a batch's rows to STUDY/jobs/SIZE/FILE, computing only those that are not stored."""
    plan, path = Batch(**batch), Path(output)
    if plan.code != row_versions(plan.growth_model, plan.algorithms, plan.options):
        raise changed_under_way()
    store = Store(path.parents[2], plan)
    rows = store.known_rows()
    keys = [(graph, name) for graph in plan.graph_ids() for name in plan.algorithms]
    if len(rows) < len(keys):
        modules = 0
        with store.journal() as record:
            for row in batch_rows(plan, set(rows), path.parents[2]):
                if modules != len(sys.modules):  # an edit reaches a job only through an import
                    require_unchanged_package()
                    modules = len(sys.modules)
                record(row)
                rows[plan.key_of(row)] = row
    store.save([rows[key] for key in keys], path)


def batch_rows(
    batch: Batch, known: Collection[RowKey] = (), study: Path | None = None
) -> Iterator[Row]:
    """Compute each row that is not `known`. Shared training is kept in the study's folder."""
    model = batch.growth_model
    methods = {name: method_named(name, model) for name in batch.algorithms}

    trainings: dict[str, Any] = {}

    def training(algorithm: str) -> Any:
        from dmcfit.study.jobs.training import shared_calibration

        options = training_options(batch.options.get(algorithm, {}))
        if (key := str(options)) not in trainings:
            trainings[key] = shared_calibration(batch.seed, model, batch.n, study, options)
        return trainings[key]

    for graph_id in batch.graph_ids():
        if missing := [methods[name] for name in methods if (graph_id, name) not in known]:
            grown = study_graph(batch.seed, model, graph_id)
            for method in missing:
                shared = functools.partial(training, method.name)
                if method.is_trained(batch.n):
                    shared()  # now, so that it is no part of the row's time
                options = batch.options.get(method.name, {})
                row = study_row(batch.seed, model, graph_id, grown, method, shared, options)
                yield row if batch.keep_histories else without_histories(model, row)
