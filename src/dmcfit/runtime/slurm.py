"""Running independent tasks as a SLURM job array, through submitit."""

import contextlib
import functools
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dmcfit.errors import DmcfitError
from dmcfit.runtime.executors import Result, Task
from dmcfit.validation import whole_number

if TYPE_CHECKING:
    from submitit import Job

_SCRATCH = ".dmcfit-slurm"
_LONGEST_PAUSE = 30  # seconds between two looks at the queue
_FILE_DELAY = 60  # seconds until a node's file shows on a network file system
_LONGEST_OUTAGE = 600  # seconds of the controller's silence that a run survives
_FAILURES = {
    "BOOT_FAIL": "could not start on its node",
    "CANCELLED": "was cancelled",
    "DEADLINE": "missed its deadline",
    "FAILED": "failed",
    "NODE_FAIL": "lost its node",
    "OUT_OF_MEMORY": "ran out of memory (raise mem_mb)",
    "PREEMPTED": "was preempted",
    "TIMEOUT": "reached its time limit (raise minutes)",
}

# Each array under way has a folder, whose name is also the name of its jobs.
_under_way: set[Path] = set()
_submitting = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class Slurm:
    """Run tasks as a SLURM job array, and wait for them. The results are those of `Local`.

    The array has at most `jobs` jobs of one core each; further tasks share them. Jobs pass their
    files through ``.dmcfit-slurm`` in the current folder, which the nodes must be able to reach,
    as they must this Python. Those files stay only after a failure, for the sake of the logs.

    Parameters
    ----------
    account, partition, qos : str, optional
        As for ``sbatch``. By default, the cluster chooses.
    minutes : int, default 60
        The time limit of each job.
    mem_mb : int, default 4000
        The memory of each job, in megabytes.
    jobs : int, default 50
        The most jobs in the array. Sites limit both its length and a user's queued jobs.

    Examples
    --------
    Nothing is submitted until there are tasks.

    >>> cluster = Slurm(partition="short", minutes=20)
    >>> cluster
    Slurm(account=None, partition='short', qos=None, minutes=20, mem_mb=4000, jobs=50)
    >>> cluster.map(abs, [])
    []
    """

    account: str | None = None
    partition: str | None = None
    qos: str | None = None
    minutes: int = 60
    mem_mb: int = 4000
    jobs: int = 50

    def __post_init__(self) -> None:
        whole_number("minutes", self.minutes, 1)
        whole_number("mem_mb", self.mem_mb, 1)
        whole_number("jobs", self.jobs, 1)
        for key in ("account", "partition", "qos"):
            name = getattr(self, key)
            if name is not None and not (isinstance(name, str) and re.fullmatch(r"\S+", name)):
                raise DmcfitError(f"{key} must be a name without spaces, not {name!r}")

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task], /) -> list[Result]:
        """Return `function(task)` for each task, in order. All three must be picklable."""
        count = min(len(tasks), self.jobs)
        if not count:
            return []
        _require_slurm()
        shares = [list(tasks)[first::count] for first in range(count)]
        folder = _new_folder()
        try:
            with _submitting:
                _under_way.add(folder)
                jobs = self._submit(folder, functools.partial(_run_share, function), shares)
            results = _wait_for(jobs, folder.name)
        except BaseException as error:
            _cancel(folder)
            if not isinstance(error, _JobError):
                _remove(folder)
            raise
        finally:
            _under_way.discard(folder)
        _remove(folder)
        return [results[place % count][place // count] for place in range(len(tasks))]

    def _submit(
        self, folder: Path, function: Callable[[Any], Any], shares: list[list[Task]]
    ) -> "list[Job[Any]]":
        from submitit import SlurmExecutor
        from submitit.core.utils import FailedJobError, FailedSubmissionError

        executor = SlurmExecutor(folder)
        executor.update_parameters(
            job_name=folder.name,
            account=self.account,
            partition=self.partition,
            qos=self.qos,
            time=self.minutes,
            mem=f"{self.mem_mb}M",
            cpus_per_task=1,
            wckey=None,  # sites that check keys would refuse submitit's own
            stderr_to_stdout=True,
            use_srun=False,  # under srun, submitit ends a job 90 seconds before its limit
            setup=["export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1"],
        )
        try:
            return executor.map_array(function, shares)
        except (FailedJobError, FailedSubmissionError) as error:
            limited = re.search("MaxSubmit|Invalid job array", str(error))
            advice = "\nAsk for fewer with --slurm-jobs, or Slurm(jobs=)." if limited else ""
            raise DmcfitError(f"SLURM refused the jobs: {error}{advice}") from None
        except OSError as error:
            raise DmcfitError(f"cannot write the jobs' files in {folder}: {error}") from error


def cancel_submitted() -> None:
    """Cancel the jobs that any thread of this process is waiting for, and remove their files."""
    with _submitting:
        for folder in list(_under_way):
            _cancel(folder)
            _remove(folder)


class _JobError(DmcfitError):
    """A failure that the job's log explains."""

    def __init__(self, job: "Job[Any]", cause: str) -> None:
        log = job.paths.stdout
        where = f"its log is {log}" if log.exists() else f"it wrote no log to {log}"
        super().__init__(f"SLURM job {job.job_id} {cause}; {where}")


def _run_share(function: Callable[[Task], Result], share: list[Task]) -> list[Result] | DmcfitError:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # submitit would ignore scancel
    try:
        return [function(task) for task in share]
    except DmcfitError as error:  # the caller gets it as from a local run
        return error


def _wait_for(jobs: "list[Job[Any]]", name: str) -> list[Any]:
    """Ask squeue, because submitit asks sacct and so waits for ever where accounting is off."""
    results: dict[str, Any] = {}
    ended: dict[str, float] = {}
    pause = 0.25
    while len(results) < len(jobs):
        time.sleep(pause := min(1.2 * pause, _LONGEST_PAUSE))
        states = _job_states(name)
        for job in (job for job in jobs if job.job_id not in results):
            state = states.get(job.job_id, "COMPLETED")  # SLURM soon forgets a job that has ended
            if state != "RUNNING" and job.paths.result_pickle.exists():
                results[job.job_id] = _result(job)
            elif state in _FAILURES:
                raise _JobError(job, _FAILURES[state])
            elif state == "COMPLETED":
                now = time.monotonic()
                if now - ended.setdefault(job.job_id, now) > _FILE_DELAY:
                    raise _JobError(job, "left the queue without a result")
    return [results[job.job_id] for job in jobs]


def _result(job: "Job[Any]") -> Any:
    if job.exception():
        raise _JobError(job, "failed")
    if isinstance(result := job.result(), DmcfitError):
        raise result
    return result


def _job_states(name: str) -> dict[str, str]:
    command = ["squeue", "--all", "--array", "--states=all", "--noheader", "--format=%i %T"]
    deadline = time.monotonic() + _LONGEST_OUTAGE
    while (answer := _ask(*command, f"--name={name}")).returncode:
        if time.monotonic() > deadline:
            raise DmcfitError(f"cannot follow the jobs named {name}: {answer.stderr.strip()}")
        time.sleep(_LONGEST_PAUSE)
    return dict(re.findall(r"^(\S+) (\S+)$", answer.stdout, re.MULTILINE))


def _cancel(folder: Path) -> None:
    _ask("scancel", f"--name={folder.name}")


def _ask(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)


def _require_slurm() -> None:
    for command in ("sbatch", "srun", "squeue", "scancel"):
        if shutil.which(command) is None:
            raise DmcfitError(
                f"SLURM's {command} is not on the PATH; run this on a cluster's login node, or "
                "on local cores"
            )


def _new_folder() -> Path:
    parent = Path(_SCRATCH).absolute()
    if "%" in str(parent):
        raise DmcfitError(f"SLURM reads the % in {parent} as a pattern; run from another folder")
    try:
        parent.mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="dmcfit-", dir=parent))
    except OSError as error:
        raise DmcfitError(
            f"cannot make {parent}: {error.strerror}; run from a folder that you and the nodes "
            "can write to"
        ) from error


def _remove(folder: Path) -> None:
    for _ in range(3):  # a job that is just starting may add its log meanwhile
        shutil.rmtree(folder, ignore_errors=True)
    with contextlib.suppress(OSError):  # other arrays may be using it
        folder.parent.rmdir()
