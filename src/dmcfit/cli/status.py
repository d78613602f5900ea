"""`dmcfit status`: how far a study or a cohort has come."""

from pathlib import Path
from typing import Annotated

import typer

from dmcfit.cli import options
from dmcfit.cli.output import print_json

_FOLDER_HELP = "A study's, such as results/paper, or a cohort's in results/empirical/networks."
_Folder = Annotated[Path, typer.Argument(metavar="DIR", help=_FOLDER_HELP)]


def status(folder: _Folder, as_json: options.Json = False) -> None:
    """Say how many of a study's or a cohort's rows are done, and how much time is left.

    It needs only the folder, and works while snakemake runs. Failed rows count as done.
    """
    from dmcfit.study.store.cohort_status import cohort_status, is_cohort
    from dmcfit.study.store.run_record import progress_text
    from dmcfit.study.store.status import study_status

    now = cohort_status(folder) if is_cohort(folder) else study_status(folder)
    if as_json:
        print_json(now._asdict())
        return
    print(progress_text(now.rows_done, now.rows_planned, now.seconds_left, now.is_final))
    if now.rows_failed:
        print(f"{now.rows_failed:,} of them failed.")
    is_finished = now.rows_done == now.rows_planned and now.is_final
    if not is_finished and not now.is_running:
        print("No run is under way. The same snakemake command goes on from here.")
