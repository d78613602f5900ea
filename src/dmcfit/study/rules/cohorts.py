"""What the rules for cohorts ask: which files to make, at what cost, and with which arguments."""

import contextlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from dmcfit.analysis.cohort.files import named_files
from dmcfit.errors import DmcfitError
from dmcfit.networks.source import NetworkSource
from dmcfit.runtime.digests import digest
from dmcfit.study.config.schema import Config
from dmcfit.study.plan.batching import TRAINING_PARTS
from dmcfit.study.plan.own_code import package_digest
from dmcfit.study.rules import launch
from dmcfit.study.rules.networks import file_stem, has_current_receipt, logged, unfinished
from dmcfit.study.rules.receipts import trigger
from dmcfit.study.rules.tasks import lasting_task, task
from dmcfit.study.store.cohort_files import CohortFolder, CohortPlan, Need, PlannedNetwork, Request
from dmcfit.study.store.outputs import DATA_FORMATS, TABLE_FORMATS
from dmcfit.study.store.run_record import Status

_TABLES = (
    *(f"networks{suffix}" for suffix in DATA_FORMATS),
    *(f"groups{suffix}" for suffix in TABLE_FORMATS),
    *(f"differences{suffix}" for suffix in TABLE_FORMATS),
)
# What the plan's job takes. It knows only the files, so these allow for compressed ones.
_TIMING_SECONDS = 30  # for the few graphs that it grows
_SECONDS_PER_FILE = 0.01
_SECONDS_PER_BYTE = 2e-6
_MEMORY_PER_BYTE = 100  # of the largest file


class _Planned(NamedTuple):
    """What the rules need of a plan's file."""

    written: int  # its time of change
    plan: CohortPlan
    batches: dict[str, list[PlannedNetwork]]
    due_seconds: float  # when it was read


