"""Predicting the time and the memory of a cohort's work, from a few graphs that are timed."""

import math
from typing import NamedTuple

from dmcfit.analysis.cohort.trainings import training_key
from dmcfit.core.family import Case
from dmcfit.core.graph import all_rows
from dmcfit.core.model import free_parameters
from dmcfit.core.seeds import generator
from dmcfit.inference.abc.budget import GRAPHS_PER_TASK, most_edges, training_tasks
from dmcfit.inference.abc.reference_table import simulate
from dmcfit.runtime.executors import Local
from dmcfit.runtime.timing import timed
from dmcfit.study.jobs.formulas import LEARNING_SECONDS_PER_GRAPH, graph_bytes
from dmcfit.study.store.cohort_files import Need

# A fit by a shared training grows the network's twins, and makes its test.
_GRAPHS_PER_FIT = 9
_FIT_SECONDS = 0.015
_PREPARING_A_TEST = 0.2  # as a share of the time of a training
_BYTES_PER_PLACED_PAIR = 80  # in the matrices of distances, weights and shared neighbours

# A dated network is fitted, and regrown for its test.
_DATED_SECONDS = 0.08
_DATED_SECONDS_PER_ROW_AND_TERM = 1e-4
_DATED_BYTES_PER_ROW = 1500

_SIZES_PER_DOUBLING = 2  # networks of about one size are timed once


class NetworkCost(NamedTuple):
    """What the work for one network takes."""

    fit_seconds: float
    training_seconds: float  # which like networks share
    memory: float  # in bytes

    @property
    def of_training(self) -> Need:
        """The need of its training."""
        return Need(self.training_seconds, self.memory)

    @property
    def preparing_seconds(self) -> float:
        """The time that each job takes to make a test from the training."""
        return _PREPARING_A_TEST * self.training_seconds


class CohortCosts:
    """The predicted costs of one cohort's networks."""

    def __init__(self) -> None:
        self._graph_seconds: dict[tuple[int, int], float] = {}

    def of(self, case: Case) -> NetworkCost:
        """Predict the cost of one network."""
        problem = case.problem
        model = problem.model
        n = len(problem.graph.nodes)
        if not training_key(case):
            rows = len(all_rows(problem.graph)[0].pairs)
            work = rows * len(free_parameters(model)) * max(problem.effort, 1)
            seconds = _DATED_SECONDS + _DATED_SECONDS_PER_ROW_AND_TERM * work
            return NetworkCost(seconds, 0, _DATED_BYTES_PER_ROW * rows)

        graph_seconds = self._seconds_of_a_graph(case)
        graphs = GRAPHS_PER_TASK * training_tasks(model, n, problem.effort)
        if model.family.needs_network:
            memory = float(_BYTES_PER_PLACED_PAIR * n**2)
        else:
            edges = max(len(problem.graph.edges), min(most_edges(n), n**2 / 2))
            memory = graph_bytes(model, n, edges)
        return NetworkCost(
            fit_seconds=_FIT_SECONDS + _GRAPHS_PER_FIT * graph_seconds,
            training_seconds=graphs * (graph_seconds + LEARNING_SECONDS_PER_GRAPH),
            memory=memory,
        )

    def _seconds_of_a_graph(self, case: Case) -> float:
        """Time one task of a training's graphs, with their statistics."""
        model = case.problem.model
        graph = case.problem.graph
        n = len(graph.nodes)
        links = len(graph.edges) if model.family.needs_network else 0
        size = (round(_SIZES_PER_DOUBLING * math.log2(n)), links.bit_length())

        if size not in self._graph_seconds:
            streams = [generator(0, "trial")]
            _, seconds = timed(
                lambda: simulate(model, n, streams, Local(cores=1), skips_failures=True)
            )
            self._graph_seconds[size] = seconds / GRAPHS_PER_TASK
        return self._graph_seconds[size]
