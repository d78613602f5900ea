"""Results as JSON, text and tables."""

import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dmcfit.errors import DmcfitError
from dmcfit.runtime.files import table_text, write_text

if TYPE_CHECKING:
    from dmcfit.core.graph import Graph


def print_json(result: object) -> None:
    print(json.dumps(_without_nan(result), indent=2, allow_nan=False))


def fields_of(result: object, names: str) -> dict[str, Any]:
    """Return those of the named fields that a result has."""
    return {name: getattr(result, name) for name in names.split() if hasattr(result, name)}


def _without_nan(value: Any) -> Any:
    if hasattr(value, "to_json"):  # a DataFrame
        return json.loads(
            value.reset_index(drop=not value.index.name).to_json(
                orient="records", date_format="iso"
            )
        )
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_rows(path: Path | None, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table, with commas if the name ends in .csv and otherwise with tabs."""
    text = table_text(header, rows, path is not None and path.suffix.lower() == ".csv")
    if path is None:
        sys.stdout.write(text)
    else:
        write_text(path, text)


def write_graph(path: Path | None, graph: "Graph") -> None:
    """Write an edge list, in which a node without edges has a row of its own."""
    from dmcfit.core.graph import degrees

    header, isolated = ["source", "target"], (degrees(graph) == 0).nonzero()[0]
    rows = graph.edges.tolist() + [[node, ""] for node in isolated]
    if graph.times is not None and graph.arrivals is not None:
        header, times = [*header, "time"], [*graph.times, *graph.arrivals[isolated]]
        rows = [[*row, time] for row, time in zip(rows, times, strict=True)]
    write_rows(path, header, rows)


def write_history(path: Path, steps: Iterable[Sequence[Any]]) -> None:
    rows = ((step, *pair) for step, pair in enumerate(steps, 1))
    write_rows(path, ["step", "anchor", "new_node"], rows)


def refuse_overwriting(given: Mapping[str, Any], *outputs: Path | None) -> None:
    """Stop before the work if an output would replace an input or another output."""
    taken = {
        os.path.realpath(given[key]) for key in ("file", "nodes", "distances") if given.get(key)
    }
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise DmcfitError(f"{path} is named twice; writing it would lose the other's contents")
        if path.is_dir():
            raise DmcfitError(f"{path} is a folder; name a file to write")
        taken.add(os.path.realpath(path))


def refuse_figure_format(path: Path | None) -> None:
    """Stop before the work if no figure can be saved under this name."""
    if path:
        from dmcfit.report.style import figure_format

        figure_format(path)


def write_figure(path: Path, drawer: str, result: object) -> None:
    from dmcfit.report import style
    from dmcfit.report.network import figures

    with style.drawing(path) as figure:
        getattr(figures, drawer)(figure, result)
