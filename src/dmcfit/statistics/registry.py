"""The statistics from which `calibrated` learns. None depends on how the nodes are numbered."""

import math
from typing import TYPE_CHECKING

import numpy as np

from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.graph import Graph

if TYPE_CHECKING:
    from dmcfit.statistics.neighbourhood_kernel import Lists

_SOURCES = 24  # of the searches for distances
_STEPS_PER_NODE, _STEPS_PER_EDGE = 500, 8  # the budget for paths of two edges
_DEGREE_CLASSES = {"low": (2, 5), "mid": (5, 16), "high": (16, math.inf)}
_PERCENTILES = (10, 25, 50, 75, 90, 99)


def statistics(graph: Graph, rng: np.random.Generator) -> dict[str, float]:
    """Describe the nodes that have an edge. Counts and rare shares are in logs."""
    from dmcfit.statistics import neighbourhood_kernel as walks
    from dmcfit.statistics.summaries_kernel import component_sizes

    degree, edges = walks.count_degrees(graph.edges, len(graph.nodes)), len(graph.edges)
    linked = rng.permutation(np.flatnonzero(degree))
    lists = adjacency_lists(graph)
    sizes = component_sizes(graph.edges, len(degree))
    return {
        "edges": math.log1p(edges),
        "nodes": math.log1p(len(linked)),
        "isolated": math.log1p(len(degree) - len(linked)),
        "components": math.log1p(np.count_nonzero(sizes > 1)),
        "largest_component": math.log(_ratio(sizes.max(), len(linked) + 1)),
        "distance": math.log1p(walks.mean_distance(lists, linked[:_SOURCES])),
        "assortativity": assortativity(graph.edges, degree),
        "neighbour_degree": _mean(np.log(neighbour_degrees(graph.edges, degree)[linked])),
        **_of_degrees(np.sort(degree[linked])),
        **_of_walks(walks_from_sample(lists, linked)),
    }


def adjacency_lists(graph: Graph) -> "Lists":
    """Return each node's neighbours, rising."""
    from dmcfit.statistics.neighbourhood_kernel import Lists, count_degrees, fill_lists

    start = np.zeros(len(graph.nodes) + 1, np.int64)
    count_degrees(graph.edges, len(graph.nodes)).cumsum(out=start[1:])
    lists = Lists(start, np.empty(graph.edges.size, np.uint32))
    fill_lists(graph.edges, *lists)
    return lists


def assortativity(edges: Ints, degree: Ints) -> float:
    """Return the correlation of the log degrees at an edge's two ends."""
    from dmcfit.statistics.neighbourhood_kernel import sums_across

    logs = np.log(np.maximum(degree, 1))
    logs -= _ratio((logs * degree).sum(), edges.size)
    return _ratio((logs * sums_across(edges, logs)).sum(), (logs**2 * degree).sum())


def neighbour_degrees(edges: Ints, degree: Ints) -> Floats:
    """Return the mean degree of each node's neighbours, or 0 if it has none."""
    from dmcfit.statistics.neighbourhood_kernel import sums_across

    return sums_across(edges, degree.astype(float)) / np.maximum(degree, 1)


def walks_from_sample(lists: "Lists", linked: Ints) -> dict[str, Floats]:
    """Walk two steps from as many of these nodes as the budget allows, by bits if quicker."""
    from dmcfit.statistics import neighbourhood_kernel as walks

    around = walks.neighbour_sums(lists, np.diff(lists.start).astype(float))
    n, words = len(around), (len(around) + 63) // 64
    by_bits = n * (words // 2 + 4)
    dense = around.sum() > by_bits * len(linked) + n * words
    cost = np.full(len(linked), by_bits) if dense else around[linked]
    budget = _STEPS_PER_NODE * max(n, 1000) + _STEPS_PER_EDGE * (len(lists.neighbours) // 2)
    sources = linked[: cost.cumsum().searchsorted(budget) + 1]
    walked = walks.two_step_walks(lists, sources, np.zeros((n if dense else 0, words), np.uint64))
    return dict(zip(walks.WALKED, walked.T, strict=True))


def _of_degrees(rising: Ints) -> dict[str, float]:
    if not len(rising):
        rising = np.ones(1, np.int64)
    logs, counts = np.log(rising), np.diff(rising.searchsorted(np.arange(1, 6)))
    return {
        "degree": _mean(logs),
        "degree_spread": float(logs.std()),
        "inverse_degree": _mean(1 / rising),
        "excess_degree": math.log((rising**2).sum() / rising.sum()),
        "largest_degree": logs[-1],
        **{f"degree_{rank}%": logs[rank * len(logs) // 100] for rank in _PERCENTILES},
        **{f"share_{k}": math.sqrt(count / len(logs)) for k, count in enumerate(counts, 1)},
    }


def _of_walks(walked: dict[str, Floats]) -> dict[str, float]:
    degree = walked["degree"]
    pairs, matched = degree * (degree - 1) / 2, walked["overlap"] > 0
    by_node = {
        "clustering": walked["triangles"] / np.maximum(pairs, 1),
        "overlap": walked["overlap"],
        "match_adjacent": walked["match_adjacent"],
        "match_degree": np.log(np.where(matched, walked["match_degree"] / degree, 1)),
        "contained": walked["contained"],
        "wholly_contained": walked["contained"] == 1,
    }
    classes = {
        key: (low <= degree) & (degree < high) for key, (low, high) in _DEGREE_CLASSES.items()
    }
    closeness = walked["overlap"] ** 4 * (degree - 1)  # such matches are likely to be true copies
    return {
        "transitivity": math.log((walked["triangles"].sum() + 1) / (pairs.sum() + 3)),
        "clustering": math.sqrt(_mean(by_node["clustering"])),
        "open_edges": _ratio(walked["open_edges"].sum(), degree.sum()),
        "squares": math.log((2 * walked["squares"].sum() + 1) / (walked["three_paths"].sum() + 3)),
        "reached": _mean(np.log1p(walked["reached"])),
        "overlap": _mean(walked["overlap"][degree >= 5]),
        "close_matches_adjacent": _ratio(
            (closeness * walked["match_adjacent"]).sum(), closeness.sum()
        ),
        "leaves_with_twin": _mean(walked["overlap"][degree == 1] == 1),
        **{
            f"{name}_{key}": _mean(values[chosen])
            for name, values in by_node.items()
            for key, chosen in classes.items()
        },
    }


def _mean(values: Floats) -> float:
    return _ratio(values.sum(), len(values))


def _ratio(above: float, below: float) -> float:
    return float(above / below) if below > 1e-9 else 0.0
