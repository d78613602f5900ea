"""Following SLURM's jobs, and waiting out the refusals that pass, for arrays and for Snakemake."""

import collections
import contextlib
import functools
import math
import operator
import re
import shlex
import subprocess
import threading
import time
from collections.abc import Callable

from dmcfit.errors import DmcfitError
from dmcfit.runtime import files, processes

# A job in one of these states is over, through no fault of its own, and SLURM has not requeued it.
INTERRUPTIONS = {
    "BOOT_FAIL": "could not start on its node",
    "NODE_FAIL": "lost its node",
    "PREEMPTED": "was preempted",
}
_MOST_INTERRUPTIONS = 10  # of one job
TOO_LONG = "TOO_LONG"  # not SLURM's own state: it would keep such a job pending for ever
FAILURES = {
    "CANCELLED": "was cancelled",
    "DEADLINE": "missed its deadline",
    "FAILED": "failed",
    "OUT_OF_MEMORY": "ran out of memory",
    "TIMEOUT": "reached its time limit",
    TOO_LONG: "asked for more time than its partition, QOS or account allows",
}
NO_ROOM = re.compile(r"\w*Submit\w*Limit|Invalid job array")
_NO_ANSWER = re.compile("Unable to contact|Socket timed out|Zero Bytes|temporarily una")
_LONGEST_OUTAGE, _LONGEST_PAUSE, _LONG_PENDING = 3600, 30, 30  # seconds


class Queue:
    """The jobs of one name. `say` gets each remark once, and `stopped` ends every wait."""

    def __init__(self, name: str, say: Callable[[str], object]) -> None:
        self.name, self.say, self.stopped = name, functools.cache(say), threading.Event()
        self._pending_since, self._interruptions = dict[str, float](), collections.Counter[object]()
        self.longest_minutes = functools.cache(self._longest_minutes)

    def patiently(self, attempt: Callable[[], str]) -> str:
        """Repeat an attempt, which returns SLURM's refusal if any, until that cannot pass."""
        pause, answered = 0.5, time.monotonic()
        while not self.stopped.is_set():
            refusal = attempt()
            if limit := NO_ROOM.search(refusal):
                self.say(f"The submit limit is reached ({limit[0]}), so jobs wait for room.")
                answered = time.monotonic()
            elif _NO_ANSWER.search(refusal) and time.monotonic() - answered < _LONGEST_OUTAGE:
                self.say("SLURM's controller does not answer. Waiting for it, for up to an hour.")
            else:
                return refusal
            self.stopped.wait(pause := min(1.3 * pause, _LONGEST_PAUSE))
        return "the run was stopped"

    def states(self) -> dict[str, str]:
        """Return the state of each job that SLURM still remembers, and say why some are pending."""
        options = ["--all", "--array", "--states=all", "--format=%i|%T|%r", f"--name={self.name}"]
        states, now = {}, time.monotonic()
        for job, state, reason in self._rows("squeue", *options):
            states[job] = state
            if state == "PENDING" and re.search("PartitionTimeLimit|WallDuration", reason):
                ask("scancel", job)
                states[job] = TOO_LONG
            elif state != "PENDING":
                self._pending_since.pop(job, None)
            elif now - self._pending_since.setdefault(job, now) > _LONG_PENDING:
                self.say(f"Jobs are pending, and SLURM's reason is: {reason}")
        return states

    def may_repeat(self, work: object, job: str, cause: str) -> bool:
        """Count an interruption of some work, and tell whether to submit it again."""
        self._interruptions[work] += 1
        if may := self._interruptions[work] <= _MOST_INTERRUPTIONS:
            self.say(f"SLURM job {job} {cause}, and is submitted again.")
        return may

    def cancel(self) -> None:
        ask("scancel", f"--name={self.name}")

    def _longest_minutes(self, partitions: str | None) -> float:
        """Return the time that a job may ask for in these partitions, or in the default one."""
        limits, named = [], partitions.split(",") if partitions else []
        with contextlib.suppress(DmcfitError, OSError):  # then SLURM itself will object
            for name, limit in self._rows("sinfo", "--all", "--format=%P|%l"):
                if name.rstrip("*") in named or (name.endswith("*") and not named):
                    parts = map(int, re.findall(r"\d+", limit)[-2::-1])  # of d-hh:mm:ss
                    limits.append(sum(map(operator.mul, parts, (1, 60, 1440))) or math.inf)
        return max(limits, default=math.inf)

    def _rows(self, *command: str) -> list[list[str]]:
        answers = []

        def attempt() -> str:
            answers.append(answer := ask(*command, "--noheader"))
            return answer.stderr.strip() or "it failed" if answer.returncode else ""

        if refusal := self.patiently(attempt):
            raise DmcfitError(f"{command[0]} gave no answer about {self.name}: {refusal}")
        return [line.split("|", 2) for line in answers[-1].stdout.splitlines() if "|" in line]


def exports(minutes: object) -> str:
    variables = processes.ONE_THREAD | {files.JOB_MINUTES: shlex.quote(str(minutes))}
    return f"export {' '.join(map('='.join, variables.items()))}"


def ask(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
