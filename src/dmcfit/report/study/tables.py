"""A study's measures laid out for readers: methods down, sizes and quantities across."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from dmcfit.models.lookup import NAMED_METHODS, described
from dmcfit.report.layout import Cell, Layout
from dmcfit.study.measures.monte_carlo import graphs_behind
from dmcfit.study.plan.batch import short_number
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import true_value_columns
from dmcfit.study.store.outputs import TABLES

_HEADINGS = {
    "log_likelihood_excess": "log-likelihood",
    "seconds": "milliseconds",
    "ranks_covered": "ranks covered",
    "first_covered": "holds it",
    "first_set_size": "nodes",
}
_NOTES = {
    "lenient": "Where a history leaves open which of two nodes is the younger, strict tosses a "
    "coin, and lenient takes the right one.",
    "log_likelihood_excess": "The log-likelihood is the mean above the true history's.",
    "level": "* The test assumes the model that grew the graphs, so this is its level.",
    "power": "On graphs of another model, the rate is the test's power.",
}
_MOST_FAILURES = 60  # lines of a layout
_IN_PARAMETERS_UNITS = ("rmse", "rmse_pooled", "bias", "interval_width")
_WITHOUT_ZEROS = {
    "convergence": "Every run converged.",
    "supplement_1": "No estimate is missing, or lies at an end of its range.",
}
KEYS = ["algorithm", "n", "quantity", "model"]
_DECIDING_SHARE, _MANY_GRAPHS = 1 / 3, 20
_NO_FIGURE, _NO_METHOD = "–", "This study has no such method."
_COLUMNS_ACROSS, _SIZES_ACROSS = 6, 3  # more would not fit a page


def method_label(name: str, design: Design) -> str:
    """On the paper's graphs, number its methods as it does, and mark dmcfit's."""
    label = design.labels.get(name, described(name).label)
    if name in design.labels or name not in NAMED_METHODS or not design.has_papers_graphs:
        return label
    number = list(NAMED_METHODS).index(name) + 1
    return f"{number}. {label}" if NAMED_METHODS[name].in_paper else f"{label} †"


def level_label(level: Any, design: Design) -> str:
    """Write a parameter's value or a factor's level."""
    if isinstance(level, bool | np.bool_):
        return str(level).lower()
    if pd.isna(level):
        return _NO_FIGURE
    return design.label(level) if isinstance(level, str) else value_label(float(level))


def scenario_label(row: Any, design: Design) -> str:
    columns = true_value_columns(design.grid).items()
    return ", ".join(f"{design.label(q)} = {level_label(row[at], design)}" for q, at in columns)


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
    errors = rmse.rename(columns={"value": "rmse"})[[*KEYS, "rmse", "used"]]
    joined = influence.merge(errors, on=KEYS)
    is_one_of_many = graphs_behind(joined, design) >= _MANY_GRAPHS
    return joined[is_one_of_many & (joined["share"] >= _DECIDING_SHARE)]


def with_values(frame: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Leave out what a method never gives, or else tables and figures would have empty parts."""
    keys = [frame[key] for key in ("algorithm", "quantity", "model")]
    has_some = frame["value"].notna().groupby(keys).transform("any")
    return frame[has_some.astype(bool) | design.has_papers_graphs]


