"""What a study sets for one of its methods, and the problem that the method then gets."""

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from dmcfit.core.model import Model, narrowed

if TYPE_CHECKING:
    from dmcfit.core.estimate import Problem

# Those of `level`, `effort`, `prior`, `ranges` and `keywords` that differ from their defaults.
Options = Mapping[str, Any]


def assumed_model(model: Model, options: Options) -> Model:
    return narrowed(model, options.get("ranges"))


def training_options(options: Options) -> Options:
    """Return the options that change what `calibrated` simulates."""
    return {key: options[key] for key in ("effort", "ranges") if key in options}


def with_options(problem: "Problem", options: Options) -> "Problem":
    fields = {key: options[key] for key in ("level", "effort", "keywords") if key in options}
    return dataclasses.replace(
        problem,
        model=assumed_model(problem.model, options),
        prior=tuple(options.get("prior", problem.prior)),
        **fields,
    )
