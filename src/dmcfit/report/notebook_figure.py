"""The figures that results' `plot` returns."""

import io
from collections.abc import Callable

from matplotlib.figure import Figure

from dmcfit.report.figures.style import drawing

_PIXELS_PER_INCH = 100  # on the page; the picture has twice as many, for sharp screens


class NotebookFigure(Figure):
    """Shows itself in a notebook, where a plain `Figure` does so only once pyplot has started.

    One from pyplot would show twice: as the cell's value, and again at the end of the cell.
    """

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.savefig(picture := io.BytesIO(), format="png", dpi=2 * _PIXELS_PER_INCH)
        return picture.getvalue(), {"width": round(self.get_figwidth() * _PIXELS_PER_INCH)}


def drawn(draw: Callable[[Figure, object], None], result: object) -> Figure:
    with drawing() as plain:
        figure = NotebookFigure(layout=plain.get_layout_engine())
        draw(figure, result)
    return figure
