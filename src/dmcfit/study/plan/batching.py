"""Cutting a study into jobs."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

from dmcfit.models.lookup import NAMED_METHODS
from dmcfit.study.config.study import Study
from dmcfit.study.plan.batch import Batch, Cell

TRAINING_PARTS = 4  # jobs that simulate for one size
_RERUN_GRAPHS_PER_JOB = 200
_MOST_VALUES = 2000  # a job gets its cells in one argument, which Linux limits to 128 kB


def batches(seed: int, study: Study) -> list[Batch]:
    """Cut the study so that more sizes or replicates leave every full batch as it was."""
    found = []
    for source, model in study.models.items():
        code = study.versions_for(source)
        options = {name: dict(each.options) for name, each in study.planned[source].items()}
        by_size = _algorithms_by_size(study, source).items()
        for (n, names), (factors, cells) in itertools.product(by_size, study.scenarios(source)):
            shared: dict[str, Any] = {
                "model": source,
                "observed": study.observed,
                "graphs": study.graphs,
                "n": n,
                "algorithms": names,
                "keep_histories": "likelihoods" in study.figures,
                "code": {name: code[name] for name in names},
                "options": {name: options[name] for name in names if options[name]},
                "factors": factors,
                "drawn_from": study.drawn_from(model),
                "edges": list(study.edges or ()),
                "limits": study.limits.model_dump(exclude_none=True),
                "other_parameters": sorted(study.all_parameters - model.parameters.keys()),
            }
            cells_per_job, replicates_per_job = _batch_shape(study, cells)
            found += [
                Batch(
                    seed=seed,
                    cells=cells[start : start + cells_per_job],
                    first_replicate=first,
                    last_replicate=min(first + replicates_per_job - 1, study.replicates),
                    **shared,
                )
                for first in range(1, study.replicates + 1, replicates_per_job)
                for start in range(0, len(cells), cells_per_job)
            ]
    return found


def job_count(study: Study) -> int:
    """Count the batches without making them."""
    count = 0
    for source in study.models:
        for _, cells in study.scenarios(source):
            cells_per_job, replicates_per_job = _batch_shape(study, cells)
            count += (
                len(_algorithms_by_size(study, source))
                * math.ceil(len(cells) / cells_per_job)
                * math.ceil(study.replicates / replicates_per_job)
            )
    return count


def rerun_study(study: Study) -> Study:
    """Return the study that redraws only the tie-breaks of another, to measure their noise."""
    changes = {"replicates": study.reruns, "graphs_per_job": _RERUN_GRAPHS_PER_JOB, "figures": ()}
    return study.model_copy(update=changes)


def in_table_order(algorithms: Iterable[str]) -> list[str]:
    """Put the catalogue's methods first, in its order, and then the others by name."""
    chosen = list(algorithms)
    known = [name for name in NAMED_METHODS if name in chosen]
    return known + sorted(set(chosen) - set(known))


def _batch_shape(study: Study, cells: list[Cell]) -> tuple[int, int]:
    most = max(_MOST_VALUES // len(cells[0]), 1)
    return min(len(cells), study.graphs_per_job, most), max(study.graphs_per_job // len(cells), 1)


def _algorithms_by_size(study: Study, source: str) -> dict[int, list[str]]:
    algorithms = study.planned[source]
    by_size = {
        n: [name for name in in_table_order(algorithms) if algorithms[name].method.handles(n)]
        for n in sorted(study.sizes)
    }
    return {n: names for n, names in by_size.items() if names}
