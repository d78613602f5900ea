"""Tables that set a study beside the paper, and their section of its report."""

from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.paper.numbers import NOISE_SDS, compare, with_noise
from dmcfit.report.layout import Cell, Layout
from dmcfit.report.study_layouts import counted, measure_title, number, pivot
from dmcfit.report.tables import origin_of, write_table
from dmcfit.study import storage
from dmcfit.study.design import Design
from dmcfit.study.excerpts import StudyResults
from dmcfit.study.outputs import MAIN_TABLES


def write_comparison(folder: str) -> None:
    paths = {name: Path(folder, f"{name}.parquet") for name in MAIN_TABLES}
    design = Design.of(origin := origin_of(paths["rmse"], "measures"))
    measures = {name: storage.read_frame(path, "measures") for name, path in paths.items()}
    frame = compare(measures, design.is_the_papers)
    write_table(Path(folder, "comparison"), "comparison", frame, _layouts(frame, design), origin)


def write_noise(reruns: str, folder: str) -> None:
    comparison = Path(folder, "comparison.parquet")
    frame = with_noise(storage.read_frame(comparison, "comparison"), reruns)
    origin = origin_of(comparison, "comparison")
    layouts = _layouts(frame, Design.of(origin))
    write_table(Path(folder, "tie_break_noise"), "noise", frame, layouts, origin)


def report_section(results: StudyResults, table: str) -> dict[str, Any]:
    frame = results.table(table, "noise" if table == "tie_break_noise" else table)
    section: dict[str, Any] = {"comparisons": _layouts(frame, results.design)}
    if "within_noise" in frame:
        judged = frame["within_noise"].dropna()
        section["noise"] = {
            "judged": len(judged),
            "within": int(judged.sum()),
            "reruns": int(frame["reruns"].max()),
            "sds": NOISE_SDS,
        }
    return section


def _layouts(frame: pd.DataFrame, design: Design) -> list[Layout]:
    """Lay out a comparison, with its tie-break noise if the frame has that."""
    has_noise = "rerun_sd" in frame
    caption = "Ours / published. The paper used all 100 graphs of each size. Small print: " + (
        f"mean ± sd of our reruns with new tie-breaks. * marks a published figure more than "
        f"{NOISE_SDS} sd, plus rounding, from that mean; all others are within tie-break noise."
        if has_noise
        else f"our Monte Carlo standard error; {counted(design)}"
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
        pivot(f"{measure_title(str(name), design)}, beside the paper", caption, part, cell)
        for name, part in frame.groupby("table", sort=False)
    ]
