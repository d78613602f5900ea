"""Duplication, mutation and complementation (Vázquez, Flammini, Maritan and Vespignani, 2003).

Each new node copies the edges of a uniform anchor. With probability q_m, each neighbour then loses
one of its two edges, by a fair coin. With probability q_c, the new node is joined to its anchor.
"""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from dmcfit.core.graph import Ints, Rng
from dmcfit.core.growth import Grown, Lineage
from dmcfit.models.dmc.history import History
from dmcfit.models.dmc.simulation_kernel import NONE, Growth, add_nodes


@dataclass(frozen=True, eq=False, repr=False)
class GrownGraph(Grown):
    """A simulated DMC graph that knows how it grew.

    Attributes
    ----------
    history : History
        The true counts `W`, `X` and `Y`, and `merges`: (anchor, new node), the newest first.
    """

    history: History

    @property
    def q_m(self) -> float:
        return self.parameters["q_m"]

    @property
    def q_c(self) -> float:
        return self.parameters["q_c"]

    def renumbered(self, number: Ints) -> Self:
        history = dataclasses.replace(self.history, merges=number[self.history.merges])
        return dataclasses.replace(super().renumbered(number), history=history)


def grow(n: int, rng: Rng, max_edges: int, *, q_m: float, q_c: float) -> GrownGraph | None:
    no_edges = np.empty(0, np.int64)
    growth = Growth(np.full(n, NONE), np.full(n, NONE), no_edges, no_edges, np.zeros(3, np.int64))
    size = 1
    while size < n:
        held = len(growth.owner)  # half-edges; one step adds at most 2 n
        room = np.empty(min(max(held, 4 * n + 4096), 2 * (max_edges + n) - held), np.int64)
        growth = growth._replace(
            following=np.append(growth.following, room), owner=np.append(growth.owner, room)
        )
        size = add_nodes(growth, size, q_m, q_c, rng)
        if growth.counts[:2].sum() > max_edges:
            return None
    W, X, Y = growth.counts.tolist()
    new = np.arange(n - 1, 0, -1)
    history = History(np.column_stack([growth.anchor[new], new]), W, X, Y)
    edges = growth.owner[: 2 * (W + X)].reshape(-1, 2)
    lineage = Lineage(growth.anchor, np.arange(n))
    return GrownGraph(range(n), edges, "dmc", {"q_m": q_m, "q_c": q_c}, history, lineage=lineage)
