"""What a job asks of a cluster, scaled from its predicted cost and doubled at each retry."""

import math

from dmcfit.study.jobs.costs import Costs
from dmcfit.study.jobs.formulas import graph_bytes, simulation_seconds, training_cost
from dmcfit.study.plan.algorithm import TrainingPlan
from dmcfit.study.plan.batch import Batch
from dmcfit.study.plan.batching import TRAINING_PARTS
from dmcfit.study.plan.jobs import Job
from dmcfit.study.store.cohort_files import Need

_START_SECONDS = 180  # imports and a first compilation, on a slow file system
_BASE_MB = 1000  # a first compilation; a warm job takes a fraction of this
_SAFETY = 3  # for slower nodes, and graphs denser than their expectation
_BYTES_PER_ROW = 2000  # of results, which a job holds until it ends


def minutes(job: Job, costs: Costs, attempt: int) -> int:
    """Return a job's time limit."""
    return _minutes_with_margins(costs.of_job(job), attempt)


def expected_minutes(job: Job, costs: Costs, attempt: int) -> int:
    """Return a job's time without the margins, to tell whether it can fit its partition at all."""
    return round(costs.of_job(job) / 60)


def megabytes(job: Job, costs: Costs, attempt: int) -> int:
    """Return a job's memory, which is that of its largest batch."""
    return _megabytes_with_base(max(_batch_bytes(each, costs) for each in job.batches), attempt)


def training_minutes(training: TrainingPlan, attempt: int) -> int:
    """Return the time limit of a job that simulates one part of a training's graphs."""
    return _minutes_with_margins(simulation_seconds(training) / TRAINING_PARTS, attempt)


def training_megabytes(training: TrainingPlan, attempt: int) -> int:
    """Return the memory of a job that simulates one part of a training's graphs."""
    edges = training_cost(training).most_edges
    return _megabytes_with_base(graph_bytes(training.assumed, training.n, edges), attempt)


def cohort_minutes(need: Need, attempt: int) -> int:
    """Return the time limit of one of a cohort's jobs."""
    return _minutes_with_margins(need.seconds, attempt)


def cohort_megabytes(need: Need, attempt: int) -> int:
    """Return the memory of one of a cohort's jobs."""
    return _megabytes_with_base(need.memory, attempt)


def doubled(request: int, attempt: int) -> int:
    """Return a request as it is for the first attempt, and twice as much for each further one."""
    return int(request * 2 ** (attempt - 1))


def _minutes_with_margins(seconds: float, attempt: int) -> int:
    return doubled(math.ceil((_START_SECONDS + _SAFETY * seconds) / 60), attempt)


def _megabytes_with_base(byte_count: float, attempt: int) -> int:
    return doubled(_BASE_MB + round(byte_count / 1e6), attempt)


def _batch_bytes(batch: Batch, costs: Costs) -> float:
    edges = max(costs.pilot(batch, cell).most_edges for cell in batch.cells)
    users_bytes = 2**20 * batch.limits.get("memory_mb", 0)
    of_a_graph = graph_bytes(batch.growth_model, batch.n, edges)
    return of_a_graph + _BYTES_PER_ROW * batch.row_count + users_bytes
