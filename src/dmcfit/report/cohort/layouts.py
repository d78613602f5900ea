"""The tables of a cohort: its differences, its groups, what does not fit, and its networks."""

import math
from collections import Counter
from collections.abc import Hashable

from dmcfit.analysis.cohort.results import FAILED, CohortResult, Entry, Parameter
from dmcfit.core.checks import DOES_NOT_FIT, FITS
from dmcfit.report.layout import Cell, Layout, verbatim
from dmcfit.report.numbers import NO_FIGURE, digits_for, number

_MOST_REASONS = 10  # the table of networks has the others
_INTERVAL = "95% interval"
_OF_A_MISFIT = (
    "The model does not fit, so these values only describe the networks, and a spread has only an "
    "upper limit."
)


def differences_layout(cohort: CohortResult) -> Layout:
    """Lay out each group's mean less that of the reference."""
    parameters = {parameter.name: parameter for parameter in cohort.parameters}
    rows: list[list[Cell | str]] = []
    for each in cohort.differences:
        figures = _figures(parameters[each.parameter], each.estimate, each.low, each.high)
        rows.append([each.parameter, verbatim(f"{each.group} − {each.reference}"), *figures])
    caption = "Each interval rests on how much the networks within the two groups differ."
    if not rows:
        caption = "There is only one group."
    columns = ["Difference", _INTERVAL]
    return Layout.of("Differences", caption, ["Parameter", "Groups"], columns, rows)


def groups_layout(cohort: CohortResult) -> Layout:
    """Lay out each group's mean and spread."""
    parameters = {parameter.name: parameter for parameter in cohort.parameters}
    rows: list[list[Cell | str]] = []
    for each in cohort.groups:
        parameter = parameters[each.parameter]
        mean = _figures(parameter, each.mean, each.low, each.high)
        spread = _figures(parameter, each.spread, each.spread_low, each.spread_high)
        rows.append([each.parameter, verbatim(each.group), f"{each.networks:,}", *mean, *spread])
    caption = (
        "The spread is the standard deviation of the networks' true values, without the errors of "
        "their estimates. A dash marks what the data cannot tell."
    )
    if cohort.is_rejected:
        caption = f"{_OF_A_MISFIT} {caption}"
    columns = ["Networks", "Mean", _INTERVAL, "Spread", _INTERVAL]
    return Layout.of("Groups", caption, ["Parameter", "Group"], columns, rows)


def misfits_layout(cohort: CohortResult) -> Layout:
    """Count each group's networks by the reason for which they reject the model."""
    rejecting = [entry for entry in cohort.entries if entry.row.outcome == DOES_NOT_FIT]
    reasons = Counter(entry.row.test.reason for entry in rejecting)
    counts = Counter((entry.row.test.reason, entry.group) for entry in rejecting)
    fitted = Counter(entry.group for entry in cohort.entries if not entry.row.failure)
    rows: list[list[Cell | str]] = []
    for reason, _ in reasons.most_common(_MOST_REASONS):
        sentence = reason[0].upper() + reason[1:]
        for group in [*cohort.group_names, None]:
            if counts[reason, group]:
                share = f"{counts[reason, group]:,} of {fitted[group]:,}"
                rows.append([sentence, _group_cell(group), share])
    caption = "The command dmcfit fit, with --report, shows one network's misfit in full."
    if len(reasons) > _MOST_REASONS:
        caption = f"These are the commonest of {len(reasons):,} reasons. {caption}"
    if not rows:
        is_tested = any(entry.row.outcome == FITS for entry in cohort.entries)
        caption = "No network rejects the model." if is_tested else "The model was not tested."
    stubs = ["How a network differs", "Group"]
    return Layout.of("What does not fit", caption, stubs, ["Networks"], rows)


def failures_layout(cohort: CohortResult) -> Layout:
    """Say why each network that has no fit has none."""
    rows = [
        [verbatim(name), verbatim(row.failure)] for name, _, row in cohort.entries if row.failure
    ]
    caption = "No figure on this page includes them."
    return Layout.of("Networks that could not be fitted", caption, ["Network", "Cause"], [], rows)


def networks_layout(cohort: CohortResult) -> Layout:
    """Lay out each network's estimates, and the outcome of its test."""
    columns = [("", "Nodes"), ("", "Links")]
    for parameter in cohort.parameters:
        columns += [(parameter.name, "estimate"), (parameter.name, _INTERVAL)]
    columns.append(("", "Model"))
    rows = [_network_cells(cohort, entry) for entry in cohort.entries]
    caption = "These are the networks' own fits."
    return Layout.of("Networks", caption, ["Network", "Group"], columns, rows)


def _network_cells(cohort: CohortResult, entry: Entry) -> list[Cell | str]:
    row = entry.row
    cells: list[Cell | str] = [verbatim(entry.name), _group_cell(entry.group)]
    cells += [NO_FIGURE if count is None else f"{count:,}" for count in (row.nodes, row.edges)]
    for parameter in cohort.parameters:
        low, high = row.intervals.get(parameter.name, (math.nan, math.nan))
        cells += _figures(parameter, row.estimates.get(parameter.name, math.nan), low, high)
    words = {FITS: "not rejected", FAILED: "not fitted"}
    return [*cells, words.get(row.outcome, row.outcome)]


def _group_cell(group: Hashable) -> Cell:
    return verbatim(NO_FIGURE if group is None else group)


def _figures(parameter: Parameter, estimate: float, low: float, high: float) -> list[str]:
    """Write an estimate and its interval."""
    digits = digits_for(parameter.low, parameter.high)
    interval = NO_FIGURE if math.isnan(low) else f"{number(low, digits)} to {number(high, digits)}"
    return [number(estimate, digits), interval]
