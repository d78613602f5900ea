"""Figures of one fit: its estimates or draws, and the network among simulated graphs."""

import itertools
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator

from dmcfit.api.results import Fit
from dmcfit.core.estimate import TAILS
from dmcfit.core.graph import Floats
from dmcfit.core.model import free_parameters, title
from dmcfit.inference.draws import correlated_pairs
from dmcfit.inference.predictive import Curve
from dmcfit.report.style import BLUE, INK, SKY, VERMILION, as_text, say_in_panel, symbol
from dmcfit.statistics.registry import CURVES

_MOST_POINTS = 1000


def draw_joint(figure: Figure, fit: Fit) -> None:
    """Draw each pair of parameters, over the whole of their ranges."""
    assert fit.draws is not None
    draws = {str(name): values.to_numpy() for name, values in fit.draws.items()}
    names, marked, step = list(draws), correlated_pairs(draws), len(fit.draws) // _MOST_POINTS + 1
    side = min(max(1.1 * len(names), 3.5), 10)
    figure.set_size_inches(side, side)
    grid = figure.add_gridspec(len(names), len(names))
    for column, row in itertools.combinations_with_replacement(range(len(names)), 2):
        axes, x, y = figure.add_subplot(grid[row, column]), names[column], names[row]
        if row == column:
            counts, edges = np.histogram(draws[x], 40, fit._model.parameters[x])
            axes.stairs(counts, edges, fill=True, color=SKY)
            axes.spines["left"].set_visible(False)
            axes.set_title(symbol(as_text(x)), fontsize=9)
        else:
            colour = VERMILION if (x, y) in marked else BLUE
            points = draws[x][::step], draws[y][::step]
            axes.scatter(*points, s=3, color=colour, alpha=0.3, linewidths=0, rasterized=True)
            axes.set_ylim(fit._model.parameters[y])
        axes.set_xlim(fit._model.parameters[x])
        is_left, is_bottom = column == 0 < row, row == len(names) - 1
        axes.set_xticks(fit._model.parameters[x] if is_bottom else [])
        axes.set_yticks(fit._model.parameters[y] if is_left else [])
        for axis, name, shown in [(axes.xaxis, x, is_bottom), (axes.yaxis, y, is_left)]:
            axis.set_major_formatter("{x:g}")
            axis.set_label_text(symbol(as_text(name)) if shown else "")


def draw_estimates(figure: Figure, fit: Fit) -> None:
    """Draw each free parameter's estimate and interval, over the whole of its range."""
    names = free_parameters(fit._model)
    figure.set_size_inches(6, 0.5 + 0.7 * len(names))
    heading = f"The {title(fit.model)} model by {fit.method}: estimates and 95% intervals"
    figure.suptitle(heading, parse_math=False)
    for name, axes in zip(names, figure.subplots(len(names), squeeze=False).flat, strict=True):
        estimate, interval = fit.estimates[name], fit.intervals[name]
        axes.plot(interval, [0, 0], color=BLUE, linewidth=2, solid_capstyle="butt")
        axes.plot(estimate, 0, "o", color=INK, clip_on=False, in_layout=False)
        shown = [*fit._model.parameters[name], estimate, *interval]  # Wald's can pass the range
        axes.set(xlim=(np.nanmin(shown), np.nanmax(shown)), yticks=[])
        axes.set_ylabel(symbol(as_text(name)), rotation=0, ha="right", va="center", labelpad=10)
        axes.spines["left"].set_visible(False)
        if np.isnan(estimate):
            say_in_panel(axes, "No estimate")


def draw_curves(figure: Figure, curves: dict[str, Curve]) -> None:
    figure.set_size_inches(9, 3.3)
    panels = dict(zip(CURVES, figure.subplots(1, len(CURVES)), strict=True))
    for name, (across, up, places, _) in CURVES.items():
        panels[name].set(title=name.capitalize(), xlabel=across, ylabel=up)
        _draw_curve(panels[name], places, curves[name], is_log=name != "distances")
    panels["degrees"].set_yscale("log", nonpositive="clip")
    shares = curves["degrees"].observed
    panels["degrees"].set_ylim(shares[shares > 0].min(initial=1) / 2, 1.3)
    handles, labels = panels["degrees"].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3)


def _draw_curve(axes: Axes, places: Floats, curve: Curve, is_log: bool) -> None:
    bands = np.full((3, len(places)), np.nan)
    if len(curve.simulated):
        with warnings.catch_warnings(action="ignore"):  # of classes that no graph has
            bands = np.nanquantile(curve.simulated, (0.5, *TAILS), axis=0)
    visible = np.nan_to_num([curve.observed, bands[2]]).max(axis=0) > (0 if is_log else 1e-3)
    end = np.flatnonzero(visible).max(initial=1) + 1
    places, (median, low, high) = places[:end], bands[:, :end]
    axes.fill_between(places, low, high, color=SKY, alpha=0.45, lw=0, label="95% of simulated")
    axes.plot(places, median, color=BLUE, linewidth=1, label="Their median")
    axes.plot(places, curve.observed[:end], "o", color=INK, markersize=3, label="The network")
    if is_log:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter(LogFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if not len(curve.simulated):
        say_in_panel(axes, "All simulations\ngrew too large")
