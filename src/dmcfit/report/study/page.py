"""One HTML page for a study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.core.model import listed, title
from dmcfit.models.lookup import described
from dmcfit.report.html import write_page
from dmcfit.report.layout import Cell, Layout
from dmcfit.report.study.figures.catalogue import figure_named
from dmcfit.report.study.findings import Findings
from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import measure_layouts, measure_title, method_label, value_label
from dmcfit.runtime.references import Reference
from dmcfit.study.measures.tables import reference_of
from dmcfit.study.store.outputs import MAIN_TABLES, TABLES

_BESIDE_THE_PAPER = Reference("paper.comparison:report_section")
_MOST_LISTED = 20
_TOPICS = ("Accuracy", "Intervals", "The paper", "Bias", "Order of arrival", "Failures")


def write_study_report(folder: str, figures: list[str], comparison: str | None) -> None:
    """Write report.html from the tables and figures in a study's folder."""
    results = StudyResults(Path(folder))
    design, measures = results.design, {name: results.table(name) for name in TABLES}
    influence = results.table("influence", "influence")
    layouts = {
        name: measure_layouts(name, frame, design, influence)
        for name, frame in measures.items()
        if len(frame)
    }
    beside = _BESIDE_THE_PAPER(results, comparison) if comparison else {}
    findings = Findings(results)
    topics = findings.by_topic() | ({"The paper": beside["findings"]} if beside else {})
    write_page(
        results.folder / "report.html",
        "study.html",
        name=results.folder.name,
        model=title(design.model),
        parameters=listed(list(design.parameters)),
        findings={topic: topics[topic] for topic in _TOPICS if topics.get(topic)},
        leaders=findings.leaders(),
        design=_design(results),
        methods=[
            (method_label(name), name, _method_line(name, design.options.get(name, {})))
            for name in results.algorithms
        ],
        has_papers_methods=any(described(name).in_paper for name in results.algorithms),
        figures=[
            (figure_named(name, design), (results.folder / "figures" / f"{name}.png").read_bytes())
            for name in figures
        ],
        main_tables=[layout for name in MAIN_TABLES for layout in layouts.pop(name, [])],
        further_tables={measure_title(name, design): parts for name, parts in layouts.items()},
        comparisons=beside.get("comparisons", []),
        has_reruns=comparison == "tie_break_noise",
        missing=_missing(measures["rmse"]),
        reference=reference_of(design),
        provenance=results.provenance,
        is_partial=design.graphs == "published" and not design.is_the_papers,
    )


def _design(results: StudyResults) -> dict[str, str]:
    design = results.design
    if design.graphs == "published":
        origin = f"The paper's own, {design.cell_count} of each size; replicates redraw only ties"
    else:
        origin = f"Drawn from the seed, {design.cell_count * design.replicates:,} of each size"
    truths = {}
    for name, values in design.parameters.items():
        whole = "{:g} to {:g}".format(*design.ranges[name])
        truths[f"True {name}"] = (
            f"{_listed([value_label(value) for value in sorted(values)])} (of the range {whole})"
            if values
            else f"Uniform from {whole}, drawn for each graph"
        )
    return {
        "Graphs": origin,
        "Nodes": _listed([f"{n:,}" for n in sorted(design.sizes)]),
        **truths,
        "Replicates": f"{design.replicates:,} for each size and combination of listed values",
    }


def _listed(values: list[str]) -> str:
    if len(values) > _MOST_LISTED:
        return f"{len(values):,} values from {values[0]} to {values[-1]}"
    return "; ".join(values)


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


def _method_line(name: str, options: Mapping[str, Any]) -> str:
    """Say what a method does, and what the study has set for it."""
    settings = [
        f"{key} {value}" for key, value in options.get("keywords", {}).items() if key != "level"
    ]
    if "effort" in options:
        settings.append(f"effort {options['effort']:g}")
    if "prior" in options:
        settings.append("the prior Beta({:g}, {:g})".format(*options["prior"]))
    settings += [
        f"{q} from {low:g} to {high:g}" for q, (low, high) in options.get("ranges", {}).items()
    ]
    line = described(name).description
    return f"{line} Here with {', '.join(settings)}." if settings else line
