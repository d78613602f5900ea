"""A study's measures in the paper's layout: methods down, sizes and quantities across."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import pandas as pd

from dmcfit.models.lookup import NAMED_METHODS
from dmcfit.report.layout import Cell, Layout
from dmcfit.study.measures.monte_carlo import graphs_behind
from dmcfit.study.plan.batch import short_number
from dmcfit.study.plan.design import Design
from dmcfit.study.store.outputs import TABLES

_HEADINGS = {
    "log_likelihood_excess": "log-likelihood",
    "seconds": "milliseconds",
    "ranks_covered": "ranks covered",
}
_IN_PARAMETERS_UNITS = ("rmse", "rmse_pooled", "bias", "interval_width")
_WITHOUT_ZEROS = {
    "convergence": "Every run converged.",
    "supplement_1": "No estimate is missing, or lies at an end of its range.",
}
KEYS = ["algorithm", "n", "quantity"]
_DECIDING_SHARE, _MANY_GRAPHS = 1 / 3, 20
_NO_FIGURE = "–"
_COLUMNS_ACROSS, _SIZES_ACROSS = 6, 3  # more would not fit a page


def method_label(name: str) -> str:
    """Number the paper's methods as it does, and mark dmcfit's."""
    if name not in NAMED_METHODS:
        return name
    method = NAMED_METHODS[name]
    return (
        f"{list(NAMED_METHODS).index(name) + 1}. {method.label}"
        if method.in_paper
        else f"{method.label} †"
    )


def value_label(q: float) -> str:
    """Write a true value as a config would: 0.25, or 1/11 where decimals do not end."""
    fraction = Fraction(q).limit_denominator(100)
    return str(fraction) if float(fraction) == q != round(q, 4) else short_number(q)


def measure_title(name: str, design: Design) -> str:
    table = TABLES[name]
    title = table.title.format(level=design.percent)
    return f"{title} ({table.in_paper})" if table.in_paper and design.is_the_papers else title


def decided_by_one(influence: pd.DataFrame, rmse: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Return the errors of which one graph among many makes up a large part."""
    joined = influence.merge(
        rmse.rename(columns={"value": "rmse"})[[*KEYS, "rmse", "used"]], on=KEYS
    )
    is_one_of_many = graphs_behind(joined, design) >= _MANY_GRAPHS
    return joined[is_one_of_many & (joined["share"] >= _DECIDING_SHARE)]


def measure_layouts(
    name: str, frame: pd.DataFrame, design: Design, influence: pd.DataFrame
) -> list[Layout]:
    """Lay out one measure; tables that would not fit a page are split."""
    title, caption = measure_title(name, design), f"{TABLES[name].caption} {counted(design)}"
    if name in _WITHOUT_ZEROS:
        frame = frame[frame.groupby("quantity")["value"].transform(lambda each: each.any()) > 0]
        if name == "convergence":
            frame = frame[frame.groupby("algorithm")["value"].transform("max") > 0]
            caption += " Methods that are not listed always converged."
    if frame.empty:
        return [
            Layout(title, _WITHOUT_ZEROS.get(name, "This study has no such method."), [], [], [])
        ]
    marked = set()
    if name == "rmse":
        marked = set(decided_by_one(influence, frame, design)[KEYS].itertuples(False, None))
        caption += " ‡ One graph makes up a third or more of the squared error." * bool(marked)
    if name == "supplement_2":
        frame = frame.assign(value=frame["value"] * 1000, mcse=frame["mcse"] * 1000)
    parts = {title: frame}
    if name == "supplement_1":
        parts = {f"{title}, {n} nodes": part for n, part in frame.groupby("n")}
    if name == "coverage_by_region":
        by_method = frame.groupby("algorithm", sort=False)
        parts = {f"{title}: {method_label(str(key))}": part for key, part in by_method}
    share_digits = 2 if graphs_behind(frame, design).max() <= 100 else 3

    def cell(row: Any) -> Cell:
        digits = share_digits if TABLES[name].is_share else 1 if name == "supplement_2" else 3
        if name in _IN_PARAMETERS_UNITS:
            digits = digits_for(*design.ranges[row.quantity])
        mark = "‡" * ((row.algorithm, row.n, row.quantity) in marked)
        return Cell(number(row.value, digits) + mark, error_note(row.mcse, digits))

    return [
        pivot(heading, caption, columns, cell)
        for heading, part in parts.items()
        for columns in _few_sizes_at_a_time(part)
    ]


def error_note(error: float, digits: int = 3) -> str:
    return "" if pd.isna(error) else f"± {number(error, digits)}"


def counted(design: Design) -> str:
    if design.graphs == "published" and design.replicates > 1:
        return (
            f"Each size has {design.replicates:,} runs on each of the same "
            f"{design.cell_count} graphs."
        )
    graphs = design.cell_count * design.replicates
    return f"Each size has {graphs:,} graph{'s' * (graphs > 1)}."


def _few_sizes_at_a_time(frame: pd.DataFrame) -> list[pd.DataFrame]:
    sizes = sorted(set(frame["n"]))
    across = min(max(_COLUMNS_ACROSS // max(frame["quantity"].nunique(), 1), 1), _SIZES_ACROSS)
    return [
        frame[frame["n"].isin(sizes[first : first + across])]
        for first in range(0, max(len(sizes), 1), across)
    ]


def pivot(title: str, caption: str, frame: pd.DataFrame, cell: Callable[[Any], Cell]) -> Layout:
    defaults = {"pooling": "max", "region": "all", "figure": "ours"}
    stubs = [key for key, usual in defaults.items() if key in frame and (frame[key] != usual).any()]
    rows: dict[tuple[str, ...], dict[tuple[int, str], Cell]] = {}
    row: Any
    for row in frame.itertuples():
        names = (method_label(row.algorithm), *(getattr(row, key) for key in stubs))
        rows.setdefault(names, {})[row.n, row.quantity] = cell(row)
    columns = [(n, name) for n in sorted(set(frame["n"])) for name in frame["quantity"].unique()]
    if (frame["source"] == "dmcfit").any():
        caption += " † A dmcfit method, not in the paper."
    return Layout(
        title,
        caption,
        ["Method", *(key.capitalize() for key in stubs)],
        [(f"{n:,} nodes", _heading(name)) for n, name in columns],
        [
            [*map(Cell, names), *(cells.get(column, Cell(_NO_FIGURE)) for column in columns)]
            for names, cells in rows.items()
        ],
    )


def _heading(quantity: str) -> str:
    spelt = re.sub(r"_at_([-+.\de]+)_or_([-+.\de]+)$", r" is \1 or \2", quantity)
    return _HEADINGS.get(quantity, re.sub("_missing$", " missing", spelt))


def digits_for(low: float, high: float) -> int:
    """Return the decimals that show a thousandth or less of a range."""
    return max(3 - int(math.log10(high - low or 1)), 3 if high - low < 100 else 0)


def number(value: float, digits: int = 3) -> str:
    return _NO_FIGURE if pd.isna(value) else f"{value:z,.{digits}f}".replace("-", "−")
