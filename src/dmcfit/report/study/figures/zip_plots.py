"""Zip plots: intervals around the truth, ranked by how narrowly they hold it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dmcfit.core.graph import Floats, Ints
from dmcfit.report.study.figures.panels import Key, panels
from dmcfit.report.study.results import StudyResults
from dmcfit.report.style import INK, SKY, VERMILION

_MOST_INTERVALS = 100  # in one panel


def draw_zip_plots(figure: Figure, results: StudyResults) -> None:
    design, zips = results.design, zips_of(results)
    found, inches = panels(figure, results, zips)
    for (name, q, n), ends in zips.items():
        alike = np.vstack([each for key, each in zips.items() if key[1:] == (q, n)])
        reach = float(np.quantile(np.abs(alike), 0.99)) or 1.0  # how far from the truth they extend
        _draw_zip(found[name, q, n], ends, reach, inches, design.level)
    figure.supylabel("Centile, best centred first")
    keys = [Line2D([], [], color=colour, linewidth=3) for colour in (SKY, VERMILION)]
    figure.legend(
        keys,
        ["Holds the truth", "Misses it"],
        title=f"Across: {design.percent} interval − truth",
        loc="outside lower center",
        ncols=2,
    )


def zips_of(results: StudyResults) -> dict[Key, Floats]:
    with_intervals = results.each_panel(results.shown())
    return {key: ranked_intervals(rows) for key, rows in with_intervals if rows["low"].count()}


def ranked_intervals(rows: pd.DataFrame) -> Floats:
    """Return both ends minus the truth, at evenly spaced ranks, from best centred to worst."""
    ends: Floats = rows[["low", "high"]].sub(rows["truth"], axis=0).dropna().to_numpy(float)
    low, high = ends.T
    # In half-widths from the middle, so that an interval holds the truth up to 1.
    distance = np.abs(low + high) / np.maximum(high - low, 1e-12)
    count = min(len(ends), _MOST_INTERVALS)
    ranks = ((np.arange(count) + 0.5) * len(ends) / count).astype(int)
    chosen: Ints = np.lexsort((high, low, distance))[ranks]
    return ends[chosen]


def _draw_zip(axes: Axes, ends: Floats, reach: float, inches: float, level: float) -> None:
    holds = (ends[:, 0] <= 0) & (ends[:, 1] >= 0)
    margin = reach / 100  # keeps an interval of no width in sight
    axes.hlines(
        100 * (np.arange(len(ends)) + 0.5) / len(ends),
        np.minimum(ends[:, 0] - margin, reach - 2 * margin),
        np.maximum(ends[:, 1] + margin, 2 * margin - reach),
        colors=[SKY if held else VERMILION for held in holds],
        linewidths=min(50 * inches / len(ends), 3),
    )
    axes.axvline(0, color=INK, linewidth=0.6)
    axes.axhline(100 * level, color=INK, linewidth=0.6, linestyle="--")
    axes.set(xlim=(-reach, reach), ylim=(0, 100), yticks=[0, 50, 100 * level])
    axes.locator_params(axis="x", nbins=4)
