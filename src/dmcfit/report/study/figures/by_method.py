"""Pooled measures by method, with Monte Carlo errors: as bars, and for choices of a model."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dmcfit.core.graph import Floats
from dmcfit.report.study.figures import panels
from dmcfit.report.study.results import StudyResults, Target
from dmcfit.report.study.tables import error_note, measure_title, number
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
    looks = panels.styles(n for n in results.sizes(len(SERIES)) if n in set(measures["n"]))
    parts: dict[Target, pd.DataFrame] = {
        Target(model, str(q)): part
        for model in design.each_model()
        for q, part in measures[measures["model"] == model].groupby("quantity", sort=False)
    }
    across, height = (
        panels.evenly_across(len(parts)),
        0.9 + len(algorithms) * (0.18 + 0.07 * len(looks)),
    )
    labels = [symbol(results.label(name)) for name in algorithms]
    width = max(4.2, 2.7 * across if across < 3 else 2 * across) + 0.08 * max(map(len, labels))
    figure.set_size_inches(width + 0.5, 0.4 + -(-len(parts) // across) * height)
    widths = {np.ptp(design.each_model()[m].ranges.get(q, [0, np.nan])) for m, q in parts}
    same_units = table != "scores" and (table != "rmse" or len(widths) == 1)
    all_axes = panels.grid(figure, len(parts), across, sharex=same_units, sharey=True)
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
    panels.legend_below(figure, all_axes)


def draw_confusion(figure: Figure, results: StudyResults) -> None:
    design, shares = results.design, results.table("confusion")
    sizes = sorted(design.show.get("sizes", [])) or results.sizes(3)
    parts: list[Any] = list(shares[shares["n"].isin(sizes)].groupby(["algorithm", "n"], sort=False))
    inches = 1.3 + 0.65 * shares["quantity"].nunique()
    across = panels.evenly_across(len(parts), max(int(9 / inches), 1))
    height = 1.1 + 0.55 * shares["model"].nunique()
    figure.set_size_inches(max(across * inches, 3.5), -(-len(parts) // across) * height)
    for axes, ((name, n), part) in zip(panels.grid(figure, len(parts), across), parts, strict=True):
        true = list(dict.fromkeys(part["model"]))
        chosen = sorted(set(part["quantity"]), key=lambda m: ([*true, m].index(m), m))
        table = part.pivot(index="model", columns="quantity", values="value").loc[true, chosen]
        axes.imshow(table.to_numpy(float), cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for row in part.itertuples():
            text = f"{number(row.value, 2)}\n{error_note(row.mcse, 2)}".strip()
            place = chosen.index(row.quantity), true.index(row.model)
            colour = "white" if row.value > 0.55 else INK
            axes.text(*place, text, ha="center", va="center", size=8, color=colour)
        for axis, models in ((axes.xaxis, chosen), (axes.yaxis, true)):
            axis.set_ticks(range(len(models)), [symbol(design.model_label(m)) for m in models])
        axes.tick_params(length=0, labelsize=8)
        axes.spines[:].set_visible(False)
        title = symbol(f"{results.label(name)}, {n:,} nodes")
        axes.set(xlabel="Chosen model", ylabel="True model", title=title)


def draw_calibration(figure: Figure, results: StudyResults) -> None:
    classes, looks = results.table("calibration"), panels.method_styles(results)
    sizes = [n for n in results.sizes(3) if n in set(classes["n"])]
    figure.set_size_inches(max(3.2 * len(sizes), 4.2), 3.7)
    all_axes = panels.grid(figure, len(sizes), len(sizes))
    for axes, n in zip(all_axes, sizes, strict=True):
        start = np.floor(10 * classes["stated"].min()) / 10
        axes.plot([start, 1], [start, 1], color=INK, linewidth=0.8, linestyle="--")
        for name, rows in classes[classes["n"] == n].groupby("algorithm", sort=False):
            bars = error_bars(rows, True, results.design)
            axes.errorbar(rows["stated"], rows["value"], bars, **looks[name])
        axes.set(xlabel="Probability of the chosen model", ylabel="Share of right choices")
        axes.set(title=f"{n:,} nodes", ylim=(-0.02, 1.02))
    panels.legend_below(figure, all_axes)
