"""The statistics that igraph has too, each from the library's own graph, already built.

Our times include the degrees and neighbour lists, which a fit finds once for many statistics.
"""

import warnings
from collections.abc import Callable, Iterator

import igraph
import numpy as np

from benchmarks.peers.timing import cpu_seconds
from benchmarks.tools import print_table
from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.graph import Graph, without_isolated
from dmcfit.core.seeds import generator
from dmcfit.statistics import neighbourhood_kernel as walks
from dmcfit.statistics.registry import (
    _SOURCES,
    adjacency_lists,
    assortativity,
    neighbour_degrees,
    walks_from_sample,
)
from dmcfit.statistics.structure_kernel import core_numbers, lanczos
from dmcfit.statistics.summaries_kernel import component_sizes, count_triangles
from dmcfit.statistics.tested import _LANCZOS_STEPS

Work = Callable[[], object]


def run(large: Graph, seed: int) -> None:
    graph = without_isolated(large)
    title = f"Statistics against igraph {igraph.__version__}, on {len(graph.edges):,} edges"
    warnings.filterwarnings("ignore", "Some eigenvector centralities")  # only the value is used
    print_table(title, ["Statistic", "igraph (ms)", "dmcfit (ms)", "Ratio"], _rows(graph, seed))


def _rows(graph: Graph, seed: int) -> Iterator[tuple[object, ...]]:
    total = np.zeros(2)
    for name, theirs, ours in _cases(graph, seed):
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-9, err_msg=name)
        slow, fast = times = 1000 * np.array(cpu_seconds(theirs, ours))
        total += times
        yield name, slow, fast, slow / fast
    yield "Their sum", *total, total[0] / total[1]


def _cases(graph: Graph, seed: int) -> Iterator[tuple[str, Work, Work]]:
    peer = igraph.Graph(len(graph.nodes), graph.edges.tolist())
    rng = generator(seed, "peers")
    order = rng.permutation(len(graph.nodes))
    sources, start = order[:_SOURCES].tolist(), rng.standard_normal(len(order))
    sample = order[: len(walks_from_sample(adjacency_lists(graph), order)["degree"])]
    reached = [len(peer.subcomponent(source)) - 1 for source in sources]

    def their_components() -> tuple[int, int]:
        sizes = peer.connected_components().sizes()
        return len(sizes), max(sizes)

    def our_components() -> tuple[int, int]:
        sizes = component_sizes(graph.edges, len(graph.nodes))
        return np.count_nonzero(sizes), sizes.max()

    def their_distance() -> float:
        """By closeness, which spares igraph a list of all distances."""
        return np.average(1 / np.array(peer.closeness(sources)), weights=reached)

    yield "Degrees", peer.degree, lambda: _degrees(graph)
    yield "Components", their_components, our_components
    yield "Transitivity", peer.transitivity_undirected, lambda: _transitivity(graph)
    yield (
        f"Local clustering of {len(sample):,} nodes (ours finds 9 more measures)",
        # igraph is quicker on all nodes than on a sample.
        lambda: np.array(peer.transitivity_local_undirected(mode="zero"))[sample],
        lambda: _local_clustering(graph, order),
    )
    yield (
        "Assortativity of log degrees",
        lambda: peer.assortativity(np.log(peer.degree()).tolist(), directed=False),
        lambda: assortativity(graph.edges, _degrees(graph)),
    )
    yield (
        "Neighbours' mean degree",
        lambda: peer.knn()[0],
        lambda: neighbour_degrees(graph.edges, _degrees(graph)),
    )
    yield (
        f"Mean distance from {_SOURCES} nodes",
        their_distance,
        lambda: walks.mean_distance(adjacency_lists(graph), order[:_SOURCES]),
    )
    yield "Core numbers", peer.coreness, lambda: core_numbers(adjacency_lists(graph))
    yield (
        "Largest eigenvalue",
        lambda: peer.eigenvector_centrality(return_eigenvalue=True)[1],
        lambda: _largest_eigenvalue(graph, start),
    )


def _degrees(graph: Graph) -> Ints:
    return walks.count_degrees(graph.edges, len(graph.nodes))


def _transitivity(graph: Graph) -> float:
    degree = _degrees(graph)
    return 6 * count_triangles(graph.edges, len(degree)) / (degree * (degree - 1)).sum()


def _local_clustering(graph: Graph, order: Ints) -> Floats:
    walked = walks_from_sample(adjacency_lists(graph), order)
    return 2 * walked["triangles"] / np.maximum(walked["degree"] * (walked["degree"] - 1), 1)


def _largest_eigenvalue(graph: Graph, start: Floats) -> float:
    diagonal, beside = lanczos(
        adjacency_lists(graph), start / np.linalg.norm(start), _LANCZOS_STEPS
    )
    return np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[:-1], -1))[-1]
