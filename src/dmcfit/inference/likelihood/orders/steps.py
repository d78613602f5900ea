"""The probabilities of a model's steps: compiled for a `StepLaw`, or by a user's `log_step`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol

import numpy as np

from dmcfit.core.graph import Floats, Graph, Ints, Rng, adjacency_lists
from dmcfit.core.growth import occasion
from dmcfit.errors import DmcfitError
from dmcfit.inference.likelihood.mcmc import THINNING
from dmcfit.inference.likelihood.moves import Position
from dmcfit.inference.likelihood.reversal import NEVER, LogSteps, StepLaw, Values
from dmcfit.runtime.user_code import UserFunction

_ROUNDING = 1e-9


class Steps(Protocol):
    def as_last(self, graphs: Sequence[Graph]) -> LogSteps:
        """Return each node's log-probability, were it the last to arrive in its graph."""

    def in_order(self, graph: Graph) -> LogSteps:
        """Return each node's log-probability but the first's, if they arrive as they are listed."""

    def run_chain(self, graph: Graph, at: Position, sweeps: int, rng: Rng) -> tuple[Floats, Ints]:
        """Return the trace of the values, with the log-likelihood, and ranks."""


@dataclass(frozen=True)
class BuiltInSteps:
    law: Callable[..., StepLaw]
    with_shared: bool  # counting shared neighbours is slow around hubs, and not always needed

    def as_last(self, graphs: Sequence[Graph]) -> LogSteps:
        sizes = [len(graph.nodes) for graph in graphs]
        return self._evaluator(graphs, False, np.repeat(sizes, sizes) - 1)

    def in_order(self, graph: Graph) -> LogSteps:
        evaluate = self._evaluator([graph], True, np.arange(len(graph.nodes)))
        return lambda values: evaluate(values)[1:]

    def run_chain(self, graph: Graph, at: Position, sweeps: int, rng: Rng) -> tuple[Floats, Ints]:
        from dmcfit.inference.likelihood.orders.chain_kernel import run_chain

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
        from dmcfit.inference.likelihood.orders.counts_kernel import count_older_nodes
        from dmcfit.inference.likelihood.orders.probability_kernel import log_steps

        parts = [
            count_older_nodes(*adjacency_lists(each), in_order, self.with_shared) for each in graphs
        ]
        rows = np.vstack([part for part, _ in parts]) if parts[1:] else parts[0][0]
        ends = np.concatenate([np.diff(part, prepend=0) for _, part in parts]).cumsum()

        def evaluate(values: Values) -> Floats:
            found = log_steps(rows, ends, sizes, StepLaw(*map(float, self.law(**values))))
            return np.where(found == NEVER, -math.inf, found)

        return evaluate


@dataclass(frozen=True)
class UserSteps:
    log_step: UserFunction

    def as_last(self, graphs: Sequence[Graph]) -> LogSteps:
        networks = [graph.to_networkx() for graph in graphs]

        def evaluate(values: Values) -> Floats:
            return np.array(
                [self._one(each, node, values) for each in networks for node in list(each)]
            )

        return evaluate

    def in_order(self, graph: Graph) -> LogSteps:
        def evaluate(values: Values) -> Floats:
            network, found = graph.to_networkx(), []
            for node in reversed(graph.nodes[1:]):
                found.append(self._one(network, node, values))
                network.remove_node(node)
            return np.array(found[::-1])

        return evaluate

    def run_chain(self, graph: Graph, at: Position, sweeps: int, rng: Rng) -> tuple[Floats, Ints]:
        from dmcfit.inference.likelihood.orders.user_chain import run_chain

        return run_chain(self._one, graph, at, sweeps, rng)

    def _one(self, network: Any, node: Any, values: Values) -> float:
        size, links, when = len(network), list(network[node]), occasion(len(network), values)
        found = self.log_step.call(when, network, node, **values)
        # A user may remove the node to see the older graph. A copy for each call would be slow.
        network.add_node(node)
        network.add_edges_from((node, other) for other in links)
        label = self.log_step.label
        if len(network) != size or len(network[node]) != len(links):
            raise DmcfitError(f"the log_step of {label} changed the graph; let it use a copy")
        if not isinstance(found, Real) or math.isnan(found) or float(found) > _ROUNDING:
            raise DmcfitError(
                f"the log_step of {label} returned {found!r}, not the log of a probability, {when}"
            )
        return float(found)
