"""A folder that `dmcfit init` wrote and ran with version 0.2 runs as it stands."""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

from dmcfit.study.measures.tables import measure_study
from dmcfit.study.store import parquet
from dmcfit.study.store.outputs import DETAILS
from helpers.project import Project

STUDIES = ["own", "built_in", "paper_methods"]


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(Path(__file__).with_name("study-397748b.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="tar")
    return tmp_path / "study"


@pytest.mark.slow
def test_stored_rows_are_reused_beside_more_replicates(folder):
    config, paths = folder / "mine.yaml", [f"results/{name}/estimates.parquet" for name in STUDIES]
    stored = [pd.read_parquet(folder / path) for path in paths]
    config.write_text(config.read_text().replace("replicates: 2", "replicates: 3"))

    Project(folder).run("snakemake", *paths, "--configfile", "mine.yaml")

    for path, then in zip(paths, stored, strict=True):
        rows = pd.read_parquet(folder / path)
        assert len(rows) == 1.5 * len(then)
        # Equal times show that nothing was computed again. Rows of a user's code are, since
        # version 0.2 did not record which files it read.
        now = rows[rows["replicate"] < 3].reset_index()[then.columns]
        if "own" in path:
            assert (now.pop("seconds") != then.pop("seconds")).all()
        pd.testing.assert_frame_equal(now, then, check_exact="own" not in path, rtol=1e-6)


@pytest.mark.slow
def test_every_target_and_shipped_config_is_planned(folder):
    project = Project(folder)
    targets = ["posterior", "models", "screens", "empirical"]
    assert "rule network_table" in project.run("snakemake", "-n", *targets)
    assert project.planned("--configfile", "configs/validation.yaml")["estimate"] == 40


@pytest.mark.parametrize("name", STUDIES)
def test_files_of_format_2_open_whole_and_give_the_same_tables(folder, name):
    study = folder / "results" / name
    for path in [study / "estimates.parquet", *study.glob("rows/*/*")]:
        stored = pd.read_parquet(path)
        assert parquet.read_frame(path, "estimates")[stored.columns].equals(stored)
    measured = measure_study(study / "estimates.parquet")
    for path in (tables := list(study.glob("tables/*.parquet"))):
        then = parquet.read_frame(path, path.stem if path.stem in DETAILS else "measures")
        now = measured[path.stem][then.columns]
        now = now[~now["quantity"].str.startswith("tau_")].reset_index(drop=True)  # these are new
        pd.testing.assert_frame_equal(now, then, check_dtype=False)
    assert len(tables) == (13 if name == "own" else 0)
