"""`dmcfit models`."""

import textwrap
from collections.abc import Mapping

from dmcfit.cli import options
from dmcfit.cli.output import print_json


def models(as_json: options.Json = False) -> None:
    """List the growth models, with their parameters and methods."""
    from dmcfit.api.catalogue import MODELS, OBSERVATION, methods_of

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
    print("\nA model of your own is --model file.py:name. It has the methods calibrated and auto.")
    screen = f"With --total-nodes, any model also has {', '.join(_ranges(OBSERVATION))}."
    print(textwrap.fill(f"{screen} Only models that copy have inherited.", 100))


def _ranges(parameters: Mapping[str, tuple[float, float]]) -> list[str]:
    return [f"{name} ({low:g} to {high:g})" for name, (low, high) in parameters.items()]
