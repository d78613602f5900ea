"""One HTML page for a study."""

from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.report.layout import Cell, Layout
from dmcfit.report.page import write_page
from dmcfit.report.study_figures import FIGURES
from dmcfit.report.study_layouts import (
    comparison_layouts,
    measure_layouts,
    measure_title,
    method_label,
    probability_label,
)
from dmcfit.study.comparison import NOISE_SDS, PUBLISHED_TABLES
from dmcfit.study.excerpts import StudyResults
from dmcfit.study.outputs import TABLES

_COMPARISON_KINDS = {"comparison": "comparison", "tie_break_noise": "noise"}
_MOST_LISTED = 20


def write_study_report(folder: str, figures: list[str], comparison: str | None) -> None:
    """Write report.html from the tables and figures in a study's folder."""
    results = StudyResults(Path(folder))
    measures = {name: results.table(name) for name in TABLES}
    layouts = {
        name: measure_layouts(name, frame, results.design)
        for name, frame in measures.items()
        if len(frame)
    }
    beside = results.table(comparison, _COMPARISON_KINDS[comparison]) if comparison else None
    write_page(
        results.folder / "report.html",
        "study.html",
        name=results.folder.name,
        design=_design(results),
        figures=[
            (FIGURES[name], (results.folder / "figures" / f"{name}.png").read_bytes())
            for name in figures
        ],
        main_tables=[layout for name in PUBLISHED_TABLES for layout in layouts.pop(name, [])],
        further_tables={measure_title(name): parts for name, parts in layouts.items()},
        comparisons=[] if beside is None else comparison_layouts(beside, results.design),
        noise=_noise(beside) if beside is not None and "within_noise" in beside else None,
        missing=_missing(measures["rmse"]),
        provenance=results.provenance,
        is_partial=results.design.graphs == "published" and not results.design.is_the_papers,
    )


def _design(results: StudyResults) -> dict[str, str]:
    design = results.design
    graphs = len(design.q_m) * len(design.q_c)
    if design.graphs == "published":
        origin = f"The paper's own, {graphs:,} of each size; replicates redraw only the tie-breaks"
    else:
        origin = f"Drawn from the seed, {graphs * design.replicates:,} of each size"
    return {
        "Graphs": origin,
        "Nodes": _listed([f"{n:,}" for n in sorted(design.sizes)]),
        "True q_m": _listed([probability_label(q) for q in sorted(design.q_m)]),
        "True q_c": _listed([probability_label(q) for q in sorted(design.q_c)]),
        "Replicates": f"{design.replicates:,} for each size and pair of true values",
        "Methods": "; ".join(map(method_label, results.algorithms)),
    }


def _listed(values: list[str]) -> str:
    if len(values) > _MOST_LISTED:
        return f"{len(values):,} values from {values[0]} to {values[-1]}"
    return "; ".join(values)


def _noise(comparison: pd.DataFrame) -> dict[str, Any]:
    judged = comparison["within_noise"].dropna()
    return {
        "judged": len(judged),
        "within": int(judged.sum()),
        "reruns": int(comparison["reruns"].max()),
        "sds": NOISE_SDS,
    }


def _missing(rmse: pd.DataFrame) -> Layout:
    rows: list[Any] = list(rmse[rmse["missing"] > 0].itertuples())
    return Layout(
        "Missing estimates",
        "Methods and sizes that are not listed have none missing.",
        ["Method", "Parameter"],
        [("", heading) for heading in ("Nodes", "Missing", "Out of")],
        [
            [
                Cell(method_label(row.algorithm)),
                Cell(row.quantity),
                *(Cell(f"{count:,}") for count in (row.n, row.missing, row.missing + row.used)),
            ]
            for row in rows
        ],
    )
