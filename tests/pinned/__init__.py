"""Rows that each method must keep giving until its revision rises. See `make revisions`."""

import itertools
import json
from pathlib import Path

from dmcfit.inference.registry import METHODS
from dmcfit.study.batch import GraphId
from dmcfit.study.rows import study_graph, study_row

FOLDER = Path(__file__).parent
SEED = 2024
_CELLS = [(1 / 11, 10 / 11), (5 / 11, 6 / 11), (10 / 11, 2 / 11)]
_GRAPHS = [
    *(GraphId("published", n, *cell, 1) for n, cell in itertools.product((7, 100), _CELLS)),
    GraphId("published", 200, 4 / 11, 7 / 11, 2),
    *(GraphId("fresh", 12, q_m, q_c, 3) for q_m, q_c in [(0.0, 1.0), (1.0, 0.0), (0.3, 0.5)]),
    GraphId("fresh", 255, 0.6, 0.4, 1),
    GraphId("fresh", 600, 0.6, 0.4, 1),
]
_SLOW_METHODS_GRAPHS = [_GRAPHS[1], GraphId("fresh", 40, 0.3, 0.5, 1)]


def computed_rows(algorithm):
    method = METHODS[algorithm]
    graphs = _GRAPHS if method.seconds < 1 else _SLOW_METHODS_GRAPHS
    return [
        _comparable(study_row(SEED, graph, study_graph(SEED, graph), algorithm))
        for graph in graphs
        if method.handles(graph.n)
    ]


def pinned_rows(algorithm):
    path = FOLDER / f"{algorithm}.jsonl"
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else None


def _comparable(row):
    """Round away the last digits, which depend on the machine's logarithms."""
    return {
        key: float(f"{value:.9g}") if isinstance(value, float) else value
        for key, value in row.items()
        if key != "seconds" and value is not None
    }
