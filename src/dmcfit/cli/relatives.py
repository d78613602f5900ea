"""`dmcfit relatives`."""

import sys
import warnings
from pathlib import Path

import typer

import dmcfit
from dmcfit.cli import options, reading
from dmcfit.cli.output import print_json, refuse_overwriting, write_rows

_CAVEAT = "The probabilities hold only if the model does; `dmcfit check` tests that."


@options.sharing(options.FITTING, reading.READING, options.RUNNING)
def relatives(
    context: typer.Context,
    file: reading.NetworkFile,
    model: options.Model = "mixture",
    top: int = options.option(2000, "N", "The most pairs to list.", min=1),
    as_json: options.Json = False,
    output: Path | None = options.option(None, "FILE", "Write the table here.", "--output", "-o"),
) -> None:
    """List the pairs of nodes that are likeliest to be copies of one another."""
    from dmcfit.api.relatives import require_copies
    from dmcfit.cli.progress import read_graph, with_progress

    refuse_overwriting(context.params, output)
    settings = options.fit_keywords(context)
    require_copies(settings["model"])
    graph = read_graph(file, context)
    with warnings.catch_warnings(record=True) as caught:
        pairs = with_progress(
            "Seeking relatives", lambda: dmcfit.relatives(graph, top=top, **settings), "always"
        )
    if output or not as_json:
        rows = ((a, b, float(f"{chance:.4g}")) for a, b, chance in pairs.itertuples(index=False))
        write_rows(output, list(pairs.columns), rows)
    if as_json:
        print_json(pairs.to_dict("records"))
    lines = [f"Warning: {each.message}" for each in caught if each.category is dmcfit.DmcfitWarning]
    print(*lines or [_CAVEAT], sep="\n", file=sys.stderr)
