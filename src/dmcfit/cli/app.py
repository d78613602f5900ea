"""The `dmcfit` command. Modules here import the library only once a command runs."""

import gc
import io
import pkgutil
import sys
from typing import Annotated, Any

import typer

import dmcfit

_HELP = ["-h", "--help"]
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_COMMANDS = "fit check compare relatives simulate models verify init reproduce clean"
for _name in _COMMANDS.split():
    app.command()(pkgutil.resolve_name(f"dmcfit.cli.{_name}:{_name}"))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dmcfit {dmcfit.__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": _HELP})
def _main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fit a mechanistic growth model to a network."""


def run() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows has no Greek, for one
        sys.stdout.reconfigure(errors="backslashreplace")
    commands: Any = typer.main.get_command(app)
    commands.rich_markup_mode = None  # loading rich would double the time of `dmcfit --help`
    for command in commands.commands.values():
        for option in command.get_params(typer.Context(command, help_option_names=_HELP)):
            if getattr(option, "is_flag", False):
                option.metavar = ""  # or typer shows <bool>, as if the flag took a value
    try:
        commands(prog_name="dmcfit")
    except dmcfit.DmcfitError as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: there is not enough memory for this graph and method")
    finally:
        gc.freeze()  # collecting numba's objects on the way out would take a third of a second
