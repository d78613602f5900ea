"""Snakemake's SLURM plugin, extended for sites with limits and preemption.

It takes the plugin's own name, so that every profile and every `--slurm-` option gets it.
"""

import asyncio
import shlex
import threading
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake.exceptions import WorkflowError
from snakemake.shell import shell
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from dmcfit.errors import DmcfitError
from dmcfit.runtime import orphans, slurm_queue

_LONGEST_PAUSE = 60  # seconds between two looks at the queue


def register() -> None:
    ExecutorPluginRegistry().get_plugin("slurm").executor = Executor


class Executor(plugin.Executor):  # type: ignore[misc]
    def __init__(self, workflow: Any, logger: Any) -> None:
        self._queue = slurm_queue.Queue("", logger.warning)  # the base class starts a thread
        self._submission = threading.local()
        workflow.executor_settings.pass_command_as_script = True  # or a shell expands each $
        self._pause = workflow.executor_settings.init_seconds_before_status_checks
        super().__init__(workflow, logger)
        self._queue.name = self.run_uuid

    def format_job_exec(self, job: Any) -> str:
        """Run dmcfit's own commands as they are, and not through two more starts of Snakemake."""
        if not self._is_direct(job):
            return str(super().format_job_exec(job))
        for path in map(Path, [*job.output, *job.log]):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
        return (
            f"{slurm_queue.exports(job.resources.get('runtime'))}; unset {orphans.OWNER}\n"
            f"cd {shlex.quote(str(Path.cwd()))} || exit\n"
            f"for _ in $(seq {self.workflow.execution_settings.latency_wait}); do\n"
            f"  ls -Ld -- . {shlex.join(job.input)} >/dev/null 2>&1 && break; sleep 1\ndone\n"
            f"exec bash -euo pipefail -c {shlex.quote(job.shellcmd)}"
        )

    def _is_direct(self, job: Any) -> bool:
        """Snakemake is still needed to set up a container, a module or another environment."""
        methods = {each.name for each in self.workflow.deployment_settings.deployment_method}
        set_up = self.workflow.remote_execution_settings.precommand or shell._process_prefix
        is_ours = not job.is_group() and "-m dmcfit.cli.tasks" in (job.shellcmd or "")
        return is_ours and not set_up and methods <= {"CONDA"}

    def run_job(self, job: Any) -> None:
        def attempt() -> str:
            try:
                self._submission.refusal = self._fit_time(job)
            except (DmcfitError, WorkflowError) as error:
                return str(error)
            if not self._submission.refusal:
                super(Executor, self).run_job(job)
            return str(self._submission.refusal)

        if (refusal := self._queue.patiently(attempt)) and not self._queue.stopped.is_set():
            super()._report_job_error_threadsafe(SubmittedJobInfo(job), refusal)

    def _report_job_error_threadsafe(self, job_info: Any, msg: str) -> None:
        """The plugin's `run_job` reports a refusal here, where it would cost the job a retry."""
        self._submission.refusal = msg

    def _fit_time(self, job: Any) -> str:
        """Cut a job's time down to its partition's limit, or return why it cannot fit."""
        if any(map(job.resources.get, ("cluster", "clusters", "slurm_cluster"))):
            return ""  # sinfo here does not see that one
        partition = "".join(shlex.split(self.get_partition_arg(job))[1:])
        if (job.resources.get("runtime") or 0) <= (most := self._queue.longest_minutes(partition)):
            return ""
        allowed = f"the partition {partition} allows {most} minutes"
        if (expected := job.resources.get("expected_minutes") or 0) > most:
            job.attempt = job.restart_times + 1  # no retry would help
            return (
                f"This job needs about {expected} minutes, and {allowed}. Lower graphs_per_job, or "
                f"name another slurm_partition. To try it, add --set-resources {job.name}:runtime="
                f"{most}. "
            )
        self._queue.say(f"Jobs of the rule {job.name} would ask for more time, but {allowed}.")
        job.resources.runtime, job.resources.has_most_time = most, True
        return ""

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        if not active_jobs:  # the first call can come before the plugin has set itself up
            return
        if self._submitted_job_clusters:  # squeue here does not see those
            async for each in super().check_active_jobs(active_jobs):
                yield each
            return
        try:
            states = self._queue.states()
        except DmcfitError:
            if self._queue.stopped.is_set():
                return
            raise
        going_on = [each for each in active_jobs if not self._has_ended(each, states)]
        shortest = self.workflow.executor_settings.init_seconds_before_status_checks
        is_quiet = going_on == active_jobs
        self._pause = min(1.2 * self._pause, _LONGEST_PAUSE) if is_quiet else shortest
        for each in going_on:
            yield each

    def _has_ended(self, submitted: Any, states: dict[str, str]) -> bool:
        job, number, log = submitted.job, submitted.external_jobid, submitted.aux["slurm_logfile"]
        state = states.get(number) or self._forgotten_state(job, number)
        cause = (slurm_queue.INTERRUPTIONS | slurm_queue.FAILURES).get(state, "")
        if state == "COMPLETED":
            self.report_job_success(submitted)
            if not self.workflow.executor_settings.keep_successful_logs:
                log.unlink(missing_ok=True)
        elif state in slurm_queue.INTERRUPTIONS and self._queue.may_repeat(job, number, cause):
            self._job_submission_executor.submit(self.run_job, job)
        elif cause:
            had_the_most = state == "TIMEOUT" and job.resources.get("has_most_time")
            if had_the_most or state == slurm_queue.TOO_LONG:
                job.attempt = job.restart_times + 1  # no retry would help
                cause += ". It cannot have more: lower graphs_per_job, or name another partition"
            message = f"SLURM job {number} {cause}. "
            self.report_job_error(submitted, msg=message, aux_logs=[str(log)])
        return state == "COMPLETED" or bool(cause)

    def _forgotten_state(self, job: Any, number: str) -> str:
        """Without accounting, only our own outputs tell: they appear whole, or not at all."""
        found = slurm_queue.ask("sh", "-c", 'sacct -nXP -o state -j "$0"', number).stdout.split()
        if found and found[0] in ("COMPLETED", *slurm_queue.INTERRUPTIONS, *slurm_queue.FAILURES):
            return found[0]
        return "COMPLETED" if self._is_direct(job) else "FAILED"

    async def sleep(self) -> None:
        await asyncio.to_thread(self._queue.stopped.wait, self._pause)

    def cancel_jobs(self, active_jobs: list[Any]) -> None:
        self._queue.stopped.set()
        self._job_submission_executor.shutdown()
        self._queue.cancel()  # by name, since the list lacks the jobs that are being checked
        if self._submitted_job_clusters:
            super().cancel_jobs(active_jobs)

    def shutdown(self) -> None:
        self._job_submission_executor.shutdown()
        self._queue.stopped.set()
        super().shutdown()
