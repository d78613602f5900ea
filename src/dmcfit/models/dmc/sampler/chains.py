"""Starting and advancing Markov chains, as tasks that can travel to another machine."""

from collections.abc import Callable

import numpy as np

from dmcfit.core.graph import Floats, Graph, Rng
from dmcfit.inference.likelihood.mcmc import THINNING, Chain, Segment
from dmcfit.inference.likelihood.moves import with_widths
from dmcfit.models.dmc.history import History
from dmcfit.models.dmc.sampler.asymmetric_kernel import run_asymmetric_chain
from dmcfit.models.dmc.sampler.chain_kernel import run_chain
from dmcfit.models.dmc.search import algorithms, greedy

MONITORED = ("W", "Y")
STARTS: dict[str, Callable[[Graph, Rng], History]] = {
    "min_y": greedy.min_y_pass,
    "low q_m": lambda graph, rng: greedy.likelihood_passes(graph, [(0.2, 0.8)], rng, coin=0.5)[0],
    "high q_m": lambda graph, rng: greedy.likelihood_passes(graph, [(0.7, 0.2)], rng, coin=0.5)[0],
    "random": lambda graph, rng: algorithms.random_histories(graph, 1, rng)[0],
}


def sweep_budget(n: int) -> float:
    return 3450 if n <= 300 else 4000 * min(1, (1500 / n) ** 1.5)  # small graphs take seconds


def advance(graph: Graph, prior: tuple[float, float], sweeps: int, chain: Chain) -> Segment:
    start = STARTS[chain.at](graph, chain.rng) if isinstance(chain.at, str) else chain.at
    counts = np.array([start.W, start.Y])
    trace, histories = run_chain(
        graph.edges, start.merges, counts, prior, sweeps, THINNING, chain.rng
    )
    W, Y = map(int, trace[-1, 2:])
    return Segment(trace, histories, History(histories[-1], W, len(graph.edges) - W, Y), chain.rng)


def advance_asymmetric(graph: Graph, ranges: Floats, sweeps: int, chain: Chain) -> Segment:
    """Sample `asymmetric`, whose stored histories are ranks of arrival."""
    at = chain.at
    if isinstance(chain.at, str):
        start = STARTS[chain.at](graph, chain.rng)
        values = chain.rng.uniform(ranges[:, 0], ranges[:, 1])
        at = start.merges, np.array([start.W, start.Y]), values
    merges, totals, values = at
    ranges = with_widths(ranges, ranges[:0])  # these slices cost next to nothing
    trace, ranks, last = run_asymmetric_chain(
        graph.edges, merges, totals, values, ranges, sweeps, THINNING, chain.rng
    )
    free = np.append(ranges[:, 0] < ranges[:, 1], [True] * len(MONITORED))
    at = last, trace[-1, 3:].astype(np.int64), trace[-1, :3].copy()
    return Segment(trace[:, free], ranks, at, chain.rng)
