"""Grids of panels, and the look of each method within them."""

import itertools
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmcfit.report.study.results import StudyResults, Target
from dmcfit.report.style import SERIES, symbol

_MOST_ACROSS = 4
_ALL_INCHES, _LARGEST_INCHES = 8.4, 3.4

Key = tuple[str, Target, int]  # an algorithm, a target and a size


def grid(figure: Figure, count: int, across: int, **sharing: Any) -> list[Axes]:
    """Return so many panels, line by line."""
    found = figure.subplots(-(-count // across), across, squeeze=False, **sharing).ravel().tolist()
    for spare in found[count:]:
        spare.remove()
    return list(found[:count])


def evenly_across(run: int, most: int = _MOST_ACROSS) -> int:
    """Return how many panels stand side by side, so that a run of them fills whole lines."""
    return -(-run // -(-run // most))


def panels(
    figure: Figure, results: StudyResults, keys: Collection[Key]
) -> tuple[dict[Key, Axes], float]:
    """Return the panels, with methods across if there are several, and the inches of each."""
    methods, targets, sizes = (len(set(each)) for each in zip(*keys, strict=True))
    is_whole = methods * targets * sizes == len(keys)
    across = evenly_across((methods if methods > 1 else targets) if is_whole else len(keys))
    inches = min(_ALL_INCHES / across, _LARGEST_INCHES)
    down = -(-len(keys) // across)
    figure.set_size_inches(max(across * inches, 4) + 0.5, down * (inches + 0.15) + 1)
    found = dict(zip(keys, grid(figure, len(keys), across), strict=True))
    for (name, target, n), axes in found.items():
        label, title = results.label(name).replace(":", ":\n"), results.title(target)
        between = "\n" if results.design.other_models else ", "
        axes.set_title(symbol(f"{label}\n{title}{between}{n:,} nodes"), size=9)
        axes.tick_params(length=2, labelsize=8)
    return found, inches


def styles(names: Iterable[Any]) -> dict[Any, dict[str, Any]]:
    """Give each series a colour, a marker and, once those run out, dashes."""
    looks = itertools.cycle(itertools.product(["-", "--", ":"], SERIES))
    return {
        name: {"color": colour, "marker": marker, "linestyle": dashes, "markersize": 4, "lw": 1.1}
        for name, (dashes, (colour, marker)) in zip(names, looks, strict=False)
    }


def method_styles(results: StudyResults) -> dict[Any, dict[str, Any]]:
    """Give each method the same look in every figure, and its label for the legend."""
    looks = styles(results.algorithms).items()
    return {name: look | {"label": symbol(results.label(name))} for name, look in looks}


def legend_below(figure: Figure, all_axes: Sequence[Axes]) -> None:
    keys = {
        label: handle
        for axes in all_axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    room = int(figure.get_figwidth() / (0.6 + 0.075 * max(map(len, keys), default=1)))
    across = evenly_across(max(len(keys), 1), max(room, 1))
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=across)
