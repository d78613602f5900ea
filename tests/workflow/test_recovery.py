"""Kills, damaged files and full disks lose nothing, and never pass in silence."""

import os
import re
import signal

import pytest

from helpers.cluster import wait_until
from helpers.project import output_of

pytestmark = [pytest.mark.xdist_group("local runs"), pytest.mark.slow]


def test_after_a_worker_is_killed_only_its_job_runs_again(project, reference):
    worker = project.hold(0.5)
    with project.start("snakemake", "tables") as snakemake:
        os.kill(worker(), signal.SIGKILL)
        output_of(snakemake, fails=True)
    kept = project.job_files()
    assert len(kept) == 2
    assert not project.tables()

    project.run("snakemake", "tables")
    assert kept.items() < project.job_files().items()
    assert project.tables() == reference.tables()


def test_after_snakemake_is_killed_only_missing_jobs_run(project, reference):
    worker = project.hold(0.5)
    # With a second core, the other jobs can pass the one that is held, whichever starts first.
    with project.start("snakemake", "tables", "--cores", "2"):
        worker()
        wait_until(lambda: "\n2 of " in project.snakemakes_log(), "two finished jobs")
    kept = project.job_files()

    assert "--unlock" in project.run("snakemake", "tables", fails=True)
    project.run("snakemake", "--unlock")
    project.run("snakemake", "tables")
    assert kept.items() < project.job_files().items()
    assert project.tables() == reference.tables()


def test_truncated_job_file_is_named_and_its_remedy_works(finished, reference):
    damaged, *others = finished.job_files()
    kept = {path: finished.job_files()[path] for path in others}
    damaged.write_bytes(damaged.read_bytes()[:-100])

    output = finished.run("snakemake", "tables", fails=True)
    assert f"cannot use {damaged.relative_to(finished.folder)}: it is damaged" in output
    assert not (finished.folder / "results/tiny/estimates.parquet").exists()
    assert not finished.tables()

    damaged.unlink()
    finished.run("snakemake", "tables")
    assert kept.items() < finished.job_files().items()
    assert finished.tables() == reference.tables()


def test_full_disk_names_the_file_and_leaves_no_result(namespaces, project):
    project.configure(q_m=[0.5])
    (project.folder / "results").mkdir()
    script = """
        mount -t tmpfs -o size=4k tmpfs results && echo > results/filler &&
        ! snakemake tables && find results -name '*parquet*' -printf 'left behind: %p'
    """
    output = project.run("unshare", "--mount", "sh", "-c", script)
    assert re.search(r"cannot write results/tiny/rows/n6/\S+: No space left", output)
    assert "left behind" not in output
