"""One model's fit and check for a real network, as a job of its own."""

import json
import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from dmcfit.api.check import as_check
from dmcfit.api.compare import examine
from dmcfit.api.fit import as_fit
from dmcfit.api.problems import checked_problem
from dmcfit.api.results import Check, Fit
from dmcfit.core.estimate import Estimate, Problem, Simulated
from dmcfit.core.graph import Graph
from dmcfit.errors import DmcfitError, DmcfitWarning
from dmcfit.inference.diagnostics.goodness_of_fit import GoodnessOfFit
from dmcfit.inference.diagnostics.predictive_check import CheckedStatistic
from dmcfit.models.lookup import rivals
from dmcfit.networks.read import Network, read_network
from dmcfit.runtime.executors import Local
from dmcfit.study.store.arrays import opened, save

_OF_FIT = ("estimates", "intervals", "converged", "notes", "diagnostics", "method", "misfit")
_OF_CHECK = ("verdict", "statistics", "worst_p_value", "joint_p_value", "estimates", "method")


def load_network(file: str, read: dict[str, Any]) -> Network:
    with warnings.catch_warnings(action="ignore", category=DmcfitWarning):
        network = read_network(Path(file).absolute(), **read)
    for warning in network.reading.warnings():
        logging.getLogger("dmcfit").warning("Warning: %s: %s", file, warning)
    if not len(network.edges):
        raise DmcfitError(f"{file} has no edges, so there is nothing to estimate")
    return network


def problem_for(
    graph: Graph, model: str, parameters: dict[str, Any], total_nodes: int | None, effort: float
) -> Problem:
    (chosen,) = rivals([model], parameters, total_nodes is not None)
    return checked_problem(graph, chosen, None, total_nodes, Local(cores=1), effort)


def fit_network(
    file: str, read: dict[str, Any], seed: int, settings: dict[str, Any], output: str
) -> None:
    fit, check = examine(problem_for(load_network(file, read), **settings), seed)
    estimate = fit._estimate
    header = {
        "fit": {name: getattr(estimate, name) for name in _OF_FIT},
        "check": {name: getattr(check, name) for name in _OF_CHECK},
        "test": check._test,
    }
    groups = {
        "draws": estimate.draws or {},
        "learnt from": estimate.simulated._asdict() if estimate.simulated else {},
        "checked at": check._draws,
        "checked with": check.simulated,
    }
    arrays = {f"{group}.{key}": each[key] for group, each in groups.items() for key in each}
    save(Path(output), arrays | {"header": json.dumps(header, default=np.generic.item)})


def stored_fit(path: str, problem: Problem, seed: int) -> tuple[Fit, Check]:
    groups: dict[str, dict[str, Any]] = {}
    with opened(Path(path)) as arrays:
        of_fit, of_check, test = json.loads(arrays["header"].item()).values()
        for key in arrays:
            group, _, name = key.partition(".")
            groups.setdefault(group, {})[name] = arrays[key]
    of_fit["intervals"] = {name: tuple(ends) for name, ends in of_fit["intervals"].items()}
    simulated = Simulated(**groups["learnt from"]) if "learnt from" in groups else None
    estimate = Estimate(**of_fit, draws=groups["draws"], simulated=simulated)
    of_check["statistics"] = {
        name: CheckedStatistic(*row) for name, row in of_check["statistics"].items()
    }
    of_check |= {"simulated": groups["checked with"], "_draws": groups["checked at"]}
    test = GoodnessOfFit(*test)
    return as_fit(problem, [estimate], test, seed), as_check(problem.model, test, **of_check)
