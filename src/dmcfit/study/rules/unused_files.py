"""The files in a results folder that no study or cohort uses."""

import contextlib
import re
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.runtime.local_paths import data_without_local_paths
from dmcfit.study.config.schema import Config
from dmcfit.study.plan.design import Design
from dmcfit.study.plan.jobs import all_batches
from dmcfit.study.plan.versions import scores_name, stored_versions
from dmcfit.study.rules.cohorts import Cohorts
from dmcfit.study.rules.networks import has_current_receipt
from dmcfit.study.rules.studies import Studies, StudyFiles
from dmcfit.study.store import outputs, parquet
from dmcfit.study.store.row_files import JOB_FILE, STORED_FILE, Header, batch_file, header_of

_SCRAP = re.compile(r"\..+\.[0-9a-f]{8}\.part")
_SCRAP_PLACES = (".*", "tables/.*", "figures/.*", "training/.*", "jobs/*/.*", "rows/*/.*")
_SCHEDULE = re.compile(r"batches_[0-9a-f]{10}\.parquet|[0-9a-f]{10}_(?P<round>\d+)\.json")
_TRAINING = re.compile(r"\.?(?P<name>n\d+_(own_)?[0-9a-f]{10})(\.\d+)?\.(npz|lock|npz\.read)")
_COHORT_WORK = re.compile(
    r"(\.|batch_|training_)?(?P<name>(?P<version>[0-9a-f]{10})_[0-9a-f]{10})(\.\d+)?"
    r"\.(npz|npz\.read|log)"
)

_Unused = Iterator[tuple[Path, str]]  # each file, with the reason


