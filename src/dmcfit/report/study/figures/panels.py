"""A panel for each method, parameter and size that a figure shows."""

import itertools

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmcfit.report.study.results import Shown
from dmcfit.report.study.tables import method_label
from dmcfit.report.style import as_text, symbol

_MOST_ACROSS = 4
_ALL_INCHES, _LARGEST_INCHES = 8.4, 3.4

Key = tuple[str, str, int]  # an algorithm, a parameter and a size


def panels(figure: Figure, shown: Shown, parameters: list[str]) -> tuple[dict[Key, Axes], float]:
    """Return the panels, with methods across if there are several, and the inches of each."""
    keys = [
        (name, q, n) for n, q, name in itertools.product(shown.sizes, parameters, shown.algorithms)
    ]
    run = len(shown.algorithms) if len(shown.algorithms) > 1 else len(parameters)
    lines = -(-run // _MOST_ACROSS)  # that one run of panels takes
    across, down = -(-run // lines), lines * len(keys) // run
    inches = min(_ALL_INCHES / across, _LARGEST_INCHES)
    figure.set_size_inches(max(across * inches, 4) + 0.5, down * (inches + 0.15) + 1)
    found = {}
    for place, (name, q, n) in enumerate(keys):
        axes = figure.add_subplot(down, across, place // run * lines * across + place % run + 1)
        label = as_text(method_label(name)).replace(":", ":\n")
        axes.set_title(f"{label}\n{symbol(q)}, {n:,} nodes", size=9)
        axes.tick_params(length=2, labelsize=8)
        found[name, q, n] = axes
    return found, inches
