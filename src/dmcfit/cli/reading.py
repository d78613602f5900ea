"""The argument and the flags with which a command names a network and says how to read it."""

import shlex
import sys
from typing import Annotated, Any

import typer

from dmcfit.cli.options import in_panel
from dmcfit.networks.options import ReadOptions, flag_for
from dmcfit.networks.source import STANDARD_INPUT, NetworkSource


def _option(kind: Any, metavar: str | None, text: str, *flags: str) -> Any:
    """Declare a flag whose default, None, leaves the choice to the reader."""
    return in_panel("Reading the file (guessed unless given)", kind, text, *flags, metavar=metavar)


NetworkFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="An edge list (text, a workbook or Parquet), a STRING, BioGRID or PSI-MITAB download, "
        "an adjacency list or matrix, or a SIF, GraphML, GEXF, XGMML, JSON, GML, Pajek, Matrix "
        "Market, .npy, .npz or .mat file. It may be compressed. Use - for standard input.",
        show_default=False,
    ),
]
# By the keywords of `read_network`.
READING = {
    "min_score": _option(
        float,
        "T",
        "Keep only edges that score above T, on the file's own scale: 700 for a STRING "
        "download, 0.7 for a STRING web export. Without it, a low score drops no edge.",
    ),
    "where": _option(
        list[str],
        "COLUMN=VALUE",
        "Keep only edges with this value in this column or edge attribute. Repeat it for "
        "other columns, or to allow more values in one.",
    ),
    "merge_isoforms": _option(bool, None, "Join a protein's isoforms.", "--merge-isoforms"),
    "format": _option(
        str,
        "NAME",
        "edge-list, ncol, adjacency-list, matrix, two-mode, sif, mitab, graphml, gexf, xgmml, "
        "json, gml, pajek or matrix-market.",
    ),
    "columns": _option(str, "A,B", "The two columns of nodes, by name or by number from 1."),
    "score_column": _option(str, "C", "The column or edge attribute that --min-score applies to."),
    "delimiter": _option(str, "D", "tab, comma, semicolon, space or any one character."),
    "list_separator": _option(
        str, "S", "What separates several nodes in a cell, such as semicolon; or none."
    ),
    "header": _option(
        bool, None, "Whether the table's first row names its columns.", "--header/--no-header"
    ),
    "skip_lines": _option(int, "N", "The number of lines above the table, such as titles."),
    "encoding": _option(str, "NAME", "The text encoding, such as utf-8, cp1251 or shift-jis."),
    "sheet": _option(str, "NAME", "The sheet of a workbook, by name or by number from 1."),
    "time": _option(
        str, "C", "The column or attribute with each link's time, or else with each node's."
    ),
    "time_format": _option(str, "F", "How the dates are written, such as %d/%m/%y."),
    "directed": _option(bool, None, "Keep the links' directions.", "--directed"),
    "two_mode": _option(
        bool,
        None,
        "Whether a link's two ends are different kinds of node, such as users and films.",
        "--two-mode/--one-mode",
    ),
    "closed": _option(bool, None, "All nodes were there from the start.", "--closed"),
    "nodes": _option(str, "FILE", "A table of attributes, with a row for each node."),
    "id_column": _option(str, "C", "The column of --nodes that holds the nodes' ids."),
    "arrival": _option(str, "C", "The column of --nodes with the time of each node's arrival."),
    "density": _option(float, "S", "Keep the strongest pairs of a weighted matrix, such as 0.1."),
    "variable": _option(str, "NAME", "The variable of a .npz or .mat file with the network."),
    "matrix": _option(int, "N", "Which matrix of a stack to read, by number from 1."),
    "distances": _option(str, "FILE", "A matrix of the distances between the nodes."),
    "distances_variable": _option(
        str, "NAME", "The variable with the distances, in --distances or else in FILE."
    ),
    "coordinates": _option(str, "X,Y,Z", "The columns of --nodes that hold the nodes' places."),
}


# The flags that set an option to False.
_OPPOSITES = {"header": "--no-header", "two_mode": "--one-mode"}


def network_source(context: typer.Context) -> NetworkSource:
    """Return the command's file with its reading options."""
    keywords = {name: context.params[name] for name in READING}
    return NetworkSource(context.params["file"], ReadOptions(**keywords))


def suggest_comparing(context: typer.Context) -> None:
    """Print a command that reads the file as this one did, and compares every model on it."""
    file = context.params["file"]
    if file.startswith("-") and file != STANDARD_INPUT:
        file = f"./{file}"  # or it would be taken for a flag
    words = ["dmcfit", "compare", file]
    for name in [*READING, "total_nodes"]:
        words += _as_flags(name, context.params[name])
    words += ["--report", "page.html"]

    lines = ["Next, try every model:", f"    {shlex.join(words)}"]
    if context.params["total_nodes"] is None:
        lines.append("If the network comes from a screen of N genes, add --total-nodes N.")
    print("\n".join(lines), file=sys.stderr)


def _as_flags(name: str, value: Any) -> list[str]:
    """Return the words of a command line that give an option this value."""
    if value is None:
        return []
    if value is True:
        return [flag_for(name)]
    if value is False:
        return [_OPPOSITES[name]]
    values = value if isinstance(value, list | tuple) else [value]
    words = []
    for each in values:
        words += [flag_for(name), str(each)]
    return words
