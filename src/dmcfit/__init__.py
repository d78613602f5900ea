"""Fit a mechanistic growth model to a network.

The names in `__all__` are the public interface. Submodules are not, but for `dmcfit.workflow`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from dmcfit.errors import DmcfitError, DmcfitWarning

if TYPE_CHECKING:
    from dmcfit.api.check import check
    from dmcfit.api.compare import compare
    from dmcfit.api.fit import fit
    from dmcfit.api.likelihood import log_likelihood
    from dmcfit.api.relatives import relatives
    from dmcfit.api.results import Check, Comparison, Fit
    from dmcfit.api.simulate import simulate
    from dmcfit.core.estimate import Estimate
    from dmcfit.core.graph import Graph
    from dmcfit.core.model import Model
    from dmcfit.networks.read import read_network
    from dmcfit.runtime.executors import Local
    from dmcfit.runtime.slurm import Slurm

__version__ = "0.2.0"
__all__ = [
    "Check",
    "Comparison",
    "DmcfitError",
    "DmcfitWarning",
    "Estimate",
    "Fit",
    "Graph",
    "Local",
    "Model",
    "Slurm",
    "check",
    "compare",
    "fit",
    "log_likelihood",
    "read_network",
    "relatives",
    "simulate",
]

# Loaded on first use, so that `dmcfit --help` and workflow jobs start quickly.
_HOMES = {
    **{name: f"api.{name}" for name in ("check", "compare", "fit", "relatives", "simulate")},
    **{name: f"core.{name.lower()}" for name in ("Estimate", "Graph", "Model")},
    **dict.fromkeys(("Check", "Comparison", "Fit"), "api.results"),
    "Local": "runtime.executors",
    "Slurm": "runtime.slurm",
    "log_likelihood": "api.likelihood",
    "read_network": "networks.read",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'dmcfit' has no attribute {name!r}")
        return getattr(importlib.import_module(f"dmcfit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
