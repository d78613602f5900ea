"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

import dmcfit
from dmcfit.validation import parsed_number

Command = Callable[..., None]


def option(default: Any, metavar: str | None, text: str, *flags: str, **settings: Any) -> Any:
    """Declare one command's own option, as its parameter's default. With `...` it is required."""
    return typer.Option(default, *flags, metavar=metavar, help=text, **settings)


def in_panel(panel: str, kind: Any, text: str, *flags: str, **more: Any) -> Any:
    return Annotated[kind | None, typer.Option(*flags, help=text, rich_help_panel=panel, **more)]


def _where(kind: Any, flag: str, text: str, least: int = 1) -> Any:
    return in_panel("Where to run", kind, text, flag, min=least if kind is int else None)


def _param(metavar: str, text: str) -> Any:
    return typer.Option("--param", metavar=metavar, help=f"{text} Repeat it for each parameter.")


Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Effort = Annotated[float, typer.Option(help="Scale the simulations, and the budget of posterior.")]
_MODEL_HELP = "One that `dmcfit models` lists, or file.py:name."
Model = Annotated[str, typer.Option(metavar="M", help=_MODEL_HELP)]
_FITTED_HELP = f"{_MODEL_HELP} By default dmc or, with --time, wiring."
Fitted = Annotated[str | None, typer.Option(metavar="M", help=_FITTED_HELP)]
_SCREEN_HELP = "The network is what a screen saw of one with N nodes."
TotalNodes = Annotated[int | None, typer.Option(metavar="N", help=_SCREEN_HELP)]
Observed = Annotated[bool, typer.Option("--observed", help="Keep only what a screen would see.")]
Values = Annotated[list[str] | None, _param("NAME=VALUE", "A value, such as r=1 or q_m=1/3.")]
Known = Annotated[list[str] | None, _param("NAME=VALUE|LOW:HIGH", "Fix a value, or set a range.")]
Q_m = Annotated[str | None, typer.Option("--q-m", metavar="Q", help="Short for --param q_m=Q.")]
Q_c = Annotated[str | None, typer.Option("--q-c", metavar="Q", help="Short for --param q_c=Q.")]

FITTING = {"param": Known, "total_nodes": TotalNodes, "seed": Seed, "effort": Effort}
_DEFAULTS, _BY_KEYWORD = {"seed": 0, "effort": 1.0}, inspect.Parameter.KEYWORD_ONLY
_SLURM = {
    "account": _where(str, "--slurm-account", "The account to charge."),
    "partition": _where(str, "--slurm-partition", "The partition to run in."),
    "qos": _where(str, "--slurm-qos", "The quality of service."),
    "minutes": _where(int, "--slurm-minutes", "Each job's time limit (60)."),
    "mem_mb": _where(int, "--slurm-mem-mb", "Each job's memory (4000); 0 asks for none.", 0),
    "mem_mb_per_cpu": _where(int, "--slurm-mem-mb-per-cpu", "Ask for the memory by CPU."),
    "jobs": _where(int, "--slurm-jobs", "The most jobs in an array (50)."),
    "options": _where(str, "--slurm-options", "More for sbatch, as in '--constraint=avx2'."),
}
RUNNING = {
    "cores": _where(int, "--cores", "Use this many local cores, not all."),
    "slurm": _where(bool, "--slurm", "Run repeats, chains and simulations as job arrays."),
    **_SLURM,
}


def sharing(*groups: dict[str, Any]) -> Callable[[Command], Command]:
    """Add groups of options to a command, which finds their values in its context."""
    shared = [
        inspect.Parameter(name, _BY_KEYWORD, default=_DEFAULTS.get(name), annotation=kind)
        for group in groups
        for name, kind in group.items()
    ]

    def extend(command: Command) -> Command:
        own = inspect.signature(command).parameters

        @functools.wraps(command)
        def extended(**values: Any) -> None:
            command(**{name: values[name] for name in own})

        extended.__signature__ = inspect.Signature([*own.values(), *shared])  # type: ignore[attr-defined]
        extended.__annotations__ = command.__annotations__ | {p.name: p.annotation for p in shared}
        return extended

    return extend


def executor(context: typer.Context) -> "dmcfit.Local | dmcfit.Slurm":
    given = {name: context.params[name] for name in _SLURM if context.params[name] is not None}
    if context.params["slurm"]:
        return dmcfit.Slurm(**given)
    if given:
        raise dmcfit.DmcfitError(f"--slurm-{next(iter(given)).replace('_', '-')} needs --slurm")
    return dmcfit.Local(cores=context.params["cores"])


def fit_keywords(context: typer.Context) -> dict[str, Any]:
    """Return what the commands for one model share, checked before a file is read."""
    from dmcfit.core.model import narrowed
    from dmcfit.models.lookup import model_named

    name = context.params["model"] or ("dmc" if context.params["time"] is None else "wiring")
    model, known = model_named(name), assignments(context.params["param"])
    narrowed(model_named(model, context.params["total_nodes"] is not None), known)
    return {"model": model, **common_keywords(context)}


def common_keywords(context: typer.Context) -> dict[str, Any]:
    plain = {name: context.params[name] for name in ("total_nodes", "seed", "effort")}
    known = assignments(context.params["param"])
    return {"parameters": known, "executor": executor(context), **plain}


def written_values(words: list[str] | None, **shorthands: str | None) -> dict[str, str]:
    """Split each NAME=VALUE of `--param`."""
    values: dict[str, str] = {}
    short = [f"{name}={value}" for name, value in shorthands.items() if value is not None]
    for word in [*(words or []), *short]:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not equals:
            raise dmcfit.DmcfitError(f"--param takes NAME=VALUE, not {word!r}")
        if name in values:
            raise dmcfit.DmcfitError(f"{name} is given twice")
        values[name] = value
    return values


def assignments(words: list[str] | None, **shorthands: str | None) -> dict[str, Any]:
    """Read each value of `--param` as a number, or as LOW:HIGH."""
    values: dict[str, Any] = {}
    for name, text in written_values(words, **shorthands).items():
        try:
            ends = tuple(map(parsed_number, text.split(":")))
        except dmcfit.DmcfitError as error:
            raise typer.BadParameter(f"{name}: {error}") from None
        values[name] = ends if len(ends) > 1 else ends[0]
    return values
