"""Effective samples per second, and whether chains from distant starts agree."""

import time
from collections.abc import Callable

import numpy as np
from tests import reference

import dmcfit
from benchmarks.tools import print_table
from dmcfit.core.graph import Floats, Graph
from dmcfit.inference.likelihood.mcmc import Chain, diagnose
from dmcfit.models.dmc.history import History
from dmcfit.models.dmc.sampler.chains import STARTS, advance

_SWEEPS = 1500
Sampler = Callable[[Graph, History, np.random.Generator], Floats]


def run() -> None:
    cases = [(_readable, 20, 0.5, 0.7), (_compiled, 20, 0.5, 0.7)] + [
        (_compiled, n, *q) for n in (200, 1000) for q in [(0.2, 0.6), (0.5, 0.7), (0.8, 0.4)]
    ]
    _row(*cases[1])  # loads the kernels
    header = ["Sampler", "Nodes", "q_m, q_c", "ms a sweep", "q_m from true, greedy, random start"]
    header += ["Worst R-hat", "q_m samples/s", "q_c samples/s"]
    print_table("Sampler", header, (_row(*case) for case in cases))


def _row(sampler: Sampler, n: int, q_m: float, q_c: float) -> list[object]:
    rng, grown = np.random.default_rng(1), dmcfit.simulate(n, q_m=q_m, q_c=q_c, seed=1)
    starts = grown.history, STARTS["min_y"](grown, rng), STARTS["random"](grown, rng)
    started = time.process_time()
    trace = np.stack([sampler(grown, start, rng) for start in starts])[:, _SWEEPS // 3 :]
    spent = time.process_time() - started
    figures = diagnose(trace, ["q_m", "q_c", "W", "Y"])
    return [
        sampler.__name__.strip("_"),
        n,
        f"{q_m}, {q_c}",
        1000 * spent / (len(starts) * _SWEEPS),
        ", ".join(f"{mean:.3f}" for mean in trace[:, :, 0].mean(axis=1)),
        f"{max(value for name, value in figures.items() if name.startswith('r_hat')):.3f}",
        figures["ess_q_m"] / spent,
        figures["ess_q_c"] / spent,
    ]


def _compiled(graph: Graph, start: History, rng: np.random.Generator) -> Floats:
    return advance(graph, (1.0, 1.0), _SWEEPS, Chain(start, rng)).trace


def _readable(graph: Graph, start: History, rng: np.random.Generator) -> Floats:
    return reference.adjacent_moves_chain(graph, start.merges, _SWEEPS, rng)
