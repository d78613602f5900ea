"""A study's measures in the paper's layout: methods down, sizes and quantities across."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import pandas as pd

from dmcfit.inference.registry import METHODS
from dmcfit.report.layout import Cell, Layout
from dmcfit.study.batch import short_number
from dmcfit.study.comparison import NOISE_SDS
from dmcfit.study.config import Study

_TEXTS = {
    "rmse": ("Root mean squared error (Table I)", "Missing estimates are left out."),
    "rmse_pooled": (
        "Root mean squared error by way of pooling (Table II)",
        "For the methods that try several histories.",
    ),
    "coverage": ("Coverage of 95% intervals (Table III)", "Missing intervals are left out."),
    "kendall_tau": (
        "Mean Kendall's τ (Table IV)",
        "At each merge, strict removes a random node of the pair and lenient the younger.",
    ),
    "supplement_1": (
        "Missing and extreme estimates (Supplement 1)",
        "Shares of estimates, and the mean log-likelihood above the true history's.",
    ),
    "supplement_2": ("Running time (Supplement 2)", "Mean time for one graph."),
    "bias": ("Bias", "The mean of estimate minus truth."),
    "interval_width": ("Mean width of 95% intervals", "Wald intervals are not clipped to 0 and 1."),
    "coverage_by_region": (
        "Coverage by region of the grid",
        "Low is below 1/3, and high is 2/3 or more.",
    ),
    "convergence": ("Share of runs that did not converge", "The other tables include these runs."),
}
_HEADINGS = {
    "q_m_missing": "q_m missing",
    "q_m_at_0_or_1": "q_m is 0 or 1",
    "q_c_at_0_or_1": "q_c is 0 or 1",
    "log_likelihood_excess": "log-likelihood",
    "seconds": "milliseconds",
}
_NO_FIGURE = "–"
_SIZES_ACROSS = 3  # more would not fit a page


def method_label(name: str) -> str:
    """Number the paper's methods as it does, and mark ours."""
    method = METHODS[name]
    return (
        f"{list(METHODS).index(name) + 1}. {method.label}"
        if method.in_paper
        else f"{method.label} †"
    )


def probability_label(q: float) -> str:
    """Write a true value as a config would: 0.25, or 1/11 where decimals do not end."""
    fraction = Fraction(q).limit_denominator(100)
    return str(fraction) if float(fraction) == q != round(q, 4) else short_number(q)


def measure_title(name: str) -> str:
    return _TEXTS[name][0]


def measure_layouts(name: str, frame: pd.DataFrame, design: Study) -> list[Layout]:
    """Lay out one measure; tables that would not fit a page are split."""
    title, caption = _TEXTS[name]
    caption += f" Small print: Monte Carlo standard error; {_counted(design)}"
    if name == "supplement_2":
        frame = frame.assign(value=frame["value"] * 1000, mcse=frame["mcse"] * 1000)
    parts = {title: frame}
    if name == "supplement_1":
        parts = {f"{title}, {n} nodes": part for n, part in frame.groupby("n")}
    if name == "coverage_by_region":
        by_method = frame.groupby("algorithm", sort=False)
        parts = {f"{title}: {METHODS[str(key)].label}": part for key, part in by_method}

    def cell(row: Any) -> Cell:
        return Cell(number(row.value), f"± {number(row.mcse)}; {row.used}")

    return [
        _pivot(heading, caption, columns, cell)
        for heading, part in parts.items()
        for columns in _few_sizes_at_a_time(part)
    ]


def _counted(design: Study) -> str:
    if design.graphs != "published" or design.replicates == 1:
        return "graphs used."
    graphs = len(design.q_m) * len(design.q_c)
    return f"estimates used, {design.replicates:,} on each of the same {graphs} graphs."


def _few_sizes_at_a_time(frame: pd.DataFrame) -> list[pd.DataFrame]:
    sizes = sorted(set(frame["n"]))
    return [
        frame[frame["n"].isin(sizes[first : first + _SIZES_ACROSS])]
        for first in range(0, max(len(sizes), 1), _SIZES_ACROSS)
    ]


def comparison_layouts(frame: pd.DataFrame, design: Study) -> list[Layout]:
    """Lay out a comparison, with its tie-break noise if the frame has that."""
    has_noise = "rerun_sd" in frame
    caption = "Ours / published. The paper used all 100 graphs of each size. Small print: " + (
        f"mean ± sd of our reruns with new tie-breaks. * marks a published figure more than "
        f"{NOISE_SDS} sd, plus rounding, from that mean; all others are within tie-break noise."
        if has_noise
        else f"our Monte Carlo standard error; {_counted(design)}"
    )
    if not design.is_the_papers:
        caption = (
            "This study lacks some of the paper's graphs, so the paper's figures do not apply."
        )

    def cell(row: Any) -> Cell:
        digits = 2 if row.table == "coverage" else 3
        text = f"{number(row.value, digits)} / {number(row.published, digits)}"
        if pd.isna(row.value):
            return Cell(text)
        if not has_noise:
            return Cell(text, f"± {number(row.mcse)}; {row.used:.0f}")
        outside = pd.notna(row.within_noise) and not row.within_noise
        return Cell(text + "*" * outside, f"{number(row.rerun_mean)} ± {number(row.rerun_sd)}")

    return [
        _pivot(f"{measure_title(str(name))}, beside the paper", caption, part, cell)
        for name, part in frame.groupby("table", sort=False)
    ]


def _pivot(title: str, caption: str, frame: pd.DataFrame, cell: Callable[[Any], Cell]) -> Layout:
    defaults = {"pooling": "max", "region": "all"}
    stubs = [key for key, default in defaults.items() if (frame[key] != default).any()]
    rows: dict[tuple[str, ...], dict[tuple[int, str], Cell]] = {}
    row: Any
    for row in frame.itertuples():
        names = (method_label(row.algorithm), *(getattr(row, key) for key in stubs))
        rows.setdefault(names, {})[row.n, row.quantity] = cell(row)
    columns = [(n, name) for n in sorted(set(frame["n"])) for name in frame["quantity"].unique()]
    if (frame["source"] != "paper").any():
        caption += " † A dmcfit method, not in the paper."
    return Layout(
        title,
        caption if rows else "This study has no such method.",
        ["Method", *(key.capitalize() for key in stubs)],
        [(f"{n} nodes", _HEADINGS.get(name, name)) for n, name in columns],
        [
            [*map(Cell, names), *(cells.get(column, Cell(_NO_FIGURE)) for column in columns)]
            for names, cells in rows.items()
        ],
    )


def number(value: float, digits: int = 3) -> str:
    return _NO_FIGURE if pd.isna(value) else f"{value:z,.{digits}f}"
