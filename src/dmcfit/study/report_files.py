"""What the rules for figures and reports ask. Like `workflow`, this imports nothing heavy."""

from dmcfit.study.outputs import FIGURE_FORMATS, STANDARD_FIGURES, TABLE_FORMATS, TABLES
from dmcfit.study.workflow import Studies, task

# Folders from the first release have rules of their own, which import these names.
__all__ = ["FIGURE_FORMATS", "STANDARD_FIGURES", "everything_of", "report_inputs", "report_task"]


def figure_names(studies: Studies, name: str) -> list[str]:
    return [*studies.designs[name].figures, *STANDARD_FIGURES]


def comparison_table(studies: Studies, name: str) -> str | None:
    """Name the fullest table that sets a study beside the paper."""
    if studies.has_reruns(name):
        return "tie_break_noise"
    return "comparison" if studies.designs[name].design.is_the_papers else None


def report_inputs(studies: Studies, name: str) -> list[str]:
    """Return the tables and figures that a report shows, in all their formats."""
    folder = studies.folder(name)
    tables = filter(None, [*TABLES, comparison_table(studies, name)])
    return [f"{folder}/tables/{table}{suffix}" for table in tables for suffix in TABLE_FORMATS] + [
        f"{folder}/figures/{figure}{suffix}"
        for figure in figure_names(studies, name)
        for suffix in FIGURE_FORMATS
    ]


def report_task(studies: Studies, name: str) -> str:
    return task(
        "report",
        folder=studies.folder(name),
        figures=figure_names(studies, name),
        comparison=comparison_table(studies, name),
    )


def everything_of(studies: Studies, *targets: str) -> list[str]:
    """Return the tables, figures and report of each study with one of these targets."""
    return [
        path
        for name in studies.in_targets(*targets)
        for path in [
            *studies.table_files(name),
            *report_inputs(studies, name),
            f"{studies.folder(name)}/report.html",
        ]
    ]
