"""Starting and advancing Markov chains, as tasks that can travel to another machine."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.graph import Graph
from dmcfit.models.dmc.history import History
from dmcfit.models.dmc.search.algorithms import random_histories
from dmcfit.models.dmc.search.greedy import likelihood_passes, min_y_pass

THINNING = 5  # sweeps for each stored history
TRACED = ("q_m", "q_c", "W", "Y")

# Agreement means something only between chains that began far apart.
STARTS: dict[str, Callable[[Graph, np.random.Generator], History]] = {
    "min_y": min_y_pass,
    "low q_m": lambda graph, rng: likelihood_passes(graph, [(0.2, 0.8)], rng, coin=0.5)[0],
    "high q_m": lambda graph, rng: likelihood_passes(graph, [(0.7, 0.2)], rng, coin=0.5)[0],
    "random": lambda graph, rng: random_histories(graph, 1, rng)[0],
}


@dataclass(frozen=True, eq=False)
class Chain:
    at: History | str  # before the first sweep, a key of STARTS
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some sweeps of a chain."""

    trace: Floats  # (sweeps, TRACED)
    histories: Ints  # (sweeps / THINNING, n - 1, 2)
    last: History
    rng: np.random.Generator


def advance(graph: Graph, prior: tuple[float, float], sweeps: int, chain: Chain) -> Stretch:
    """Run a chain for a multiple of THINNING sweeps."""
    from dmcfit.models.dmc.sampler.chain_kernel import run_chain

    start = STARTS[chain.at](graph, chain.rng) if isinstance(chain.at, str) else chain.at
    counts = np.array([start.W, start.Y])
    trace, histories = run_chain(
        graph.edges, start.merges, counts, prior, sweeps, THINNING, chain.rng
    )
    W, Y = map(int, trace[-1, 2:])
    return Stretch(trace, histories, History(histories[-1], W, len(graph.edges) - W, Y), chain.rng)
