"""The Markov chain of `chain_kernel.py` in plain Python, for a user's `log_step`."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from dmcfit.core.graph import Floats, Graph, Ints, Rng
from dmcfit.inference.likelihood.mcmc import THINNING
from dmcfit.inference.likelihood.moves import Position, slicing, sliding
from dmcfit.inference.likelihood.reversal import NEVER, Values

LogStep = Callable[[Any, int, Values], float]


class _OrderState:
    def __init__(self, log_step: LogStep, graph: Graph, names: list[str], order: Ints) -> None:
        self._function, self._names, self.order = log_step, names, order.tolist()
        self._whole = Graph(range(len(order)), graph.edges).to_networkx()
        self._so_far: nx.Graph[int] = nx.Graph()  # the first nodes of the order
        self._values: Values = {}
        self._log_steps: list[float] = []

    def log_likelihood(self, values: Floats) -> float:
        self._values = dict(zip(self._names, values.tolist(), strict=True))
        self._log_steps = [self._log_step(rank) for rank in range(len(self.order))]
        return sum(self._log_steps)

    def swap(self, rank: int) -> float:
        self._seek(rank)
        pair = slice(rank, rank + 2)
        self.order[pair], before = self.order[pair][::-1], sum(self._log_steps[pair])
        self._log_steps[pair] = self._log_step(rank), self._log_step(rank + 1)
        return sum(self._log_steps[pair]) - before

    def _log_step(self, rank: int) -> float:
        self._seek(rank + 1)
        node = self.order[rank]
        return max(self._function(self._so_far, node, self._values), NEVER) if rank else 0.0

    def _seek(self, size: int) -> None:
        so_far = self._so_far
        so_far.remove_nodes_from(self.order[size : len(so_far)])
        for node in self.order[len(so_far) : size]:
            so_far.add_node(node)
            so_far.add_edges_from([(node, other) for other in self._whole[node] if other in so_far])


_redraw_values, _slide = slicing(_OrderState.log_likelihood), sliding(_OrderState.swap)


def run_chain(
    log_step: LogStep, graph: Graph, at: Position, sweeps: int, rng: Rng
) -> tuple[Floats, Ints]:
    order, values, names, ranges = at
    n, state, trace, stored = len(order), _OrderState(log_step, graph, names, order), [], []
    for sweep in range(sweeps):
        height = _redraw_values(state, values, ranges, rng)
        trace.append([*values, height])
        if sweep % THINNING == 0:
            stored.append(np.argsort(state.order))
        for node in range(n):
            _slide(state, state.order.index(node), n, rng)
    order[:] = state.order
    return np.array(trace), np.array(stored)
