"""One HTML page for a cohort, and the shorter form that a notebook shows."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from dmcfit.analysis.cohort.results import CohortResult
from dmcfit.core.wording import short_title
from dmcfit.report import html, style
from dmcfit.report.cohort import layouts
from dmcfit.report.cohort.figure import draw_cohort
from dmcfit.report.network.notebook import drawn
from dmcfit.version import VERSION


def write_cohort_report(path: Path, cohort: CohortResult, seed: int) -> None:
    """Write a self-contained page."""
    png = io.BytesIO()
    if any(entry.row.has_estimates for entry in cohort.entries):
        with style.drawing(png) as figure:
            draw_cohort(figure, cohort)
    html.write_page(
        path,
        "cohort.html",
        cohort=cohort,
        model=short_title(cohort.model),
        picture=png.getvalue(),
        meanings={each.name: each.meaning for each in cohort.parameters if each.meaning},
        differences=layouts.differences_layout(cohort),
        groups=layouts.groups_layout(cohort),
        misfits=layouts.misfits_layout(cohort),
        failures=layouts.failures_layout(cohort),
        networks=layouts.networks_layout(cohort),
        seed=seed,
        version=VERSION,
    )


def cohort_html(cohort: CohortResult) -> str:
    """Return the verdict, the warnings, the groups and any differences, for a notebook."""
    text = html.rendered(
        "notebook.html",
        verdict=cohort.verdict,
        layout=layouts.groups_layout(cohort),
        warnings=cohort.warnings,
        notes=(),
    )
    if cohort.differences:
        layout = layouts.differences_layout(cohort)
        text += html.rendered(
            "notebook.html", verdict="", layout=layout, warnings=(), notes=cohort.findings
        )
    return text


def cohort_figure(cohort: CohortResult) -> Figure:
    """Draw the page's figure, as one that a notebook shows."""
    return drawn(draw_cohort, cohort)
