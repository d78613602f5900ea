"""`dmcfit check`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dmcfit
from dmcfit.cli import options, reading
from dmcfit.cli.output import print_json, refuse_overwriting

if TYPE_CHECKING:
    from dmcfit import Check


def check(
    context: typer.Context,
    file: reading.NetworkFile,
    seed: options.Seed = 0,
    effort: options.Effort = 1.0,
    as_json: options.Json = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the comparison, as PNG, PDF or SVG.")
    ] = None,
    min_score: reading.MinScore = None,
    format: reading.Format = None,
    columns: reading.Columns = None,
    score_column: reading.ScoreColumn = None,
    delimiter: reading.Delimiter = None,
    header: reading.Header = None,
    skip_lines: reading.SkipLines = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
    cores: options.Cores = None,
    slurm: options.OnSlurm = False,
    account: options.Account = None,
    partition: options.Partition = None,
    qos: options.Qos = None,
    minutes: options.Minutes = None,
    mem_mb: options.Memory = None,
    jobs: options.Jobs = None,
) -> None:
    """Say whether the DMC model fits a network.

    The exit status is 0 for either verdict.
    """
    from dmcfit.cli.running import read_graph, with_progress

    refuse_overwriting(file, plot)
    if plot:
        from dmcfit.report.figures.style import figure_format

        figure_format(plot)  # a bad name should not cost a whole check
    executor = options.executor(context)
    graph = read_graph(file, context)
    result = with_progress(
        "Checking", lambda: dmcfit.check(graph, seed=seed, effort=effort, executor=executor)
    )
    if as_json:
        fields = {
            name: getattr(result, name) for name in ("fits", "verdict", "method", "q_m", "q_c")
        }
        statistics = {name: values._asdict() for name, values in result.statistics.items()}
        print_json({**fields, "statistics": statistics, "seed": seed})
    else:
        print(_as_text(result))
    if plot:
        from dmcfit.report.check_figure import save_check_figure

        save_check_figure(plot, result)


def _as_text(result: "Check") -> str:
    from dmcfit.inference.summaries import label, rounded

    lines = [
        f"Simulated from {result.method}'s fit: q_m = {result.q_m:.3f}, q_c = {result.q_c:.3f}",
        "",
        f"{'':<18}{'network':>10}{'95% of simulated':>26}{'p':>8}",
    ]
    for name, statistic in result.statistics.items():
        usual = f"{rounded(statistic.low)} to {rounded(statistic.high)}"
        lines.append(
            f"{label(name):<18}{rounded(statistic.observed):>10}{usual:>26}"
            f"{statistic.p_value:>8.3f}{'' if statistic.fits else '  does not fit'}"
        )
    return "\n".join([*lines, "", textwrap.fill(result.verdict, 100)])
