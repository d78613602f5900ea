"""Time and memory as graphs grow tenfold. Each case has a process of its own."""

import functools
import multiprocessing
import re
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import dmcfit
from benchmarks.tools import heavy_tailed, print_table, star, uniformly_random
from dmcfit.core.graph import Graph
from dmcfit.inference.likelihood.mcmc import Chain
from dmcfit.models.dmc.sampler.chains import advance
from dmcfit.models.dmc.search.greedy import likelihood_passes, min_y_pass

_SPARSE, _DENSE = (0.6, 0.4), (0.2, 0.6)
_WORK: dict[str, Callable[[Graph, np.random.Generator], object]] = {
    "`min_y`": min_y_pass,
    "NK pass": lambda graph, rng: likelihood_passes(graph, [(0.4, 0.5)], rng),
    "100 sweeps": lambda graph, rng: advance(graph, (1.0, 1.0), 100, Chain("min_y", rng)),
    "`fit`, `min_y`": lambda graph, _: dmcfit.fit(graph, "min_y"),
}


def run(large: Graph) -> None:
    cases = [
        (work, name, functools.partial(dmcfit.simulate, n, q_m=q_m, q_c=q_c, seed=1))
        for work in ("`min_y`", "NK pass", "100 sweeps")
        for name, (q_m, q_c) in [("sparse DMC", _SPARSE), ("dense DMC", _DENSE)]
        for n in (200, 2000)
    ] + [
        ("`fit`, `min_y`", name, make)
        for name, make in [
            ("the large network", functools.partial(Graph, large.nodes, large.edges)),
            ("heavy-tailed", functools.partial(heavy_tailed, 20_000, 300_000)),
            ("sparse DMC", functools.partial(dmcfit.simulate, 10_000, q_m=0.6, q_c=0.4)),
            ("sparse DMC", functools.partial(dmcfit.simulate, 100_000, q_m=0.6, q_c=0.4)),
        ]
    ]
    _print_cases("Growth", cases)


def run_min_y() -> None:
    """Time `min_y` on hubs, and on networks of STRING's size."""
    stars = [
        (name, functools.partial(star, leaves, hubs, leaves * extra))
        for name, hubs, extra in [("star", 1, 0), ("K(3, n)", 3, 0), ("star, random edges", 1, 1)]
        for leaves in (20_000, 200_000)
    ]
    networks = [
        (name, functools.partial(make, 200_000, edges))
        for edges in (2_500_000, 5_000_000)
        for name, make in [("uniformly random", uniformly_random), ("heavy-tailed", heavy_tailed)]
    ]
    cases = [("`min_y`", *each) for each in stars] + [
        ("`fit`, `min_y`", *each) for each in networks
    ]
    _print_cases("`min_y` at scale", cases)


def _print_cases(title: str, cases: Sequence[tuple[str, str, Callable[[], Graph]]]) -> None:
    header = ["Work", "Graph", "Nodes", "Edges", "Making it (s)", "Work (s)", "Peak MB"]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as processes:
        print_table(title, header, processes.map(_measure, *zip(*cases, strict=True)))


def _measure(work: str, name: str, make: Callable[[], Graph]) -> tuple[object, ...]:
    warnings.simplefilter("ignore", dmcfit.DmcfitWarning)
    rng = np.random.default_rng(1)
    for n in (30, 300):  # loads the kernels, which differ with the size
        _WORK[work](dmcfit.simulate(n, q_m=0.6, q_c=0.4), rng)
    started = time.perf_counter()
    graph = make()
    made = time.perf_counter()
    _WORK[work](graph, rng)
    ended = time.perf_counter()
    return work, name, len(graph.nodes), len(graph.edges), made - started, ended - made, _peak_mb()


def _peak_mb() -> object:
    """Read Linux's figure, since getrusage would include the parent's peak."""
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return int(found[1]) // 1000 if found else "unknown"
