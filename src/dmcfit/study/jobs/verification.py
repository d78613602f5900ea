"""`dmcfit verify`: a study with true values from the priors, run without Snakemake."""

import dataclasses
import functools
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.core.estimate import LEVEL
from dmcfit.core.model import free_parameters, narrowed
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.budget import most_edges
from dmcfit.models.lookup import method_named, model_named
from dmcfit.runtime.executors import Executor, Local
from dmcfit.runtime.processes import parallel_map
from dmcfit.study.config.loading import checked_config
from dmcfit.study.jobs.estimate import batch_rows
from dmcfit.study.jobs.training import learnt
from dmcfit.study.measures.monte_carlo import Measured, Sampling
from dmcfit.study.measures.performance import MEASURES, Results
from dmcfit.study.plan.batch import Batch, Row
from dmcfit.study.plan.batching import batches
from dmcfit.study.rules.trial_run import try_user_code
from dmcfit.study.store.columns import SKIPPED
from dmcfit.study.store.rows import columns_of

COVERAGE = (0.92, 0.98)
_SHOWN = ("rmse", "bias", "width", "coverage")
_GRAPHS_PER_TASK = 10
_MOST_ATTEMPTS = 1000  # for one graph with the edges asked for


def verify(
    model: str,
    method: str = "calibrated",
    *,
    n: int,
    graphs: int,
    edges: tuple[int, int] | None = None,
    parameters: dict[str, Any] | None = None,
    observed: bool = False,
    seed: int,
    effort: float = 1.0,
    executor: Executor,
) -> dict[str, dict[str, Measured]]:
    """Fit fresh graphs, by default all but those that are too dense for the shared training."""
    chosen = narrowed(model_named(model, observed), parameters)
    if not (free := {q: chosen.parameters[q] for q in free_parameters(chosen)}):
        raise DmcfitError(f"every parameter of {chosen.name} is fixed, so none is left to fit")
    estimator = method_named(method, chosen)
    options = {"effort": effort} if estimator.takes_effort else {}
    keys = {
        "model": model,
        "observed": observed,
        "sizes": n,
        "parameters": {q: {"uniform": ends} for q, ends in free.items()},
        "factors": {q: low for q, (low, _) in chosen.parameters.items() if q not in free},
        "edges": edges or (0, most_edges(n) // (1 if n * (n - 1) / 2 <= most_edges(n) else 2)),
        "algorithms": [{"name": method, "options": options}],
        "prior": {q: list(ends) for q, ends in free.items()} if estimator.takes_ranges else None,
    }
    study = checked_config({"studies": {"verify": keys}}).studies["verify"]
    (batch,) = batches(seed, study)
    if batch.runs_users_code:
        try_user_code(seed, study.model_copy(update={"replicates": graphs}).as_written())
    rows = pd.DataFrame(_rows(batch, graphs, executor), columns=list(columns_of(batch)))
    by = Sampling.pooled(rows, study.design)
    return {q: {m: MEASURES[m](Results.of(rows, q, LEVEL), by) for m in _SHOWN} for q in free}


def _rows(batch: Batch, graphs: int, executor: Executor) -> list[Row]:
    """Add replicates until enough graphs have the edges that the batch asks for."""
    rows, tried = list[Row](), 0
    # A cluster's nodes see the working directory, but not this machine's temporary files.
    place = None if isinstance(executor, Local) else Path.cwd()
    with tempfile.TemporaryDirectory(prefix=".dmcfit-", dir=place) as folder:
        for training in batch.trainings():
            learnt(batch.seed, training, Path(folder), executor)
        while len(rows) < graphs:
            if tried >= _MOST_ATTEMPTS * (len(rows) + 1):
                raise DmcfitError(
                    f"hardly any graph of {batch.growth_model.name} with {batch.n:,} nodes has "
                    f"{batch.edges[0]:,} to {batch.edges[1]:,} edges"
                )
            more = min((graphs - len(rows)) * (tried + 1) // (len(rows) + 1), graphs + 4 * tried)
            tasks = [
                dataclasses.replace(
                    batch, first_replicate=at + 1, last_replicate=at + _GRAPHS_PER_TASK
                )
                for at in range(tried, tried + more, _GRAPHS_PER_TASK)
            ]
            work, tried = functools.partial(_kept_rows, Path(folder)), tasks[-1].last_replicate
            for found in parallel_map(executor, work, tasks, "Fitting fresh graphs"):
                rows += found
    return rows[:graphs]


def _kept_rows(folder: Path, batch: Batch) -> list[Row]:
    return [row for row in batch_rows(batch, (), folder) if row["status"] != SKIPPED]
