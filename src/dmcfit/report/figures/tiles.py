"""Small panels with methods down, and parameters and sizes across.

They share one `Axes`, because matplotlib takes seconds to lay out a hundred.
"""

from collections.abc import Callable, Mapping

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D, Transform

from dmcfit.report.figures.style import GREY, PALE, as_text, symbol
from dmcfit.report.study_layouts import method_label
from dmcfit.study.excerpts import StudyResults

_PITCH = 1.12  # a tile's side is 1
_PARAMETER_GAP = 0.15
_LARGEST_INCHES, _SMALLEST_INCHES, _ALL_INCHES = 3.4, 0.95, 6.8


class Tiles:
    """A tile for each algorithm, parameter and size."""

    def __init__(self, figure: Figure, results: StudyResults) -> None:
        algorithms, sizes = results.estimators, results.sizes(3)
        columns = [(q, n) for q in results.design.parameters for n in sizes]
        self._left = {
            (q, n): place * _PITCH + _PARAMETER_GAP * (place // len(sizes))
            for place, (q, n) in enumerate(columns)
        }
        self._bottom = {name: place * _PITCH for place, name in enumerate(reversed(algorithms))}
        width, height = max(self._left.values()) + 1, max(self._bottom.values()) + 1
        self.inches = min(max(_ALL_INCHES / max(width, height), _SMALLEST_INCHES), _LARGEST_INCHES)
        figure.set_size_inches(width * self.inches + 1.9, height * self.inches + 1.6)

        self.axes = figure.subplots()
        self.axes.set(xlim=(-0.01, width + 0.01), ylim=(-0.01, height + 0.01))
        self.axes.spines[:].set_visible(False)
        self.axes.tick_params(length=2, labelsize=7)
        joint = "\n" if self.inches < 1.6 and any(len(q) > 3 for q, _ in columns) else " "
        for (q, n), left in self._left.items():
            self._label(f"{symbol(q)},{joint}{n:,} nodes", (left + 0.5, height), (0, 5), "center")
        for name, bottom in self._bottom.items():
            label = as_text(method_label(name)).replace(", ", ",\n").replace(":", ":\n")
            self._label(label, (width, bottom + 0.5), (6, 0), "left")

    def open(self, algorithm: str, q: str, n: int, colour: str = "none") -> Transform:
        """Frame a tile, and return the transform that maps the unit square onto it."""
        corner = self._left[q, n], self._bottom[algorithm]
        self.axes.add_artist(Rectangle(corner, 1, 1, facecolor=colour, edgecolor=PALE, zorder=0))
        return Affine2D().translate(*corner) + self.axes.transData

    def excuse(self, algorithm: str, q: str, n: int, reason: str) -> None:
        """Say why a tile is empty."""
        tile = self.open(algorithm, q, n)
        self.axes.text(
            0.5, 0.5, reason, transform=tile, ha="center", va="center", color=GREY, size=7
        )

    def set_ticks(
        self, across: Callable[[str], Mapping[float, str]], up: Mapping[float, str]
    ) -> None:
        """Label positions from 0 to 1 on each parameter's columns, and on every row."""
        for axis, tiles in [
            (self.axes.xaxis, [(left, across(q)) for (q, _), left in self._left.items()]),
            (self.axes.yaxis, [(bottom, up) for bottom in self._bottom.values()]),
        ]:
            labels = {start + at: text for start, ticks in tiles for at, text in ticks.items()}
            axis.set_ticks(list(labels), list(labels.values()))

    def _label(
        self, text: str, at: tuple[float, float], offset: tuple[int, int], align: str
    ) -> None:
        upright = "center" if align == "left" else "baseline"
        self.axes.annotate(
            text, at, offset, textcoords="offset points", ha=align, va=upright, size=8.5
        )
