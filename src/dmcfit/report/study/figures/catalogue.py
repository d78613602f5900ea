"""A study's figures: what each shows, and writing them."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, cast

from matplotlib.figure import Figure

from dmcfit.report.study.figures.by_method import draw_coverage, draw_rmse
from dmcfit.report.study.figures.grid_maps import draw_bias, draw_error_map
from dmcfit.report.study.figures.profiles import draw_bias_profiles, draw_error_profiles
from dmcfit.report.study.figures.zip_plots import draw_zip_plots
from dmcfit.report.study.results import StudyResults
from dmcfit.report.style import drawing
from dmcfit.runtime.references import Reference
from dmcfit.study.plan.design import Design
from dmcfit.study.store.outputs import FIGURE_FORMATS


class StudyFigure(NamedTuple):
    draw: Callable[[Figure, StudyResults], None]
    title: str
    caption: str


_SIZES = "Up to six sizes are shown."
_CHOICE = "The study's key show chooses other sizes and methods."
_STEPS = "A grid of more than 20 values is averaged into 20 steps."
FIGURES = {
    "rmse": StudyFigure(
        draw_rmse,
        "Root mean squared error",
        f"Bars reach 1.96 Monte Carlo standard errors each way. {_SIZES}",
    ),
    "coverage": StudyFigure(
        draw_coverage,
        "Coverage of the intervals",
        f"The dashed line is the nominal level, and bars are 95% Wilson intervals. {_SIZES}",
    ),
    "bias": StudyFigure(
        draw_bias,
        "Bias over the grid",
        "Red cells are overestimated, blue ones underestimated, and grey ones have no estimate. "
        f"With one replicate, a cell is the error on a single graph. {_STEPS} {_CHOICE}",
    ),
    "zip": StudyFigure(
        draw_zip_plots,
        "Zip plots",
        "Each line is an interval, shifted so that the truth is at 0, and ranked by how many "
        "half-widths its middle lies from the truth. With nominal coverage the colour changes "
        "at the dashed line; a lopsided zip shows bias. A panel draws up to 100 evenly spaced "
        f"ranks, cut off at its sides. {_CHOICE}",
    ),
    "error_map": StudyFigure(
        draw_error_map,
        "Absolute error over the grid",
        f"The mean over replicates in each cell; grey cells have no estimate. {_STEPS} {_CHOICE}",
    ),
}
_PROFILE_BARS = (
    "More than 10 true values are averaged into 10 steps, and bars reach 1.96 standard errors."
)
_PROFILES = {
    "bias": StudyFigure(
        draw_bias_profiles,
        "Bias by true value",
        f"Each point is a mean over the values of any other parameters. {_PROFILE_BARS} {_CHOICE}",
    ),
    "error_map": StudyFigure(
        draw_error_profiles, "Absolute error by true value", f"{_PROFILE_BARS} {_CHOICE}"
    ),
}


def figure_named(name: str, design: Design) -> StudyFigure:
    """A heat map needs a grid of two parameters, on ranges alike enough to share its colours."""
    if name not in FIGURES:
        return cast(StudyFigure, Reference("paper.figures.catalogue:figure_named")(name))
    widths = [high - low for low, high in design.ranges.values()]
    has_map = (
        len(widths) == 2 and all(design.parameters.values()) and max(widths) <= 2 * min(widths)
    )
    return (FIGURES if has_map else FIGURES | _PROFILES)[name]


def write_figures(folder: str, names: list[str]) -> None:
    """Draw figures from the estimates and tables in a study's folder."""
    results = StudyResults(Path(folder))
    for name in names:
        paths = [Path(folder, "figures", name + suffix) for suffix in FIGURE_FORMATS]
        with drawing(*paths) as figure:
            figure_named(name, results.design).draw(figure, results)
