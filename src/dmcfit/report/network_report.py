"""One HTML page for the fit to one network."""

import io
import os
import platform
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

import numpy as np

import dmcfit
from dmcfit.api.results import Check, Fit
from dmcfit.core.model import title
from dmcfit.report.check_figure import are_counts, draw_check, statistic_label
from dmcfit.report.figures.style import drawing
from dmcfit.report.layout import Cell, Layout
from dmcfit.report.page import write_page
from dmcfit.report.study_layouts import digits_for, number

_DIAGNOSTIC_PREFIXES = {"r_hat_": "R-hat of ", "ess_": "Effective samples of "}
_COUNTS = ("Merges of joined nodes, W", "Shared neighbours, X", "All neighbours, Y")


def write_network_report(
    path: str | os.PathLike[str],
    *,
    reading: Sequence[str],
    fit: Fit,
    check: Check,
    seed: int,
    step: str = "",
) -> None:
    """Write a self-contained page. `reading` has sentences on the file, `step` on the model."""
    picture = io.BytesIO()
    with drawing(picture) as figure:
        draw_check(figure, check)
    write_page(
        Path(path),
        "network.html",
        reading=reading,
        fit=fit,
        model=title(fit.model),
        step=step,
        has_history=bool(_counts(fit)),
        check=check,
        estimates=_estimates(fit),
        diagnostics=_diagnostics(fit),
        statistics=_statistics(check),
        picture=picture.getvalue(),
        seed=seed,
        version=dmcfit.__version__,
        libraries={"python": platform.python_version()}
        | {name: metadata.version(name) for name in ("numpy", "numba", "scipy")},
    )


def _estimates(fit: Fit) -> Layout:
    columns = [("", "Estimate"), ("95% interval", "from"), ("95% interval", "to")]
    rows = {name: [value, *fit.intervals[name]] for name, value in fit.estimates.items()}
    if len(fit.repeats) > 1:
        columns += [(f"{len(fit.repeats):,} repeats", heading) for heading in ("mean", "sd")]
        for row, repeats in zip(rows.values(), fit.repeats.T, strict=True):
            known = repeats[~np.isnan(repeats)]
            row += [known.mean(), known.std(ddof=1)] if len(known) > 1 else [np.nan, np.nan]
    return Layout(
        "Estimates",
        " ".join(fit.notes),
        ["Parameter"],
        columns,
        [[Cell(name), *_cells(row)] for name, row in rows.items()],
    )


def _cells(values: list[float]) -> list[Cell]:
    digits = digits_for(0, float(np.nan_to_num(np.abs(values)).max()))
    return [Cell(number(value, digits)) for value in values]


def _counts(fit: Fit) -> dict[str, str]:
    counts = {label: getattr(fit, label[-1], None) for label in _COUNTS}
    return {label: f"{count:,}" for label, count in counts.items() if count is not None}


def _diagnostics(fit: Fit) -> dict[str, str]:
    return {
        "Converged": "yes" if fit.converged else "no",
        **_counts(fit),
        **{
            _diagnostic_label(name): _diagnostic(name, value)
            for name, value in fit.diagnostics.items()
        },
    }


def _diagnostic(name: str, value: float) -> str:
    is_count = name.startswith("ess_") or isinstance(value, int)
    return number(value, 0 if is_count else 3)


def _diagnostic_label(name: str) -> str:
    for prefix, words in _DIAGNOSTIC_PREFIXES.items():
        if name.startswith(prefix):
            return words + name.removeprefix(prefix)
    return statistic_label(name)


def _statistics(check: Check) -> Layout:
    values = ", ".join(f"{name} {value:#.3g}" for name, value in check.estimates.items())
    origin = "the closest values" if check.method == "closest" else f"the fit by {check.method}"
    simulations = len(next(iter(check.simulated.values())))
    return Layout(
        "Statistics of the network and of simulated graphs",
        f"From {simulations:,} graphs, simulated from {origin} ({values})."
        f" The p-values are two-sided, and "
        "the verdicts allow for there being several.",
        ["Statistic"],
        [
            ("", "Network"),
            *(("Simulated graphs", heading) for heading in ("median", "2.5%", "97.5%")),
            ("", "× median"),
            ("", "p-value"),
            ("", "Fits"),
        ],
        [_statistic_row(check, name) for name in check.statistics],
    )


def _statistic_row(check: Check, name: str) -> list[Cell]:
    row = check.statistics[name]
    digits = 0 if are_counts(np.append(check.simulated[name], row.observed)) else 3
    return [
        Cell(statistic_label(name)),
        *(Cell(number(value, digits)) for value in (row.observed, row.median, row.low, row.high)),
        Cell(number(row.ratio, 2)),
        Cell(number(row.p_value)),
        Cell("yes" if row.fits else "unknown" if check.outcome == "undetermined" else "no"),
    ]
