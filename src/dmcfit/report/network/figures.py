"""The figures of one network: its fit, its check, and a comparison of models."""

import itertools
import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatter, MaxNLocator, PercentFormatter, StrMethodFormatter
from scipy.special import chdtri

from dmcfit.api.compare import outcome_words, shown_probabilities
from dmcfit.api.results import Check, Comparison, Fit
from dmcfit.core.estimate import TAILS
from dmcfit.core.graph import Floats
from dmcfit.core.model import free_parameters, title
from dmcfit.inference.diagnostics.predictive_check import CheckedStatistic, Curve
from dmcfit.inference.draws import correlated_pairs
from dmcfit.report.study.figures.panels import grid, legend_below
from dmcfit.report.style import BLUE, GREY, INK, SKY, VERMILION, as_text, say_in_panel, symbol
from dmcfit.statistics.registry import CURVES, STATISTICS

_MOST_POINTS = 1000
_BINS = 30
_LOG_SCALE_FROM = 30  # the ratio of the largest value to the smallest
_COLUMNS = 4
_FITS: dict[str, Any] = {"color": INK, "linewidth": 1.4, "linestyle": "--"}
_FAILS: dict[str, Any] = {"color": VERMILION, "linewidth": 2.4}
_COLOURS = {"fits": BLUE, "does not fit": VERMILION, "undetermined": GREY}


def draw_joint(figure: Figure, fit: Fit) -> None:
    """Draw each pair of parameters, over the whole of their ranges."""
    assert fit.draws is not None
    draws = {str(name): values.to_numpy() for name, values in fit.draws.items()}
    names, marked, step = list(draws), correlated_pairs(draws), len(fit.draws) // _MOST_POINTS + 1
    side = min(max(1.1 * len(names), 3.5), 10)
    figure.set_size_inches(side, side)
    places = figure.add_gridspec(len(names), len(names))
    for column, row in itertools.combinations_with_replacement(range(len(names)), 2):
        axes, x, y = figure.add_subplot(places[row, column]), names[column], names[row]
        if row == column:
            counts, edges = np.histogram(draws[x], 40, fit._model.parameters[x])
            axes.stairs(counts, edges, fill=True, color=SKY)
            axes.spines["left"].set_visible(False)
            axes.set_title(symbol(x), fontsize=9)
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
            axis.set_label_text(symbol(name) if shown else "")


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
        axes.set_ylabel(symbol(name), rotation=0, ha="right", va="center", labelpad=10)
        axes.spines["left"].set_visible(False)
        if np.isnan(estimate):
            say_in_panel(axes, "No estimate")


def draw_rates(rates: dict[str, Floats], figure: Figure, fit: Fit) -> None:
    """Draw how much each term raises the rate of new links, with the other terms allowed for."""
    told = {term: each for term, each in rates.items() if not np.isnan(fit.estimates[term])}
    figure.set_size_inches(9, 0.4 + 2.7 * -(-len(told) // 3))
    for axes, (term, (x, seen, due)) in zip(
        all_axes := grid(figure, len(told), 3), told.items(), strict=True
    ):
        line, is_flag = np.exp(fit.estimates[term] * x), set(x.round(6)) <= {0, 1}
        across, margins = (
            x if is_flag else np.exp(x),
            chdtri(2 * seen + [[0], [2]], [[0.975], [0.025]]),
        )
        axes.vlines(
            across,
            *np.nan_to_num(margins) / 2 / due * line,
            color=SKY,
            label="95% if links were independent",
        )
        axes.plot(across, seen / due * line, "o", color=INK, markersize=3, label="Observed")
        axes.plot(across, line, color=BLUE, label="Fitted")
        axes.set(
            title=as_text(f"{term}: {fit.estimates[term]:.2f}"),
            ylabel="Relative rate",
            yscale="log",
        )
        axes.set(ylim=(line.min() / 10, line.max() * 10), xscale="linear" if is_flag else "log")
        axes.xaxis.set(major_formatter="{x:g}", minor_formatter=LogFormatter())
        if is_flag:
            axes.set_xticks([0, 1], ["No", "Yes"])
    legend_below(figure, all_axes)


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


def draw_check(figure: Figure, check: Check) -> None:
    rows = len(check.statistics) // _COLUMNS + 1  # with room for the legend
    figure.set_size_inches(9, 0.4 + 2 * rows)
    figure.suptitle(f"The {title(check.model)} model: {outcome_words(check)}", parse_math=False)
    places = figure.add_gridspec(rows, _COLUMNS, wspace=0.1, hspace=0.08)
    for place, (name, statistic) in enumerate(check.statistics.items()):
        axes = figure.add_subplot(places[place])
        axes.set_title(f"{STATISTICS[name].label.capitalize()}\np = {statistic.p_value:.2g}")
        _draw_statistic(axes, statistic, check.simulated[name], STATISTICS[name].unit == "count")
    keys = {
        "Simulated graphs": Patch(color=SKY),
        "The network, among them": Line2D([], [], **_FITS),
        "The network, too far out": Line2D([], [], **_FAILS),
    }
    corner = figure.add_subplot(places[-1, -1])
    corner.legend(keys.values(), keys, loc="center").set_in_layout(False)
    corner.set_axis_off()


def _draw_statistic(
    axes: Axes, statistic: CheckedStatistic, simulated: Floats, counts: bool
) -> None:
    known = simulated[~np.isnan(simulated)]
    values = np.append(known, statistic.observed)
    low, high = values.min(), values.max()
    if low >= 1 and high >= _LOG_SCALE_FROM * low:
        axes.set_xscale("log")
        edges = np.geomspace(low, high, _BINS + 1)
    elif counts:  # bins of equal whole widths, or some would hold more values than others
        width = np.ceil((high - low + 1) / _BINS)
        edges = np.arange(low - 0.5, high + width, width)
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=True, min_n_ticks=1))
    else:
        edges = np.histogram_bin_edges(values, _BINS)
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}" if counts else "{x:g}"))
    if len(known):
        axes.stairs(np.histogram(known, edges)[0], edges, fill=True, color=SKY)
    else:
        say_in_panel(axes, "All simulations\ngrew too large")
    axes.axvline(statistic.observed, **(_FITS if statistic.fits else _FAILS))
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)


def draw_comparison(figure: Figure, comparison: Comparison) -> None:
    chances, checks = shown_probabilities(comparison), comparison.checks.values()
    lengths = np.multiply(list(comparison.probabilities.values()), any(comparison.fits.values()))
    figure.set_size_inches(6, 0.9 + 0.35 * len(chances))
    axes, places = figure.add_subplot(), range(len(chances))
    axes.barh(places, lengths, 0.6, color=[_COLOURS[check.outcome] for check in checks])
    axes.set_yticks(places, [as_text(title(name)) for name in chances])
    axes.set(xlim=(0, 1), ylim=(len(chances) - 0.5, -0.5), xlabel="Probability among these models")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    for place, (chance, check) in enumerate(zip(chances.values(), checks, strict=True)):
        text = f"{chance}, {outcome_words(check)}".removeprefix("–, ")
        axes.text(1.03, place, text, va="center")