class Cohorts:
    """The entries of a config that have many networks. Most methods take the name of one."""

    def __init__(self, config: Config, run: launch.Run | None = None) -> None:
        self._config = config
        self._run = run or launch.Run()
        self.names = [name for name, entry in config.networks.items() if entry.many]
        self._requests: dict[str, Request] = {}
        self._states: dict[str, str] = {}
        self._plans: dict[str, _Planned] = {}

    # The files that the rules make.

    def folder(self, name: str) -> CohortFolder:
        """Return the folder of a cohort's results."""
        return CohortFolder(f"{self._config.results}/empirical/networks/{name}")

    def report_files(self, name: str) -> list[str]:
        """Return a cohort's page and its tables."""
        folder = self.folder(name)
        return [folder.report, *(f"{folder.path}/{table}" for table in _TABLES)]

    def all_files(self) -> list[str]:
        """Return all that `snakemake empirical` makes of cohorts."""
        return [path for name in self.names for path in self.report_files(name)]

    # The inputs of the rules.

    def plan_inputs(self, name: str) -> list[str]:
        """Return the input of the plan. Thousands of files as inputs would slow Snakemake down."""
        with launch.exiting_on_error():
            self._leave_request(name)
            return [trigger(self.plan_task(name), self.report_task(name))]

    def parts(self, name: str, training: str) -> list[str]:
        """Return the parts of a training."""
        return [self.folder(name).part(training, number) for number in range(TRAINING_PARTS)]

    def batch_inputs(self, name: str, batch: str) -> list[str]:
        """Return the training of a batch, if it has a stored one."""
        training = self._planned(name).batches[batch][0].training
        return [self.folder(name).training(training)] if training else []

    def report_inputs(self, name: str, await_plan: Callable[[], object]) -> list[str]:
        """Return the plan and its batches, once the plan has been made."""
        await_plan()
        folder = self.folder(name)
        return [folder.plan, *map(folder.batch, self._planned(name).batches)]

    def _planned(self, name: str) -> _Planned:
        """Read the plan once for all its jobs, and again when it has been replaced."""
        folder = self.folder(name)
        written = Path(folder.plan).stat().st_mtime_ns
        if name not in self._plans or self._plans[name].written != written:
            with launch.exiting_on_error():
                plan = folder.read_plan()
            due_seconds = folder.due_work(plan).seconds
            self._plans[name] = _Planned(written, plan, plan.batches(), due_seconds)
        return self._plans[name]

    # What the jobs need.

    def plan_need(self, name: str) -> Need:
        """Predict the reading of all networks."""
        stamps = filter(None, map(_size_and_time, _paths_in(self.request(name))))
        sizes = [size for size, _ in stamps]
        seconds = _TIMING_SECONDS + _SECONDS_PER_FILE * len(sizes) + _SECONDS_PER_BYTE * sum(sizes)
        return Need(seconds, _MEMORY_PER_BYTE * max(sizes, default=0))

    def part_need(self, name: str, training: str) -> Need:
        """Predict one part of a training."""
        whole = self._planned(name).plan.needs[training]
        return Need(whole.seconds / TRAINING_PARTS, whole.memory)

    def batch_need(self, name: str, batch: str) -> Need:
        """Predict one batch."""
        return self._planned(name).plan.needs[batch]

    # The tasks of the rules. The name of a training or a batch has all that it depends on.

    def plan_task(self, name: str) -> str:
        """Describe the job that reads the networks and plans their batches."""
        folder = self.folder(name)
        receipt = {"output": folder.plan}
        return task("cohort_plan", receipt, folder=folder.path, state=self._state(name))

    def part_task(self, name: str, training: str, part: int) -> str:
        """Describe the job that simulates one part of a training."""
        folder = self.folder(name).path
        return lasting_task("cohort_part", folder=folder, training=training, part=part)

    def learning_task(self, name: str, training: str) -> str:
        """Describe the job that learns a training from its parts."""
        return lasting_task("cohort_learning", folder=self.folder(name).path, training=training)

    def batch_task(self, name: str, batch: str) -> str:
        """Describe the job that fits one batch."""
        return lasting_task("cohort_batch", folder=self.folder(name).path, batch=batch)

    def report_task(self, name: str) -> str:
        """Describe the job that compares the groups, and writes the tables and the page."""
        folder = self.folder(name)
        receipt = {"output": folder.report}
        return task("cohort_report", receipt, folder=folder.path, state=self._state(name))

    # The request.

    def request(self, name: str) -> Request:
        """Return a cohort's entry with its patterns expanded."""
        if name not in self._requests:
            try:
                self._requests[name] = self._new_request(name)
            except DmcfitError as error:
                raise DmcfitError(f"networks.{name}: {error}") from None
        return self._requests[name]

    def version(self, name: str) -> str:
        """Digest all that a cohort's rows depend on, but for each network's own data."""
        entry = self._config.networks[name]
        model = file_stem(entry.models[0]) if entry.models else None
        settings = [model, entry.parameters, entry.total_nodes, entry.effort]
        return digest(json.dumps([package_digest(), self._config.seed, settings], sort_keys=True))

    def _new_request(self, name: str) -> Request:
        entry = self._config.networks[name]
        files = named_files(entry.source, entry.read_options, entry.groups)
        request = Request(
            files={file.name: file.source.to_dict() for file in files},
            groups=entry.groups,
            group_column=entry.group_column,
            reference=entry.reference,
            model=entry.models[0] if entry.models else None,
            parameters=dict(entry.parameters),
            total_nodes=entry.total_nodes,
            effort=entry.effort,
            seed=self._config.seed,
            version=self.version(name),
        )
        _refuse_inputs_among_results(_paths_in(request), self.folder(name).path)
        return request

    def _state(self, name: str) -> str:
        """Digest the request and the state of its files."""
        if name not in self._states:
            request = self.request(name)
            stamps = [_size_and_time(path) for path in _paths_in(request)]
            self._states[name] = digest(f"{request.as_text()} {stamps}")
        return self._states[name]

    def _leave_request(self, name: str) -> None:
        """Write the request where the jobs of this run find it."""
        folder = self.folder(name)
        request = self.request(name)
        if self._run.will_write() and not launch.is_cluster_job():
            launch.lock(str(Path(folder.path).parent))
            folder.write_request(request)

    # What the run says.

    def counts(self) -> list[Status]:
        """Count the networks of each cohort that has been planned, as a study's rows are."""
        counts = []
        for name, planned in list(self._plans.items()):  # Snakemake's thread may add one
            due = self.folder(name).due_work(planned.plan)
            networks = len(planned.plan.networks)
            seconds_done = planned.due_seconds - due.seconds
            counts.append(Status(networks - due.networks, networks, 0, seconds_done, due.seconds))
        return counts

    def is_current(self, name: str) -> bool:
        """Tell whether a cohort's page and tables are those of its config and its files."""
        has_all_files = all(Path(path).exists() for path in self.report_files(name))
        return has_all_files and has_current_receipt(self.report_task(name))

    def whereabouts(self) -> list[str]:
        """Say where the results are, and repeat what went wrong, which has long scrolled away."""
        lines = []
        for name in self._states:
            folder = Path(self.folder(name).path)
            if self.is_current(name):
                lines.append(f"Groups of {name}: {folder / 'report.html'}")
                lines += logged(folder, "Warning: ")
            else:
                lines += unfinished(name, folder)
        return lines


def _paths_in(request: Request) -> list[str]:
    """Return each file that a request reads, once."""
    paths: list[str] = []
    for source in request.files.values():
        paths += NetworkSource.from_dict(source).files
    if request.groups is not None:
        paths.append(request.groups)
    return list(dict.fromkeys(paths))


def _size_and_time(path: str) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        status = Path(path).stat()
        return status.st_size, status.st_mtime_ns
    return None


def _refuse_inputs_among_results(paths: list[str], folder: str) -> None:
    """Stop before Snakemake deletes a user's file, as it does each output of a job."""
    results = os.path.realpath(folder)
    for path in paths:
        if Path(os.path.realpath(path)).is_relative_to(results):
            raise DmcfitError(f"its results could replace its own file {path}; move that elsewhere")
