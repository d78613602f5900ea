"""What a run of a study would compute, why, and at what cost. Finding out changes no result."""

import contextlib
import functools
import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import pyarrow as pa

from dmcfit.errors import DmcfitError
from dmcfit.networks.messages import counted
from dmcfit.runtime.local_paths import data_without_local_paths
from dmcfit.study.jobs.formulas import training_seconds
from dmcfit.study.jobs.sizing import round_after
from dmcfit.study.jobs.work import WorkLeft, work_left
from dmcfit.study.measures.precision import StoppingRule
from dmcfit.study.plan.batch import Batch
from dmcfit.study.plan.jobs import Job, Round, all_batches, next_round
from dmcfit.study.plan.study import StudyPlan
from dmcfit.study.rules import fork_server
from dmcfit.study.rules.study_jobs import StudyJobs
from dmcfit.study.store import parquet, row_files
from dmcfit.study.store.row_files import FILES_READ, Header
from dmcfit.study.store.rows import Store, columns_of
from dmcfit.study.store.trials import Trials
from dmcfit.user_code import files_read

_SERVED_START_SECONDS = 0.03  # of a job that the fork server runs
_NEW = "they are new"
_OPTION_WORDS = {
    "scores": "the scores have changed, and a new score needs a refit, of every graph",
    "estimands": "the estimands have changed, so the method is run again",
    "keywords": "its options have changed",
    "ranges": "its prior has changed",
}


@dataclass(frozen=True)
class Forecast:
    """What `dmcfit plan` says of one study, or of one cohort."""

    rows_stored: int
    rows_to_compute: int
    reasons: list[str]
    jobs: int
    cpu_seconds: float
    is_final: bool  # no further round of `precision` can follow


def forecast(study: StudyJobs) -> Forecast:
    """Look at a study's stored rows, as a run would."""
    study.prepare()
    jobs = list(study.first_jobs)
    work = {job.name: _work_of(job, study) for job in jobs}
    is_final = not study.plan.study.precision
    plan = study.plan
    decided = iter(study.later_rounds)
    while not is_final and not any(each.rows for lefts in work.values() for each in lefts):
        # Stored rows may also serve rounds that no run has decided yet.
        following = next(decided, None) or _round_after(plan, jobs, study)
        its_work = {job.name: _work_of(job, study) for job in following.jobs()}
        new_jobs = following.jobs()
        if any(each.rows for lefts in its_work.values() for each in lefts):
            new_jobs += _jobs_beyond(following.plan, plan, jobs, study)
        jobs += new_jobs
        work |= {job.name: its_work.get(job.name) or _work_of(job, study) for job in new_jobs}
        plan = following.plan
        is_final = not following.spans

    due = [job for job in jobs if study.is_due(job)]
    lefts = [each for job in jobs for each in work[job.name]]
    to_compute = sum(each.rows for each in lefts)
    seconds = sum(each.seconds for each in lefts) + _starting_seconds(due, study)
    seconds += sum(map(training_seconds, study.due_trainings(due)))
    return Forecast(
        rows_stored=sum(each.batch.row_count for each in lefts) - to_compute,
        rows_to_compute=to_compute,
        reasons=_reasons(lefts, study),
        jobs=len(due),
        cpu_seconds=seconds,
        is_final=is_final,
    )


def _starting_seconds(due: list[Job], study: StudyJobs) -> float:
    """Predict the time that jobs take before their first rows, in a local run."""
    if not due:
        return 0
    served = fork_server.would_serve(job.batches[0] for job in due if len(job.batches) == 1)
    start = fmean(map(study.costs.of_a_start, due))
    return served * _SERVED_START_SECONDS + (len(due) - served) * start


def _round_after(plan: StudyPlan, jobs: list[Job], study: StudyJobs, **growth: float) -> Round:
    rule = StoppingRule(plan.study.precision, plan.study.max_replicates, **growth)
    rows_of = functools.partial(_stored_table, study.folder, study.trials)
    return round_after(plan, all_batches(jobs), rows_of, study.costs, rule)


