"""The files that are made from a study's estimates."""

from pathlib import Path
from typing import Literal, NamedTuple, get_args

from dmcfit.runtime.files import naming_write_errors

ExtraFigure = Literal["schematic", "likelihoods", "error_map"]


class Table(NamedTuple):
    """A table of a study: what the function of its name in `measures/pooled.py` gives."""

    title: str  # may hold {level}
    caption: str
    in_paper: str = ""  # what the paper calls it
    is_share: bool = False


TABLES = {
    "rmse": Table("Root mean squared error", "Missing estimates are left out.", "Table I"),
    "rmse_pooled": Table(
        "Root mean squared error by way of pooling",
        "For the methods that try several histories.",
        "Table II",
    ),
    "coverage": Table(
        "Coverage of {level} intervals",
        "Missing intervals are left out.",
        "Table III",
        is_share=True,
    ),
    "kendall_tau": Table(
        "Mean Kendall's τ",
        "Against the true order of arrival. Where a merge of DMC leaves the order open, strict "
        "removes a random node of the pair and lenient the younger.",
        "Table IV",
    ),
    "supplement_1": Table(
        "Missing and extreme estimates",
        "Shares of estimates and, where there is one, the mean log-likelihood above the true "
        "history's.",
        "Supplement 1",
    ),
    "supplement_2": Table(
        "Running time", "Mean time for one graph, without shared simulations.", "Supplement 2"
    ),
    "bias": Table(
        "Bias",
        "The mean of estimate minus truth. Opposite biases in two cells cancel here; the table "
        "scenarios has each cell.",
    ),
    "interval_width": Table(
        "Mean width of {level} intervals", "Wald intervals are not clipped to the range."
    ),
    "coverage_by_region": Table(
        "Coverage by region",
        "Low, mid and high are the thirds of a parameter's range.",
        is_share=True,
    ),
    "convergence": Table(
        "Share of runs that did not converge", "The other tables include these runs.", is_share=True
    ),
}
MAIN_TABLES = tuple(name for name, table in TABLES.items() if table.in_paper.startswith("Table"))
COMPARISONS = ("comparison", "tie_break_noise")
TABLE_FORMATS = (".parquet", ".csv", ".md", ".tex")
# Tables that are too long to lay out, and so come only as data.
DETAILS, DATA_FORMATS = ("scenarios", "differences", "influence"), TABLE_FORMATS[:2]
MEASURE_FILES = (
    *(name + end for name in TABLES for end in TABLE_FORMATS),
    *(name + end for name in DETAILS for end in DATA_FORMATS),
)
STANDARD_FIGURES = ("rmse", "coverage", "bias", "zip")
FIGURE_FORMATS = (".png", ".pdf")
DERIVED_FILES = (
    "report.html",
    *(f"tables/{name}" for name in MEASURE_FILES),
    *(f"tables/{name}{end}" for name in COMPARISONS for end in TABLE_FORMATS),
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
