"""What to try next."""

import shlex
import sys

import typer

from dmcfit.cli.reading import READING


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
