"""Preparing a run of Snakemake: its config file, its environment, and settings that do harm."""

import contextlib
import os
import shlex
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.runtime import files, orphans
from dmcfit.study.jobs import fork_server

PROFILE_LINK = Path("slurm")  # `--profile slurm` does not look in profiles/
_locks: dict[str, Any] = {}


def shipped_folder() -> Path:
    """A wheel carries the workflow inside the package; an editable install has its checkout's."""
    package = Path(__file__).parents[2]
    shipped = package / "workflow_files"
    return shipped if shipped.is_dir() else package.parents[1]


@contextlib.contextmanager
def exiting_on_error() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except DmcfitError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        sys.exit(1)


def is_cluster_job() -> bool:
    """Tell whether this Snakemake was started by another, to run one job."""
    return "--target-jobs" in sys.argv


def lock(folder: str) -> None:
    """Keep other runs out of a folder until this one ends. Snakemake locks only its own."""
    if folder not in _locks and not is_cluster_job():
        try:
            with contextlib.suppress(OSError):  # `require_writable` says so, if anything is due
                Path(folder).mkdir(parents=True, exist_ok=True)
            _locks[folder] = files.lock(Path(folder, ".lock"), seconds=0)
        except TimeoutError:
            raise DmcfitError(
                f"{folder} is locked: another run of snakemake is writing to it. Wait for that "
                "one to end, or give this one another results folder"
            ) from None


def require_writable(folder: Path) -> None:
    """Snakemake would fail with a traceback."""
    there = next(each for each in [folder.absolute(), *folder.absolute().parents] if each.exists())
    if not os.access(there, os.W_OK):
        raise DmcfitError(
            f"cannot write in {there}. Ask its owner for the right to (chmod -R g+w), or work in a "
            "copy of it"
        )


def start(workflow: Any) -> None:
    """Check and set up what shows only once the jobs are planned."""
    with exiting_on_error():
        refuse_array_jobs(getattr(workflow.executor_settings, "array_jobs", None))
        due = workflow.dag.needrun_jobs()
        for folder in {Path(path).parent for job in due for path in job.products()}:
            require_writable(folder)
    if not workflow.non_local_exec:
        signal.signal(signal.SIGTERM, _stop_at_once)


def _stop_at_once(*_: object) -> None:
    """Snakemake would wait for its jobs. They have stored each row that they finished."""
    orphans.end_children()
    raise KeyboardInterrupt


def base_config(workflow: Any) -> Path:
    """Return config.yaml: the Snakefile's, if `--directory` has none and no other is named."""
    from dmcfit.study.config.loading import read_config

    path = Path("config.yaml")
    if not path.exists() and not workflow.configfiles:
        path = Path(workflow.basedir, path)
    if path.exists() or not workflow.configfiles:
        read_config(path)
    return path


def conda_environment(workflow: Any) -> Path | None:
    """Rules run in Snakemake's own Python, so `--sdm conda` must not build or rerun anything."""
    methods = {method.name for method in workflow.deployment_settings.deployment_method}
    return None if "CONDA" in methods else shipped_folder() / "environment.yml"


def prepare_jobs() -> None:
    """Set up what rules and cluster jobs inherit."""
    with exiting_on_error():
        refuse_array_jobs(any(word.startswith("--slurm-array-j") for word in sys.argv))
    os.environ.pop(fork_server.ADDRESS, None)  # another run's
    os.environ[orphans.OWNER] = str(os.getpid())
    if "snakemake_executor_plugin_slurm" in sys.modules:
        from dmcfit.study.rules import slurm_executor

        slurm_executor.register()
    python = Path(sys.executable)
    if python.is_absolute():
        os.environ["DMCFIT_PYTHON"] = sys.executable
    if shlex.quote(sys.executable) != sys.executable:
        # The SLURM plugin puts sys.executable into commands unquoted, and has no setting for it.
        os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
        sys.executable = python.name


def refuse_array_jobs(asked_for: object) -> None:
    if asked_for:
        raise DmcfitError(
            "--slurm-array-jobs gives every task of an array the first job's command. Leave it "
            "out, and set graphs_per_job to submit fewer jobs"
        )


def users_profile() -> Path | None:
    """Return the user's or the site's own profile named slurm, which our link would hide."""
    from snakemake.common import get_appdirs

    folders = get_appdirs()
    places = (Path(base, "slurm") for base in (folders.user_config_dir, folders.site_config_dir))
    return next((place for place in places if place.exists()), None)


def profile_warnings() -> list[str]:
    named = "--profile=slurm" in sys.argv or ("--profile", "slurm") in zip(
        sys.argv, sys.argv[1:], strict=False
    )
    if not (named and PROFILE_LINK.is_symlink() and (theirs := users_profile())):
        return []
    return [
        f"Warning: in this folder --profile slurm means profiles/slurm, not your own {theirs}. "
        f"For yours, give that path or delete the link ./{PROFILE_LINK}."
    ]
