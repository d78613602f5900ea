"""`dmcfit check`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dmcfit
from dmcfit.cli import options, reading
from dmcfit.cli.output import fields_of, print_json, refuse_overwriting

if TYPE_CHECKING:
    from dmcfit import Check


@options.sharing(reading.READING, options.RUNNING)
def check(
    context: typer.Context,
    file: reading.NetworkFile,
    model: options.Model = "dmc",
    param: options.Known = None,
    seed: options.Seed = 0,
    effort: options.Effort = 1.0,
    as_json: options.Json = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the comparison, as PNG, PDF or SVG.")
    ] = None,
) -> None:
    """Say whether a growth model fits a network.

    The exit status is 0 for either verdict.
    """
    from dmcfit.cli.running import read_graph, with_progress

    refuse_overwriting(file, plot)
    if plot:
        from dmcfit.report.figures.style import figure_format

        figure_format(plot)  # a bad name should not cost a whole check
    settings = options.fit_keywords(context)
    graph = read_graph(file, context)
    result = with_progress("Checking", lambda: dmcfit.check(graph, **settings))
    if as_json:
        fields = fields_of(result, "fits verdict model method estimates q_m q_c")
        statistics = {name: values._asdict() for name, values in result.statistics.items()}
        print_json({**fields, "statistics": statistics, "seed": seed})
    else:
        print(_as_text(result))
    if plot:
        from dmcfit.report.check_figure import save_check_figure

        save_check_figure(plot, result)


def _as_text(result: "Check") -> str:
    from dmcfit.inference.summaries import label, rounded

    values = ", ".join(f"{name} = {value:#.3g}" for name, value in result.estimates.items())
    lines = [
        f"Simulated from {result.method}'s fit: {values}",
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
