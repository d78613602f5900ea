"""Each simulator against its nearest generator in networkx, at equal numbers of edges.

Both are timed through the public call, from a seed to the library's own graph: a sorted array of
edges from `dmcfit.simulate`, and dicts of dicts from networkx.
"""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import networkx as nx

import dmcfit
from benchmarks.peers.timing import cpu_seconds
from benchmarks.tools import print_table

_SIZES = (1000, 10_000)  # networkx's nodes; the larger gives about HuRI's edges
_TOLERANCE = 0.01  # in edges


class Pair(NamedTuple):
    model: str
    values: dict[str, float]
    generator: Callable[..., nx.Graph]
    arguments: tuple[float, ...]  # after the number of nodes


_COPYING = {"q_m": 0.55, "q_c": 0.5}
_PARTIAL = nx.partial_duplication_graph, (1, 0.45, 0.5)
# Where a model contains networkx's, its values are those that make it so.
_PAIRS = [
    Pair("dmc", _COPYING, *_PARTIAL),
    Pair("dmc", _COPYING, nx.duplication_divergence_graph, (0.45,)),
    Pair("asymmetric", _COPYING | {"q_a": 1}, *_PARTIAL),
    Pair("dmr", {"q_m": 0.55, "r": 0.5}, *_PARTIAL),
    Pair("dmr", {"q_m": 0.55, "r": 0.5}, nx.duplication_divergence_graph, (0.45,)),
    Pair("mixture", _COPYING | {"p_attach": 0, "links": 0}, *_PARTIAL),
    Pair("dimer", _COPYING | {"p_attach": 0, "links": 0, "heritable": 0}, *_PARTIAL),
    Pair("loss", _COPYING | {"q_d": 0}, *_PARTIAL),
    Pair("attachment", {"links": 3, "power": 1}, nx.barabasi_albert_graph, (4,)),
    Pair("redirection", {"p": 0.5}, nx.gnr_graph, (0.5,)),
    Pair("closure", {"links": 1, "p_close": 0.125}, nx.powerlaw_cluster_graph, (4, 0.67)),
]


def run(seed: int) -> None:
    header = ["Model", "Generator", "Nodes, theirs / ours", "Edges, theirs / ours"]
    header += ["networkx (ns an edge)", "dmcfit (ns an edge)", "Ratio"]
    print_table(f"Simulators against networkx {nx.__version__}", header, _rows(seed))


def _rows(seed: int) -> Iterator[tuple[object, ...]]:
    for n in _SIZES:
        for model, values, generator, arguments in _PAIRS:
            theirs = functools.partial(generator, n, *arguments, seed=seed)
            ours = functools.partial(dmcfit.simulate, model=model, parameters=values, seed=seed)
            their_edges = theirs().number_of_edges()
            our_n, our_edges = _size_for(their_edges, ours, n)
            slow, fast = cpu_seconds(theirs, functools.partial(ours, our_n))
            slow, fast = 1e9 * slow / their_edges, 1e9 * fast / our_edges
            sizes = f"{n:,} / {our_n:,}", f"{their_edges:,} / {our_edges:,}"
            yield f"`{model}`", f"`{generator.__name__}`", *sizes, slow, fast, slow / fast


def _size_for(edges: int, simulate: Callable[[int], dmcfit.Graph], n: int) -> tuple[int, int]:
    """Return the nodes at which a simulator gives about so many edges, and how many it gives."""
    for _ in range(50):
        found = simulate(n).number_of_edges()
        if abs(found / edges - 1) <= _TOLERANCE:
            return n, found
        n = round(n * (edges / found) ** 0.7)
    raise RuntimeError(f"no number of nodes gives {edges:,} edges")
