"""Each kernel against the readable version that the tests hold it to."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from tests import reference

import dmcfit
from benchmarks.tools import print_table, seconds
from dmcfit.core.graph import Graph, induced_subgraph
from dmcfit.models.dmc.history import replay
from dmcfit.models.dmc.history_kernel import kendall_tau
from dmcfit.models.dmc.search.enumeration import Enumeration
from dmcfit.models.dmc.search.greedy import likelihood_passes, min_y_pass
from dmcfit.statistics.structure_kernel import triangles_on_edges

Work = Callable[[], object]


def run(large: Graph) -> None:
    header = ["Kernel", "Readable (ms)", "Compiled (ms)", "Ratio"]
    print_table("Kernels", header, itertools.starmap(_compare, _cases(large)))


def _compare(name: str, readable: Work, compiled: Work) -> tuple[str, float, float, float]:
    slow, fast = seconds(readable, warm_up=False), seconds(compiled)
    return name, 1000 * slow, 1000 * fast, slow / fast


def _cases(large: Graph) -> Iterator[tuple[str, Work, Work]]:
    rng = np.random.default_rng(1)
    grown, tiny = (dmcfit.simulate(n, q_m=0.4, q_c=0.5, seed=1) for n in (200, 7))
    merges, sets, orders = grown.history.merges, reference.as_sets(grown), rng.permutation(200)
    sample = induced_subgraph(large, rng.permutation(len(large.nodes))[: len(large.nodes) // 10])
    yield (
        "Simulation, 200 nodes",
        lambda: reference.simulate(200, 0.4, 0.5, rng),
        lambda: reference.grow_dmc(200, 0.4, 0.5, rng),
    )
    yield (
        "Replay, 200 nodes",
        lambda: reference.replay(grown, merges),
        lambda: replay(grown, merges[None]),
    )
    yield (
        "Kendall's τ, 200 nodes",
        lambda: reference.kendall_tau(orders, np.arange(200)),
        lambda: kendall_tau(orders, np.arange(200)),
    )
    yield (
        "Triangles, 200 nodes",
        lambda: reference.triangles(sets),
        lambda: triangles_on_edges(grown.edges, 200),
    )
    yield (
        "All histories, 7 nodes",
        lambda: reference.all_histories(reference.as_sets(tiny)),
        lambda: Enumeration(tiny),
    )
    yield (
        "NK pass, 200 nodes",
        lambda: reference.greedy_pass(grown, _log_likelihood, rng),
        lambda: likelihood_passes(grown, [(0.4, 0.5)], rng),
    )
    yield (
        "`min_y` on the matrix, 200 nodes",
        lambda: _plain_min_y(grown, rng),
        lambda: min_y_pass(grown, rng),
    )
    yield (
        f"`min_y` on a 10% sample, {len(sample.nodes)} nodes and {len(sample.edges)} edges",
        lambda: _plain_min_y(sample, rng),
        lambda: min_y_pass(sample, rng),
    )


def _log_likelihood(W: int, X: int, Y: int) -> float:
    """Score in floats: the tests' exact fractions would flatter the ratio."""
    return (Y - X) * math.log(0.4) + X * math.log(0.6)


def _plain_min_y(graph: Graph, rng: np.random.Generator) -> None:
    """Rescan all pairs for Y alone, which is quicker than the tests' general version."""
    sets = reference.as_sets(graph)
    while len(sets) > 1:
        lowest, tied = math.inf, []
        for (u, of_u), (v, of_v) in itertools.combinations(sets.items(), 2):
            union = len(of_u | of_v) - 2 * (v in of_u)
            if union < lowest:
                lowest, tied = union, []
            if union == lowest:
                tied.append((u, v))
        sets = reference.merged(sets, *tied[rng.integers(len(tied))])
