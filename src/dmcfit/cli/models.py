"""`dmcfit models`."""

import textwrap
from collections.abc import Mapping

from dmcfit.cli import options
from dmcfit.cli.output import print_json


def models(as_json: options.Json = False) -> None:
    """List the growth models, with their parameters and methods."""
    from dmcfit.core.model import listed
    from dmcfit.inference.methods import GENERAL_METHODS, LIKELIHOOD_METHODS, SCREEN_METHODS
    from dmcfit.models.catalogue import MODELS, OBSERVATION

    if as_json:
        print_json(
            {
                name: {
                    "summary": model.capabilities.summary,
                    "parameters": model.parameters,
                    "methods": list(model.capabilities.methods),
                }
                for name, model in MODELS.items()
            }
        )
        return
    for name, model in MODELS.items():
        print(textwrap.fill(f"{name}: {model.capabilities.summary}", 100, subsequent_indent="  "))
        for label, words in [
            ("parameters", _ranges(model.parameters)),
            ("methods", model.capabilities.methods),
        ]:
            start = f"  {label:<12}"
            print(
                textwrap.fill(
                    ", ".join(words), 100, initial_indent=start, subsequent_indent=" " * len(start)
                )
            )
    notes = (
        f"A model of your own is --model file.py:name, and has {listed(list(GENERAL_METHODS))}. "
        f"With a log_step, it also has {listed(list(LIKELIHOOD_METHODS))}.",
        f"With --total-nodes, any model also has {', '.join(_ranges(OBSERVATION))}. Only models "
        f"that copy have inherited. The methods are then {listed(list(SCREEN_METHODS))}.",
    )
    print("", *(textwrap.fill(note, 100) for note in notes), sep="\n")


def _ranges(parameters: Mapping[str, tuple[float, float]]) -> list[str]:
    return [f"{name} ({low:g} to {high:g})" for name, (low, high) in parameters.items()]
