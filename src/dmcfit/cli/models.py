"""`dmcfit models`."""

import textwrap
from collections.abc import Mapping

from dmcfit.cli import options
from dmcfit.cli.output import print_json


def models(as_json: options.Json = False) -> None:
    """List the growth models, with their parameters and methods."""
    from dmcfit.api.catalogue import (
        GENERAL_METHODS,
        MODELS,
        OBSERVATION,
        REVERSING_METHODS,
        SCREEN_METHODS,
        methods_of,
    )
    from dmcfit.core.model import listed

    if as_json:
        print_json(
            {
                name: {
                    "summary": model.summary,
                    "parameters": model.parameters,
                    "methods": list(methods_of(model)),
                }
                for name, model in MODELS.items()
            }
        )
        return
    for name, model in MODELS.items():
        print(textwrap.fill(f"{name}: {model.summary}", 100, subsequent_indent="  "))
        for label, words in [
            ("parameters", _ranges(model.parameters)),
            ("methods", methods_of(model)),
        ]:
            start = f"  {label:<12}"
            print(
                textwrap.fill(
                    ", ".join(words), 100, initial_indent=start, subsequent_indent=" " * len(start)
                )
            )
    notes = (
        f"A model of your own is --model file.py:name, and has {listed(list(GENERAL_METHODS))}. "
        f"With a log_step, it also has {listed(list(REVERSING_METHODS))}.",
        f"With --total-nodes, any model also has {', '.join(_ranges(OBSERVATION))}. Only models "
        f"that copy have inherited. The methods are then {listed(list(SCREEN_METHODS))}.",
    )
    print("", *(textwrap.fill(note, 100) for note in notes), sep="\n")


def _ranges(parameters: Mapping[str, tuple[float, float]]) -> list[str]:
    return [f"{name} ({low:g} to {high:g})" for name, (low, high) in parameters.items()]
