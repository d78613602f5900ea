"""A folder that `dmcfit init` wrote and ran with the first release runs as it stands."""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

from dmcfit.study.measures.tables import measure_study
from dmcfit.study.store import parquet
from dmcfit.study.store.outputs import TABLES
from helpers.project import Project

pytestmark = pytest.mark.slow

KEYS = ["n", "q_m", "q_c", "replicate", "algorithm"]


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(Path(__file__).with_name("study-852eb33.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="tar")
    return tmp_path / "study"


def test_stored_rows_are_reused_beside_more_replicates(folder):
    project, config, study = Project(folder), folder / "mine.yaml", folder / "results/mine"
    stored = pd.read_parquet(study / "estimates.parquet").set_index(KEYS)
    jobs = {path: path.read_bytes() for path in study.glob("jobs/*/*")}
    config.write_text(config.read_text().replace("replicates: 2", "replicates: 3"))

    output = project.run("snakemake", "--configfile", "mine.yaml")

    assert "Report of mine" in output
    rows = pd.read_parquet(study / "estimates.parquet").set_index(KEYS)
    assert len(rows) == 1.5 * len(stored)
    # Equal times show that nothing was computed again.
    pd.testing.assert_frame_equal(rows.loc[stored.index, stored.columns], stored, check_exact=True)
    assert all(path.read_bytes() == contents for path, contents in jobs.items())
    assert project.planned("--configfile", "mine.yaml") == {}


def test_every_target_and_shipped_config_is_planned(folder):
    project = Project(folder)
    assert "rule network_table" in project.run("snakemake", "-n", "posterior", "empirical")
    assert project.planned("--configfile", "configs/validation.yaml")["estimate"] == 48


def test_files_of_format_1_open_whole(folder):
    study = folder / "results/mine"
    for path in [study / "estimates.parquet", *study.glob("jobs/*/*")]:
        now, then = parquet.read_frame(path, "estimates"), pd.read_parquet(path)
        assert now[then.columns].equals(then)
        assert now[["model", "fitted", "status"]].drop_duplicates().values.tolist() == [
            ["dmc", "dmc", "ok"]
        ]
    measured = measure_study(study / "estimates.parquet")
    names = [name for name in TABLES if (study / f"tables/{name}.csv").exists()]
    assert len(names) == 10
    for name in names:
        stored = parquet.read_frame(study / f"tables/{name}.parquet", "measures")
        # The stored errors count the differences between fixed cells as noise.
        now, then = (frame.drop(columns="mcse") for frame in (measured[name], stored))
        pd.testing.assert_frame_equal(now, then, check_dtype=False)


def test_its_rules_run_another_model_without_jobs_for_training(folder):
    study = "{model: redirection, sizes: 20, replicates: 2, algorithms: calibrated}"
    (folder / "new.yaml").write_text(f"studies: {{paper: null, new: {study}}}")
    Project(folder).run("snakemake", "tables", "--configfile", "new.yaml")
    assert pd.read_csv(folder / "results/new/tables/rmse.csv")["used"].tolist() == [2]
