"""`dmcfit compare`."""

import textwrap
from pathlib import Path

import typer

import dmcfit
from dmcfit.cli import options, reading
from dmcfit.cli.check import check_as_json
from dmcfit.cli.fit import fit_as_json, fit_as_text
from dmcfit.cli.output import fields_of, print_json, refuse_overwriting

_MODELS_HELP = (
    "A model to compare: a name or file.py:name. Repeat it, or use commas. By default, all that "
    "`dmcfit models` lists."
)


@options.sharing(options.FITTING, reading.READING, options.RUNNING)
def compare(
    context: typer.Context,
    file: reading.NetworkFile,
    model: list[str] | None = options.option(None, "M", _MODELS_HELP, "--model", "--models"),
    as_json: options.Json = False,
    report: Path | None = options.option(None, "FILE", "Write all findings as a page."),
) -> None:
    """Say which growth model explains a network best, and whether any fits."""
    from dmcfit.cli.progress import read_graph, with_progress, write_page
    from dmcfit.models.lookup import rivals

    refuse_overwriting(context.params, report)
    names = [name.strip() for word in model for name in word.split(",")] if model else None
    settings = options.common_keywords(context)
    seed, effort, cores = settings["seed"], settings["effort"], settings["executor"]
    if names or context.params["time"] is None:  # before a file is read
        rivals(names, settings["parameters"], settings["total_nodes"] is not None)
    graph = read_graph(file, context)
    result = with_progress("Comparing", lambda: dmcfit.compare(graph, names, **settings))
    if as_json:
        details = {
            "fitted": {name: fit_as_json(fit) for name, fit in result.fitted.items()},
            "checks": {name: check_as_json(check) for name, check in result.checks.items()},
        }
        print_json(
            fields_of(result, "probabilities best fits verdict scores") | details | {"seed": seed}
        )
    else:
        print(_as_text(result), flush=True)
    if report:
        from dmcfit.api.findings import of_comparison

        write_page(report, graph, seed, lambda: of_comparison(graph, result, seed, effort, cores))


def _as_text(result: "dmcfit.Comparison") -> str:
    from dmcfit.api.compare import outcome_words, shown_probabilities

    width, best = max(map(len, ["model", *result.checks])) + 2, result.best
    lines = [textwrap.fill(result.verdict, 100), "", f"{'model':<{width}}probability   check"]
    lines += [
        f"{name:<{width}}{chance:>11}   {outcome_words(result.checks[name])}"
        for name, chance in shown_probabilities(result).items()
    ]
    if result.scores is not None:
        lines[2:] = [result.to_frame().to_string(float_format="{:.3f}".format, na_rep="–")]
    lines += ["", fit_as_text(fit := result.fitted[best])]
    lines += [f"Warning: {line}" for line in fit.warnings if line != fit.verdict]
    if result.checks[best].verdict not in result.verdict and not result.fits[best]:
        lines += ["", textwrap.fill(result.checks[best].verdict, 100)]
    if not any(result.fits.values()) and not fit.total_nodes and result.scores is None:
        lines += ["", "If the network comes from a screen, add --total-nodes N."]
    return "\n".join(lines)
