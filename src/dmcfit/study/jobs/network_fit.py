"""One model's fit and check for a real network, as a job of its own."""

import logging
import pickle
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from dmcfit.api.compare import examine
from dmcfit.api.fit import as_fit
from dmcfit.api.problems import checked_problem
from dmcfit.api.results import Check, Fit
from dmcfit.core.estimate import Problem
from dmcfit.core.graph import Graph
from dmcfit.errors import DmcfitError, DmcfitWarning
from dmcfit.models.lookup import rivals
from dmcfit.networks.read import Network, read_network
from dmcfit.runtime.executors import Local
from dmcfit.study.store.arrays import opened, save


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
    save(Path(output), {"pickle": np.frombuffer(pickle.dumps((fit._estimate, check)), np.uint8)})


def stored_fit(path: str, problem: Problem, seed: int) -> tuple[Fit, Check]:
    """A job runs again after any change of the package, so only this code reads what it wrote."""
    with opened(Path(path)) as arrays:
        estimate, check = pickle.loads(arrays["pickle"])
    return as_fit(problem, [estimate], check._test, seed), check
