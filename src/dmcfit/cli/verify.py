"""`dmcfit verify`."""

from typing import Annotated, Any

import typer

from dmcfit.cli import options


@options.sharing(options.RUNNING)
def verify(
    context: typer.Context,
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A name, or file.py:name.")],
    nodes: int = options.option(1000, "N", "Of each graph.", min=2),
    graphs: int = options.option(1000, "N", "How many to fit.", min=1),
    method: str = options.option("calibrated", "M", "A name, or file.py:name."),
    param: options.Known = None,
    observed: options.Observed = False,
    edges: tuple[int, int] | None = options.option(None, "LOW HIGH", "Fit only such graphs."),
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

    design: dict[str, Any] = {"n": nodes, "graphs": graphs, "edges": edges, "seed": seed}
    design |= {"observed": observed, "executor": options.executor(context)}
    design |= {"parameters": options.assignments(param), "effort": positive("effort", effort)}
    found = with_progress("Verifying", lambda: verification.verify(model, method, **design))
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
    outside = f"Coverage is outside {band} for {', '.join(failed)}."
    print("", outside if failed else f"All coverage is within {band}.", sep="\n")
    print(f"Its Monte Carlo standard error is about {(0.95 * 0.05 / graphs) ** 0.5:.3f}.")
    if failed:
        raise typer.Exit(3)
