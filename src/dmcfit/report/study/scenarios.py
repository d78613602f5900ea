"""Each measure by scenario: which a study shows, and their tables."""

from typing import Any, NamedTuple

import pandas as pd

from dmcfit.report.layout import Cell, Layout
from dmcfit.report.study.tables import (
    digits_of,
    error_note,
    level_label,
    method_label,
    number,
    with_values,
)
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import true_value_columns

_MOST_LINES, _MOST_COLUMNS = 100, 8


class View(NamedTuple):
    """The rows of the table `scenarios` for one measure."""

    title: str
    rows: pd.DataFrame
    is_share: bool = False
    target: float | None = None  # the value of a perfect method, where a line helps


def scenario_views(scenarios: pd.DataFrame, design: Design) -> dict[str, View]:
    """Return the views by the names of their files. The paper's scenarios are single graphs."""
    if design.has_papers_graphs or all(d.cell_count == 1 for d in design.each_model().values()):
        return {}

    def rows(measure: str, quantity: str = "") -> pd.DataFrame:
        found = scenarios[scenarios["measure"] == measure]
        found = with_values(found[found["quantity"] == quantity] if quantity else found, design)
        return found.sort_values("n", kind="stable")

    views = {
        "bias": View("Bias", rows("bias"), target=0),
        "rmse": View("Root mean squared error", rows("rmse")),
        "coverage": View(
            f"Coverage of {design.percent} intervals", rows("coverage"), True, design.level
        ),
        "width": View(f"Mean width of {design.percent} intervals", rows("width")),
        "kendall_tau": View("Mean Kendall's τ", rows("mean", "tau_strict")),
        "rejection": View("Rejection rate", rows("rejection"), True, 1 - design.level),
        "correct": View("Share of right choices", rows("correct"), True),
        **{f"score_{q}": View(design.label(q), rows("mean", q)) for q in design.scores},
    }
    return {name: view for name, view in views.items() if len(view.rows)}


def varying(design: Design) -> dict[str, list[Any]]:
    """Return the levels of all that differs between one model's scenarios, numbers in order."""
    found = {name: levels for name, levels in design.grid.items() if len(levels) > 1}
    return {name: each if is_categorical(each) else sorted(each) for name, each in found.items()}


def loops_of(design: Design) -> dict[str, list[Any]]:
    """Put the sizes before all that varies, if there are several or nothing else does."""
    levels = varying(design)
    return {"n": sorted(design.sizes)} | levels if len(design.sizes) > 1 or not levels else levels


def is_categorical(levels: list[Any]) -> bool:
    return any(isinstance(level, str | bool) for level in levels)


def places_of(rows: pd.DataFrame, name: str, levels: list[Any]) -> "pd.Series[int]":
    """Return where each row's level stands among a factor's, which may be stored as text."""
    if name == "n":
        return rows["n"].map(levels.index)
    places = {key: at for at, level in enumerate(levels) for key in (level, str(level))}
    return rows[true_value_columns([name])[name]].map(places)


def quantity_label(view: View, quantity: str, design: Design) -> str:
    """Only measures of estimates have several quantities."""
    is_estimated = any(
        quantity in design.quantities(name)
        for name in set(view.rows["algorithm"]) & set(design.algorithms)
    )
    return design.label(quantity) if is_estimated else ""


def scenario_layouts(view: View, whole: Design) -> list[Layout]:
    """Lay out a view for each model, with scenarios down. Longer tables are left to the CSV."""
    layouts = []
    for model, design in whole.each_model().items():
        rows = view.rows[view.rows["model"] == model]
        if len(rows) and design.cell_count * len(design.sizes) <= _MOST_LINES:
            title = f"{view.title}, by scenario"
            title += f": graphs of {design.model_label(model)}" * bool(whole.other_models)
            is_wide = len(rows[["quantity", "algorithm"]].drop_duplicates()) > _MOST_COLUMNS
            parts = rows.groupby("quantity", sort=False) if is_wide else [("", rows)]
            layouts += [_layout(title, view._replace(rows=part), design) for _, part in parts]
    return layouts


def _layout(title: str, view: View, design: Design) -> Layout:
    levels, rows = varying(design), view.rows
    has_sizes = "n" in loops_of(design)
    places = [rows["n"], *(places_of(rows, name, each) for name, each in levels.items())]
    lines: dict[tuple[int, ...], dict[tuple[str, str], Cell]] = {}
    digits = {
        q: 2 if view.is_share else digits_of(q, rows, design) for q in rows["quantity"].unique()
    }
    row: Any
    for row, *key in zip(rows.itertuples(), *places, strict=True):
        decimals = digits[row.quantity]
        cell = Cell(number(row.value, decimals), error_note(row.mcse, decimals))
        lines.setdefault(tuple(key), {})[row.quantity, row.algorithm] = cell
    pairs = dict.fromkeys(zip(rows["quantity"], rows["algorithm"], strict=True))
    columns = sorted(pairs, key=lambda pair: list(digits).index(pair[0]))
    fewest, most = rows["used"].min(), rows["used"].max()
    graphs = f"{fewest:,} to " * int(fewest < most) + f"{most:,} graph" + "s" * int(most > 1)
    return Layout.of(
        title,
        f"Each figure rests on {graphs}"
        + ("." if has_sizes else f" of {design.sizes[0]:,} nodes."),
        ["Nodes"] * has_sizes + list(map(design.label, levels)),
        [(quantity_label(view, q, design), method_label(name, design)) for q, name in columns],
        [
            [
                *[f"{n:,}"] * has_sizes,
                *(level_label(of[at], design) for of, at in zip(levels.values(), key, strict=True)),
                *(cells.get(column, number(float("nan"))) for column in columns),
            ]
            for (n, *key), cells in sorted(lines.items())
        ],
    )