@dataclass
class Survey:
    """Unused files by the reason, and what was left alone and why."""

    unused: dict[str, list[Path]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def survey(config: Config) -> Survey:
    """Look only at the config's studies and cohorts, and at files that prove to be dmcfit's."""
    studies = Studies(config)
    found = Survey()
    for study in config.studies:
        for name in (study, f"{study}/reruns"):
            folder = Path(config.results, name)
            files = studies.get(name)  # reruns may have been switched off
            unused = [
                *_unused_rows(config.seed, name, folder, files, found.remarks),
                *_unused_trainings(folder, files),
                *_unused_schedules(folder, files),
                *_other_unused_files(folder),
            ]
            for path, reason in unused:
                found.unused.setdefault(f"{name}: {reason}", []).append(path)
    cohorts = Cohorts(config)
    for name in cohorts.names:
        for path, reason in _unused_work(cohorts, name):
            found.unused.setdefault(f"{name}: {reason}", []).append(path)

    results = Path(config.results)
    for jobs in sorted(results.glob("*/jobs")):
        if jobs.parent.name not in config.studies:
            found.remarks.append(_left_alone(jobs.parent, "study"))
    for batches in sorted(results.glob("empirical/networks/*/work/batches")):
        if batches.parents[1].name not in cohorts.names:
            found.remarks.append(_left_alone(batches.parents[1], "cohort"))
    return found


def _left_alone(folder: Path, kind: str) -> str:
    return (
        f"{folder} belongs to no {kind} of this config, and is left alone. Name its config with "
        "--configfile, or delete the folder yourself."
    )


def _unused_work(cohorts: Cohorts, name: str) -> _Unused:
    """Yield the files of a cohort that neither its results rest on, nor its next run could use."""
    files = cohorts.folder(name)
    folder = Path(files.path)
    version = cohorts.version(name)
    planned: Collection[str] = ()
    is_planned = False
    with contextlib.suppress(DmcfitError):  # it has no plan, or its networks are out of reach
        planned = files.read_plan().needs
        is_planned = has_current_receipt(cohorts.plan_task(name))
    for path in sorted([*folder.glob("work/*/*"), *folder.glob("logs/*")]):
        work = _COHORT_WORK.fullmatch(path.name)
        if not work or work["name"] in planned:
            continue
        if work["version"] != version:
            yield path, "fits and trainings of other settings or code"
        elif is_planned:
            yield path, "fits and trainings of networks that have changed or are gone"
    for path in [*folder.glob(".*"), *folder.glob("work/.*"), *folder.glob("work/*/.*")]:
        if _SCRAP.fullmatch(path.name):
            yield path, "half-written files of killed jobs"


def _unused_rows(
    seed: int, name: str, folder: Path, files: StudyFiles | None, remarks: list[str]
) -> _Unused:
    paths = _files_of_rows(folder)
    if files is None:
        paths.append(folder / "estimates.parquet")
    batches = all_batches(list(files.jobs.by_name.values())) if files else []
    planned = {batch_file(folder, batch) for batch in batches}
    headers_in_use = _headers_by_job(planned)
    needs = (
        _needs(name, files, len(headers_in_use) == len(planned) and files.jobs.is_decided, remarks)
        if files
        else []
    )
    for path in paths:
        with contextlib.suppress(DmcfitError, KeyError):
            header = header_of(path)
            stored_name = STORED_FILE.fullmatch(path.name)
            is_a_jobs_twin = stored_name and headers_in_use.get(stored_name["job"]) == header
            if path in planned or is_a_jobs_twin or any(_may_serve(header, n) for n in needs):
                continue
            if header["seed"] == seed:
                reason = "rows of other settings or code"
            else:
                reason = f"rows of seed {header['seed']}"
            yield path, reason
            log = folder / "logs" / path.parent.name / f"{path.stem}.log"
            if log.is_file():
                yield log, reason


def _files_of_rows(folder: Path) -> list[Path]:
    jobs = [path for path in folder.glob("jobs/*/*") if JOB_FILE.fullmatch(path.name)]
    stored = [path for path in folder.glob("rows/*/*") if STORED_FILE.fullmatch(path.name)]
    return [*sorted(jobs), *sorted(stored), folder / "rows/estimates.parquet"]


def _headers_by_job(job_files: set[Path]) -> dict[str, Header]:
    """Return the header of each job's file that can be read, by the job's digest."""
    headers = {}
    for path in job_files:
        with contextlib.suppress(DmcfitError):
            headers[path.stem.rpartition("_")[2]] = header_of(path)
    return dict(headers)


def _needs(name: str, files: StudyFiles, has_all_jobs: bool, remarks: list[str]) -> list[Header]:
    """Describe the rows to keep beyond the planned files, as the header of estimates would."""
    plan = files.plan
    settings = data_without_local_paths(asdict(plan.design))
    wanted: dict[str, Any] = {"seed": plan.seed, "code": plan.all_versions(), "settings": settings}
    needs: list[Header] = [] if has_all_jobs else [wanted]
    with contextlib.suppress(DmcfitError):
        shown = parquet.provenance_of(files.estimates, "estimates")
        # Files of earlier formats lack the newer settings.
        newer = {key: settings[key] for key in ("scenarios", "scored")}
        shown["settings"] = asdict(Design(**newer | shown["settings"]))
        if any(shown.get(key) != value for key, value in wanted.items()):
            needs.append(shown)
            remarks.append(
                f"The tables of {name} are from another config or version (seed {shown['seed']}), "
                "so their rows are kept too."
            )
    return needs


def _may_serve(header: Header, need: Header) -> bool:
    held = header["settings"]
    needed = need["settings"]
    sizes = held.get("sizes", [held.get("n")])
    algorithms = header["code"] if isinstance(header["code"], dict) else held["algorithms"]
    shares_a_version = any(
        set(stored_versions(header, name)) & set(stored_versions(need, name)) for name in algorithms
    )
    return (
        header["seed"] == need["seed"]
        and held["graphs"] == needed["graphs"]
        and not set(sizes).isdisjoint(needed["sizes"])
        and shares_a_version
    )


def _unused_trainings(folder: Path, files: StudyFiles | None) -> _Unused:
    used: set[str] = set()
    if files:
        used.update(files.jobs.trainings)
        used.update(scores_name(files.plan.seed, each) for each in files.jobs.trainings.values())
    for path in sorted(folder.glob("training/*")):
        found = _TRAINING.fullmatch(path.name)
        if found and found["name"] not in used:
            yield path, "training simulations of other settings or code"


def _unused_schedules(folder: Path, files: StudyFiles | None) -> _Unused:
    used = {Path(path) for path in files.job_files()} if files else set()
    for path in sorted([*folder.glob("jobs/batches_*.parquet"), *folder.glob("rounds/*.json")]):
        name = _SCHEDULE.fullmatch(path.name)
        if not name or path in used:
            continue
        if not (files and name["round"] and files.jobs.schedule.file(int(name["round"])) == path):
            yield path, "lists of the jobs of other settings"


def _other_unused_files(folder: Path) -> _Unused:
    for path in outputs.derived_files(folder / "outdated"):
        yield path, "outdated tables, figures and reports"
    for pattern in _SCRAP_PLACES:
        for path in folder.glob(pattern):
            if _SCRAP.fullmatch(path.name):
                yield path, "half-written files of killed jobs"