def _jobs_beyond(
    following: StudyPlan, done: StudyPlan, done_jobs: list[Job], study: StudyJobs
) -> list[Job]:
    """Return the jobs for the replicates that the errors imply, beyond what one round adds."""
    implied = _round_after(done, done_jobs, study, most_growth=math.inf).plan
    return next_round(following, implied, study.costs.by_place(done.wholes)).jobs()


def _work_of(job: Job, study: StudyJobs) -> list[WorkLeft]:
    if not study.is_due(job):
        return [WorkLeft(batch, Counter(), 0) for batch in job.batches]
    return [work_left(study.folder, each, study.trials, study.costs) for each in job.batches]


def _stored_table(study: Path, trials: Trials, batch: Batch) -> pa.Table:
    finished = row_files.batch_file(study, batch)
    if finished.exists():  # which has the failed rows too
        return parquet.read(finished, "estimates")
    rows = Store(study, batch, trials).known_rows()
    return parquet.rows_to_table(columns_of(batch), list(rows.values()))


def _reasons(lefts: list[WorkLeft], study: StudyJobs) -> list[str]:
    """Count the rows to compute by their reason, with the algorithms that each applies to."""
    headers = functools.cache(functools.partial(_headers_of_size, study.folder))
    rows = Counter[str]()
    algorithms: dict[str, dict[str, None]] = {}
    for left in lefts:
        for name, count in left.by_algorithm.items():
            reason = _reason(left.batch, name, headers(left.batch.n), study.trials)
            rows[reason] += count
            algorithms.setdefault(reason, {})[name] = None
    return [
        f"{counted(count, 'row')} of {', '.join(algorithms[reason])}: {reason}"
        for reason, count in rows.most_common()
    ]


def _headers_of_size(study: Path, n: int) -> list[Header]:
    """Return the headers of the stored files, the newest first."""
    paths = sorted(study.glob(f"rows/n{n}/*.parquet"), key=lambda path: -path.stat().st_mtime_ns)
    headers: list[Header] = []
    for path in paths:
        with contextlib.suppress(DmcfitError):
            headers.append(row_files.header_of(path))
    return headers


def _reason(batch: Batch, name: str, headers: list[Header], trials: Trials) -> str:
    """Say why a batch lacks some of an algorithm's rows, from the newest file that had such."""
    for header in headers:
        settings = header["settings"]
        has_such_rows = (
            name in settings["algorithms"]
            and settings["model"] == data_without_local_paths(batch.model)
            and row_files.has_graphs_of(header, batch)
            and settings["first_replicate"] <= batch.last_replicate
            and settings["last_replicate"] >= batch.first_replicate
        )
        if has_such_rows:
            return _change_since(header, batch, name, trials)
    return _NEW


def _change_since(header: Header, batch: Batch, name: str, trials: Trials) -> str:
    then = header["settings"].get("options", {}).get(name, {})
    now = data_without_local_paths(batch.options.get(name, {}))
    for key in dict.fromkeys([*now, *then]):
        if now.get(key) != then.get(key):
            return _OPTION_WORDS.get(key, f"its {key} has changed")
    if name not in row_files.algorithms_of_the_same_code(header, batch):
        return "its code, the model's or that of a score or an estimand has changed"
    if name not in row_files.outdated_algorithms(header, batch, trials):
        if batch.keep_histories and not header["settings"]["keep_histories"]:
            return "the figure likelihoods needs every history that is tried"
        has_failures = header.get(row_files.FAILED) != 0  # older files do not say
        return "they are new, or failed and are tried again" if has_failures else _NEW
    if trials.fresh_start and header.get(row_files.FRESH_START) != trials.fresh_start:
        return "a run with --forceall has not yet replaced them"
    changed = files_read.changed_in(header.get(FILES_READ, {}))
    if changed:
        return f"{changed[0].replace('import ', 'the library ', 1)} has changed"
    return "the code gives other answers than it did"
