"""Running independent tasks as a SLURM job array, through submitit."""

import contextlib
import functools
import logging
import os
import re
import shlex
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.runtime.executors import Result, Task
from dmcfit.runtime.slurm_queue import FAILURES, INTERRUPTIONS, NO_ROOM, Queue, exports
from dmcfit.validation import whole_number

_SCRATCH = ".dmcfit-slurm"
_COMMANDS = ("sbatch", "srun", "squeue", "scancel")
_LONGEST_PAUSE = 30  # seconds between two looks at the queue
_FILE_DELAY = 60  # seconds until a node's file shows on a network file system
_ADVICE = {"OUT_OF_MEMORY": " (raise mem_mb)", "TIMEOUT": " (raise minutes, or jobs)"}
_OUR_OPTIONS = ("job-name", "array", "output", "error", "clusters", "time", "wait", "wrap")

_under_way: set["_Array"] = set()
_submitting = threading.Lock()
_say_once = functools.cache(logging.getLogger("dmcfit").warning)  # a fit submits many arrays


@dataclass(frozen=True, kw_only=True)
class Slurm:
    """Run tasks as a SLURM job array, and wait for them. The results are those of `Local`.

    The array has at most `jobs` jobs of one core each; further tasks share them. Under a submit
    limit they wait for room, and a preempted or lost one is submitted again. Jobs pass their
    files through ``.dmcfit-slurm`` in the current folder, which the nodes must be able to reach,
    as they must this Python. Those files stay only after a failure, for the sake of the logs.

    Parameters
    ----------
    account, partition, qos : str, optional
        As for ``sbatch``. By default, the cluster chooses.
    minutes : int, default 60
        The time limit of each job, or the partition's if that is shorter.
    mem_mb : int, default 4000
        The memory of each job, in megabytes. With 0 or None, jobs ask for none.
    mem_mb_per_cpu : int, optional
        The same in place of `mem_mb`, for a site that wants memory asked for by CPU.
    jobs : int, default 50
        The most jobs in the array.
    options : str, optional
        Further long options of ``sbatch``, such as ``"--constraint=avx2 --exclusive"``.

    Examples
    --------
    Nothing is submitted until there are tasks.

    >>> Slurm(partition="short", minutes=20).map(abs, [])
    []
    """

    account: str | None = None
    partition: str | None = None
    qos: str | None = None
    minutes: int = 60
    mem_mb: int | None = 4000
    jobs: int = 50
    mem_mb_per_cpu: int | None = None
    options: str = ""

    def __post_init__(self) -> None:
        whole_number("minutes", self.minutes, 1)
        whole_number("jobs", self.jobs, 1)
        for key in ("mem_mb", "mem_mb_per_cpu"):
            whole_number(key, getattr(self, key) or 0, 0)
        for key in ("account", "partition", "qos"):
            name = getattr(self, key)
            if name is not None and not (isinstance(name, str) and re.fullmatch(r"\S+", name)):
                raise DmcfitError(f"{key} must be a name without spaces, not {name!r}")
        _parsed(self.options)

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task], /) -> list[Result]:
        """Return `function(task)` for each task, in order. All three must be picklable."""
        count = min(len(tasks), self.jobs)
        if not count:
            return []
        if absent := [name for name in _COMMANDS if not shutil.which(name)]:
            advice = "run this on a cluster's login node, or on local cores"
            raise DmcfitError(f"SLURM's {absent[0]} is not on the PATH; {advice}")
        shares = [list(tasks)[first::count] for first in range(count)]
        _under_way.add(array := _Array(self, functools.partial(_run_share, function), shares))
        try:
            results = array.results()
        except BaseException as error:
            array.cancel(keep_files=isinstance(error, _JobError))
            raise
        finally:
            _under_way.discard(array)
        _remove(array.folder)
        return [results[place % count][place // count] for place in range(len(tasks))]


def cancel_submitted() -> None:
    """Cancel the jobs that any thread of this process is waiting for, and remove their files."""
    for array in list(_under_way):
        array.cancel(keep_files=False)


class _Array:
    """A job for each share of the tasks. They have a folder, whose name is also theirs."""

    def __init__(self, slurm: Slurm, function: Callable[[Any], Any], shares: list[Any]) -> None:
        self.folder, self._function, self._shares = _new_folder(), function, shares
        self._queue = Queue(self.folder.name, _say_once)
        self._waiting, self._at_once = list(range(len(shares))), len(shares)
        self._jobs: dict[int, Any] = {}  # submitit's, by share
        given = {"account": slurm.account, "partition": slurm.partition, "qos": slurm.qos}
        self._options: dict[str, Any] = {key: value for key, value in given.items() if value}
        self._options |= _parsed(slurm.options) | {"time": slurm.minutes}
        megabytes = slurm.mem_mb_per_cpu or slurm.mem_mb
        if megabytes and self._options.keys().isdisjoint(["mem", "mem-per-cpu"]):
            self._options["mem-per-cpu" if slurm.mem_mb_per_cpu else "mem"] = f"{megabytes}M"

    def results(self) -> dict[int, Any]:
        """Ask squeue, because submitit asks sacct and so waits for ever where accounting is off."""
        partition = self._options.get("partition") or os.environ.get("SBATCH_PARTITION")
        if self._options["time"] > (most := self._queue.longest_minutes(partition)):
            _say_once(f"Jobs ask for {most} minutes, which is all that their partition allows.")
            self._options["time"] = most
        results, ended, pause = {}, dict[str, float](), 0.25
        while self._waiting or self._jobs:
            if not self._waiting:
                time.sleep(pause := min(1.2 * pause, _LONGEST_PAUSE))
            elif refusal := self._queue.patiently(self._submit):
                advice = "\nSee mem_mb_per_cpu, or ask for none with mem_mb 0." * ("mem" in refusal)
                raise DmcfitError(f"SLURM refused the jobs: {refusal}{advice}")
            states, now = self._queue.states(), time.monotonic()
            for share, job in list(self._jobs.items()):
                state = states.get(job.job_id, "COMPLETED")  # SLURM soon forgets a job that ended
                waited = now - ended.setdefault(job.job_id, now) if state == "COMPLETED" else 0
                if state != "RUNNING" and job.paths.result_pickle.exists():
                    results[share] = _result(self._jobs.pop(share))
                elif state in FAILURES:
                    raise _JobError(job, FAILURES[state] + _ADVICE.get(state, ""))
                elif state in INTERRUPTIONS or waited > _FILE_DELAY:
                    cause = INTERRUPTIONS.get(state, "left the queue without a result")
                    if not self._queue.may_repeat(share, self._jobs.pop(share).job_id, cause):
                        raise _JobError(job, cause)
                    self._waiting.append(share)
        return results

    def cancel(self, keep_files: bool) -> None:
        self._queue.stopped.set()
        with _submitting:
            self._queue.cancel()
        if not keep_files:
            _remove(self.folder)

    def _submit(self) -> str:
        """Submit some of the waiting shares, and return SLURM's refusal, if any."""
        from submitit import SlurmExecutor
        from submitit.core.utils import FailedJobError, FailedSubmissionError

        executor, chosen = SlurmExecutor(self.folder), self._waiting[: self._at_once]
        executor.update_parameters(
            job_name=self.folder.name,
            cpus_per_task=1,
            wckey=None,  # sites that check keys would refuse submitit's own
            stderr_to_stdout=True,
            use_srun=False,  # under srun, submitit ends a job 90 seconds before its limit
            setup=[exports(self._options["time"])],
            additional_parameters=self._options,
        )
        try:
            with _submitting, _without_variables_for([*self._options, *_OUR_OPTIONS]):
                if self._queue.stopped.is_set():
                    return "the run was stopped"
                jobs = executor.map_array(self._function, [self._shares[at] for at in chosen])
        except (FailedJobError, FailedSubmissionError) as error:
            if len(chosen) > 1 and NO_ROOM.search(str(error)):
                self._at_once = 1  # a limit counts each job of an array
            elif "mem" in self._options and re.search("mem.per.cpu", str(error)):
                self._options["mem-per-cpu"] = self._options.pop("mem")  # the same, for one core
            else:
                return str(error).strip() or "sbatch gave no reason"
            return self._submit()
        except OSError as error:
            raise DmcfitError(f"cannot write the jobs' files in {self.folder}: {error}") from error
        self._jobs |= zip(chosen, jobs, strict=True)
        del self._waiting[: len(chosen)]
        return ""


def _parsed(options: str) -> dict[str, Any]:
    with contextlib.suppress(ValueError, AttributeError):
        found = [re.fullmatch(r"--(\w[\w-]*)(?:=(.+))?", word) for word in shlex.split(options)]
        parsed = {each[1]: each[2] or True for each in found if each}
        if taken := parsed.keys() & _OUR_OPTIONS:
            raise DmcfitError(f"options must be others than --{min(taken)}, which dmcfit sets")
        if all(found):
            return parsed
    raise DmcfitError(f"options must be a string of --name or --name=value, not {options!r}")


@contextlib.contextmanager
def _without_variables_for(options: list[str]) -> Iterator[None]:
    """submitit writes options into the script, where sbatch lets its variables override them."""
    names = (re.sub("^mem-per.*", "mem", option).replace("-", "_") for option in options)
    starts = tuple(f"SBATCH_{name.upper()}" for name in names)
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith(starts)}
    try:
        yield
    finally:
        os.environ.update(hidden)


class _JobError(DmcfitError):
    """A failure that the job's log explains."""

    def __init__(self, job: Any, cause: str) -> None:
        log = job.paths.stdout
        where = f"its log is {log}" if log.exists() else f"it wrote no log to {log}"
        super().__init__(f"SLURM job {job.job_id} {cause}; {where}")


def _run_share(function: Callable[[Task], Result], share: list[Task]) -> list[Result] | DmcfitError:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # submitit would ignore scancel
    try:
        return [function(task) for task in share]
    except DmcfitError as error:  # the caller gets it as from a local run
        return error


def _result(job: Any) -> Any:
    if job.exception():
        raise _JobError(job, "failed")
    if isinstance(result := job.result(), DmcfitError):
        raise result
    return result


def _new_folder() -> Path:
    parent = Path(_SCRATCH).absolute()
    if "%" in str(parent):
        raise DmcfitError(f"SLURM reads the % in {parent} as a pattern; run from another folder")
    try:
        parent.mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="dmcfit-", dir=parent))
    except OSError as error:
        advice = "run from a folder that you and the nodes can write to"
        raise DmcfitError(f"cannot make {parent}: {error.strerror}; {advice}") from error


def _remove(folder: Path) -> None:
    for _ in range(3):  # a job that is just starting may add its log meanwhile
        shutil.rmtree(folder, ignore_errors=True)
    with contextlib.suppress(OSError):  # other arrays may be using it
        folder.parent.rmdir()
