"""`dmcfit fit`."""

import math
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dmcfit
from dmcfit.cli import options, reading
from dmcfit.cli.output import print_json, refuse_overwriting, write_rows
from dmcfit.inference.registry import METHODS, method_named

if TYPE_CHECKING:
    from dmcfit import Fit

_CHOICES = ", ".join(name for name, method in METHODS.items() if not method.needs_truth)
_JSON_FIELDS = [
    "method",
    "nodes",
    "edges",
    "q_m",
    "q_c",
    "q_m_interval",
    "q_c_interval",
    "W",
    "X",
    "Y",
    "converged",
    "notes",
    "warnings",
    "diagnostics",
]


def _file(text: str) -> Any:
    return typer.Option(help=text, metavar="FILE", rich_help_panel="Files to write")


def fit(
    context: typer.Context,
    file: reading.NetworkFile,
    method: Annotated[str, typer.Option(metavar="M", help=f"One of {_CHOICES}.")] = "auto",
    seed: options.Seed = 0,
    repeats: Annotated[
        int, typer.Option(min=1, help="Fit this often, to see the spread over tie-breaks.")
    ] = 1,
    effort: options.Effort = 1.0,
    prior: Annotated[
        tuple[float, float],
        typer.Option(metavar="A B", help="The Beta prior of both parameters, for posterior."),
    ] = (1.0, 1.0),
    as_json: options.Json = False,
    history: Annotated[Path | None, _file("The estimated history: anchors and new nodes.")] = None,
    order: Annotated[Path | None, _file("The estimated order in which nodes arrived.")] = None,
    report: Annotated[Path | None, _file("An HTML report, with the model check.")] = None,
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
    """Estimate q_m and q_c, with 95% intervals, from a network file."""
    from dmcfit.cli.running import read_graph, with_progress

    method_named(method)
    refuse_overwriting(file, history, order, report)
    settings: dict[str, Any] = {
        "seed": seed,
        "effort": effort,
        "executor": options.executor(context),
    }
    graph = read_graph(file, context)
    result = with_progress(
        "Fitting", lambda: dmcfit.fit(graph, method, repeats=repeats, prior=prior, **settings)
    )
    if as_json:
        fields = {name: getattr(result, name) for name in _JSON_FIELDS}
        extras = {
            "seed": seed,
            "repeats": result.repeats.tolist(),
            "reading": graph.reading.lines(),
        }
        print_json(fields | extras)
    else:
        print(_as_text(result), flush=True)
    for line in result.notes if as_json else ():
        print(line, file=sys.stderr)
    for line in result.warnings:
        print(f"Warning: {line}", file=sys.stderr)

    if history:
        steps = ((step, *pair) for step, pair in enumerate(result.history, 1))
        write_rows(history, ["step", "anchor", "new_node"], steps)
    if order:
        _write_order(order, result)
    if report:
        from dmcfit.report.network_report import write_network_report

        checked = with_progress("Checking the model", lambda: dmcfit.check(graph, **settings))
        lines = graph.reading.lines()
        write_network_report(report, reading=lines, fit=result, check=checked, seed=seed)
        print(f"Report: {report}", file=sys.stderr)


def _as_text(result: "Fit") -> str:
    lines = [f"{result.method} on {result.nodes:,} nodes and {result.edges:,} edges", ""]
    for name, value, (low, high), repeats in [
        ("q_m (mutation)", result.q_m, result.q_m_interval, result.repeats[:, 0]),
        ("q_c (complementation)", result.q_c, result.q_c_interval, result.repeats[:, 1]),
    ]:
        found = f"{value:.4f}   95% interval {low:.4f} to {high:.4f}"
        lines.append(f"{name:<23}{'no estimate' if math.isnan(value) else found}")
        if len(usable := [q for q in repeats.tolist() if not math.isnan(q)]) > 1:
            lines.append(f"{'':<23}{_spread(usable)}")
    lines += ["", f"One history's counts: W = {result.W:,}, X = {result.X:,}, Y = {result.Y:,}"]
    if "sweeps" in (figures := result.diagnostics):
        lines.append(
            f"Chains {'converged' if result.converged else 'DID NOT converge'} in "
            f"{figures['sweeps']:,} sweeps: R-hat {figures['r_hat_q_m']:.3f} and "
            f"{figures['r_hat_q_c']:.3f}, effective samples {figures['ess_q_m']:.0f} and "
            f"{figures['ess_q_c']:.0f}"
        )
    return "\n".join([*lines, *(textwrap.fill(note, 100) for note in result.notes)])


def _spread(values: list[float]) -> str:
    import statistics

    return (
        f"over {len(values)} repeats: mean {statistics.fmean(values):.4f}, "
        f"sd {statistics.stdev(values):.4f}, from {min(values):.4f} to {max(values):.4f}"
    )


def _write_order(path: Path, result: "Fit") -> None:
    ranks = result.arrival_ranks
    header = ["rank", "node", *(["mean_rank", "rank_low", "rank_high"] if ranks else [])]
    rows = (
        (rank, node, *((f"{ranks[node][0]:.1f}", *ranks[node][1:]) if ranks else ()))
        for rank, node in enumerate(result.arrival_order, 1)
    )
    write_rows(path, header, rows)
