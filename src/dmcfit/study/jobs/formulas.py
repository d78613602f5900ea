"""The time and the memory that dmcfit's own methods usually take, for rows that none has timed yet.

The numbers were measured on one core of an AMD EPYC (Zen 5).
"""

from dmcfit.core.model import Model
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK, most_edges, round_tasks, training_tasks
from dmcfit.inference.methods import CHECK, COMPARE, MATRIX_NODES
from dmcfit.study.jobs.pilot import Cost, measured_cost
from dmcfit.study.plan.algorithm import Algorithm, TrainingPlan
from dmcfit.study.plan.batch import Batch

# `Method.seconds` is a method's time on the slowest graphs of this size, which have this work.
_REFERENCE_NODES = 200
_REFERENCE_WORK = 3.4e6
_ROWS_PER_NODE = 10  # kernels touch about one row of length n for each edge, and these for a node
# A usual graph takes these shares of that time: at any size, for those nodes, and for that work.
_FIXED_SHARE = 0.005
_SHARE_FOR_NODES = 0.06
_SHARE_FOR_WORK = 0.2
_SHARE_OF_A_CHECK = 0.3  # which regrows even a tiny graph many times
_CALL_SECONDS = 1e-4
_ENUMERATION_GROWTH = 5  # the factor in time for one more node

# The time of one graph's statistics.
_STATISTICS_SECONDS = 2e-4
_STATISTICS_SECONDS_PER_NODE = 1.5e-6
_STATISTICS_SECONDS_PER_EDGE = 6e-8
_TRAINING_EDGES_PER_NODE = 10  # on average, since a training thins out its dense graphs
LEARNING_SECONDS_PER_GRAPH = 1e-3

# What the methods that simulate spend on one graph, apart from their simulations.
_REGRESSIONS_SECONDS = 3  # where they learn anew for each graph
_PREDICTION_SECONDS = 0.012  # where they share their simulations
_COMPARISON_SECONDS = 0.3  # the same, for each model of a comparison
_PREDICTION_SECONDS_PER_SHARE = 0.002
_OWN_SIMULATIONS = 2000  # for a graph that is denser than all those of the training
_SHARES_ITS_CANDIDATES = "nearest_ks"  # among the graphs of a batch, without a training
_SAMPLES_THE_ORDER = "mcmc"  # of placed links, in a time that grows with their square
_REFERENCE_LINKS = 700  # at which that takes its `Method.seconds`

_BYTES_PER_EDGE = 450  # which leaves room for graphs with three times their expected edges
_BYTES_PER_NETWORKX_EDGE = 1200
_BYTES_PER_PAIR = 4  # in the matrices that methods keep up to MATRIX_NODES


def simulation_seconds(training: TrainingPlan) -> float:
    """Predict the time of all of a training's simulations."""
    if "train" in training.options:  # a user's own cannot be foreseen
        return 0
    cost = training_cost(training)
    return _training_graphs(training) * _graph_seconds(training.assumed, training.n, cost)


def training_seconds(training: TrainingPlan) -> float:
    """Predict the time of a training's simulations, and of learning from them."""
    if "train" in training.options:
        return 0
    return simulation_seconds(training) + LEARNING_SECONDS_PER_GRAPH * _training_graphs(training)


def training_cost(training: TrainingPlan) -> Cost:
    """Return what one of a training's graphs costs."""
    model = training.assumed
    n = training.n
    if model.capabilities.stops_early:
        return Cost(_TRAINING_EDGES_PER_NODE * n, min(most_edges(n), n**2 / 2), 0, {})
    key = str((training.model, training.observed, training.options.get("factors", {})))
    all_drawn: list[float | None] = [None] * len(model.parameters)
    return measured_cost(model, n, [all_drawn], key)


def method_seconds(algorithm: Algorithm, batch: Batch, cost: Cost) -> float:
    """Predict the time of one of dmcfit's own methods on one of a batch's graphs."""
    method = algorithm.method
    n = batch.n
    if method.max_nodes is not None and method.max_nodes < _REFERENCE_NODES:
        share = float(_ENUMERATION_GROWTH ** (n - method.max_nodes))
        return method.seconds * max(share, _FIXED_SHARE)

    graph_seconds = _graph_seconds(algorithm.fitted, n, cost)
    if method.name == _SHARES_ITS_CANDIDATES:
        candidates = GRAPHS_PER_TASK * training_tasks(algorithm.fitted, n)
        return _PREDICTION_SECONDS + graph_seconds * candidates / batch.graph_count
    if method.name == _SAMPLES_THE_ORDER:
        return method.seconds * (cost.edges / _REFERENCE_LINKS) ** 2
    if method.simulates and method.trained_from is None:
        graphs = GRAPHS_PER_TASK * sum(round_tasks(n, round(cost.edges)))
        return _REGRESSIONS_SECONDS + graphs * graph_seconds
    if method.is_trained(n):
        seconds = _COMPARISON_SECONDS if method.name == COMPARE.name else _PREDICTION_SECONDS
        if cost.edges > most_edges(n):
            seconds += _OWN_SIMULATIONS * graph_seconds
        return seconds + graph_seconds + _PREDICTION_SECONDS_PER_SHARE * _share(n, cost)
    if method.name == CHECK.name:
        return method.seconds * max(_share(n, cost), _SHARE_OF_A_CHECK)
    return _CALL_SECONDS + method.seconds * _share(n, cost)


def graph_bytes(model: Model, n: int, edges: float) -> float:
    """Predict the memory for growing and fitting one graph."""
    per_edge = _BYTES_PER_EDGE if model.capabilities.compiled else _BYTES_PER_NETWORKX_EDGE
    return edges * per_edge + _BYTES_PER_PAIR * min(n, MATRIX_NODES) ** 2


def _training_graphs(training: TrainingPlan) -> int:
    effort = training.options.get("effort", 1)
    return GRAPHS_PER_TASK * training_tasks(training.assumed, training.n, effort)


def _share(n: int, cost: Cost) -> float:
    """Return a graph's time as a multiple of `Method.seconds`."""
    work = min(n, MATRIX_NODES) * (cost.edges + _ROWS_PER_NODE * n)
    by_nodes = _SHARE_FOR_NODES * n / _REFERENCE_NODES
    return _FIXED_SHARE + by_nodes + _SHARE_FOR_WORK * work / _REFERENCE_WORK


def _graph_seconds(model: Model, n: int, cost: Cost) -> float:
    """Predict the time to grow one graph and to measure it."""
    seconds = cost.growth_seconds + _STATISTICS_SECONDS
    seconds += _STATISTICS_SECONDS_PER_NODE * n + _STATISTICS_SECONDS_PER_EDGE * cost.edges
    if model.statistics is not None:  # its own are taken to cost as much as its growth
        seconds += cost.growth_seconds
    return seconds
