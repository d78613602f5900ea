"""Results as a notebook shows them: the report's tables, and figures that display themselves."""

import io
from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from dmcfit.api.results import Check, Comparison, Fit
from dmcfit.core.model import title
from dmcfit.report import html, style
from dmcfit.report.network.page import estimates_layout, models_layout, statistics_layout

_PIXELS_PER_INCH = 100  # on the page; the picture has twice as many, for sharp screens
_html = partial(html.rendered, "notebook.html", notes=(), warnings=())


def fit_html(fit: Fit) -> str:
    size = f"The network has {fit.nodes:,} nodes and {fit.edges:,} edges"
    size += f", seen among {fit.total_nodes:,} nodes." if fit.total_nodes else "."
    unfinished = [] if fit.converged or fit.warnings else ["The method did not converge."]
    verdict = "" if fit.verdict in fit.warnings else fit.verdict
    notes, warnings = [size, *fit.notes], [*fit.warnings, *unfinished]
    return _html(layout=estimates_layout(fit), verdict=verdict, notes=notes, warnings=warnings)


def check_html(check: Check) -> str:
    return _html(layout=statistics_layout(check), verdict=check.verdict)


def comparison_html(comparison: Comparison) -> str:
    warnings = [
        f"For {title(name)}: {warning}"
        for name, fit in comparison.fitted.items()
        for warning in fit.warnings
    ]
    return _html(layout=models_layout(comparison), verdict=comparison.verdict, warnings=warnings)


class NotebookFigure(Figure):
    """Shows itself in a notebook, where a plain `Figure` does so only once pyplot has started.

    One from pyplot would show twice: as the cell's value, and again at the end of the cell.
    """

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.savefig(picture := io.BytesIO(), format="png", dpi=2 * _PIXELS_PER_INCH)
        return picture.getvalue(), {"width": round(self.get_figwidth() * _PIXELS_PER_INCH)}


def drawn(draw: Callable[[Figure, object], None], result: object) -> Figure:
    with style.drawing() as plain:
        figure = NotebookFigure(layout=plain.get_layout_engine())
        draw(figure, result)
    return figure
