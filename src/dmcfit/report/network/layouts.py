"""The tables of one network: its estimates, its check, its models and its relatives."""

import dataclasses
import math

import numpy as np

from dmcfit.analysis.results import ComparisonResult, FitResult, RelativesResult
from dmcfit.analysis.verdicts import checked_statistic, outcome_words, percent
from dmcfit.core.checks import DOES_NOT_FIT, UNDETERMINED, CheckResult
from dmcfit.core.graph import Floats
from dmcfit.core.wording import short_title
from dmcfit.report.latex import latex
from dmcfit.report.layout import Layout
from dmcfit.report.numbers import USUAL_DIGITS, digits_for, number
from dmcfit.runtime.local_paths import without_local_paths
from dmcfit.statistics.registry import HELD_OUT

_RELATIVES_SHOWN = 25  # about one screenful


def estimates_layout(fit: FitResult) -> Layout:
    """Lay out each parameter's estimate and interval, and their spread over any repeats."""
    columns = [("", "Estimate")]
    if fit.has_errors:
        columns.append(("", "Standard error"))
    has_intervals = fit.interval_kind != "none"
    if has_intervals:
        columns += [(fit.interval_heading, "from"), (fit.interval_heading, "to")]
    is_repeated = len(fit.repeats) > 1
    if is_repeated:
        group = f"{len(fit.repeats):,} repeats"
        columns += [(group, "mean"), (group, "sd")]
    rows = []
    for (name, estimate), repeats in zip(fit.estimates.items(), fit.repeats.T, strict=True):
        values = [estimate]
        if fit.has_errors:
            values.append(fit.estimate.standard_errors[name])
        if has_intervals:
            values += fit.intervals[name]
        if is_repeated:
            values += _mean_and_sd(repeats)
        rows.append([name, fit.description.meanings.get(name, ""), *_with_equal_digits(values)])
    caption = f"By the method {without_local_paths(fit.method)}."
    if fit.has_errors:
        caption = (
            "By maximum likelihood, with sandwich errors, from "
            f"{fit.diagnostics['links_used']:,} links. The log-likelihood is "
            f"{number(fit.estimate.log_likelihood, 2)}, and the AIC {number(fit.aic, 2)}."
        )
        if fit.outcome == DOES_NOT_FIT:
            caption += f" The model fails its check, so {fit.if_rejected}."
    elif fit.outcome == DOES_NOT_FIT:
        caption = f"The model does not fit, so any values here only describe the network. {caption}"
    heading = f"Estimates for the {short_title(fit.model)} model"
    return Layout.of(heading, caption, ["Parameter", "Meaning"], columns, rows)


def estimates_as_latex(fit: FitResult) -> str:
    """Return the estimates as a table for a paper, which has no room for their meanings."""
    layout = estimates_layout(fit)
    rows = [[name, *figures] for name, _, *figures in layout.rows]
    layouts = [dataclasses.replace(layout, stubs=layout.stubs[:1], rows=rows)]
    if fit.estimate.covariance is not None and len(fit.estimates) > 1:
        layouts.append(_covariance_layout(list(fit.estimates), fit.estimate.covariance))
    if fit.windows:
        layouts.append(windows_layout(fit))
    return latex(layouts, "estimates")


def _covariance_layout(names: list[str], covariance: Floats) -> Layout:
    """Lay out the lower triangle, with numbers for the columns' long names."""
    numbers = [f"({place})" for place in range(1, len(names) + 1)]
    rows = []
    for at, name in enumerate(names):
        cells = [_with_three_digits(value) for value in covariance[at, : at + 1]]
        rows.append([f"{numbers[at]} {name}", *cells, *[""] * (len(names) - len(cells))])
    caption = "Each column is the parameter with that number. The matrix is symmetric."
    return Layout.of("Covariance of the estimates", caption, ["Parameter"], numbers, rows)


def _with_three_digits(value: float) -> str:
    if not (value and math.isfinite(value)):
        return number(value, 0)
    return number(value, max(2 - math.floor(math.log10(abs(value))), 0))


def windows_layout(fit: FitResult) -> Layout:
    """Lay out each parameter's estimate and interval in each stretch of time."""
    rows = []
    for window in fit.windows:
        is_first = window.window == 1
        figures = _with_equal_digits([window.estimate, window.low, window.high])
        p_value = number(window.p_value) if is_first else ""
        name = window.parameter if is_first else ""
        rows.append([name, f"{window.start} to {window.end}", *figures, p_value])
    return Layout.of(
        "Did it change?",
        "The windows have about equally many links. The p-value is that of Welch's test that a "
        "parameter is the same in all of them.",
        ["Parameter", "Window"],
        ["Estimate", ("95% interval", "from"), ("95% interval", "to"), "p-value"],
        rows,
    )


def _mean_and_sd(repeats: Floats) -> list[float]:
    known = repeats[np.isfinite(repeats)]
    if len(known) < 2:
        return [math.nan, math.nan]
    return [known.mean(), known.std(ddof=1)]


def _with_equal_digits(values: list[float]) -> list[str]:
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    digits = digits_for(0, largest)
    return [number(value, digits) for value in values]


