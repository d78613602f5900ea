"""The one look of all figures, and saving them."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmcfit.errors import DmcfitError
from dmcfit.report.layout import SYMBOL
from dmcfit.runtime.files import atomic_path

# Okabe and Ito's colours, which stay apart in every common kind of colour blindness.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, PURPLE, SKY = "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#222222", "#8A8A8A", "#E6E6E6"
SERIES = list(zip((ORANGE, BLUE, GREEN, VERMILION, PURPLE, SKY), "os^Dvp", strict=True))
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"

# Dates are left out, so that equal results give equal files.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "figure.titlesize": 11,
    "figure.labelsize": 9,
    "grid.color": PALE,
    "legend.frameon": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "savefig.dpi": 160,
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
    "svg.hashsalt": "dmcfit",
}


def symbol(parameter: str) -> str:
    return SYMBOL.sub(r"$\g<0>$", as_text(parameter))


def as_text(label: str) -> str:
    """Keep matplotlib from reading a user's words as mathematics."""
    return label.replace("$", r"\$")


def figure_format(path: Path) -> str:
    if (kind := path.suffix[1:].lower()) not in _METADATA:
        suffixes = ", ".join(f".{known}" for known in _METADATA)
        raise DmcfitError(f"cannot save a figure as {path}: the name must end in one of {suffixes}")
    return kind


@contextlib.contextmanager
def drawing(*targets: Path | IO[bytes]) -> Iterator[Figure]:
    """Yield an empty figure, then save it: to a path by its suffix, to a stream as PNG."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(layout="constrained")
        yield figure
        for target in targets:
            if isinstance(target, Path):
                kind = figure_format(target)
                with atomic_path(target) as scratch:
                    figure.savefig(scratch, format=kind, metadata=_METADATA[kind])
            else:
                figure.savefig(target, format="png")


def say_in_panel(axes: Axes, text: str) -> None:
    backing = {"color": "white"}
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=GREY, bbox=backing)
