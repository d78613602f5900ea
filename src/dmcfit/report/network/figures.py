"""The figures of one network: its fit, its check, and a comparison of models."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import (
    LogFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
    StrMethodFormatter,
)

from dmcfit.analysis.results import ComparisonResult, FitResult
from dmcfit.analysis.verdicts import checked_statistic, outcome_words, percent
from dmcfit.core.checks import (
    DOES_NOT_FIT,
    FITS,
    UNDETERMINED,
    CheckedStatistic,
    CheckResult,
    Curve,
)
from dmcfit.core.estimate import LEVEL, TAILS, Interval, normal_margin
from dmcfit.core.family import Rates
from dmcfit.core.graph import Floats
from dmcfit.core.model import Range
from dmcfit.core.wording import short_title
from dmcfit.inference.draws import correlated_pairs
from dmcfit.report.style import BLUE, GREY, INK, SKY, VERMILION, as_text, say_in_panel, symbol
from dmcfit.runtime.local_paths import without_local_paths
from dmcfit.statistics.curves import CURVES

_MOST_POINTS = 1000  # in a cloud of draws; more would only darken it
_DRAW_BINS = 40  # over a parameter's whole range, of which the draws may fill little
_STATISTIC_BINS = 30  # for some hundreds of simulated graphs
_LOG_SCALE_FROM = 30  # the ratio of the largest value to the smallest
_SMALLEST_VISIBLE_SHARE = 1e-3  # on a linear axis, anything less lies on the baseline
_CHECK_COLUMNS = 4  # of panels
_RATE_COLUMNS = 3
_PASSING_LINE: dict[str, Any] = {"color": INK, "linewidth": 1.4, "linestyle": "--"}
_FAILING_LINE: dict[str, Any] = {"color": VERMILION, "linewidth": 2.4}
_OUTCOME_COLOURS = {FITS: BLUE, DOES_NOT_FIT: VERMILION, UNDETERMINED: GREY}
_NONE_FINISHED = "All simulations\ngrew too large"


def draw_fit(figure: Figure, fit: FitResult) -> None:
    """Draw the joint distribution of a fit's draws or, without any, its estimates."""
    if fit.draws and not fit.has_errors:
        draw_joint(figure, fit)
    else:
        draw_estimates(figure, fit)


