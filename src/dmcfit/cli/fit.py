"""`dmcfit fit`."""

import math
import statistics
import sys
import textwrap
from pathlib import Path
from typing import Any

import typer

import dmcfit
from dmcfit.cli import options, output, reading
from dmcfit.core.model import free_parameters, listed

_JSON_FIELDS = (
    "model method nodes edges total_nodes estimates intervals q_m q_c q_m_interval q_c_interval "
    "W X Y converged outcome p_value verdict notes warnings diagnostics first_node_probabilities "
    "first_node_set windows"
)
_METHOD_HELP = "One that `dmcfit models` lists for the model, or file.py:name."
_PRIOR_HELP = "The Beta prior of both parameters, for posterior."


def _file(text: str) -> Any:
    return options.option(None, "FILE", text, rich_help_panel="Files to write")


@options.sharing(options.FITTING, reading.READING, options.RUNNING)
def fit(
    context: typer.Context,
    file: reading.NetworkFile,
    model: options.Fitted = None,
    method: str = options.option("auto", "M", _METHOD_HELP),
    repeats: int = typer.Option(1, min=1, help="Fit this often, for the spread over tie-breaks."),
    prior: tuple[float, float] = options.option((1.0, 1.0), "A B", _PRIOR_HELP),
    windows: int | None = options.option(None, "K", "Also fit K periods, and test for changes."),
    as_json: options.Json = False,
    draws: Path | None = _file("Plausible values of the parameters."),
    plot: Path | None = _file("Their joint distribution, as PNG, PDF or SVG."),
    history: Path | None = _file("For dmc, the estimated history: anchors and new nodes."),
    order: Path | None = _file("The estimated order in which nodes arrived."),
    report: Path | None = _file("An HTML report, with the model check."),
) -> None:
    """Estimate a growth model's parameters, with 95% intervals, from a network file."""
    from dmcfit.api.fit import with_verdict
    from dmcfit.cli.progress import read_graph, with_progress, write_page
    from dmcfit.models.lookup import method_named, model_named

    settings = options.fit_keywords(context)
    seed, is_screen = settings["seed"], settings["total_nodes"] is not None
    chosen = method_named(method, model_named(settings["model"], is_screen))
    if history and not chosen.merges:
        raise dmcfit.DmcfitError("--history needs the model dmc, and a method that finds merges")
    if order and not (chosen.merges or chosen.orders):
        raise dmcfit.DmcfitError(
            f"--order needs a method that finds one, such as posterior or peeling, not {method}"
        )
    output.refuse_overwriting(context.params, draws, plot, history, order, report)
    output.refuse_figure_format(plot)
    graph = read_graph(file, context)
    if order and not chosen.merges and chosen.is_trained(len(graph.nodes)):
        raise dmcfit.DmcfitError(
            "auto takes calibrated for a network of this size, which finds no order; for --order, "
            "add --method posterior or, for speed, --method greedy"
        )
    further: dict[str, Any] = {"repeats": repeats, "prior": prior, "windows": windows}
    result: Any = with_progress("Fitting", lambda: dmcfit.fit(graph, method, **further, **settings))
    if report:  # first, so that the terminal and the page give one verdict
        checked = with_progress("Checking", lambda: dmcfit.check(graph, fit=result, **settings))
        result = with_verdict(result, checked._test)
    if as_json:
        extras = {"repeats": result.repeats.tolist(), "reading": graph.reading.lines()}
        output.print_json(fit_as_json(result) | {"seed": seed, **extras})
    else:
        print(fit_as_text(result), flush=True)
    for line in result.notes if as_json else ():
        print(line, file=sys.stderr)
    for line in result.warnings:
        print(f"Warning: {line}", file=sys.stderr)
    if result.outcome == "does not fit":
        reading.suggest_comparing(context)

    if history:
        output.write_history(history, result.history)
    if order and result.arrival_order is None:
        raise dmcfit.DmcfitError(f"{result.method} found no order, so {order} was not written")
    if order:
        _write_order(order, result)
    if report:
        from dmcfit.api.findings import of_fit

        cores = settings["executor"]
        write_page(report, graph, seed, lambda: of_fit(graph, result, checked, seed, cores))
    if (unwritten := draws or plot) and result.draws is None:
        raise dmcfit.DmcfitError(f"{result.method} gave no draws, so {unwritten} was not written")
    if draws:
        output.write_rows(draws, list(result.draws), result.draws.to_numpy().tolist())
    if plot:
        output.write_figure(plot, "draw_joint", result)


def fit_as_json(result: "dmcfit.Fit") -> dict[str, Any]:
    return output.fields_of(result, _JSON_FIELDS)


def fit_as_text(result: "dmcfit.Fit") -> str:
    size = f"{result.nodes:,} nodes and {result.edges:,} edges"
    if result.total_nodes:
        size += f", seen of {result.total_nodes:,} nodes"
    lines = [f"{result.model} by {result.method} on {size}", ""]
    width = max(map(len, result.estimates)) + 3
    for (name, value), repeats in zip(result.estimates.items(), result.repeats.T, strict=True):
        low, high = result.intervals[name]
        found = "no estimate" if math.isnan(value) else _number(value)
        if name not in free_parameters(result._model):
            found += "   fixed"
        elif not math.isnan(low):
            found += f"   95% interval {_number(low)} to {_number(high)}"
        lines.append(f"{name:<{width}}{found}")
        if len(usable := [q for q in repeats.tolist() if not math.isnan(q)]) > 1:
            lines.append(f"{'':<{width}}{_spread(usable)}")
    lines.append("")
    if None not in (counts := output.fields_of(result, "W X Y")).values() and counts:
        lines.append("One history's counts: W = {W:,}, X = {X:,}, Y = {Y:,}".format(**counts))
    if result.windows is not None:
        lines += [result.windows.to_string(index=False, float_format=_number, na_rep="–"), ""]
    figures, free = result.diagnostics, free_parameters(result._model)
    if result.method == "posterior" and figures:
        r_hats = listed([f"{figures[f'r_hat_{name}']:.3f}" for name in free])
        samples = listed([f"{figures[f'ess_{name}']:.0f}" for name in free])
        lines.append(
            f"Chains {'converged' if result.converged else 'DID NOT converge'} in "
            f"{figures['sweeps']:,} sweeps: R-hat {r_hats}, effective samples {samples}"
        )
    said = [*result.notes, *[result.verdict] * (result.verdict not in result.warnings)]
    return "\n".join([*lines, *(textwrap.fill(sentence, 100) for sentence in said)])


def _number(value: float) -> str:
    return f"{value:.3g}" if 0 < abs(value) < 0.001 else f"{value:.4f}"


def _spread(values: list[float]) -> str:
    figures = statistics.fmean(values), statistics.stdev(values), min(values), max(values)
    return "over {} repeats: mean {}, sd {}, from {} to {}".format(
        len(values), *map(_number, figures)
    )


def _write_order(path: Path, result: Any) -> None:
    ranks = result.arrival_ranks
    header = ["rank", "node", *(["mean_rank", "rank_low", "rank_high"] if ranks else [])]
    rows = (
        (rank, node, *((f"{ranks[node][0]:.1f}", *ranks[node][1:]) if ranks else ()))
        for rank, node in enumerate(result.arrival_order, 1)
    )
    output.write_rows(path, header, rows)