def statistics_layout(check: CheckResult) -> Layout:
    """Lay out each statistic of the network beside those of the simulated graphs."""
    values = ", ".join(f"{name} {value:#.3g}" for name, value in check.estimates.items())
    origin = "the closest values" if check.method == "closest" else f"the fit by {check.method}"
    simulated = [("Simulated graphs", heading) for heading in ("median", "2.5%", "97.5%")]
    simulations = len(next(iter(check.simulated.values()), ()))
    caption = (
        f"From {simulations:,} graphs, simulated from {origin} ({values})."
        " The p-values are two-sided, and the verdicts allow for there being several."
    )
    if set(HELD_OUT) & set(check.statistics):
        caption += (
            " No fit learns from the starred ones. Statistics may also be rejected only together."
        )
    return Layout.of(
        "Statistics of the network and of simulated graphs",
        caption,
        ["Statistic"],
        ["Network", *simulated, "× median", "p-value", "Passes"],
        [_statistic_row(check, name) for name in check.statistics],
    )


def _statistic_row(check: CheckResult, name: str) -> list[str]:
    row = check.statistics[name]
    label = checked_statistic(check, name).label.capitalize()
    if name in HELD_OUT:
        label += "*"
    digits = 0 if checked_statistic(check, name).unit == "count" else USUAL_DIGITS
    values = [number(value, digits) for value in (row.observed, row.median, row.low, row.high)]
    if row.fits:
        passes = "yes"
    elif check.outcome == UNDETERMINED:
        passes = "unknown"
    else:
        passes = "no"
    return [label, *values, number(row.ratio, 2), number(row.p_value), passes]


def misfitting_statistics(check: CheckResult) -> list[str]:
    """Name the statistics that the check rejects. An undetermined check rejects none."""
    if check.outcome == UNDETERMINED:
        return []
    return [name for name, statistic in check.statistics.items() if not statistic.fits]


def models_layout(comparison: ComparisonResult) -> Layout:
    """Lay out each model's check and, if any model passes it, each one's probability."""
    figures: dict[str, list[str]] = {}  # by the column's heading
    if comparison.has_probabilities:
        figures["Probability"] = [percent(each) for each in comparison.probabilities.values()]
        caption = comparison.caption or (
            "The probabilities sum to 100%, so they say which model is best. The check says "
            "whether any is good."
        )
    else:
        caption = "No model passes the check, so none has a probability. The closest comes first."
    for score, by_model in comparison.scores.items():
        figures[_in_words(score)] = [number(by_model[name]) for name in comparison.checks]
    if not comparison.scores:
        figures["Statistics that misfit"] = [
            f"{len(misfitting_statistics(check))} of {len(check.statistics)}"
            for check in comparison.checks.values()
        ]
    rows = []
    for place, (name, check) in enumerate(comparison.checks.items()):
        cells = [column[place] for column in figures.values()]
        rows.append([comparison.label(name), outcome_words(check), *cells])
    for name, scores in comparison.baselines.items():
        known = {_in_words(score): number(value) for score, value in scores.items()}
        rows.append([f"Baseline: {name}", "", *(known.get(heading, "") for heading in figures)])
    return Layout.of("Models", caption, ["Model", "The check"], list(figures), rows)


def relatives_layout(relatives: RelativesResult) -> Layout:
    """Lay out the likeliest pairs, with their probabilities unless the model is rejected."""
    pairs = relatives.pairs[:_RELATIVES_SHOWN]
    if relatives.is_rejected:
        caption = "The model does not fit, so the pairs are ranked, but have no probabilities."
        heading = "Rank"
        figures = [str(rank) for rank in range(1, len(pairs) + 1)]
    else:
        caption = (
            "Under that model, each is the chance that one node is a direct copy of the other."
        )
        heading = "Probability"
        figures = [percent(pair.probability) for pair in pairs]
    rows = [[str(pair.a), str(pair.b), figure] for pair, figure in zip(pairs, figures, strict=True)]
    return Layout.of("Likely relatives", caption, ["Node", "Relative"], [heading], rows)


def diagnostic_facts(fit: FitResult) -> dict[str, str]:
    """Return the method's own figures as text, each by a label in words."""
    facts = {"Converged": "yes" if fit.converged else "no"}
    if fit.history is not None:
        facts["Merges of joined nodes, W"] = f"{fit.history.W:,}"
        facts["Shared neighbours, X"] = f"{fit.history.X:,}"
        facts["All neighbours, Y"] = f"{fit.history.Y:,}"
    for name, value in fit.diagnostics.items():
        if name.startswith("ess_"):
            facts[f"Effective samples of {name.removeprefix('ess_')}"] = number(value, 0)
        elif name.startswith("r_hat_"):
            facts[f"R-hat of {name.removeprefix('r_hat_')}"] = number(value)
        else:
            facts[_in_words(name)] = number(value, 0 if isinstance(value, int) else USUAL_DIGITS)
    return facts


def _in_words(name: str) -> str:
    return name.replace("_", " ").capitalize()
