"""`dmcfit simulate`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import dmcfit
from dmcfit.cli import options
from dmcfit.cli.output import print_json, refuse_overwriting, write_graph, write_history


def simulate(
    n: Annotated[int, typer.Argument(metavar="NODES", help="The number of nodes.")],
    model: options.Model = "dmc",
    param: options.Values = None,
    observed: options.Observed = False,
    q_m: options.Q_m = None,
    q_c: options.Q_c = None,
    seed: options.Seed = 0,
    output: Path | None = options.option(None, "FILE", "Write the edges here.", "--output", "-o"),
    history: Path | None = options.option(None, "FILE", "Write dmc's true history here."),
    as_json: options.Json = False,
) -> None:
    """Grow a graph and write its edge list.

    Built-in models number the nodes in order of arrival. A node without edges gets a row of its
    own.
    """
    from dmcfit.cli.progress import with_progress
    from dmcfit.models.lookup import model_named

    refuse_overwriting({}, output, history)
    if history and not model_named(model, observed).capabilities.merges:
        raise dmcfit.DmcfitError("--history is for whole graphs of dmc")
    values = options.assignments(param, q_m=q_m, q_c=q_c)
    grown = with_progress(
        "Simulating",
        lambda: dmcfit.simulate(n, model=model, parameters=values, observed=observed, seed=seed),
    )
    truth: Any = getattr(grown, "history", None)
    nodes, edges = len(grown.nodes), len(grown.edges)
    if history:
        write_history(history, truth.merges[::-1].tolist())
    if output or not as_json:
        write_graph(output, grown)
    if as_json:
        fields = {"model": grown.model, "parameters": grown.parameters, "seed": seed}
        of_dmc = {**grown.parameters, "W": truth.W, "X": truth.X, "Y": truth.Y} if truth else {}
        edge_list = {} if output else {"edge_list": grown.edges.tolist()}
        print_json(fields | {"nodes": nodes, "edges": edges} | of_dmc | edge_list)
    else:
        print(f"Simulated {nodes:,} nodes and {edges:,} edges.", file=sys.stderr)
