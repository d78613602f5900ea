"""What a network's page shows beside its check."""

import numpy as np

from dmcfit.core.checks import CheckResult
from dmcfit.core.estimate import TAILS
from dmcfit.core.family import Case, Exhibits, Table
from dmcfit.core.graph import Floats, Graph, Ints, Rng, degrees
from dmcfit.core.seeds import generator
from dmcfit.inference.diagnostics.predictive_check import curves
from dmcfit.models.placed.checking import measured_graphs

_GRAPHS_PER_TASK = 5
_NODES_SHOWN = 10
_SHARES_OF_LINKS = (0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
_COLUMNS = ("Network", "Simulated mean", "95% of simulated")


def exhibits_of(case: Case, check: CheckResult) -> Exhibits:
    """Return the usual curves, and tables of the nodes' degrees and of the links' lengths."""
    problem = case.problem
    rng = generator(case.seed, "curves")
    observed_degrees, observed_lengths = _measure(problem.graph, rng)
    measured = measured_graphs(problem, check.estimates, _GRAPHS_PER_TASK, _measure, rng)
    simulated_degrees, simulated_lengths = map(np.array, zip(*measured, strict=True))
    tables = [_missed_nodes(problem.graph, observed_degrees, simulated_degrees)]
    if problem.graph.distances is not None:
        tables.append(_lengths(observed_lengths, simulated_lengths))
    return Exhibits(curves(problem, check.draws, rng), tables)


def _measure(graph: Graph, rng: Rng) -> tuple[Ints, Floats]:
    """Return the degrees, and quantiles of any lengths of the links."""
    if graph.distances is None:
        return degrees(graph), np.empty(0)
    first, second = graph.edges.T
    return degrees(graph), np.quantile(graph.distances[first, second], _SHARES_OF_LINKS)


def _missed_nodes(graph: Graph, observed: Ints, simulated: Ints) -> Table:
    expected = simulated.mean(axis=0)
    low, high = np.quantile(simulated, TAILS, axis=0)
    beyond_range = np.abs(observed - observed.clip(low, high))
    worst_first = np.lexsort([-np.abs(observed - expected), -beyond_range])
    rows = []
    for node in worst_first[:_NODES_SHOWN]:
        usual = f"{low[node]:.0f} to {high[node]:.0f}"
        rows.append([str(graph.nodes[node]), str(observed[node]), f"{expected[node]:.1f}", usual])
    return Table(
        "The nodes that the model misses by most",
        "Links of each node, in the network and in simulated graphs. Even under a true model, one "
        "node in twenty lies outside its range.",
        ["Node", *_COLUMNS],
        rows,
    )


def _lengths(observed: Floats, simulated: Floats) -> Table:
    expected = simulated.mean(axis=0)
    low, high = np.quantile(simulated, TAILS, axis=0)
    rows = []
    for at, share in enumerate(_SHARES_OF_LINKS):
        usual = f"{low[at]:.4g} to {high[at]:.4g}"
        rows.append([f"{share:.0%}", f"{observed[at]:.4g}", f"{expected[at]:.4g}", usual])
    return Table(
        "How long the links are",
        "The length within which a share of the links lie, in the unit of the distances.",
        ["Share of the links", *_COLUMNS],
        rows,
    )
