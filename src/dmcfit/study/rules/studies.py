"""What the rules for studies ask: which files to make, from which inputs, with which arguments."""

import json
from pathlib import Path
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.runtime.cache import package_digest
from dmcfit.runtime.files import write_text
from dmcfit.study.config.schema import Config
from dmcfit.study.plan import batching
from dmcfit.study.plan.batch import Batch
from dmcfit.study.rules.launch import exiting_on_error
from dmcfit.study.rules.receipts import Receipt, trigger
from dmcfit.study.rules.trial_run import try_user_code
from dmcfit.study.store.outputs import FIGURE_FORMATS, STANDARD_FIGURES, TABLE_FORMATS, TABLES

MANY_JOBS = 5000


def task(name: str, receipt: dict[str, Any] | None = None, **arguments: Any) -> str:
    """Describe a call for `dmcfit.cli.tasks`; `receipt` holds the files of a `Receipt`."""
    call = {"task": name, "arguments": arguments, "receipt": receipt, "code": package_digest()}
    return json.dumps(call)


def _lasting_task(name: str, **arguments: Any) -> str:
    """Leave out the package's identity, where the output's name has the only code that matters."""
    return json.dumps({"task": name, "arguments": arguments})


class Studies:
    """The simulation studies of a config. The reruns of study S are the study S/reruns."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.designs = dict(config.studies)
        for name, study in config.studies.items():
            if self.has_reruns(name):
                self.designs[f"{name}/reruns"] = batching.rerun_study(study)
        self._batches: dict[str, dict[str, Batch]] = {}

    def folder(self, name: str) -> str:
        return f"{self._config.results}/{name}"

    def estimates(self, name: str) -> str:
        return f"{self.folder(name)}/estimates.parquet"

    def has_reruns(self, name: str) -> bool:
        study = self._config.studies[name]
        return study.reruns > 0 and study.design.is_the_papers

    def in_targets(self, *targets: str) -> list[str]:
        return [name for name, study in self._config.studies.items() if study.target in targets]

    def batches(self, name: str) -> dict[str, Batch]:
        if name not in self._batches:
            planned = batching.batches(self._config.seed, self.designs[name])
            self._batches[name] = {batch.name: batch for batch in planned}
        return self._batches[name]

    def batch(self, name: str, batch: str) -> Batch:
        if name not in self.designs or batch not in self.batches(name):
            raise self._unplanned(name, batch)
        return self.batches(name)[batch]

    def _unplanned(self, name: str, job: str) -> DmcfitError:
        """On a cluster, each job plans its study again when it starts."""
        message = (
            f"study {name} has no job {job}. If the config or the code changed while this run "
            "was under way, run snakemake again."
        )
        # Snakemake shows this log to the user, but not the output of the job's own Snakemake.
        write_text(f"{self.folder(name)}/logs/{job}.log", f"Error: {message}\n")
        return DmcfitError(message)

    def job_files(self, name: str) -> list[str]:
        """Return the inputs of a study's estimates. If a job is due, try any user's code first."""
        jobs = zip(self.planned_files(name), self.batches(name).values(), strict=True)
        if due := next((batch for path, batch in jobs if not Path(path).exists()), None):
            with exiting_on_error():
                try_user_code(due)
        return [*self.planned_files(name), trigger(self.gather_task(name))]

    def planned_files(self, name: str) -> list[str]:
        return [f"{self.folder(name)}/jobs/{batch}.parquet" for batch in self.batches(name)]

    def trainings(self, name: str) -> dict[str, Batch]:
        """Return a study's shared trainings by name, each with a batch of its size."""
        study = self.designs[name]
        by_size = {batch.n: batch for batch in self.batches(name).values()}
        return {
            batching.training_name(self._config.seed, study.growth_model, n): by_size[n]
            for n in batching.trained_sizes(study)
        }

    def training(self, name: str, training: str) -> Batch:
        if training not in (known := self.trainings(name)):
            raise self._unplanned(name, training)
        return known[training]

    def training_of(self, name: str, batch: str) -> list[str]:
        """Return the shared training that a job needs, if any."""
        planned = self.batch(name, batch)
        if planned.n not in batching.trained_sizes(self.designs[name]):
            return []
        training = batching.training_name(planned.seed, planned.growth_model, planned.n)
        return [f"{self.folder(name)}/training/{training}.npz"]

    def training_parts(self, name: str, training: str) -> list[str]:
        stem = f"{self.folder(name)}/training/{training}"
        return [f"{stem}.{part}.npz" for part in range(batching.TRAINING_PARTS)]

    def part_task(self, name: str, training: str, part: int) -> str:
        batch, output = self.training(name, training), self.training_parts(name, training)[part]
        keys = {"seed": batch.seed, "model": batch.model, "observed": batch.observed, "n": batch.n}
        return _lasting_task("training_part", **keys, part=part, output=output)

    def learning_task(self, name: str, training: str) -> str:
        return _lasting_task(
            "learning",
            model=self.training(name, training).model,
            parts=self.training_parts(name, training),
            output=f"{self.folder(name)}/training/{training}.npz",
        )

    def table_files(self, name: str) -> list[str]:
        """Return a study's tables, and its jobs too: Snakemake would overlook a missing one."""
        tables = [*TABLES, *["comparison"] * self.designs[name].design.is_the_papers]
        stem = f"{self.folder(name)}/tables"
        files = [f"{stem}/{table}{suffix}" for table in tables for suffix in TABLE_FORMATS]
        return [*files, self.estimates(name), *self.planned_files(name)]

    def job_task(self, name: str, batch: str) -> str:
        output = f"{self.folder(name)}/jobs/{batch}.parquet"
        return _lasting_task("job", batch=self.batch(name, batch).as_dict(), output=output)

    def gather_task(self, name: str) -> str:
        """Pass only what decides the outputs, so that other edits of the study rerun nothing."""
        study = self.designs[name]
        return task(
            "gather",
            {"output": self.estimates(name)},
            seed=self._config.seed,
            study=study.as_written("target"),
            code=study.row_versions(),
            folder=self.folder(name),
        )

    def whereabouts(self) -> list[str]:
        """Say where the results are, or that they are not those of this config."""
        lines = []
        for name in self._config.studies:
            folder = Path(self.folder(name))
            if self._is_outdated(name):
                lines.append(f"Study {name} is not up to date with this config and dmcfit.")
                continue
            if (folder / "tables/rmse.csv").exists():
                lines.append(f"Tables of {name}: {folder / 'tables'}")
            if (folder / "report.html").exists():
                lines.append(f"Report of {name}: {folder / 'report.html'}")
        return lines

    def _is_outdated(self, name: str) -> bool:
        try:
            return Receipt(self.gather_task(name), self.estimates(name)).is_outdated()
        except DmcfitError:  # the user's file was broken while the run was under way
            return True

    def warnings(self) -> list[str]:
        return [
            f"Warning: study {name} has {jobs:,} jobs, and Snakemake is slow with so many. Set "
            f"graphs_per_job: {study.graphs_per_job * -(-jobs // 500)} or more; rows do not change."
            for name, study in self._config.studies.items()
            if (jobs := batching.job_count(study)) > MANY_JOBS
        ]


