"""One HTML page for a study."""

from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.core.model import listed
from dmcfit.report.html import write_page
from dmcfit.report.layout import Layout
from dmcfit.report.study import scenarios, tables
from dmcfit.report.study.figures.catalogue import figures_of, write_figure
from dmcfit.report.study.findings import Findings, of_failures
from dmcfit.report.study.results import StudyResults
from dmcfit.runtime.references import Reference
from dmcfit.study.measures.tables import reference_of
from dmcfit.study.plan.design import Design
from dmcfit.study.store.outputs import BY_SCENARIO_FOLDER, MAIN_TABLES, OTHER_TABLES, TABLES

_BESIDE_THE_PAPER = Reference("paper.comparison:report_section")
_MOST_LISTED, _MOST_EXAMPLES = 20, 20
_TOPICS = "Accuracy,Intervals,The paper,Bias,Tests,Choices,Order of arrival,Scores,Failures"
_FIRST_TABLES = (*MAIN_TABLES, "rejection", "confusion", "calibration", "scores", "first_node")


def write_study_report(folder: str, figures: list[str], comparison: str | None) -> None:
    results = StudyResults(Path(folder))
    design, influence = results.design, results.table("influence")
    layouts = {}
    for name in (*TABLES, *OTHER_TABLES):
        parts = tables.measure_layouts(name, results.table(name), design, influence)
        layouts[name] = [each for each in parts if each.rows]
    beside = _BESIDE_THE_PAPER(results, comparison) if comparison else {}
    pictures = {}
    for name, figure in figures_of(results, figures).items():
        if not (path := results.folder / "figures" / f"{name}.png").exists():
            write_figure(results, name, figure)  # no rule knows of it
        pictures[name] = figure, path.read_bytes()
    views = scenarios.scenario_views(results.table("scenarios"), design)
    examples = results.table("failures").drop_duplicates(["algorithm", "status"])
    write_page(
        results.folder / "report.html",
        "study.html",
        name=results.folder.name,
        models=listed(list(map(design.model_label, design.each_model()))),
        **_findings(results, beside.get("findings", [])),
        design=_design(design),
        methods=[
            (results.label(name), name, _method_line(name, design)) for name in results.algorithms
        ],
        has_papers_graphs=design.has_papers_graphs,
        figures=[each for name, each in pictures.items() if "/" not in name],
        by_scenario=[
            (pictures.get(f"{BY_SCENARIO_FOLDER}/{name}"), scenarios.scenario_layouts(view, design))
            for name, view in views.items()
        ],
        main_tables=[layout for name in _FIRST_TABLES for layout in layouts.pop(name)],
        failures=layouts.pop("failures"),
        examples=[
            (results.label(row["algorithm"]), row)
            for _, row in examples[:_MOST_EXAMPLES].iterrows()
        ],
        further_tables={
            tables.measure_title(name, design): each for name, each in layouts.items() if each
        },
        comparisons=beside.get("comparisons", []),
        has_reruns=comparison == "tie_break_noise",
        missing=_missing(tables.with_missing(results.table("rmse"), design), design),
        reference=len(results.estimators) > 1 and results.label(reference_of(design) or ""),
        provenance=results.provenance,
        is_partial=design.has_papers_graphs and not design.is_the_papers,
    )


def _findings(results: StudyResults, of_the_paper: list[str]) -> dict[str, Any]:
    """Return each topic's paragraphs, one for each generating model, and the tables of leaders."""
    topics: dict[str, list[str]] = {topic: [] for topic in _TOPICS.split(",")}
    topics |= {"The paper": [" ".join(of_the_paper)], "Failures": [" ".join(of_failures(results))]}
    leaders = []
    for model, design in results.design.each_model().items():
        findings = Findings(results, design)
        leaders.append(findings.leaders())
        start = f"Graphs of {design.model_label(model)}: " * bool(results.design.other_models)
        for topic, said in findings.by_topic().items():
            topics[topic] += [start + " ".join(said)] if said else []
    paragraphs = {topic: list(filter(None, said)) for topic, said in topics.items() if any(said)}
    return {"findings": paragraphs, "leaders": [layout for layout in leaders if layout.rows]}


def _design(whole: Design) -> dict[str, str]:
    origin = f"Drawn from the seed. {tables.counted(whole)}"
    if whole.has_papers_graphs:
        origin = f"The paper's own, {whole.cell_count} of each size; replicates redraw only ties"
    facts = {"Graphs": origin, "Nodes": _listed([f"{n:,}" for n in sorted(whole.sizes)])}
    for design in whole.each_model().values():
        for name, ends in design.ranges.items():
            low, high = design.drawn_from.get(name, ends)
            text = f"Uniform from {low:g} to {high:g}, drawn for each graph"
            if values := design.parameters[name]:
                words = _listed([tables.level_label(value, design) for value in sorted(values)])
                text = "{} (of the range {:g} to {:g})".format(words, *ends)
            facts.setdefault(f"True {design.label(name)}", text)
    for name, levels in whole.all_factors.items():
        facts.pop(f"True {whole.label(name)}", None)
        words = _listed([tables.level_label(each, whole) for each in levels])
        facts[f"Factor {whole.label(name)}"] = words
    facts["Replicates"] = f"{whole.replicates:,} for each size and scenario"
    units = {"seconds": "seconds", "memory_mb": "MB"}
    limits = [f"{limit:g} {units[name]}" for name, limit in whole.limits.items()]
    return facts | ({"Limits": f"{listed(limits)} for each row"} if limits else {})


def _listed(values: list[str]) -> str:
    if len(values) > _MOST_LISTED:
        return f"{len(values):,} values from {values[0]} to {values[-1]}"
    return "; ".join(values)


def _missing(rmse: pd.DataFrame, design: Design) -> Layout:
    rows: list[Any] = list(rmse.itertuples())
    return Layout.of(
        "Missing estimates",
        "Methods and sizes that are not listed have none missing.",
        ["Method", "Graphs of", "Parameter"],
        ["Nodes", "Missing", "Out of"],
        [
            [
                tables.method_label(row.algorithm, design),
                design.model_label(row.model),
                design.label(row.quantity),
                *(f"{count:,}" for count in (row.n, row.missing, row.missing + row.used)),
            ]
            for row in rows
        ],
    )


def _method_line(name: str, design: Design) -> str:
    """Say what a method does, and what the study has set for it."""
    options, method = design.options_of(name), design.method(name)
    settings = [
        f"{key} {value}" for key, value in options.get("keywords", {}).items() if key != "level"
    ]
    if "effort" in options:
        settings.append(f"effort {options['effort']:g}")
    if "prior" in options:
        settings.append("the prior Beta({:g}, {:g})".format(*options["prior"]))
    settings += [
        design.label(q) + (f" from {low:g} to {high:g}" if low < high else f" = {low:g}")
        for q, (low, high) in options.get("ranges", {}).items()
    ]
    names = options.get("models", [options.get("model")])
    if models := [design.model_label(each) for each in names if each]:
        settings.append(f"the model{'s' * (len(models) > 1)} {listed(models)}")
    line = method.description
    if method.is_own and method.name != name:
        line = f"This study's own: {' '.join(options.get('command', [method.name]))}."
    return f"{line} Here with {', '.join(settings)}." if settings else line
