"""Writing a study's tables as Parquet, CSV, Markdown and LaTeX."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.report.latex import latex
from dmcfit.report.layout import Layout, markdown
from dmcfit.report.study import scenarios, tables
from dmcfit.runtime.files import as_cell, write_text
from dmcfit.study.measures.tables import kind_of, measure_study
from dmcfit.study.plan.design import Design
from dmcfit.study.store import columns, parquet
from dmcfit.study.store.outputs import BY_SCENARIO_FOLDER, DETAILS


def write_measures(estimates: str, folder: str) -> None:
    origin = origin_of(estimates, "estimates")
    design, frames = Design.of(origin), measure_study(estimates)
    scenario = design.scenario_columns
    for name, frame in frames.items():
        layouts = None
        if name not in DETAILS:
            layouts = tables.measure_layouts(name, frame, design, frames["influence"])
        write_table(Path(folder, name), kind_of(name), frame, layouts, origin, scenario)
    study = Path(folder).parent.name
    for name, view in scenarios.scenario_views(frames["scenarios"], design).items():
        if layouts := scenarios.scenario_layouts(view, design):
            stem = Path(folder, BY_SCENARIO_FOLDER, name)
            _write_layouts(stem, layouts, f"{study}:{BY_SCENARIO_FOLDER}:{name}")


def origin_of(path: str | Path, kind: str) -> dict[str, Any]:
    """Return the provenance that a file hands on to what is made from it."""
    provenance = parquet.provenance_of(path, kind)
    handed_on = ("seed", "code", "numpy", "settings")
    return {key: provenance[key] for key in handed_on if key in provenance}


def write_table(
    stem: Path,
    kind: str,
    frame: pd.DataFrame,
    layouts: list[Layout] | None,
    origin: Mapping[str, Any],
    scenario: Mapping[str, str] | None = None,
) -> None:
    table = parquet.frame_to_table(columns.table_columns(kind, scenario or {}), frame)
    parquet.write(f"{stem}.parquet", kind, [table], origin)
    # With Arrow's types, counts stay whole beside nulls.
    write_readable_forms(stem, table.to_pandas(types_mapper=pd.ArrowDtype), layouts)


def write_readable_forms(stem: Path, frame: pd.DataFrame, layouts: list[Layout] | None) -> None:
    """Write one table as CSV and, if it is laid out, as Markdown and LaTeX."""
    words = [str(name) for name in frame if pd.api.types.is_string_dtype(frame[name])]
    safe = {name: {text: as_cell(text) for text in frame[name].dropna().unique()} for name in words}
    frame = frame.assign(**{name: frame[name].map(safe[name]) for name in words})
    write_text(f"{stem}.csv", frame.to_csv(index=False, lineterminator="\n"))
    if layouts is not None:
        _write_layouts(stem, layouts)


def _write_layouts(stem: Path, layouts: list[Layout], label: str = "") -> None:
    owner = stem.parent.parent if stem.parent.name == "tables" else stem.parent
    write_text(f"{stem}.md", "\n".join(map(markdown, layouts)))
    write_text(f"{stem}.tex", latex(layouts, label or f"{owner.name}:{stem.name}"))
