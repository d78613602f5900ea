"""Cutting a study into jobs."""

import itertools
import math
from collections.abc import Iterable

from dmcfit.core.model import Model
from dmcfit.models.lookup import NAMED_METHODS, method_named
from dmcfit.runtime.fingerprint import digest
from dmcfit.study.config.schema import Study
from dmcfit.study.plan.batch import Batch, Cell
from dmcfit.study.plan.options import Options, training_options
from dmcfit.study.plan.versions import row_versions

TRAINING_PARTS = 4  # jobs that simulate for one size
_RERUN_GRAPHS_PER_JOB = 200
_MOST_VALUES = 2000  # a job gets its cells in one argument, which Linux limits to 128 kB


def batches(seed: int, study: Study) -> list[Batch]:
    """Cut the study so that more sizes or replicates leave every full batch as it was."""
    grid = (values or [None] for values in study.parameters.values())
    cells: list[Cell] = [list(cell) for cell in itertools.product(*grid)]
    cells_per_job, replicates_per_job = _batch_shape(study)
    code, options = study.row_versions(), study.method_options()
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
            options={name: options[name] for name in algorithms if name in options},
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


def _trained(study: Study) -> list[tuple[int, Options]]:
    """Return each size at which an algorithm learns from simulations, with its options."""
    options, methods = study.method_options(), study.growth_model.capabilities.methods
    return [
        (n, options.get(name, {}))
        for n in study.sizes
        for name in study.algorithms
        if name in methods and methods[name].is_trained(n)
    ]


def trained_sizes(study: Study) -> list[int]:
    """Return the sizes whose simulations are jobs. Those under other options are made on demand."""
    return list(dict.fromkeys(n for n, options in _trained(study) if not training_options(options)))


def training_names(seed: int, study: Study) -> list[str]:
    return [training_name(seed, study.growth_model, n, options) for n, options in _trained(study)]


def training_name(seed: int, model: Model, n: int, options: Options | None = None) -> str:
    """Name shared training for all that it depends on, which no row or batch is part of."""
    own = training_options(options or {})
    versions = row_versions(model, ["calibrated"], {"calibrated": own} if own else {})
    return f"n{n}_{digest(f'{seed} {versions}')}"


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
