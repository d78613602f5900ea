"""Heat maps of error over the grid of true parameters."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from dmcfit.core.graph import Floats, Ints
from dmcfit.report.study.figures.panels import Key, panels
from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import number, value_label
from dmcfit.report.style import DIVERGING, INK, SEQUENTIAL, symbol

_MOST_BINS = 20  # a finer grid is averaged into this many steps
_MISSING = "#B0B0B0"
_INCHES_FOR_A_LETTER = 0.065

_Maps = dict[Key, Floats]


def draw_maps(is_signed: bool, figure: Figure, results: StudyResults) -> None:
    maps = _mean_errors(results, np.positive if is_signed else np.abs)
    if is_signed:
        limit = _size_at(maps, 0.98)  # a few wild cells would otherwise bleach all the others
        colours = ScalarMappable(Normalize(-limit, limit), DIVERGING)
    else:
        colours = ScalarMappable(Normalize(0, _size_at(maps, 1)), SEQUENTIAL)
    (x, x_values), (y, y_values) = _grids(results)
    found, inches = panels(figure, results, maps)
    x, y = map(results.design.label, (x, y))
    low, high = colours.get_clim()
    for key, axes in found.items():
        means = maps[key]
        up, across = (np.linspace(0, 1, steps + 1) for steps in means.shape)
        axes.pcolormesh(across, up, means, cmap=colours.cmap, vmin=low, vmax=high)
        axes.set_facecolor(_MISSING)
        for axis, values in ((axes.xaxis, x_values), (axes.yaxis, y_values)):
            ticks = _ticks(values, inches - 0.5)
            axis.set_ticks(list(ticks), list(ticks.values()))
        if (inches - 0.5) / max(means.shape) >= 4.4 * _INCHES_FOR_A_LETTER:
            _print_values(axes, means, colours)
    figure.supxlabel(f"Across: true {symbol(x)}. Up: true {symbol(y)}.")
    width, height = figure.get_size_inches()
    figure.colorbar(
        colours,
        ax=list(found.values()),
        location="bottom",
        label="Mean of estimate − truth" if is_signed else "Mean absolute error",
        extend="both" if is_signed else "neither",
        shrink=3 / width,
        aspect=28,
        pad=0.1 / height,
    )


def _grids(results: StudyResults) -> list[tuple[str, list[float]]]:
    return [(name, values or []) for name, values in results.design.parameters.items()]


def _bin_count(grid: Sequence[float]) -> int:
    return min(len(grid), _MOST_BINS)


def _bins(grid: Sequence[float], values: "pd.Series[float] | Sequence[float]") -> Ints:
    return np.searchsorted(sorted(grid), values) * _bin_count(grid) // len(grid)


def _mean_errors(results: StudyResults, score: Callable[[Floats], Floats]) -> _Maps:
    """Return arrays with the first parameter across."""
    (x, across), (y, up) = _grids(results)
    maps, shape = _Maps(), (_bin_count(up), _bin_count(across))
    for key, rows in results.each_panel(results.shown(), [x, y]):
        cell = _bins(up, rows[f"true {y}"]) * shape[1] + _bins(across, rows[f"true {x}"])
        errors = pd.Series(score((rows["estimate"] - rows["truth"]).to_numpy(float)))
        means = errors.groupby(cell).mean().reindex(range(shape[0] * shape[1]))
        maps[key] = np.asarray(means, np.float64).reshape(shape)
    return maps


def _size_at(maps: _Maps, quantile: float) -> float:
    """Return a quantile of all absolute values that can end a colour scale."""
    sizes = np.abs(list(maps.values()))
    positive = sizes[sizes > 0]
    return float(np.quantile(positive, quantile)) if len(positive) else 1.0


def _print_values(axes: Axes, means: Floats, colours: ScalarMappable) -> None:
    rows, columns = means.shape
    lightness = colours.to_rgba(means)[..., :3] @ [0.3, 0.59, 0.11]
    for (row, column), mean in np.ndenumerate(means):
        if not np.isnan(mean):
            axes.text(
                (column + 0.5) / columns,
                (row + 0.5) / rows,
                number(mean, 2),
                ha="center",
                va="center",
                size=6.5,
                color=INK if lightness[row, column] > 0.5 else "white",
                in_layout=False,
            )


def _ticks(grid: Sequence[float], inches: float) -> dict[float, str]:
    """Label the middle of as many evenly spaced cells as a panel has room for."""
    bins, firsts = np.unique(_bins(grid, sorted(grid)), return_index=True)
    labels = [value_label(value) for value in np.sort(grid)[firsts].tolist()]
    label_inches = _INCHES_FOR_A_LETTER * (max(map(len, labels)) + 1)
    step = math.ceil(label_inches * len(bins) / inches)
    middles = ((bins + 0.5) / len(bins)).tolist()
    return dict(list(zip(middles, labels, strict=True))[min(step, len(bins) - 1) // 2 :: step])
