"""`dmcfit check`."""

import textwrap
from pathlib import Path
from typing import Any

import typer

import dmcfit
from dmcfit.cli import options, output, reading

_JSON_FIELDS = (
    "fits outcome verdict p_value worst_p_value joint_p_value model method estimates q_m q_c"
)


@options.sharing(options.FITTING, reading.READING, options.RUNNING)
def check(
    context: typer.Context,
    file: reading.NetworkFile,
    model: options.Fitted = None,
    as_json: options.Json = False,
    plot: Path | None = options.option(None, "FILE", "Draw the comparison, as PNG, PDF or SVG."),
) -> None:
    """Say whether a growth model fits a network.

    The exit status is 0 for any verdict.
    """
    from dmcfit.cli.progress import read_graph, with_progress

    output.refuse_overwriting(context.params, plot)
    output.refuse_figure_format(plot)
    settings = options.fit_keywords(context)
    graph = read_graph(file, context)
    result = with_progress("Checking", lambda: dmcfit.check(graph, **settings))
    if as_json:
        output.print_json(check_as_json(result) | {"seed": settings["seed"]})
    else:
        print(_as_text(result), flush=True)
    if not result.fits:
        reading.suggest_comparing(context)
    if plot:
        output.write_figure(plot, "draw_check", result)


def check_as_json(result: "dmcfit.Check") -> dict[str, Any]:
    statistics = {
        name: values._asdict() | {"ratio": values.ratio}
        for name, values in result.statistics.items()
    }
    return output.fields_of(result, _JSON_FIELDS) | {"statistics": statistics}


def _as_text(result: "dmcfit.Check") -> str:
    from dmcfit.statistics.registry import HELD_OUT, STATISTICS, rounded

    values = ", ".join(f"{name} = {value:#.3g}" for name, value in result.estimates.items())
    origin = "the closest values" if result.method == "closest" else f"{result.method}'s fit"
    lines = [
        textwrap.fill(f"Simulated from {origin}: {values}", 100),
        "",
        f"{'':<22}{'network':>10}{'95% of simulated':>26}{'× median':>10}{'p':>8}",
    ]
    for name, each in result.statistics.items():
        usual = f"{rounded(each.low)} to {rounded(each.high)}"
        fails = not each.fits and result.outcome != "undetermined"
        starred = STATISTICS[name].label + "*" * (name in HELD_OUT)
        lines.append(
            f"{starred:<22}{rounded(each.observed):>10}{usual:>26}{rounded(each.ratio):>10}"
            f"{each.p_value:>8.3f}{'  does not fit' * fails}"
        )
    lines += ["", "* No fit learns from these.", "", textwrap.fill(result.verdict, 100)]
    return "\n".join(lines)
