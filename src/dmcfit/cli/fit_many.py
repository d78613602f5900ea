"""`dmcfit fit-many`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dmcfit.cli import options, output, reading
from dmcfit.cli.guard import guard_outputs, watch_users_code
from dmcfit.networks.options import ReadOptions

if TYPE_CHECKING:
    from dmcfit.analysis.cohort.results import CohortResult
    from dmcfit.report.layout import Layout

_FILES_HELP = (
    "Networks in any format that `dmcfit fit` reads, folders of them, patterns such as "
    "'data/*.csv', or stacks of matrices."
)
_Files = Annotated[list[str], typer.Argument(metavar="FILE...", help=_FILES_HELP)]
_GROUPS_HELP = "A table with a row for each network: its file's name, and its group."
_COLUMN_HELP = "The table's column of groups, if none is headed 'group'."
_REFERENCE_HELP = "The group to compare the others with. By default, the table's first."
_MOST_LISTED = 20  # networks that the terminal shows; --table has them all


def _output(text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar="FILE", help=text, rich_help_panel="Files to write")


_TABLE = _output("A row for each network, as .csv, .tsv or .parquet.", "--table", "-o")
_MEANS = _output("The mean and the spread of each group.")
_DIFFERENCES = _output("The differences between the groups.")
_REPORT = _output("An HTML page with all of these, and what does not fit.")


@options.sharing(options.FITTING, reading.READING, options.RUNNING)
def fit_many(
    context: typer.Context,
    files: _Files,
    model: options.Model = None,
    groups: str | None = options.option(None, "TABLE", _GROUPS_HELP),
    group_column: str | None = options.option(None, "C", _COLUMN_HELP),
    reference: str | None = options.option(None, "GROUP", _REFERENCE_HELP),
    as_json: options.Json = False,
    table: Annotated[Path | None, _TABLE] = None,
    means: Annotated[Path | None, _MEANS] = None,
    differences: Annotated[Path | None, _DIFFERENCES] = None,
    report: Annotated[Path | None, _REPORT] = None,
) -> None:
    """Fit one model to many networks, and estimate how their groups differ."""
    from dmcfit.analysis.cohort.files import named_files
    from dmcfit.analysis.cohort.fitting import fit_cohort
    from dmcfit.analysis.cohort.group_table import groups_of
    from dmcfit.analysis.cohort.members import members_of
    from dmcfit.analysis.cohort.results import Difference, GroupRow
    from dmcfit.cli.progress import with_progress
    from dmcfit.models.lookup import model_named

    outputs = [table, means, differences, report]
    watch_users_code(outputs)
    settings = options.fit_settings(context)
    model_named(model)  # so that a slip shows before the files are read
    read_options = ReadOptions(**{name: context.params[name] for name in reading.READING})
    named = named_files(files, read_options, groups)
    inputs = [path for file in named for path in file.source.files]
    if groups is not None:
        inputs.append(str(Path(groups).expanduser()))
    guard_outputs(outputs, inputs)

    members = with_progress("Reading", lambda: members_of(named))
    matched = groups_of(members, groups, group_column, reference)
    cohort = with_progress("Fitting", lambda: fit_cohort(members, matched, model, settings)).result
    if as_json:
        output.print_json(_as_json(cohort) | {"seed": settings.seed})
        if cohort.is_rejected:
            output.print_warnings([cohort.verdict])
    else:
        print(_as_text(cohort))
    output.print_warnings(cohort.warnings)

    guard_outputs(outputs, inputs)  # a user's model has now run
    if table:
        _write_table(table, *cohort.network_table())
    if means:
        _write_table(means, GroupRow._fields, cohort.groups)
    if differences:
        _write_table(differences, Difference._fields, cohort.differences)
    if report:
        from dmcfit.report.cohort.page import write_cohort_report

        write_cohort_report(report, cohort, context.params["seed"])
        print(f"Report: {report}", file=sys.stderr)


def _write_table(path: Path, headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Write Parquet or CSV by the name's suffix, and otherwise text with tabs."""
    if path.suffix.lower() == ".parquet":
        import pandas as pd

        output.write_frame(path, pd.DataFrame(rows, columns=list(headings)))
    else:
        output.write_rows(path, headings, rows)


def _as_json(cohort: "CohortResult") -> dict[str, Any]:
    headings, rows = cohort.network_table()
    return {
        "model": cohort.model,
        "method": cohort.method,
        "is_rejected": cohort.is_rejected,
        "verdict": cohort.whole_verdict,
        "failed": sum(bool(entry.row.failure) for entry in cohort.entries),
        "groups": [row._asdict() for row in cohort.groups],
        "differences": [row._asdict() for row in cohort.differences],
        "networks": [dict(zip(headings, row, strict=True)) for row in rows],
        "warnings": cohort.warnings,
    }


def _as_text(cohort: "CohortResult") -> str:
    """Lead with the verdict on the model, and end with the differences."""
    from dmcfit.report.cohort import layouts

    fitted = sum(not entry.row.failure for entry in cohort.entries)
    heading = f"{cohort.model} by {cohort.method} on {fitted:,} of {len(cohort.entries):,} networks"
    paragraphs = [output.wrapped(cohort.verdict), heading]
    if len(cohort.entries) <= _MOST_LISTED:
        paragraphs.append(_aligned(layouts.networks_layout(cohort)))
    paragraphs.append(_aligned(layouts.groups_layout(cohort)))
    if cohort.differences:
        paragraphs.append(_aligned(layouts.differences_layout(cohort)))
    if cohort.findings:
        paragraphs.append(output.wrapped(" ".join(cohort.findings)))
    # A terminal's font or encoding may lack the true minus sign.
    return "\n\n".join(paragraphs).replace("−", "-").replace("–", "-")


def _aligned(layout: "Layout") -> str:
    """Write a table with its names on the left of their columns, and its figures on the right."""
    headings = list(layout.stubs)
    for group, heading in layout.columns:
        headings.append(group if heading == "estimate" else heading)
    rows = [headings]
    for cells in layout.rows:
        rows.append([cell.text if cell.text.isprintable() else repr(cell.text) for cell in cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        padded = []
        for at, text in enumerate(row):
            padded.append(
                text.ljust(widths[at]) if at < len(layout.stubs) else text.rjust(widths[at])
            )
        lines.append("  ".join(padded))
    return "\n".join(lines)
