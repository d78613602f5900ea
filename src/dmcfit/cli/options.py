"""Options that several commands share."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import dmcfit

if TYPE_CHECKING:
    from dmcfit.executors import Executor


def _where(flag: str, text: str, **settings: Any) -> Any:
    return typer.Option(flag, help=text, rich_help_panel="Where to run", **settings)


Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Effort = Annotated[
    float, typer.Option(help="Scale the budget of posterior and the simulations of calibrated.")
]
Cores = Annotated[int | None, _where("--cores", "Use this many local cores, not all.", min=1)]
OnSlurm = Annotated[bool, _where("--slurm", "Run repeats, chains and simulations as job arrays.")]
Account = Annotated[str | None, _where("--slurm-account", "The account to charge.")]
Partition = Annotated[str | None, _where("--slurm-partition", "The partition to run in.")]
Qos = Annotated[str | None, _where("--slurm-qos", "The quality of service.")]
Minutes = Annotated[int | None, _where("--slurm-minutes", "Each job's time limit (60).", min=1)]
Memory = Annotated[int | None, _where("--slurm-mem-mb", "Each job's memory (4000).", min=1)]
Jobs = Annotated[int | None, _where("--slurm-jobs", "The most jobs in an array (50).", min=1)]

_READING = [
    "min_score",
    "format",
    "columns",
    "score_column",
    "delimiter",
    "header",
    "skip_lines",
    "encoding",
    "sheet",
]
_SLURM = ("account", "partition", "qos", "minutes", "mem_mb", "jobs")


def reading_keywords(context: typer.Context) -> dict[str, Any]:
    """Return the command's options for `read_network`."""
    return {name: context.params[name] for name in _READING}


def executor(context: typer.Context) -> "Executor":
    """Return the executor that the command's options ask for."""
    given = {name: context.params[name] for name in _SLURM if context.params[name] is not None}
    if context.params["slurm"]:
        return dmcfit.Slurm(**given)
    if given:
        raise dmcfit.DmcfitError(f"--slurm-{next(iter(given)).replace('_', '-')} needs --slurm")
    return dmcfit.Local(cores=context.params["cores"])
