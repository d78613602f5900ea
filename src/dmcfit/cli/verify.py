"""`dmcfit verify`."""

from typing import Annotated

import typer

from dmcfit.cli import options


@options.sharing(options.RUNNING)
def verify(
    context: typer.Context,
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A name, or file.py:name.")],
    nodes: Annotated[int, typer.Option(min=2, metavar="N", help="Of each graph.")] = 1000,
    graphs: Annotated[int, typer.Option(min=1, metavar="N", help="How many to fit.")] = 1000,
    method: Annotated[
        str, typer.Option(metavar="M", help="A name, or file.py:name.")
    ] = "calibrated",
    param: options.Known = None,
    observed: options.Observed = False,
    edges: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="LOW HIGH", help="Fit only graphs with so many edges."),
    ] = None,
    seed: options.Seed = 0,
    effort: options.Effort = 1.0,
) -> None:
    """Test whether 95% intervals hold the truth for a model.

    Graphs are grown from the priors and fitted. The exit status is 3 if any parameter's coverage
    is outside 0.92 to 0.98. Missing intervals are counted, and left out of the coverage.
    """
    from dmcfit.cli.progress import with_progress
    from dmcfit.study.jobs import verification
    from dmcfit.validation import positive

    known, executor = options.assignments(param), options.executor(context)
    found = with_progress(
        "Verifying",
        lambda: verification.verify(
            model,
            method,
            n=nodes,
            graphs=graphs,
            edges=edges,
            parameters=known,
            observed=observed,
            seed=seed,
            effort=positive("effort", effort),
            executor=executor,
        ),
    )
    width = max(map(len, found)) + 2
    print(f"{method} on {graphs:,} graphs of {model} with {nodes:,} nodes\n")
    print(
        f"{'':<{width}}{'RMSE':>10}{'± error':>10}{'bias':>10}{'width':>10}"
        f"{'coverage':>10}{'missing':>9}"
    )
    (lowest, highest), failed = verification.COVERAGE, []
    for name, measures in found.items():
        rmse, bias, size, coverage = (each.value.item() for each in measures.values())
        sizes = f"{rmse:>#10.3g}{measures['rmse'].mcse.item():>#10.1g}{bias:>#10.1g}{size:>#10.3g}"
        missing = graphs - int(measures["coverage"].used.item())
        print(f"{name:<{width}}{sizes}{coverage:>10.3f}{missing:>9}")
        failed += [] if lowest <= coverage <= highest else [name]
    band = "{} to {}".format(*verification.COVERAGE)
    print(
        f"\nCoverage is outside {band} for {', '.join(failed)}."
        if failed
        else f"\nAll coverage is within {band}."
    )
    print(f"Its Monte Carlo standard error is about {(0.95 * 0.05 / graphs) ** 0.5:.3f}.")
    if failed:
        raise typer.Exit(3)
