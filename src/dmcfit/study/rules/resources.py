"""What a job asks of a cluster, scaled from measured costs and doubled at each retry."""

import math

from dmcfit.core.method import Method
from dmcfit.core.model import Model
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK, most_edges, round_tasks, training_tasks
from dmcfit.inference.methods import MATRIX_NODES
from dmcfit.study.plan.algorithm import Training
from dmcfit.study.plan.batch import Batch
from dmcfit.study.plan.batching import TRAINING_PARTS
from dmcfit.study.rules.launch import is_cluster_job
from dmcfit.study.rules.trial_run import Cost, batch_cost, measured_cost

_START_SECONDS = 180  # imports and a first compilation, on a slow file system
_SAFETY = 3  # for slower nodes, and graphs denser than their expectation
_BASE_MB = 1000  # a first compilation; a warm job takes a fraction of this
_REFERENCE_NODES, _REFERENCE_WORK = 200, 3.4e6  # the paper's densest graphs
_FIXED_SHARE = 0.15  # of a method's time, which even a tiny graph takes
_ENUMERATION_GROWTH = 5  # the factor in time for one more node
_BYTES_PER_EDGE, _BYTES_PER_NETWORKX_EDGE = 150, 400


def minutes(batch: Batch, attempt: int) -> int:
    return _minutes(_batch_seconds(batch), attempt)


def expected_minutes(batch: Batch, attempt: int) -> int:
    """Without the margins, to tell whether a job can fit in its partition at all."""
    return round(_batch_seconds(batch) / 60)


def _batch_seconds(batch: Batch) -> float:
    costs = _costs(batch)
    seconds = sum(cost.growth_seconds for cost in costs) / len(costs)
    for name, algorithm in batch.by_name.items():
        each = sum(
            cost.estimator_seconds.get(name) or _seconds(algorithm.method, batch.n, cost)
            for cost in costs
        )
        each *= max(algorithm.options.get("effort", 1), 1) * max(len(algorithm.rivals), 1)
        seconds += min(each / len(costs), batch.limits.get("seconds", math.inf))
    return seconds * batch.graph_count


def megabytes(batch: Batch, attempt: int) -> int:
    more = 2000 * batch.graph_count * len(batch.algorithms)
    more += round(2**20 * batch.limits.get("memory_mb", 0))
    edges = max(cost.edges for cost in _costs(batch))
    return _megabytes(batch.growth_model, batch.n, edges, more, attempt)


def training_minutes(training: Training, attempt: int) -> int:
    cost, effort = _training_cost(training), training.options.get("effort", 1)
    graphs = training_tasks(training.assumed, training.n, effort) * GRAPHS_PER_TASK / TRAINING_PARTS
    return _minutes(graphs * (cost.growth_seconds + _statistics_seconds(training.n, cost)), attempt)


def training_megabytes(training: Training, attempt: int) -> int:
    return _megabytes(training.assumed, training.n, _training_cost(training).edges, 0, attempt)


def doubled(request: int, attempt: int) -> int:
    return request << attempt - 1


def _minutes(seconds: float, attempt: int) -> int:
    return doubled(math.ceil((_START_SECONDS + _SAFETY * seconds) / 60), attempt)


def _megabytes(model: Model, n: int, edges: float, more_bytes: float, attempt: int) -> int:
    each = _BYTES_PER_EDGE if model.capabilities.compiled else _BYTES_PER_NETWORKX_EDGE
    more_bytes += 4 * min(n, MATRIX_NODES) ** 2  # matrices
    return doubled(_BASE_MB + round((_SAFETY * edges * each + more_bytes) / 1e6), attempt)


def _costs(batch: Batch) -> list[Cost]:
    """Return each cell's cost from the model's formula or, without one, the most in a trial."""
    if is_cluster_job():  # it has its resources already
        return [Cost(0, 0, {})]
    formula = batch.growth_model.capabilities.expected_edges
    if formula and not batch.runs_users_code and None not in batch.cells[0]:
        return [Cost(formula(batch.n, *cell), 0, {}) for cell in batch.cells]
    return [batch_cost(batch)]


def _training_cost(training: Training) -> Cost:
    model, n = training.assumed, training.n
    if (model.capabilities.compiled and not model.capabilities.hidden) or is_cluster_job():
        return Cost(min(most_edges(n), n**2 / 2), 0, {})
    key = str((training.model, training.observed, training.options.get("factors", {})))
    return measured_cost(model, n, [[None] * len(model.parameters)], key)


def _statistics_seconds(n: int, cost: Cost) -> float:
    return 2e-3 + 3e-6 * n + 6e-8 * cost.edges


def _seconds(method: Method, n: int, cost: Cost) -> float:
    if method.max_nodes is not None and method.max_nodes < _REFERENCE_NODES:
        return method.seconds / float(_ENUMERATION_GROWTH ** (method.max_nodes - n))
    # Kernels touch about one row of length n for each edge, and a few for each node.
    work = n * (cost.edges + 10 * n) / _REFERENCE_WORK
    scale = max(work, min(n / _REFERENCE_NODES + _FIXED_SHARE, 1))
    if method.simulates and method.trained_from is None:
        graphs = sum(round_tasks(n, round(cost.edges))) * GRAPHS_PER_TASK
        return 30 + graphs * (cost.growth_seconds + _statistics_seconds(n, cost))
    if not method.is_trained(n):
        return method.seconds * scale
    # A graph that is denser than all shared simulations gets some of its own.
    own_graphs = 2000 * (2 * cost.edges > most_edges(n))
    return 0.1 + 0.002 * scale + (1 + own_graphs) * _statistics_seconds(n, cost)
