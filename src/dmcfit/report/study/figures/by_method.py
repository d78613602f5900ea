"""A pooled measure by method, with Monte Carlo error bars."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dmcfit.core.graph import Floats
from dmcfit.report.study.figures.panels import evenly_across, grid, legend_below, styles
from dmcfit.report.study.results import StudyResults, Target
from dmcfit.report.study.tables import measure_title
from dmcfit.report.style import INK, SERIES, symbol
from dmcfit.study.measures.monte_carlo import Z, graphs_behind, wilson
from dmcfit.study.plan.design import Design
from dmcfit.study.store.outputs import TABLES


def error_bars(rows: pd.DataFrame, is_share: bool, design: Design) -> Floats:
    """Return how far each bar reaches down and up."""
    values = rows["value"].to_numpy(float)
    if is_share:
        low, high = wilson(values, graphs_behind(rows, design))
        return np.array([values - low, high - values])
    return np.tile(Z * rows["mcse"].fillna(0).to_numpy(float), (2, 1))


def draw_by_method(table: str, figure: Figure, results: StudyResults) -> None:
    design, measures = results.design, results.table(table).dropna(subset="value")
    if table in ("kendall_tau", "rejection"):
        measures = measures[measures["quantity"] != "lenient"].assign(quantity="")
    algorithms = [name for name in results.algorithms if name in set(measures["algorithm"])]
    looks = styles(n for n in results.sizes(len(SERIES)) if n in set(measures["n"]))
    parts: dict[Target, pd.DataFrame] = {
        Target(model, str(q)): part
        for model in design.each_model()
        for q, part in measures[measures["model"] == model].groupby("quantity", sort=False)
    }
    across, height = evenly_across(len(parts)), 0.9 + len(algorithms) * (0.18 + 0.07 * len(looks))
    labels = [symbol(results.label(name)) for name in algorithms]
    width = max(4.2, 2.7 * across if across < 3 else 2 * across) + 0.08 * max(map(len, labels))
    figure.set_size_inches(width + 0.5, 0.4 + -(-len(parts) // across) * height)
    widths = {np.ptp(design.each_model()[m].ranges.get(q, [0, np.nan])) for m, q in parts}
    same_units = table != "scores" and (table != "rmse" or len(widths) == 1)
    all_axes = grid(figure, len(parts), across, sharex=same_units, sharey=True)
    place = {name: row for row, name in enumerate(algorithms)}
    for axes, (target, part) in zip(all_axes, parts.items(), strict=True):
        for index, (n, look) in enumerate(looks.items()):
            rows = part[part["n"] == n]
            axes.errorbar(
                rows["value"].to_numpy(float),
                rows["algorithm"].map(place).to_numpy(float) + 0.8 * (index + 0.5) / len(looks),
                xerr=error_bars(rows, TABLES[table].is_share, design),
                label=f"{n:,} nodes",
                **dict[str, Any](look, linestyle=""),
            )
        for row in range(1, len(algorithms), 2):
            axes.axhspan(row - 0.1, row + 0.9, color="#F4F4F4", zorder=0)
        axes.set(title=symbol(results.title(target)), ylim=(len(algorithms) - 0.1, -0.1))
        axes.set_xlabel(measure_title(table, design).partition(" (")[0])
        axes.set_yticks([row + 0.4 for row in place.values()], labels)
        axes.tick_params(axis="y", length=0)
        axes.tick_params(axis="x", labelbottom=True)
        axes.grid(axis="x")
    for axes in all_axes:
        if table == "rmse":
            axes.set_xlim(left=0)
        if TABLES[table].is_share:
            nominal = design.level if table == "coverage" else 1 - design.level
            axes.axvline(nominal, color=INK, linewidth=0.8, linestyle="--", zorder=1)
            axes.set_xlim(-0.02, 1.02)
    legend_below(figure, all_axes)
