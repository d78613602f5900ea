"""Figures of the posterior predictive check, and of a comparison of models."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from dmcfit.api.compare import outcome_words, shown_probabilities
from dmcfit.api.results import Check, Comparison
from dmcfit.core.graph import Floats
from dmcfit.core.model import title
from dmcfit.inference.diagnostics.predictive_check import CheckedStatistic
from dmcfit.report.style import BLUE, GREY, INK, SKY, VERMILION, as_text, say_in_panel
from dmcfit.statistics.registry import STATISTICS

_BINS = 30
_LOG_SCALE_FROM = 30  # the ratio of the largest value to the smallest
_COLUMNS = 4
_FITS: dict[str, Any] = {"color": INK, "linewidth": 1.4, "linestyle": "--"}
_FAILS: dict[str, Any] = {"color": VERMILION, "linewidth": 2.4}
_COLOURS = {"fits": BLUE, "does not fit": VERMILION, "undetermined": GREY}


def draw_check(figure: Figure, check: Check) -> None:
    rows = len(check.statistics) // _COLUMNS + 1  # with room for the legend
    figure.set_size_inches(9, 0.4 + 2 * rows)
    figure.suptitle(f"The {title(check.model)} model: {outcome_words(check)}", parse_math=False)
    grid = figure.add_gridspec(rows, _COLUMNS, wspace=0.1, hspace=0.08)
    for place, (name, statistic) in enumerate(check.statistics.items()):
        axes = figure.add_subplot(grid[place])
        axes.set_title(f"{STATISTICS[name].label.capitalize()}\np = {statistic.p_value:.2g}")
        _draw_statistic(axes, statistic, check.simulated[name], STATISTICS[name].unit == "count")
    keys = {
        "Simulated graphs": Patch(color=SKY),
        "The network, among them": Line2D([], [], **_FITS),
        "The network, too far out": Line2D([], [], **_FAILS),
    }
    corner = figure.add_subplot(grid[-1, -1])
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
    for place, check in enumerate(checks):
        text = f"{chances[check.model]}, {outcome_words(check)}".removeprefix("–, ")
        axes.text(1.03, place, text, va="center")
