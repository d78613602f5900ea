"""Rows that each method must keep giving until its revision rises. See `make revisions`."""

import functools
import itertools
import json
from pathlib import Path

import pytest

from dmcfit.models.catalogue import MODELS
from dmcfit.models.dmc.declarations import METHODS
from dmcfit.study.jobs.rows import study_graph, study_row
from dmcfit.study.jobs.training import shared_by
from dmcfit.study.plan.algorithm import Algorithm
from dmcfit.study.plan.batch import GraphId
from dmcfit.study.plan.columns import OUTCOME, QUANTILE, without_histories

FOLDER = Path(__file__).parent
SEED = 2024
_CELLS = [(1 / 11, 10 / 11), (5 / 11, 6 / 11), (10 / 11, 2 / 11)]
_GRAPHS = [
    *(GraphId("published", n, cell, 1) for n, cell in itertools.product((7, 100), _CELLS)),
    GraphId("published", 200, (4 / 11, 7 / 11), 2),
    *(GraphId("fresh", 12, cell, 3) for cell in [(0.0, 1.0), (1.0, 0.0), (0.3, 0.5)]),
    GraphId("fresh", 255, (0.6, 0.4), 1),
    GraphId("fresh", 600, (0.6, 0.4), 1),
]
_SLOW_METHODS_GRAPHS = [_GRAPHS[1], GraphId("fresh", 40, (0.3, 0.5), 1)]
_LEARNING = ("calibrated", "sequential", "as_whole", "compare", "likelihood")
_UNPINNED = {"seconds", "model", "diagnostics", *OUTCOME} - {"p_value", "chosen"}
_CLIMBING = ("true_history", "greedy", "exact")

# By the name of each file of rows, its model and its method.
CASES = {
    **{name: ("dmc", name) for name in METHODS},
    **{f"redirection.{name}": ("redirection", name) for name in ("calibrated", "auto")},
    "closure.auto": ("closure", "auto"),
    **{
        f"{name}.{method}": (name, method)
        for name in ("asymmetric", "dmr", "attachment", "mixture", "redirection")
        for method in ("true_history", "greedy", "posterior")
    },
    "redirection.exact": ("redirection", "exact"),
    "forest.greedy": (f"{FOLDER.parents[1]}/examples/forest.py:forest", "greedy"),
    **{f"redirection.{name}": ("redirection", name) for name in ("check", "compare")},
    **{f"dmr.{name}.observed": ("dmr", name) for name in ("auto", "as_whole")},
    **{f"{name}.estimator": (name, None) for name in MODELS},
    **{f"{name}.observed": (name, None) for name in ("loss", "closure")},
    **{f"wiring.{name}": ("wiring:degree+closure", name) for name in ("auto", "check")},
    **{
        f"placed.{name}": ("wiring:distance+overlap", name)
        for name in ("calibrated", "auto", "mcmc", "nearest_ks", "check", "compare")
    },
    "events.likelihood": ("events:repeat+degree+reciprocal", "likelihood"),
}


def algorithm_of(case):
    name, method = CASES[case]

    def checksum(graph, rng):
        total = int((graph.edges[:, 0] * graph.edges[:, 1] ** 2).sum())
        return dict.fromkeys(algorithm.generating.parameters, total % 10**5)

    options = {} if method else {"method": checksum}
    options |= {"models": [name, "attachment"], "effort": 0.2} if method == "compare" else {}
    if name.startswith(("wiring:", "events:")):
        reading = {"time": "time", "directed": name.startswith("events")}
        options["like"] = {"path": str(FOLDER / "wiring_schedule.csv"), "options": reading}
    if case.startswith("placed."):  # 40 nodes at random in a square, and 120 links
        reading = {"distances_variable": "distances"}
        options["like"] = {"path": str(FOLDER / "placed.npz"), "options": reading}
        options["effort"] = 0.005 if method == "mcmc" else 0.1
        if method == "compare":
            options["models"] = [name, "wiring:distance+closure"]
    algorithm = Algorithm(method or "checksum", options, name, case.endswith(".observed"))
    return algorithm


def model_and_method(case):
    return algorithm_of(case).fitted, algorithm_of(case).method


def computed_rows(case):
    algorithm, rows = algorithm_of(case), []
    model = algorithm.generating
    for graph in _graphs(model, algorithm.method):
        training = _training(case, graph.n) if algorithm.trainings(graph.n) else None
        row = study_row(SEED, algorithm, graph, study_graph(SEED, model, graph), training)
        rows.append(_rounded(without_histories(model, row), 9))
    return rows


def pinned_rows(case):
    path = FOLDER / f"{case}.jsonl"
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


def agree(rows, pinned):
    """Allow for the machine's logarithms and, in what is learnt or maximised, for its algebra."""

    def roughly(row):
        share = 1e-4 if row["method"] in _LEARNING else 2e-8
        slack = 1e-3 if row["method"] in _CLIMBING and "W" not in row else 1e-12
        return {
            k: pytest.approx(v, rel=share, abs=slack) if isinstance(v, float) else v
            for k, v in row.items()
        }

    return rows == list(map(roughly, pinned))


def _graphs(model, method):
    if method.simulates and method.trained_from is None:  # each graph has simulations of its own
        # At 0.4 a screen is empty. Simulations then tie, and the CPU's rounding picks among them.
        share = 0.8 if "tested" in model.parameters else 0.4
        values = tuple(share * high for _, high in model.parameters.values())
        return [GraphId("fresh", 40 if model.family.needs_network else 30, values, 1)]
    if model.family.finds_merges and not method.own_function:
        graphs = _GRAPHS if method.seconds < 1 else _SLOW_METHODS_GRAPHS
        return [graph for graph in graphs if method.handles(graph.n)][method.is_trained(0) :]
    ranges = model.parameters.values()
    return [
        GraphId(
            "fresh",
            40 if method.handles(40) else 7,
            tuple(low + share * (high - low) for low, high in ranges),
            1,
        )
        for share in (0.25, 0.75)
    ]


@functools.cache
def _training(case, n):
    return shared_by(SEED, algorithm_of(case), n, None)


def _rounded(row, digits):
    return {
        key: float(f"{value:.{digits}g}") if isinstance(value, float) else value
        for key, value in row.items()
        if key not in _UNPINNED and not key.endswith(QUANTILE)
    }
