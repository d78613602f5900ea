"""`dmcfit plan`: what a run would compute, and what that would cost."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dmcfit.cli import options
from dmcfit.cli.output import print_json
from dmcfit.errors import DmcfitError

if TYPE_CHECKING:
    from dmcfit.study.rules.forecast import Forecast

_Names = Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="By default, all.")]


def plan(
    names: _Names = None,
    configfile: list[Path] | None = options.option(None, "FILE", "Merged into config.yaml."),
    config: list[str] | None = options.option(None, "KEY=VALUE", "Replaces a key, as in seed=2."),
    as_json: options.Json = False,
) -> None:
    """Say what each study and cohort has stored, what a run would compute and why, and its time.

    Run it in a workflow folder, with the config that you give to snakemake. It changes no result.
    """
    from dmcfit.study.config.loading import load_config
    from dmcfit.study.rules.cohort_forecast import cohort_forecast
    from dmcfit.study.rules.cohorts import Cohorts
    from dmcfit.study.rules.forecast import forecast
    from dmcfit.study.rules.studies import Studies

    checked = load_config(configfile or [], config or [])
    studies = Studies(checked)
    cohorts = Cohorts(checked)
    known = [*studies, *cohorts.names]
    for name in names or []:
        if name not in known:
            raise DmcfitError(f"the config has no study {name}; it has {', '.join(known)}")
    of_studies = {}
    of_cohorts = {}
    for name in dict.fromkeys(names or known):
        if name in studies:
            of_studies[name] = forecast(studies[name].jobs)
        if name in cohorts.names:
            of_cohorts[name] = cohort_forecast(cohorts, name)

    if as_json:
        print_json({"studies": _as_json(of_studies), "cohorts": _as_json(of_cohorts)})
        return
    if of_studies or not of_cohorts:
        _print_table("Study", of_studies)
    if of_studies and of_cohorts:
        print()
    if of_cohorts:
        _print_table("Cohort", of_cohorts)
    if any(map(_is_a_guess, [*of_studies.values(), *of_cohorts.values()])):
        print("\n* With no stored rows to go by, this is a guess from the graphs' sizes.")


def _as_json(forecasts: dict[str, "Forecast"]) -> dict[str, object]:
    return {name: dataclasses.asdict(each) for name, each in forecasts.items()}


def _is_a_guess(forecast: "Forecast") -> bool:
    return forecast.jobs > 0 and not forecast.rows_stored


def _print_table(heading: str, forecasts: dict[str, "Forecast"]) -> None:
    from dmcfit.study.store.run_record import duration_text

    indent = max(map(len, [heading, *forecasts])) + 2
    print(f"{heading:<{indent}}{'Rows stored':>12}{'To compute':>12}{'Jobs':>8}{'CPU time':>12}")
    for name, each in forecasts.items():
        time = duration_text(each.cpu_seconds) if each.jobs else "none"
        if _is_a_guess(each):
            time = f"{time}*"
        counts = f"{each.rows_stored:>12,}{each.rows_to_compute:>12,}{each.jobs:>8,}"
        print(f"{name:<{indent}}{counts}{time:>12}")
        are_all_new = not each.rows_stored and all(why.endswith(" are new") for why in each.reasons)
        for reason in [] if are_all_new else each.reasons:
            print(f"  {reason}")
        if not each.is_final:
            print(
                "  That is as far as can be foreseen. Those rows will tell whether it needs more."
            )
