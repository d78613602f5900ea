"""How far a cohort has come, from its folder alone."""

from pathlib import Path

from dmcfit.errors import DmcfitError
from dmcfit.study.store.cohort_batches import StoredBatch
from dmcfit.study.store.cohort_files import CohortFolder
from dmcfit.study.store.status import StudyStatus, is_locked


def is_cohort(folder: Path) -> bool:
    """Tell whether a folder is that of a cohort whose run has begun."""
    return any((folder / name).exists() for name in ("work", "logs/plan.log", "networks.csv"))


def cohort_status(folder: Path) -> StudyStatus:
    """Count the networks of a cohort's latest plan. The time left is that of one core."""
    files = CohortFolder(str(folder))
    if not Path(files.plan).exists():
        raise DmcfitError(f"{folder} has no plan; snakemake makes one once it has read the files")
    plan = files.read_plan()
    due = files.due_work(plan)
    failed = sum(bool(network.failure) for network in plan.networks)
    for name, networks in plan.batches().items():
        if name not in due.batches:
            rows = StoredBatch.read(files.batch(name)).rows
            failed += sum(bool(rows[network.row]["failure"]) for network in networks)
    return StudyStatus(
        rows_done=len(plan.networks) - due.networks,
        rows_planned=len(plan.networks),
        rows_failed=failed,
        seconds_left=due.seconds,
        is_running=is_locked(folder.resolve().parent),  # a run locks all networks at once
        is_final=True,
    )
