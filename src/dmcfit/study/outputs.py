"""The files that are made from a study's estimates."""

from pathlib import Path
from typing import get_args

from dmcfit.files import naming_write_errors
from dmcfit.study.config import ExtraFigure

TABLES = (
    "rmse",
    "rmse_pooled",
    "coverage",
    "kendall_tau",
    "supplement_1",
    "supplement_2",
    "bias",
    "interval_width",
    "coverage_by_region",
    "convergence",
)
COMPARISONS = ("comparison", "tie_break_noise")
TABLE_FORMATS = (".parquet", ".csv", ".md", ".tex")
STANDARD_FIGURES = ("rmse", "coverage", "bias", "zip")
FIGURE_FORMATS = (".png", ".pdf")
DERIVED_FILES = (
    "report.html",
    *(f"tables/{name}{end}" for name in TABLES + COMPARISONS for end in TABLE_FORMATS),
    *(
        f"figures/{name}{end}"
        for name in STANDARD_FIGURES + get_args(ExtraFigure)
        for end in FIGURE_FORMATS
    ),
)


def set_aside(study: Path) -> None:
    """Move what was made from earlier estimates to `outdated`: this run may not replace it all."""
    for name in DERIVED_FILES:
        if (study / name).is_file():
            with naming_write_errors(place := study / "outdated" / name):
                place.parent.mkdir(parents=True, exist_ok=True)
                (study / name).replace(place)
