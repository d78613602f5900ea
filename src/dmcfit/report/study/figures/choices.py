"""Model choice: confusion matrices, and the calibration of the probabilities."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from dmcfit.report.study.figures.by_method import error_bars
from dmcfit.report.study.figures.panels import evenly_across, grid, legend_below, method_styles
from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import error_note, number
from dmcfit.report.style import INK, symbol


def draw_confusion(figure: Figure, results: StudyResults) -> None:
    design, shares = results.design, results.table("confusion")
    sizes = sorted(design.show.get("sizes", [])) or results.sizes(3)
    parts: list[Any] = list(shares[shares["n"].isin(sizes)].groupby(["algorithm", "n"], sort=False))
    inches = 1.3 + 0.65 * shares["quantity"].nunique()
    across = evenly_across(len(parts), max(int(9 / inches), 1))
    height = 1.1 + 0.55 * shares["model"].nunique()
    figure.set_size_inches(max(across * inches, 3.5), -(-len(parts) // across) * height)
    for axes, ((name, n), part) in zip(grid(figure, len(parts), across), parts, strict=True):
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
    classes, looks = results.table("calibration"), method_styles(results)
    sizes = [n for n in results.sizes(3) if n in set(classes["n"])]
    figure.set_size_inches(max(3.2 * len(sizes), 4.2), 3.7)
    all_axes = grid(figure, len(sizes), len(sizes))
    for axes, n in zip(all_axes, sizes, strict=True):
        start = np.floor(10 * classes["stated"].min()) / 10
        axes.plot([start, 1], [start, 1], color=INK, linewidth=0.8, linestyle="--")
        for name, rows in classes[classes["n"] == n].groupby("algorithm", sort=False):
            bars = error_bars(rows, True, results.design)
            axes.errorbar(rows["stated"], rows["value"], bars, **looks[name])
        axes.set(xlabel="Probability of the chosen model", ylabel="Share of right choices")
        axes.set(title=f"{n:,} nodes", ylim=(-0.02, 1.02))
    legend_below(figure, all_axes)
