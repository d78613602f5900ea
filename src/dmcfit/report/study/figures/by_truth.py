"""Error by true value: heat maps over a grid of two parameters, or else a curve for each."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from dmcfit.core.graph import Floats, Ints
from dmcfit.report.study.figures.panels import Key, grid, legend_below, method_styles, panels
from dmcfit.report.study.results import Shown, StudyResults
from dmcfit.report.study.tables import number, value_label
from dmcfit.report.style import DIVERGING, INK, SEQUENTIAL, symbol
from dmcfit.study.measures.monte_carlo import Z

_MOST_BINS = 20  # a finer grid is averaged into this many steps
_MOST_STEPS = 10  # of a curve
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


def draw_profiles(is_signed: bool, figure: Figure, results: StudyResults) -> None:
    design = results.design
    sizes = sorted(design.show.get("sizes", [])) or results.sizes(3)
    shown = Shown(sizes, design.show.get("algorithms") or results.estimators)
    curves = {}
    for key, rows in results.each_panel(shown):
        truth, errors = rows["truth"], rows["estimate"] - rows["truth"]
        is_fine = truth.nunique() > _MOST_STEPS
        steps = pd.cut(truth, _MOST_STEPS, labels=False) if is_fine else truth
        by_step = rows.assign(error=errors if is_signed else errors.abs()).groupby(steps)
        curves[key] = by_step["truth"].mean(), by_step["error"].mean(), by_step["error"].sem()
    keys = [
        (t, n) for t in results.targets for n in sizes if any(key[1:] == (t, n) for key in curves)
    ]
    across = min(len(keys), 3 if len(sizes) == 3 else 2)
    figure.set_size_inches(max(3.4 * across, 5), 0.6 + 2.4 * -(-len(keys) // across))
    found = dict(zip(keys, grid(figure, len(keys), across), strict=True))
    looks, label = method_styles(results), "Estimate − truth" if is_signed else "Absolute error"
    for (name, target, n), (truths, means, sems) in curves.items():
        found[target, n].errorbar(truths, means, Z * sems.fillna(0), **looks[name])
    for (target, n), axes in found.items():
        axes.axhline(0, color=INK, linewidth=0.8, zorder=1)
        title, q = symbol(results.title(target)), symbol(design.label(target.quantity))
        axes.set(title=f"{title}, {n:,} nodes", xlabel=f"True {q}", ylabel=label)
    legend_below(figure, list(found.values()))


def _grids(results: StudyResults) -> list[tuple[str, list[float]]]:
    return [(name, values or []) for name, values in results.design.parameters.items()]


def _bin_count(levels: Sequence[float]) -> int:
    return min(len(levels), _MOST_BINS)


def _bins(levels: Sequence[float], values: "pd.Series[float] | Sequence[float]") -> Ints:
    return np.searchsorted(sorted(levels), values) * _bin_count(levels) // len(levels)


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


def _ticks(levels: Sequence[float], inches: float) -> dict[float, str]:
    """Label the middle of as many evenly spaced cells as a panel has room for."""
    bins, firsts = np.unique(_bins(levels, sorted(levels)), return_index=True)
    labels = [value_label(value) for value in np.sort(levels)[firsts].tolist()]
    label_inches = _INCHES_FOR_A_LETTER * (max(map(len, labels)) + 1)
    step = math.ceil(label_inches * len(bins) / inches)
    middles = ((bins + 0.5) / len(bins)).tolist()
    return dict(list(zip(middles, labels, strict=True))[min(step, len(bins) - 1) // 2 :: step])
