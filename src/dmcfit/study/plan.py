"""Cutting a study into jobs."""

import itertools
import math
from collections.abc import Iterable

from dmcfit.api.catalogue import NAMED_METHODS, method_named, methods_of
from dmcfit.core.fingerprint import digest
from dmcfit.core.model import Model
from dmcfit.study.batch import Batch, Cell
from dmcfit.study.config import Study
from dmcfit.study.identity import row_versions

TRAINING_PARTS = 4  # jobs that simulate for one size
_RERUN_GRAPHS_PER_JOB = 200
_MOST_VALUES = 2000  # a job gets its cells in one argument, which Linux limits to 128 kB


def batches(seed: int, study: Study) -> list[Batch]:
    """Cut the study so that more sizes or replicates leave every full batch as it was."""
    grid = (values or [None] for values in study.parameters.values())
    cells: list[Cell] = [list(cell) for cell in itertools.product(*grid)]
    cells_per_job, replicates_per_job = _batch_shape(study)
    code = row_versions(study.growth_model, study.algorithms)
    return [
        Batch(
            seed=seed,
            model=study.model,
            observed=study.observed,
            graphs=study.graphs,
            n=n,
            cells=cells[start : start + cells_per_job],
            first_replicate=first,
            last_replicate=min(first + replicates_per_job - 1, study.replicates),
            algorithms=algorithms,
            keep_histories="likelihoods" in study.figures,
            code={name: code[name] for name in algorithms},
        )
        for n, algorithms in _algorithms_by_size(study).items()
        for first, start in itertools.product(
            range(1, study.replicates + 1, replicates_per_job), range(0, len(cells), cells_per_job)
        )
    ]


def job_count(study: Study) -> int:
    """Count the batches without making them."""
    cells_per_job, replicates_per_job = _batch_shape(study)
    return (
        len(_algorithms_by_size(study))
        * math.ceil(study.design.cell_count / cells_per_job)
        * math.ceil(study.replicates / replicates_per_job)
    )


def trained_sizes(study: Study) -> list[int]:
    """Return the sizes at which an algorithm learns from simulations."""
    methods = [
        each for name, each in methods_of(study.growth_model).items() if name in study.algorithms
    ]
    return [n for n in study.sizes if any(method.is_trained(n) for method in methods)]


def training_name(seed: int, model: Model, n: int) -> str:
    """Name shared training for all that it depends on, which no row or batch is part of."""
    contents = digest(f"{seed} {row_versions(model, ['calibrated'])}")
    return f"n{n}_{contents}"


def rerun_study(study: Study) -> Study:
    """Return the study that redraws only the tie-breaks of another, to measure their noise."""
    changes = {"replicates": study.reruns, "graphs_per_job": _RERUN_GRAPHS_PER_JOB, "figures": ()}
    return study.model_copy(update=changes)


def in_table_order(algorithms: Iterable[str]) -> list[str]:
    """Put the catalogue's methods first, in its order, and then the user's."""
    chosen = list(algorithms)
    known = [name for name in NAMED_METHODS if name in chosen]
    return known + sorted(set(chosen) - set(known))


def _batch_shape(study: Study) -> tuple[int, int]:
    cells, most = study.design.cell_count, max(_MOST_VALUES // len(study.parameters), 1)
    return min(cells, study.graphs_per_job, most), max(study.graphs_per_job // cells, 1)


def _algorithms_by_size(study: Study) -> dict[int, list[str]]:
    chosen = [method_named(name, study.growth_model) for name in in_table_order(study.algorithms)]
    by_size = {n: [each.name for each in chosen if each.handles(n)] for n in sorted(study.sizes)}
    return {n: algorithms for n, algorithms in by_size.items() if algorithms}
