"""Writing a study's tables as Parquet, CSV, Markdown and LaTeX."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.core.files import write_text
from dmcfit.core.rows import as_text
from dmcfit.report.layout import Layout, latex, markdown
from dmcfit.report.study_layouts import measure_layouts
from dmcfit.study import storage
from dmcfit.study.design import Design
from dmcfit.study.measures import measure_study


def write_measures(estimates: str, folder: str) -> None:
    origin = origin_of(estimates, "estimates")
    for name, frame in measure_study(estimates).items():
        layouts = measure_layouts(name, frame, Design.of(origin))
        write_table(Path(folder, name), "measures", frame, layouts, origin)


def origin_of(path: str | Path, kind: str) -> dict[str, Any]:
    """Return the provenance that a file hands on to what is made from it."""
    provenance = storage.provenance_of(path, kind)
    return {
        key: provenance[key] for key in ("seed", "code", "numpy", "settings") if key in provenance
    }


def write_table(
    stem: Path, kind: str, frame: pd.DataFrame, layouts: list[Layout], origin: Mapping[str, Any]
) -> None:
    """Write one table in all four formats."""
    table = storage.frame_to_table(kind, frame)
    storage.write(f"{stem}.parquet", kind, [table], origin)
    as_stored = table.to_pandas(types_mapper=pd.ArrowDtype)  # counts stay whole beside nulls
    write_readable_forms(stem, as_stored, layouts)


def write_readable_forms(stem: Path, frame: pd.DataFrame, layouts: list[Layout]) -> None:
    """Write one table as CSV, Markdown and LaTeX."""
    words = [name for name in frame if pd.api.types.is_string_dtype(frame[name])]
    frame = frame.assign(**{str(name): frame[name].map(as_text) for name in words})
    write_text(f"{stem}.csv", frame.to_csv(index=False, lineterminator="\n"))
    write_text(f"{stem}.md", "\n".join(map(markdown, layouts)))
    write_text(f"{stem}.tex", "\n".join(map(latex, layouts)))
