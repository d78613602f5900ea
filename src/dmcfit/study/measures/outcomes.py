"""Two tables that are no means by method: the calibration of choices, and the failed rows."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dmcfit.study.measures.monte_carlo import Sampling, as_record, cells_of
from dmcfit.study.measures.pooled import candidates, choices
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import OK, PROBABILITY, true_value_columns

_CLASSES = np.array([0, 0.3, 0.5, 0.7, 0.9, 0.99, 1])
WARNING = "warning"


def stated_and_right(rows: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Return each choice's probability and its success, if the true model was a candidate."""
    if design.model not in (models := candidates(rows)):
        return pd.DataFrame()
    stated = rows[[PROBABILITY + name for name in models]].max(axis=1)
    found = rows[["algorithm", "n"]].assign(stated=stated, right=choices(rows, design.model))
    return found.dropna()


def calibration_rows(made: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Sort the choices on all models' graphs by their probability."""
    if made.empty:
        return
    classes = made.assign(at=np.digitize(made["stated"], _CLASSES[1:-1]))
    groups: Any = classes.groupby(["algorithm", "n", "at"])
    for (algorithm, n, at), rows in groups:
        by = Sampling(np.zeros(len(rows), np.int64), np.arange(len(rows)))
        yield {
            "algorithm": algorithm,
            "n": n,
            **dict(zip(("low", "high"), _CLASSES[at:], strict=False)),
            "stated": rows["stated"].mean(),
            **as_record(by.share(rows["right"].to_numpy(float)), len(rows)),
        }


def failure_rows(rows: pd.DataFrame, design: Design, folder: Path) -> Iterator[dict[str, Any]]:
    """Count one algorithm's failures and warnings by scenario, each kind with an example."""
    kinds = rows["status"].mask((rows["status"] == OK) & rows["warnings"].notna(), WARNING)
    if not (is_odd := (kinds != OK).to_numpy()).any():
        return
    cells, columns = cells_of(rows, design), true_value_columns(design.grid)
    for (cell, kind), odd in rows[is_odd].groupby([cells[is_odd], kinds[is_odd]]):
        first = odd.iloc[0]
        yield {
            **{key: first[key] for key in ("algorithm", "n", "model")},
            **{column: first[name] for name, column in columns.items()},
            "status": kind,
            "rows": len(odd),
            "out_of": np.count_nonzero(cells == cell),
            "message": first["warnings" if kind == WARNING else "message"],
            "command": _command(first, design, folder),
        }


def _command(row: "pd.Series[Any]", design: Design, folder: Path) -> str:
    words = ["dmcfit", "reproduce", "--study", str(folder)]
    for key in ("seed", "model", "graphs", "n", "replicate", "algorithm"):
        words += [f"--{key}", str(row[key])]
    for name in dict.fromkeys([*design.parameters, *design.factors]):
        words += ["--factor" if name in design.factors else "--param", f"{name}={row[name]}"]
    return shlex.join(words)
