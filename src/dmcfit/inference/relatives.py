"""The chance that two nodes are a copy and its anchor, learnt from graphs of a fitted model."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.estimate import Draws, Problem
from dmcfit.core.graph import Floats, Graph, Ints, Rng, adjacency_lists, degrees, simple_edges
from dmcfit.core.growth import Grown, shuffled
from dmcfit.core.model import Model
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.regression import single_threaded
from dmcfit.inference.diagnostics.predictive_check import matched_graph
from dmcfit.inference.relatives_kernel import best_partners
from dmcfit.runtime import progress
from dmcfit.runtime.processes import parallel_map

_PARTNERS = 20  # of each node
_MOST_STEPS = 3e8  # along paths of two edges
_TASKS, _NODES_TO_LEARN_FROM, _MOST_GRAPHS_PER_TASK = 20, 400_000, 25
_RARELY_KEPT = 0.05
_FEWEST_COPIES = 20


class NoRelativesError(DmcfitError):
    """The fitted model has nothing to teach."""


class Pairs(NamedTuple):
    """Pairs of nodes that are adjacent or share a neighbour, the most alike first."""

    nodes: Ints
    features: Floats


def candidates(graph: Graph) -> Pairs:
    degree = degrees(graph)
    rising = np.sort(degree)
    largest_middle = rising[max(int((rising**2).cumsum().searchsorted(_MOST_STEPS)) - 1, 0)]
    found = best_partners(adjacency_lists(graph), _PARTNERS, int(largest_middle))
    nodes = np.sort(found[:, :2].astype(np.int64), axis=1)
    once = np.unique(nodes[:, 0] << 32 | nodes[:, 1], return_index=True)[1]
    once = once[(-found[once, 2]).argsort(kind="stable")]
    likeness, shared, rarity, scarcity, adjacent = found[once, 2:].T
    low, high = np.sort(degree[nodes[once]], axis=1).T
    ratios = shared / low, shared / high, low / high, rarity / np.sqrt(low * high)
    features = np.column_stack([likeness, shared, rarity, scarcity, adjacent, low, high, *ratios])
    return Pairs(nodes[once], features)


def are_copies(grown: Grown, nodes: Ints) -> Any:
    assert grown.lineage
    first, second = grown.lineage.births[nodes].T
    return (grown.lineage.anchors[first] == second) | (grown.lineage.anchors[second] == first)


def learn_relatives(problem: Problem, draws: Draws, rng: Rng) -> Callable[[Pairs], Floats]:
    """Return the function that gives each pair's probability."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    wanted = problem.effort * _NODES_TO_LEARN_FROM / np.count_nonzero(degrees(problem.graph))
    graphs = min(math.ceil(wanted / _TASKS), _MOST_GRAPHS_PER_TASK)
    work = functools.partial(_examples, problem.graph, problem.model, draws, graphs)
    with progress.part(0, 0.6):
        parts = parallel_map(problem.executor, work, rng.spawn(_TASKS), "Simulating relatives")
    progress.tell("Learning to tell relatives", 0.6)
    tables = [table for part in parts for table in part]
    if sum(table[:, -2].sum() for table in tables) < _FEWEST_COPIES:
        raise NoRelativesError(
            f"graphs of the fitted {problem.model.name} model show hardly any copy beside its "
            "anchor, so there is nothing to learn relatives from"
        )
    table = np.vstack(tables)
    trees = HistGradientBoostingClassifier(
        max_iter=120,
        max_leaf_nodes=20,
        min_samples_leaf=200,
        l2_regularization=10,
        early_stopping=False,
        random_state=int(rng.integers(2**31)),
    )
    with single_threaded():
        trees.fit(table[:, :-2], table[:, -2], sample_weight=table[:, -1])
    return lambda pairs: np.asarray(trees.predict_proba(pairs.features)[:, 1])


def ranked_pairs(problem: Problem, draws: Draws, rng: Rng) -> tuple[Ints, Floats]:
    """Return pairs of the network's nodes and their probabilities, the likeliest first."""
    graph = problem.graph
    number = rng.permutation(len(graph.nodes))  # or the file's order would break ties
    pairs = candidates(Graph(graph.nodes, simple_edges(number[graph.edges])))
    chances = learn_relatives(problem, draws, rng)(pairs)
    order = (-chances).argsort(kind="stable")
    return np.sort(number.argsort()[pairs.nodes[order]], axis=1), chances[order]


def _examples(like: Graph, model: Model, draws: Draws, graphs: int, rng: Rng) -> list[Floats]:
    """Return rows of features, truth and weight. A few unlikely pairs stand for all of them."""
    tables = []
    for _ in range(graphs):
        if grown := matched_graph(like, model, draws, rng):
            pairs = candidates(grown := shuffled(grown, rng))
            truth, count = are_copies(grown, pairs.nodes), len(pairs.nodes)
            kept = np.maximum(count / 40 / np.arange(1, count + 1), _RARELY_KEPT)
            kept = np.where(truth, 1, kept.clip(max=1))
            rows = np.column_stack([pairs.features, truth, 1 / kept])
            tables.append(rows[rng.random(count) < kept])
    return tables
