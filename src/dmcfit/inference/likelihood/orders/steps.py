"""The probabilities of a built-in model's steps, compiled for its `StepLaw`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dmcfit.core.graph import Floats, Graph, Ints, Rng, adjacency_lists
from dmcfit.inference.likelihood.mcmc import THINNING
from dmcfit.inference.likelihood.moves import Position
from dmcfit.inference.likelihood.orders.chain_kernel import run_chain
from dmcfit.inference.likelihood.orders.counts_kernel import count_older_nodes
from dmcfit.inference.likelihood.orders.probability_kernel import log_steps
from dmcfit.inference.likelihood.reversal import NEVER, LogSteps, StepLaw, Values


@dataclass(frozen=True)
class BuiltInSteps:
    law: Callable[..., StepLaw]
    with_shared: bool  # counting shared neighbours is slow around hubs, and not always needed

    def as_last(self, graphs: Sequence[Graph]) -> LogSteps:
        """Return each node's log-probability, were it the last to arrive in its graph."""
        sizes = [len(graph.nodes) for graph in graphs]
        return self._evaluator(graphs, False, np.repeat(sizes, sizes) - 1)

    def in_order(self, graph: Graph) -> LogSteps:
        """Return each node's log-probability but the first's, if they arrive as they are listed."""
        evaluate = self._evaluator([graph], True, np.arange(len(graph.nodes)))
        return lambda values: evaluate(values)[1:]

    def run_chain(self, graph: Graph, at: Position, sweeps: int, rng: Rng) -> tuple[Floats, Ints]:
        """Return the trace of the values, with the log-likelihood, and ranks."""
        order, values, names, ranges = at
        corners = np.eye(len(ranges) + 1, len(ranges))
        slopes = np.array(
            [self.law(**dict(zip(names, row, strict=True))) for row in corners], float
        )
        slopes[:-1] -= slopes[-1]
        lists = adjacency_lists(graph)
        return run_chain(
            *lists, order, values, ranges, slopes, self.with_shared, sweeps, THINNING, rng
        )

    def _evaluator(self, graphs: Sequence[Graph], in_order: bool, sizes: Any) -> LogSteps:
        parts = [
            count_older_nodes(*adjacency_lists(each), in_order, self.with_shared) for each in graphs
        ]
        rows = np.vstack([part for part, _ in parts]) if parts[1:] else parts[0][0]
        ends = np.concatenate([np.diff(part, prepend=0) for _, part in parts]).cumsum()

        def evaluate(values: Values) -> Floats:
            found = log_steps(rows, ends, sizes, StepLaw(*map(float, self.law(**values))))
            return np.where(found == NEVER, -math.inf, found)

        return evaluate