def figure_names(studies: Studies, name: str) -> list[str]:
    return [*studies.designs[name].figures, *STANDARD_FIGURES]


def comparison_table(studies: Studies, name: str) -> str | None:
    """Name the fullest table that sets a study beside the paper."""
    if studies.has_reruns(name):
        return "tie_break_noise"
    return "comparison" if studies.designs[name].design.is_the_papers else None


def report_inputs(studies: Studies, name: str) -> list[str]:
    """Return the tables and figures that a report shows, in all their formats."""
    folder = studies.folder(name)
    tables = filter(None, [*TABLES, comparison_table(studies, name)])
    return [f"{folder}/tables/{table}{suffix}" for table in tables for suffix in TABLE_FORMATS] + [
        f"{folder}/figures/{figure}{suffix}"
        for figure in figure_names(studies, name)
        for suffix in FIGURE_FORMATS
    ]


def report_task(studies: Studies, name: str) -> str:
    return task(
        "report",
        folder=studies.folder(name),
        figures=figure_names(studies, name),
        comparison=comparison_table(studies, name),
    )


def everything_of(studies: Studies, *targets: str) -> list[str]:
    """Return the tables, figures and report of each study with one of these targets."""
    return [
        path
        for name in studies.in_targets(*targets)
        for path in [
            *studies.table_files(name),
            *report_inputs(studies, name),
            f"{studies.folder(name)}/report.html",
        ]
    ]