def draw_joint(figure: Figure, fit: FitResult) -> None:
    """Draw each parameter's draws and each pair's, over the whole of their ranges."""
    draws = _finite_draws(fit)
    names = list(draws)
    ranges = fit.ranges
    inseparable = correlated_pairs(draws) if len(draws[names[0]]) else {}
    inches = min(max(1.1 * len(names), 3.5), 10)
    figure.set_size_inches(inches, inches)
    if fit.outcome == DOES_NOT_FIT:
        figure.suptitle(_rejection(fit), color=VERMILION, parse_math=False, wrap=True)
    grid = figure.add_gridspec(len(names), len(names))
    for row, y in enumerate(names):
        for column, x in enumerate(names[: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            if x == y:
                _draw_margin(axes, x, draws[x], ranges[x])
            else:
                _draw_cloud(axes, draws[x], draws[y], VERMILION if (x, y) in inseparable else BLUE)
                axes.set_ylim(ranges[y])
            axes.set(xlim=ranges[x], xticks=[], yticks=[])
            if y == names[-1]:
                _label_range(axes.xaxis, x, ranges[x])
            if column == 0 and row > 0:
                _label_range(axes.yaxis, y, ranges[y])


def _finite_draws(fit: FitResult) -> dict[str, Floats]:
    """Leave out each joint draw in which a user's method gave a missing or an infinite value."""
    draws = fit.draws
    assert draws is not None
    is_finite = np.isfinite(list(draws.values())).all(axis=0)
    return {name: values[is_finite] for name, values in draws.items()}


def _rejection(fit: FitResult) -> str:
    return f"The {short_title(fit.model)} model does not fit this network"


def _draw_margin(axes: Axes, name: str, values: Floats, ends: Range) -> None:
    counts, edges = np.histogram(values, _DRAW_BINS, ends)
    axes.stairs(counts, edges, fill=True, color=SKY)
    axes.spines["left"].set_visible(False)
    axes.set_title(symbol(name), fontsize=9)


def _draw_cloud(axes: Axes, x: Floats, y: Floats, colour: str) -> None:
    step = len(x) // _MOST_POINTS + 1
    axes.scatter(x[::step], y[::step], s=3, color=colour, alpha=0.3, linewidths=0, rasterized=True)


def _label_range(axis: Any, name: str, ends: Range) -> None:
    axis.set_ticks(ends)
    axis.set_major_formatter("{x:g}")
    axis.set_label_text(symbol(name))


def draw_estimates(figure: Figure, fit: FitResult) -> None:
    """Draw each free parameter's estimate and interval, over the whole of its range."""
    names = fit.free_parameters
    method = without_local_paths(fit.method)
    lines = [f"The {short_title(fit.model)} model by {method}: estimates"]
    if fit.interval_kind != "none":
        lines[0] += f" and {fit.interval_heading}s"
    if fit.outcome == DOES_NOT_FIT:
        lines.insert(0, _rejection(fit))
    figure.set_size_inches(6, 0.3 + 0.2 * len(lines) + 0.7 * len(names))
    figure.suptitle("\n".join(lines), parse_math=False)
    panels = figure.subplots(len(names), squeeze=False).flat
    for name, axes in zip(names, panels, strict=True):
        _draw_estimate(axes, fit.estimates[name], fit.intervals[name], fit.ranges[name])
        axes.set_ylabel(symbol(name), rotation=0, ha="right", va="center", labelpad=10)


def _draw_estimate(axes: Axes, estimate: float, interval: Interval, ends: Range) -> None:
    """Widen the axis for an interval that passes the range. An infinite limit runs to its end."""
    finite = [value for value in (*ends, estimate, *interval) if math.isfinite(value)]
    limits = (min(finite), max(finite))
    axes.plot(np.clip(interval, *limits), [0, 0], color=BLUE, linewidth=2, solid_capstyle="butt")
    axes.plot(estimate, 0, "o", color=INK, clip_on=False, in_layout=False)
    axes.set(xlim=limits, yticks=[])
    axes.spines["left"].set_visible(False)
    if math.isnan(estimate):
        say_in_panel(axes, "No estimate")


def draw_curves(figure: Figure, curves: dict[str, Curve]) -> None:
    """Draw the network's degrees, clustering and distances over those of simulated graphs."""
    figure.set_size_inches(9, 3.3)
    panels = dict(zip(CURVES, figure.subplots(1, len(CURVES)), strict=True))
    for name, kind in CURVES.items():
        panels[name].set(title=name.capitalize(), xlabel=kind.x_label, ylabel=kind.y_label)
        _draw_curve(panels[name], kind.places, curves[name], is_log=name != "distances")
    shares = curves["degrees"].observed
    smallest_share = shares[shares > 0].min(initial=1)
    panels["degrees"].set_yscale("log", nonpositive="clip")
    panels["degrees"].set_ylim(smallest_share / 2, 1.3)
    handles, labels = panels["degrees"].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3)


def _draw_curve(axes: Axes, places: Floats, curve: Curve, is_log: bool) -> None:
    bands = np.full((3, len(places)), np.nan)
    if len(curve.simulated):
        with warnings.catch_warnings(action="ignore"):  # about degrees that no graph has
            bands = np.nanquantile(curve.simulated, (0.5, *TAILS), axis=0)
    else:
        say_in_panel(axes, _NONE_FINISHED)
    # The axis ends after the last place where there is something to see.
    highest = np.fmax(curve.observed, bands[-1])
    is_visible = highest > (0 if is_log else _SMALLEST_VISIBLE_SHARE)
    end = np.flatnonzero(is_visible).max(initial=1) + 1
    places = places[:end]
    median, low, high = bands[:, :end]
    axes.fill_between(places, low, high, color=SKY, alpha=0.45, lw=0, label="95% of simulated")
    axes.plot(places, median, color=BLUE, linewidth=1, label="Their median")
    axes.plot(places, curve.observed[:end], "o", color=INK, markersize=3, label="The network")
    if is_log:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter(LogFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def draw_rates(figure: Figure, panels: Sequence[Rates]) -> None:
    """Draw how often nodes were chosen by each term's value, over the fitted line."""
    columns = min(len(panels), _RATE_COLUMNS)
    rows = math.ceil(len(panels) / columns)
    figure.set_size_inches(max(3 * columns, 5), 0.5 + 2.3 * rows)
    for place, rates in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        factors = np.exp(normal_margin(LEVEL) * rates.log_errors)
        axes.plot(rates.places, rates.fitted, color=BLUE, label="The fit")
        axes.vlines(rates.places, rates.observed / factors, rates.observed * factors, color=GREY)
        axes.plot(rates.places, rates.observed, "o", color=INK, markersize=3, label="Observed")
        axes.set(title=as_text(rates.title), yscale="log")
        _label_log_axis(axes.yaxis)
        if rates.is_flag:
            axes.set_xticks([0, 1], ["No", "Yes"])
            axes.margins(x=0.3)
        elif rates.is_log:
            axes.set_xscale("log")
            _label_log_axis(axes.xaxis)
    figure.supylabel("Rate of being chosen")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _label_log_axis(axis: Any) -> None:
    """Write plain numbers, and enough of them for an axis that spans less than a power of ten."""
    low, high = axis.get_view_interval()
    if high < 3 * low:
        axis.set_major_locator(MaxNLocator(4))
    elif high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(LogLocator(numticks=5))  # more would run into one another
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_formatter(NullFormatter())


def draw_check(figure: Figure, check: CheckResult) -> None:
    """Draw each statistic of the network on a histogram of the simulated graphs'."""
    rows = len(check.statistics) // _CHECK_COLUMNS + 1  # with room for the legend
    figure.set_size_inches(9, 0.4 + 2 * rows)
    figure.suptitle(
        f"The {short_title(check.model)} model: {outcome_words(check)}", parse_math=False
    )
    grid = figure.add_gridspec(rows, _CHECK_COLUMNS, wspace=0.1, hspace=0.08)
    for place, (name, statistic) in enumerate(check.statistics.items()):
        axes = figure.add_subplot(grid[place])
        axes.set_title(
            f"{checked_statistic(check, name).label.capitalize()}\np = {statistic.p_value:.2g}"
        )
        is_count = checked_statistic(check, name).unit == "count"
        _draw_statistic(axes, statistic, check.simulated[name], is_count)
    keys = {
        "Simulated graphs": Patch(color=SKY),
        "The network, among them": Line2D([], [], **_PASSING_LINE),
        "The network, too far out": Line2D([], [], **_FAILING_LINE),
    }
    corner = figure.add_subplot(grid[-1, -1])
    corner.legend(keys.values(), keys, loc="center").set_in_layout(False)
    corner.set_axis_off()


def _draw_statistic(
    axes: Axes, statistic: CheckedStatistic, simulated: Floats, is_count: bool
) -> None:
    known = simulated[~np.isnan(simulated)]
    values = np.append(known, statistic.observed)
    low = values.min()
    high = values.max()
    if low >= 1 and high >= _LOG_SCALE_FROM * low:
        axes.set_xscale("log")
        edges = np.geomspace(low, high, _STATISTIC_BINS + 1)
    elif is_count:  # bins of equal whole widths, or some would hold more values than others
        width = np.ceil((high - low + 1) / _STATISTIC_BINS)
        edges = np.arange(low - 0.5, high + width, width)
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=True, min_n_ticks=1))
    else:
        edges = np.histogram_bin_edges(values, _STATISTIC_BINS)
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}" if is_count else "{x:g}"))
    if len(known):
        counts, _ = np.histogram(known, edges)
        axes.stairs(counts, edges, fill=True, color=SKY)
    else:
        say_in_panel(axes, _NONE_FINISHED)
    line = _PASSING_LINE if statistic.fits else _FAILING_LINE
    axes.axvline(statistic.observed, **line)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)


def draw_comparison(figure: Figure, comparison: ComparisonResult) -> None:
    """Draw each model's probability with the outcome of its check, or only that if none fits."""
    checks = comparison.checks
    figure.set_size_inches(6, 0.9 + 0.35 * len(checks))
    axes = figure.add_subplot()
    axes.set_yticks(range(len(checks)), [as_text(comparison.label(name)) for name in checks])
    axes.set(xlim=(0, 1), ylim=(len(checks) - 0.5, -0.5))
    if not comparison.has_probabilities:
        axes.set(title="No model passes the check, so none has a probability", xticks=[])
        axes.spines["bottom"].set_visible(False)
        for place, check in enumerate(checks.values()):
            axes.text(0.03, place, outcome_words(check), va="center")
        return
    axes.set_xlabel("Probability among these models")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    for place, (name, check) in enumerate(checks.items()):
        probability = comparison.probabilities[name]
        axes.barh(place, probability, height=0.6, color=_OUTCOME_COLOURS[check.outcome])
        axes.text(1.03, place, f"{percent(probability)}, {outcome_words(check)}", va="center")
