"""RMSE and coverage by method, with Monte Carlo error bars."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmcfit.core.arrays import Floats
from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import method_label
from dmcfit.report.style import INK, SERIES, as_text, say_in_panel, symbol
from dmcfit.study.measures.monte_carlo import Z, graphs_behind, wilson
from dmcfit.study.plan.design import Design
from dmcfit.study.store.outputs import TABLES

_PANELS_ACROSS = 4


def draw_rmse(figure: Figure, results: StudyResults) -> None:
    for axes in _dot_plot(figure, results, "rmse", "Root mean squared error"):
        axes.set_xlim(0, 1.05 * axes.get_xlim()[1])


def draw_coverage(figure: Figure, results: StudyResults) -> None:
    design = results.design
    for axes in _dot_plot(figure, results, "coverage", f"Coverage of {design.percent} intervals"):
        axes.axvline(design.level, color=INK, linewidth=0.8, linestyle="--", zorder=1)
        axes.set_xlim(-0.02, 1.02)


def _bars(rows: pd.DataFrame, table: str, design: Design) -> Floats:
    """Return how far each bar reaches down and up."""
    values = rows["value"].to_numpy(float)
    if TABLES[table].is_share:
        low, high = wilson(values, graphs_behind(rows, design))
        return np.array([values - low, high - values])
    reach = Z * rows["mcse"].fillna(0).to_numpy(float)
    return np.array([np.minimum(reach, values), reach])


def _dot_plot(figure: Figure, results: StudyResults, table: str, label: str) -> list[Axes]:
    measures, algorithms = results.table(table), results.estimators
    sizes = results.sizes(len(SERIES))
    place = {name: row for row, name in enumerate(algorithms)}
    ranges = results.design.ranges
    across, down = min(len(ranges), _PANELS_ACROSS), -(-len(ranges) // _PANELS_ACROSS)
    height = 0.9 + len(algorithms) * (0.18 + 0.07 * len(sizes))
    figure.set_size_inches(max(8, 2 + 2 * across), 0.4 + down * height)
    same_units = len({high - low for low, high in ranges.values()}) == 1
    grid = figure.subplots(down, across, sharex=same_units, sharey=True, squeeze=False)
    panels: list[Axes] = list(grid.flat[: len(ranges)])
    for spare in grid.flat[len(ranges) :]:
        spare.remove()
    for axes, q in zip(panels, ranges, strict=True):
        shown = measures[measures["quantity"] == q].dropna(subset="value")
        for index, (n, (colour, marker)) in enumerate(zip(sizes, SERIES, strict=False)):
            rows = shown[shown["n"] == n]
            axes.errorbar(
                rows["value"].to_numpy(float),
                rows["algorithm"].map(place).to_numpy(float) + 0.8 * (index + 0.5) / len(sizes),
                xerr=_bars(rows, table, results.design),
                fmt=marker,
                color=colour,
                markersize=4,
                linewidth=1.1,
                label=f"{n:,} nodes",
            )
        for row in range(1, len(algorithms), 2):
            axes.axhspan(row - 0.1, row + 0.9, color="#F4F4F4", zorder=0)
        if shown.empty:
            say_in_panel(axes, "All are missing")
        axes.set(title=symbol(q), xlabel=label, ylim=(len(algorithms) - 0.1, -0.1))
        labels = [as_text(method_label(name)) for name in algorithms]
        axes.set_yticks([row + 0.4 for row in place.values()], labels)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=len(sizes))
    return panels
