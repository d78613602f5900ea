"""The files in a results folder that no study uses."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.study.config.schema import Config
from dmcfit.study.plan.design import Design
from dmcfit.study.plan.versions import scores_name, stored_versions
from dmcfit.study.rules.studies import Studies
from dmcfit.study.store import outputs, parquet
from dmcfit.study.store.rows import JOB_FILE, STORED_FILE, header_of, stored_name

_SCRAP = re.compile(r"\..+\.[0-9a-f]{8}\.part")
_TRAINING = re.compile(r"\.?(n\d+_(own_)?[0-9a-f]{10})(\.\d+)?\.(npz|lock|npz\.read)")


@dataclass
class Survey:
    """Unused files by the reason, and what was left alone and why."""

    unused: dict[str, list[Path]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def survey(config: Config) -> Survey:
    """Look only at the config's studies, and only at files that prove to be dmcfit's."""
    studies, found = Studies(config), Survey()
    for name in config.studies:
        for part in (name, f"{name}/reruns"):
            for path, reason in _unused_files(config.seed, studies, part, found.remarks):
                found.unused.setdefault(f"{part}: {reason}", []).append(path)
    for folder in sorted(Path(config.results).glob("*/jobs")):
        if folder.parent.name not in config.studies:
            found.remarks.append(
                f"{folder.parent} belongs to no study of this config, and is left alone. Name its "
                "config with --configfile, or delete the folder yourself."
            )
    return found


def _unused_files(
    seed: int, studies: Studies, name: str, remarks: list[str]
) -> Iterator[tuple[Path, str]]:
    folder = Path(studies.folder(name))
    batches = studies.batches(name) if name in studies.designs else {}
    jobs = {folder / f"jobs/{job}.parquet" for job in batches}
    planned = jobs | {folder / f"rows/{stored_name(batch)}.parquet" for batch in batches.values()}
    needs = _needs(seed, studies, name, all(path.exists() for path in jobs), remarks)
    for path in _files_of_rows(folder, with_estimates=not batches):
        with contextlib.suppress(DmcfitError, KeyError):
            header = header_of(path)
            if path in planned or any(_may_serve(header, need) for need in needs):
                continue
            other_seed = f"rows of seed {header['seed']}"
            reason = other_seed if header["seed"] != seed else "rows of other settings or code"
            yield path, reason
            log = folder / "logs" / path.parent.name / f"{path.stem}.log"
            if log.is_file():
                yield log, reason
    used = studies.trainings(name) if batches else {}
    trainings = [*used, *(scores_name(seed, each) for each in used.values())]
    for path in sorted(folder.glob("training/*")):
        if (found := _TRAINING.fullmatch(path.name)) and found[1] not in trainings:
            yield path, "training simulations of other settings or code"
    for path in outputs.derived_files(folder / "outdated"):
        yield path, "outdated tables, figures and reports"
    for pattern in (".*", "tables/.*", "figures/.*", "training/.*", "jobs/*/.*", "rows/*/.*"):
        for path in folder.glob(pattern):
            if _SCRAP.fullmatch(path.name):
                yield path, "half-written files of killed jobs"


def _files_of_rows(folder: Path, with_estimates: bool) -> Iterator[Path]:
    for part, pattern in [("jobs", JOB_FILE), ("rows", STORED_FILE)]:
        yield from sorted(p for p in folder.glob(f"{part}/*/*") if pattern.fullmatch(p.name))
    yield folder / "rows/estimates.parquet"
    if with_estimates:
        yield folder / "estimates.parquet"


def _needs(
    seed: int, studies: Studies, name: str, has_all_jobs: bool, remarks: list[str]
) -> list[dict[str, Any]]:
    """Describe the rows to keep beyond the planned files, as the provenance of estimates does."""
    if name not in studies.designs:
        return []
    study = studies.designs[name]
    code = study.row_versions()
    wanted = {"seed": seed, "code": code, "settings": asdict(study.design)}
    needs = [] if has_all_jobs else [wanted]
    with contextlib.suppress(DmcfitError):
        shown = parquet.provenance_of(studies.estimates(name), "estimates")
        # Files of earlier versions lack the newer settings.
        newer = {key: getattr(study.design, key) for key in ("scenarios", "scored")}
        shown["settings"] = asdict(Design(**newer | shown["settings"]))
        if any(shown.get(key) != value for key, value in wanted.items()):
            needs.append(shown)
            remarks.append(
                f"The tables of {name} are from another config or version (seed {shown['seed']}), "
                "so their rows are kept too."
            )
    return needs


def _may_serve(header: dict[str, Any], need: dict[str, Any]) -> bool:
    held, needed = header["settings"], need["settings"]
    return (
        header["seed"] == need["seed"]
        and held["graphs"] == needed["graphs"]
        and not set(held.get("sizes", [held.get("n")])).isdisjoint(needed["sizes"])
        and any(
            set(stored_versions(header, name)) & set(stored_versions(need, name))
            for name in (header["code"] if isinstance(header["code"], dict) else held["algorithms"])
        )
    )
