"""One measure over the scenarios: curves along one factor, or a nested-loop plot for several."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmcfit.report.study.figures.by_method import error_bars
from dmcfit.report.study.figures.panels import evenly_across, grid, legend_below, method_styles
from dmcfit.report.study.results import StudyResults, Target
from dmcfit.report.study.scenarios import (
    View,
    is_categorical,
    loops_of,
    places_of,
    quantity_label,
    varying,
)
from dmcfit.report.study.tables import level_label
from dmcfit.report.style import GREY, INK, symbol
from dmcfit.study.plan.design import Design

_MOST_TICKS, _MOST_BANDS = 12, 4
_LOOP_INCHES = 0.36  # for the steps of one factor


def is_nested(design: Design) -> bool:
    return any(len(varying(one)) > 1 for one in design.each_model().values())


def draw_by_scenario(view: View, figure: Figure, results: StudyResults) -> None:
    designs, nested = results.design.each_model(), is_nested(results.design)
    sizes = results.sizes(3)
    parts: dict[tuple[Target, int | None], pd.DataFrame] = {}
    for model, design in designs.items():
        for q, rows in view.rows[view.rows["model"] == model].groupby("quantity", sort=False):
            target = Target(model, str(q) if quantity_label(view, str(q), design) else "")
            for n in [None] if nested or not varying(design) else sizes:
                if (part := rows[rows["n"] == n] if n else rows)["value"].count():
                    parts[target, n] = part
    looks = method_styles(results)
    if nested:
        loops = [len(loops_of(designs[target.model])) for target, _ in parts]
        heights = [height for count in loops for height in (2.3, _LOOP_INCHES * count)]
        figure.set_size_inches(7.5, sum(heights) + 0.5 * len(parts) + 0.4)
        pairs = grid(figure, len(heights), 1, height_ratios=heights)
        all_axes = pairs[::2]
    else:
        run = len(sizes) if len(sizes) > 1 else len(parts)
        across = min(evenly_across(run, 3), len(parts))
        figure.set_size_inches(max(3.2 * across, 5), 0.6 + 2.7 * -(-len(parts) // across))
        all_axes = grid(figure, len(parts), across)
    for at, (axes, ((target, n), rows)) in enumerate(zip(all_axes, parts.items(), strict=True)):
        its_view, design = view._replace(rows=rows), designs[target.model]
        if nested:
            _nested_loops(axes, pairs[2 * at + 1], its_view, design, looks)
        else:
            _curves(axes, its_view, design, looks)
        title = ", ".join(filter(None, [results.title(target), f"{n:,} nodes" if n else ""]))
        axes.set(title=symbol(title), ylabel=symbol(view.title))
        axes.grid(axis="y")
        if view.target is not None:
            axes.axhline(view.target, color=INK, linewidth=0.8, linestyle="--", zorder=1)
        if view.is_share:
            axes.set_ylim(-0.02, 1.02)
    legend_below(figure, all_axes)


def _curves(axes: Axes, view: View, design: Design, looks: Any) -> None:
    name, levels = next(iter(varying(design).items()), ("n", sorted(design.sizes)))
    is_numeric = not is_categorical(levels)
    across = np.array(levels, float) if is_numeric else np.arange(len(levels))
    spacing = 0.006 * np.ptp(across) if is_numeric else 0.1
    methods = view.rows.groupby("algorithm", sort=False)
    for index, (algorithm, rows) in enumerate(methods):
        rows = rows.assign(x=across[places_of(rows, name, levels)]).sort_values("x")
        shift = (index - (methods.ngroups - 1) / 2) * spacing  # so that bars do not hide each other
        bars = error_bars(rows, view.is_share, design)
        look = looks[algorithm] | ({} if is_numeric else {"linestyle": ""})
        axes.errorbar(rows["x"] + shift, rows["value"], bars, **look)
    gaps = np.diff(across)
    if not is_numeric or (len(levels) <= _MOST_TICKS and (gaps >= np.ptp(across) / 9).all()):
        axes.set_xticks(across, [symbol(level_label(level, design)) for level in levels])
    if not is_numeric:
        axes.set_xlim(-0.5, len(levels) - 0.5)
    axes.set_xlabel("Nodes" if name == "n" else symbol(design.label(name)))


def _nested_loops(axes: Axes, below: Axes, view: View, design: Design, looks: Any) -> None:
    """Set all scenarios in a row, the last factor changing fastest (Rücker and Schwarzer, 2014)."""
    loops, rows = loops_of(design), view.rows
    places = [places_of(rows, name, levels) for name, levels in loops.items()]
    scenarios, slots = np.unique(np.column_stack(places), axis=0, return_inverse=True)
    edges = np.arange(len(scenarios) + 1)
    methods = rows.assign(slot=slots).groupby("algorithm", sort=False)
    for algorithm, own in methods:
        values, look = np.full((3, len(scenarios)), np.nan), looks[algorithm]
        down, up = error_bars(own, view.is_share, design)
        values[:, own["slot"]] = own["value"], own["value"] - down, own["value"] + up
        middle, low, high = np.column_stack([values, values[:, -1]])
        line = {key: look[key] for key in ("color", "linestyle", "lw", "label")}
        axes.step(edges, middle, where="post", **line)
        if methods.ngroups <= _MOST_BANDS:
            axes.fill_between(edges, low, high, step="post", color=look["color"], alpha=0.15, lw=0)
    for depth, ((name, levels), steps) in enumerate(zip(loops.items(), scenarios.T, strict=True)):
        heights = 0.45 * steps / max(len(levels) - 1, 1) - depth
        below.stairs(heights, edges, baseline=None, color=GREY)
        words = [level_label(level, design) for level in levels]
        listed = ", ".join(words) if len(words) <= _MOST_TICKS else f"{words[0]} to {words[-1]}"
        label = "Nodes" if name == "n" else design.label(name)
        below.text(0, 0.52 - depth, symbol(f"{label}: {listed}"), size=8)
    for each in (axes, below):
        each.set(xlim=(0, len(scenarios)), xticks=[])
    below.set_ylim(0.9 - len(loops), 0.95)
    below.set_axis_off()
    starts = [len(list(run)) for _, run in itertools.groupby(scenarios[:, 0])]
    for start in np.cumsum(starts)[:-1] if len(starts) <= _MOST_TICKS else ():
        axes.axvline(start, color=GREY, linewidth=0.4, zorder=0)
