"""Handing draws to ArviZ, which is optional."""

import importlib.util
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from dmcfit.core.arrays import Floats
from dmcfit.errors import DmcfitError


def by_chain(draws: Mapping[str, Floats], chains: object) -> dict[str, Floats]:
    """Return a row for each chain, from draws that list one whole chain after another."""
    count = len(next(iter(draws.values())))
    if not isinstance(chains, Integral) or int(chains) < 1 or count % int(chains):
        raise DmcfitError(
            f"{count:,} draws do not make {chains!r} chains of equal length, as "
            "diagnostics['chains'] says they do"
        )
    return {name: np.array(values).reshape(int(chains), -1) for name, values in draws.items()}


def to_arviz(posterior: dict[str, Floats]) -> Any:
    """Return the container that the installed ArviZ works on, which changed in its version 1."""
    if reserved := posterior.keys() & {"chain", "draw"}:
        raise DmcfitError(
            f"ArviZ keeps the name {min(reserved)!r} for itself; rename that parameter"
        )
    package = next(filter(importlib.util.find_spec, ("arviz", "arviz_base")), None)
    if package is None:
        raise DmcfitError("to_arviz needs the package arviz: pip install arviz")
    arviz = importlib.import_module(package)
    if package == "arviz" and arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=posterior)
    return arviz.from_dict({"posterior": posterior})
