"""Keeping the permissions of results that a run replaces.

Snakemake deletes a job's outputs and its log before the job starts. Without this, a file that its
owner has made private would come back readable.
"""

import contextlib
from pathlib import Path
from typing import Any

from dmcfit.runtime import files
from dmcfit.study.store.outputs import derived_files

_due: list[Path] = []  # the files that this run may write


def note_permissions(workflow: Any) -> None:
    """Note the permissions of all that a run is about to delete."""
    for job in workflow.dag.needrun_jobs():
        _due.extend(map(Path, [*job.output, *job.log]))
        if job.name == "gather":  # which sets aside all tables and figures, declared or not
            _due.extend(derived_files(Path(job.output[0]).parent))
    for path in _due:
        with contextlib.suppress(OSError):  # if its folder cannot be written, neither can it
            files.keep_permissions(path)


def restore_permissions() -> None:
    """Give them to the logs. The results got theirs as they were written."""
    for path in _due:
        with contextlib.suppress(OSError):
            files.restore_permissions(path)
