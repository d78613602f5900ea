"""`dmcfit models`."""

import textwrap
from collections.abc import Mapping
from typing import Any

from dmcfit.cli import options, output
from dmcfit.core.model import listed


def models(as_json: options.Json = False) -> None:
    """List the growth models, with their parameters and methods."""
    from dmcfit.inference.methods import GENERAL_METHODS, LIKELIHOOD_METHODS, SCREEN_METHODS
    from dmcfit.models.catalogue import MODELS, OBSERVATION
    from dmcfit.models.wiring.terms import TERMS

    described: dict[str, Any] = {}
    for name, model in MODELS.items():
        summary, methods = model.capabilities.summary, list(model.capabilities.methods)
        described[name] = {"summary": summary, "parameters": model.parameters, "methods": methods}
    if as_json:
        output.print_json(described)
        return
    for name, each in described.items():
        _print_indented(f"{name}: ", each["summary"], 2)
        _print_indented("  parameters  ", ", ".join(_ranges(each["parameters"])), 14)
        _print_indented("  methods     ", ", ".join(each["methods"]), 14)
    notes = (
        f"With --time, --model wiring:TERM+TERM takes {', '.join(TERMS).replace('.', '.COLUMN')}.",
        f"A model of your own is --model file.py:name, and has {listed(list(GENERAL_METHODS))}. "
        f"With a log_step, it also has {listed(list(LIKELIHOOD_METHODS))}.",
        f"With --total-nodes, any model also has {', '.join(_ranges(OBSERVATION))}. Only models "
        f"that copy have inherited. The methods are then {listed(list(SCREEN_METHODS))}.",
    )
    print("", *(textwrap.fill(note, 100) for note in notes), sep="\n")


def _print_indented(start: str, text: str, indent: int) -> None:
    print(textwrap.fill(text, 100, initial_indent=start, subsequent_indent=" " * indent))


def _ranges(parameters: Mapping[str, tuple[float, float]]) -> list[str]:
    return [f"{name} ({low:g} to {high:g})" for name, (low, high) in parameters.items()]
