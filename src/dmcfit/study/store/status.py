"""How far a study has come, from its folder alone."""

from pathlib import Path
from typing import NamedTuple

from dmcfit.errors import DmcfitError
from dmcfit.runtime import files
from dmcfit.study.plan.columns import OK
from dmcfit.study.store import parquet
from dmcfit.study.store.run_record import RunRecord, Tally, seconds_left


class StudyStatus(NamedTuple):
    """What `dmcfit status` says. Failed rows count as done."""

    rows_done: int
    rows_planned: int
    rows_failed: int
    seconds_left: float  # if no run is under way, what one like the last would take
    is_running: bool
    is_final: bool  # no further round can follow


def study_status(study: Path) -> StudyStatus:
    """Count the rows of a study's latest run."""
    record = RunRecord.of(study)
    if record is None:
        return _status_of_its_estimates(study)
    tally = Tally(study, record)
    now = tally.status()
    is_running = is_locked(study)
    pace = now.seconds_done if is_running else 0
    return StudyStatus(
        rows_done=now.rows_done,
        rows_planned=now.rows_planned,
        rows_failed=now.rows_failed + tally.failed_in_finished_batches(),
        seconds_left=seconds_left(pace, now.seconds_to_do, record.started, record.parallel_jobs),
        is_running=is_running,
        is_final=record.is_final,
    )


def _status_of_its_estimates(study: Path) -> StudyStatus:
    """A folder of Parquet format 3 or earlier may have no record of its run."""
    estimates = study / "estimates.parquet"
    if not estimates.exists():
        raise DmcfitError(f"{study} holds no study that has begun; name one such as results/paper")
    statuses = parquet.read(estimates, "estimates", columns=["n", "status"])["status"].to_pylist()
    failed = len(statuses) - statuses.count(OK)
    return StudyStatus(len(statuses), len(statuses), failed, 0, is_running=False, is_final=True)


def is_locked(folder: Path) -> bool:
    """Tell whether a run is under way in a folder. It holds the lock until it ends."""
    if not (folder / ".lock").exists():
        return False
    try:
        files.lock(folder / ".lock", seconds=0).close()
    except TimeoutError:
        return True
    return False
