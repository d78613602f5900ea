"""Results as a notebook shows them: the tables of the report, without its page."""

from collections.abc import Sequence

import jinja2

from dmcfit.api.results import Check, Comparison, Fit
from dmcfit.core.model import title
from dmcfit.report.layout import Layout
from dmcfit.report.network_report import estimates_layout, models_layout, statistics_layout


def fit_html(fit: Fit) -> str:
    size = f"The network has {fit.nodes:,} nodes and {fit.edges:,} edges"
    size += f", seen among {fit.total_nodes:,} nodes." if fit.total_nodes else "."
    unfinished = [] if fit.converged or fit.warnings else ["The method did not converge."]
    return _html(
        estimates_layout(fit), notes=[size, *fit.notes], warnings=[*fit.warnings, *unfinished]
    )


def check_html(check: Check) -> str:
    return _html(statistics_layout(check), verdict=check.verdict)


def comparison_html(comparison: Comparison) -> str:
    warnings = [
        f"For {title(name)}: {warning}"
        for name, fit in comparison.fitted.items()
        for warning in fit.warnings
    ]
    return _html(models_layout(comparison), verdict=comparison.verdict, warnings=warnings)


def _html(
    layout: Layout, verdict: str = "", notes: Sequence[str] = (), warnings: Sequence[str] = ()
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dmcfit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    template = environment.get_template("notebook.html")
    return template.render(layout=layout, verdict=verdict, notes=notes, warnings=warnings)
