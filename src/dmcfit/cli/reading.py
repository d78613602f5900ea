"""`read_network`'s arguments on the command line. Every option defaults to None."""

import shlex
import sys
from typing import Annotated, Any

import typer


def _option(flags: str, metavar: str | None, help_text: str) -> Any:
    return typer.Option(
        flags,
        metavar=metavar,
        help=help_text,
        show_default=False,
        rich_help_panel="Reading the file (guessed unless given)",
    )


NetworkFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="An edge list (text, a workbook or Parquet), a STRING, BioGRID or PSI-MITAB download, "
        "an adjacency list or matrix, or a SIF, GraphML, GEXF, XGMML, JSON, GML, Pajek or Matrix "
        "Market file. It may be compressed. Use - for standard input.",
        show_default=False,
    ),
]
READING = {
    "min_score": Annotated[
        float | None,
        _option(
            "--min-score",
            "T",
            "Keep only edges that score above T, on the file's own scale: 700 for a STRING "
            "download, 0.7 for a STRING web export. Without it, every edge is kept.",
        ),
    ],
    "where": Annotated[
        list[str] | None,
        _option(
            "--where",
            "COLUMN=VALUE",
            "Keep only edges with this value in this column or edge attribute. Repeat it for "
            "other columns, or to allow more values in one.",
        ),
    ],
    "format": Annotated[
        str | None,
        _option(
            "--format",
            "NAME",
            "edge-list, ncol, adjacency-list, matrix, two-mode, sif, mitab, graphml, gexf, xgmml, "
            "json, gml, pajek or matrix-market.",
        ),
    ],
    "columns": Annotated[
        str | None,
        _option("--columns", "A,B", "The two columns of nodes, by name or by number from 1."),
    ],
    "score_column": Annotated[
        str | None,
        _option("--score-column", "C", "The column or edge attribute that --min-score applies to."),
    ],
    "delimiter": Annotated[
        str | None,
        _option("--delimiter", "D", "tab, comma, semicolon, space or any one character."),
    ],
    "header": Annotated[
        bool | None,
        _option("--header/--no-header", None, "Whether the table's first row names its columns."),
    ],
    "skip_lines": Annotated[
        int | None,
        _option("--skip-lines", "N", "The number of lines above the table, such as titles."),
    ],
    "encoding": Annotated[
        str | None,
        _option("--encoding", "NAME", "The text encoding, such as utf-8, cp1251 or shift-jis."),
    ],
    "sheet": Annotated[
        str | None,
        _option("--sheet", "NAME", "The sheet of a workbook, by name or by number from 1."),
    ],
}


def suggest_comparing(context: typer.Context) -> None:
    """Print a command that reads the file as this one did."""
    words = ["dmcfit", "compare"]
    for name in [*READING, "total_nodes"]:
        flag, value = name.replace("_", "-"), context.params[name]
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, list | tuple):
            words += [word for each in value for word in (f"--{flag}", each)]
        elif value is not None:
            words += [f"--{flag}", str(value)]
    file = context.params["file"]
    words.insert(2, f"./{file}" if file.startswith("-") and file != "-" else file)
    lines = ["Next, try every model:", f"    {shlex.join([*words, '--report', 'page.html'])}"]
    if context.params["total_nodes"] is None:
        lines.append("If the network comes from a screen of N genes, add --total-nodes N.")
    print(*lines, sep="\n", file=sys.stderr)
