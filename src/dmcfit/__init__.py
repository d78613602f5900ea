"""Fit the duplication-mutation-complementation (DMC) growth model to a network.

The names in `__all__` are the public interface. Submodules are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from dmcfit.errors import DmcfitError, DmcfitWarning

if TYPE_CHECKING:
    from dmcfit.executors import Local
    from dmcfit.inference.check import Check, check
    from dmcfit.inference.fit import Fit, fit
    from dmcfit.model.graph import Graph
    from dmcfit.model.simulation import simulate
    from dmcfit.networks.read import read_network
    from dmcfit.slurm import Slurm

__version__ = "0.2.0"
__all__ = [
    "Check",
    "DmcfitError",
    "DmcfitWarning",
    "Fit",
    "Graph",
    "Local",
    "Slurm",
    "check",
    "fit",
    "read_network",
    "simulate",
]

# Loaded on first use, so that `dmcfit --help` and workflow jobs start quickly.
_HOMES = {
    "Check": "inference.check",
    "Fit": "inference.fit",
    "Graph": "model.graph",
    "Local": "executors",
    "Slurm": "slurm",
    "check": "inference.check",
    "fit": "inference.fit",
    "read_network": "networks.read",
    "simulate": "model.simulation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'dmcfit' has no attribute {name!r}")
        return getattr(importlib.import_module(f"dmcfit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
