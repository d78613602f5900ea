"""Timing, test networks and printing, for all benchmarks."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dmcfit.core.graph import Graph, simple_edges

_ENOUGH_SECONDS = 1.0
_MOST_RUNS = 200


def seconds(work: Callable[[], object], *, warm_up: bool = True) -> float:
    """Return the median time of as many runs as fit in about a second."""
    if warm_up:
        work()
    times: list[float] = []
    while sum(times) < _ENOUGH_SECONDS and len(times) < _MOST_RUNS:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def heavy_tailed(n: int, edges: int) -> Graph:
    """Return a Chung-Lu graph. At HuRI's size, its hubs have about HuRI's 500 neighbours."""
    rng = np.random.default_rng(1)
    weights = (np.arange(n) + 8.0) ** -0.7
    pairs = simple_edges(rng.choice(n, (2 * edges, 2), p=weights / weights.sum()))
    return Graph(range(n), simple_edges(rng.permutation(pairs)[:edges]))


def uniformly_random(n: int, edges: int) -> Graph:
    rng = np.random.default_rng(1)
    pairs = simple_edges(rng.integers(n, size=(edges + edges // 10, 2)))
    return Graph(range(n), simple_edges(rng.permutation(pairs)[:edges]))


def star(leaves: int, hubs: int = 1, random_edges: int = 0) -> Graph:
    """Link each hub to every leaf, and add some edges anywhere."""
    n = hubs + leaves
    spokes = np.column_stack([np.arange(hubs).repeat(leaves), np.tile(np.arange(hubs, n), hubs)])
    others = np.random.default_rng(1).integers(n, size=(random_edges, 2))
    return Graph(range(n), simple_edges(np.vstack([spokes, others])))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row as soon as it is measured."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n| --- |{' ---: |' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
