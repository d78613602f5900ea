"""Cutting a study into jobs."""

import itertools
import math

from dmcfit.inference.registry import METHODS
from dmcfit.study.batch import Batch
from dmcfit.study.config import Study
from dmcfit.study.identity import row_version

_RERUN_GRAPHS_PER_JOB = 200
_MOST_CELLS = 1000  # a job gets its cells in one argument, which Linux limits to 128 kB


def batches(seed: int, study: Study) -> list[Batch]:
    """Cut the study so that more sizes or replicates leave every full batch as it was."""
    cells = [[q_m, q_c] for q_m in study.q_m for q_c in study.q_c]
    cells_per_job, replicates_per_job = _batch_shape(study)
    return [
        Batch(
            seed=seed,
            graphs=study.graphs,
            n=n,
            cells=cells[start : start + cells_per_job],
            first_replicate=first,
            last_replicate=min(first + replicates_per_job - 1, study.replicates),
            algorithms=algorithms,
            keep_histories="likelihoods" in study.figures,
            code={name: row_version(name) for name in algorithms},
        )
        for n, algorithms in _algorithms_by_size(study).items()
        for first, start in itertools.product(
            range(1, study.replicates + 1, replicates_per_job), range(0, len(cells), cells_per_job)
        )
    ]


def row_versions(study: Study) -> dict[str, str]:
    return {name: row_version(name) for name in study.algorithms}


def job_count(study: Study) -> int:
    """Count the batches without making them."""
    cells_per_job, replicates_per_job = _batch_shape(study)
    return (
        len(_algorithms_by_size(study))
        * math.ceil(len(study.q_m) * len(study.q_c) / cells_per_job)
        * math.ceil(study.replicates / replicates_per_job)
    )


def rerun_study(study: Study) -> Study:
    """Return the study that redraws only the tie-breaks of another, to measure their noise."""
    changes = {"replicates": study.reruns, "graphs_per_job": _RERUN_GRAPHS_PER_JOB, "figures": ()}
    return study.model_copy(update=changes)


def _batch_shape(study: Study) -> tuple[int, int]:
    cells = len(study.q_m) * len(study.q_c)
    return min(cells, study.graphs_per_job, _MOST_CELLS), max(study.graphs_per_job // cells, 1)


def _algorithms_by_size(study: Study) -> dict[int, list[str]]:
    chosen = [name for name in METHODS if name in study.algorithms]
    by_size = {
        n: [name for name in chosen if METHODS[name].handles(n)] for n in sorted(study.sizes)
    }
    return {n: algorithms for n, algorithms in by_size.items() if algorithms}