def with_missing(rmse: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Return the errors that leave graphs out. What an estimator never names is not missing."""
    is_meant = rmse.index.isin(with_values(rmse, design).index) | (rmse["source"] != "user")
    return rmse[is_meant & (rmse["missing"] > 0)]


def measure_layouts(
    name: str, frame: pd.DataFrame, design: Design, influence: pd.DataFrame
) -> list[Layout]:
    """Lay out one measure; tables that would not fit a page are split."""
    if name not in TABLES:
        return [(_calibration if name == "calibration" else _failures)(frame, design)]
    title, frame = measure_title(name, design), with_values(frame, design)
    if name == "supplement_1":  # what an estimator never names is not missing
        never = (frame["source"] == "user") & (frame["value"] == 1)
        frame = frame[~(never & frame["quantity"].str.endswith("_missing"))]
    if name in _WITHOUT_ZEROS:
        frame = frame[frame.groupby("quantity")["value"].transform(lambda each: each.any()) > 0]
    caption = TABLES[name].caption.format(level=design.percent, alpha=f"{1 - design.level:.6g}")
    notes = [note for quantity, note in _NOTES.items() if quantity in set(frame["quantity"])]
    caption = " ".join([caption, *notes, counted(design)])
    if name == "convergence":
        frame = frame[frame.groupby("algorithm")["value"].transform("max") > 0]
        caption += " Methods that are not listed always converged."
    if frame.empty:
        return [Layout(title, _WITHOUT_ZEROS.get(name, _NO_METHOD), [], [], [])]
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
        parts = {f"{title}: {method_label(str(key), design)}": part for key, part in by_method}
    share_digits = 2 if graphs_behind(frame, design).max() <= 100 else 3

    def cell(row: Any) -> Cell:
        digits = share_digits if TABLES[name].is_share else 1 if name == "supplement_2" else 3
        if name in (*_IN_PARAMETERS_UNITS, "scores", "first_node"):
            digits = digits_of(row.quantity, frame, design)
        mark = "‡" * ((row.algorithm, row.n, row.quantity, row.model) in marked)
        mark += "*" * (name == "rejection" and row.quantity == "level")
        return Cell(number(row.value, digits) + mark, error_note(row.mcse, digits))

    return [
        pivot(heading, caption, columns, cell, design)
        for heading, part in parts.items()
        for columns in _few_sizes_at_a_time(part.assign(heading=_headings(name, part, design)))
    ]


def _headings(name: str, frame: pd.DataFrame, design: Design) -> "pd.Series[str]":
    if name == "rejection":
        return frame["model"].map(lambda model: f"Graphs of {design.model_label(model)}")
    if name == "confusion":
        return frame["quantity"].map(lambda model: f"Chose {design.model_label(model)}")
    if set(frame["quantity"]) == {"strict"}:
        return frame["quantity"].map({"strict": "τ"})
    return frame["quantity"].map(lambda quantity: _heading(quantity, design))


def _calibration(frame: pd.DataFrame, design: Design) -> Layout:
    caption = (
        "Choices are sorted by the probability of the chosen model, on the graphs whose model was "
        "a candidate. Probabilities are calibrated if that share of the choices is right. They "
        "assume that each candidate grows equally many graphs, from its prior."
    )
    rows: list[Any] = list(frame.itertuples())
    return Layout.of(
        "Calibration of model probabilities",
        caption if rows else _NO_METHOD,
        ["Method", "Nodes", "Probability"],
        ["Choices", "Mean probability", "Right"],
        [
            [
                method_label(row.algorithm, design),
                f"{row.n:,}",
                f"{row.low:g} to {row.high:g}",
                f"{row.used:,}",
                number(row.stated),
                Cell(number(row.value), error_note(row.mcse)),
            ]
            for row in rows
        ],
    )


def _failures(frame: pd.DataFrame, design: Design) -> Layout:
    designs, rows = design.each_model(), []
    frequent = frame.sort_values("rows", ascending=False, kind="stable")[:_MOST_FAILURES]
    for _, row in frequent.sort_index().iterrows():
        scenario = [design.model_label(row["model"])] * bool(design.other_models)
        scenario += [f"{row['n']:,} nodes", scenario_label(row, designs[row["model"]])]
        names = [method_label(row["algorithm"], design), ", ".join(filter(None, scenario))]
        rows.append([*names, row["status"], f"{row['rows']:,}", f"{row['out_of']:,}"])
    caption = "A failed row is left out of every measure, and a row with a warning is not."
    if len(frame) > len(rows):
        caption += f" These are the {len(rows)} most frequent; failures.csv has all {len(frame):,}."
    return Layout.of(
        "Failures and warnings",
        caption if rows else "No row failed or gave a warning.",
        ["Method", "Scenario", "Kind"],
        ["Rows", "Out of"],
        rows,
    )


def error_note(error: float, digits: int = 3) -> str:
    return "" if pd.isna(error) else f"± {number(error, digits)}"


def counted(design: Design) -> str:
    if design.graphs == "published" and design.replicates > 1:
        return (
            f"Each size has {design.replicates:,} runs on each of the same "
            f"{design.cell_count} graphs."
        )
    designs = design.each_model().values()
    fewest, most = (end(one.cell_count * one.replicates for one in designs) for end in (min, max))
    graphs = f"{fewest:,} to " * (fewest < most) + f"{most:,} graph{'s' * (most > 1)}"
    graphs += " of each model" * (len(designs) > 1)
    if design.edges:
        return "Each size has those of {} with {:,} to {:,} edges.".format(graphs, *design.edges)
    return f"Each size has {graphs}."


def _few_sizes_at_a_time(frame: pd.DataFrame) -> list[pd.DataFrame]:
    sizes = sorted(set(frame["n"]))
    across = min(max(_COLUMNS_ACROSS // max(frame["heading"].nunique(), 1), 1), _SIZES_ACROSS)
    return [
        frame[frame["n"].isin(sizes[first : first + across])]
        for first in range(0, max(len(sizes), 1), across)
    ]


def pivot(
    title: str, caption: str, frame: pd.DataFrame, cell: Callable[[Any], Cell], design: Design
) -> Layout:
    """Each row of the frame is one cell. Its column is its size and its `heading`."""
    defaults = {"pooling": "max", "region": "all", "figure": "ours"}
    stubs = [key for key, usual in defaults.items() if key in frame and (frame[key] != usual).any()]
    if "heading" not in frame:
        frame = frame.assign(heading=_headings("", frame, design))
    by_model = bool(design.other_models) and not frame["heading"].str.startswith("Graphs of").all()
    rows: dict[tuple[str, ...], dict[tuple[int, str], Cell]] = {}
    row: Any
    for row in frame.itertuples():
        names = [method_label(row.algorithm, design), *[design.model_label(row.model)] * by_model]
        names += [
            re.sub(r"(\w+) ", lambda m: f"{design.label(m[1])} ", getattr(row, k)) for k in stubs
        ]
        rows.setdefault(tuple(names), {})[row.n, row.heading] = cell(row)
    filled = {column for cells in rows.values() for column in cells}
    columns = [(n, name) for n in sorted(set(frame["n"])) for name in frame["heading"].unique()]
    columns = [column for column in columns if column in filled]
    if any(names[0].endswith(" †") for names in rows) and design.has_papers_graphs:
        caption += " † A dmcfit method, not in the paper."
    return Layout.of(
        title,
        caption,
        ["Method", *["Graphs of"] * by_model, *(key.capitalize() for key in stubs)],
        [(f"{n:,} nodes", name) for n, name in columns],
        [
            [*names, *(cells.get(column, _NO_FIGURE) for column in columns)]
            for names, cells in rows.items()
        ],
    )


def _heading(quantity: str, design: Design) -> str:
    if quantity in design.labels or quantity in design.scores:
        return design.label(quantity)
    if ends := re.fullmatch(r"(.+)_at_([-+.\de]+)_or_([-+.\de]+)", quantity):
        return f"{design.label(ends[1])} is {ends[2]} or {ends[3]}"
    if quantity.endswith("_missing"):
        return f"{design.label(quantity.removesuffix('_missing'))} missing"
    return _HEADINGS.get(quantity, design.label(quantity))


def digits_of(quantity: str, frame: pd.DataFrame, design: Design) -> int:
    """Return the decimals for a quantity. One without a range goes by its figures in the frame."""
    for one in design.each_model().values():
        if quantity in one.ranges:
            return digits_for(*one.ranges[quantity])
    largest = frame.loc[frame["quantity"] == quantity, "value"].abs().max()
    return max(2 - math.floor(math.log10(largest * (1 - 1e-9))), 0) if largest > 0 else 3


def digits_for(low: float, high: float) -> int:
    """Return the decimals that show a thousandth or less of a range."""
    return max(3 - int(math.log10(high - low or 1)), 3 if high - low < 100 else 0)


def number(value: float, digits: int = 3) -> str:
    return _NO_FIGURE if pd.isna(value) else f"{value:z,.{digits}f}".replace("-", "−")
