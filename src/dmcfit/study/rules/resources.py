"""What a job asks of a cluster, scaled from measured costs and doubled at each retry."""

import math

from dmcfit.core.method import Method
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK, most_edges, round_tasks, training_tasks
from dmcfit.inference.methods import MATRIX_NODES
from dmcfit.models.lookup import method_named
from dmcfit.study.plan.batch import Batch
from dmcfit.study.plan.batching import TRAINING_PARTS
from dmcfit.study.plan.options import training_options
from dmcfit.study.rules.launch import is_cluster_job
from dmcfit.study.rules.trial_run import Cost, measured_cost

_START_SECONDS = 180  # two Snakemake starts and a first compilation, on a slow file system
_SAFETY = 3  # for slower nodes, and graphs denser than their expectation
_BASE_MB = 1000  # a first compilation; a warm job takes a fraction of this
_REFERENCE_NODES, _REFERENCE_WORK = 200, 3.4e6  # the paper's densest graphs
_FIXED_SHARE = 0.15  # of a method's time, which even a tiny graph takes
_ENUMERATION_GROWTH = 5  # the factor in time for one more node
_BYTES_PER_EDGE, _BYTES_PER_NETWORKX_EDGE = 150, 400


def minutes(batch: Batch, attempt: int) -> int:
    methods = [method_named(name, batch.growth_model) for name in batch.algorithms]
    costs = _costs(batch)
    seconds = sum(cost.growth_seconds for cost in costs) * batch.graph_count / len(costs)
    for method in methods:
        options = batch.options.get(method.name, {})
        each = sum(_seconds(method, batch.n, cost) for cost in costs) / len(costs)
        seconds += each * batch.graph_count * max(options.get("effort", 1), 1)
        if method.is_trained(batch.n) and training_options(options):  # the job trains, or waits
            seconds += _training_seconds(batch, options.get("effort", 1))
    return _minutes(seconds, attempt)


def megabytes(batch: Batch, attempt: int) -> int:
    rows = 2000 * batch.graph_count * len(batch.algorithms)
    return _megabytes(batch, max(cost.edges for cost in _costs(batch)), rows, attempt)


def training_minutes(batch: Batch, attempt: int) -> int:
    """Size a job that simulates for graphs of this batch's model and size."""
    return _minutes(_training_seconds(batch) / TRAINING_PARTS, attempt)


def _training_seconds(batch: Batch, effort: float = 1) -> float:
    cost = _training_cost(batch)
    graphs = training_tasks(batch.growth_model, batch.n, effort) * GRAPHS_PER_TASK
    return graphs * (cost.growth_seconds + _statistics_seconds(batch.n, cost))


def training_megabytes(batch: Batch, attempt: int) -> int:
    return _megabytes(batch, _training_cost(batch).edges, 0, attempt)


def doubled(request: int, attempt: int) -> int:
    return request << attempt - 1


def _minutes(seconds: float, attempt: int) -> int:
    return doubled(math.ceil((_START_SECONDS + _SAFETY * seconds) / 60), attempt)


def _megabytes(batch: Batch, edges: float, more_bytes: float, attempt: int) -> int:
    built_in = batch.growth_model.capabilities.compiled
    graph = _SAFETY * edges * (_BYTES_PER_EDGE if built_in else _BYTES_PER_NETWORKX_EDGE)
    matrices = 4 * min(batch.n, MATRIX_NODES) ** 2
    return doubled(_BASE_MB + round((graph + matrices + more_bytes) / 1e6), attempt)


def _costs(batch: Batch) -> list[Cost]:
    """Return each cell's cost from the model's formula or, without one, the most in a trial."""
    model = batch.growth_model
    if is_cluster_job():  # it has its resources already
        return [Cost(0, 0, {})]
    has_own = any(method_named(name, model).own_function for name in batch.algorithms)
    if (
        (formula := model.capabilities.expected_edges)
        and not has_own
        and None not in batch.cells[0]
    ):
        return [Cost(formula(batch.n, *cell), 0, {}) for cell in batch.cells]
    return [measured_cost(batch, batch.algorithms, batch.cells)]


def _training_cost(batch: Batch) -> Cost:
    able = batch.growth_model.capabilities
    if (able.compiled and not able.hidden) or is_cluster_job():
        return Cost(min(most_edges(batch.n), batch.n**2 / 2), 0, {})
    return measured_cost(batch, (), [[None] * len(batch.cells[0])])


def _statistics_seconds(n: int, cost: Cost) -> float:
    return 2e-3 + 3e-6 * n + 6e-8 * cost.edges


def _seconds(method: Method, n: int, cost: Cost) -> float:
    if method.own_function or method.name in cost.estimator_seconds:
        return cost.estimator_seconds.get(method.name, 0)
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
