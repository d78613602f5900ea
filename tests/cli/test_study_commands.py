"""`dmcfit init` and `dmcfit reproduce`."""

import json
import re

import pyarrow.parquet as pq
import pytest
import typer
from typer.testing import CliRunner

from dmcfit.cli.init import init
from dmcfit.cli.reproduce import reproduce
from dmcfit.errors import DmcfitError
from helpers.project import REPOSITORY

ROW = {
    "seed": 1,
    "graphs": "published",
    "n": 7,
    "q_m": "1/11",
    "q_c": "10/11",
    "replicate": 1,
    "algorithm": "true_history",
}


def invoked(row):
    app = typer.Typer()
    app.command()(reproduce)
    options = [f"--{name.replace('_', '-')}={row[name]}" for name in ROW]
    return CliRunner().invoke(app, options, catch_exceptions=False)


def reproduced(row):
    return json.loads(invoked(row).stdout)


@pytest.mark.xdist_group("local runs")
@pytest.mark.slow
def test_every_row_of_a_run_is_reproduced(reference):
    rows = pq.read_table(reference.folder / "results/tiny/estimates.parquet").to_pylist()
    assert len(rows) == 6
    for row in rows:
        assert reproduced(row) | {"seconds": row["seconds"]} == row


def test_fraction_and_full_decimal_name_the_same_row():
    row = reproduced(ROW | {"replicate": 1000})
    assert (row["q_m"], row["replicate"]) == (1 / 11, 1000)
    assert reproduced(row) | {"seconds": row["seconds"]} == row


@pytest.mark.parametrize(
    ("given", "taken", "remark"),
    [
        ("0.636363636363636", 7 / 11, "as 7/11"),
        ("0.0909090909090909", 1 / 11, "as 1/11"),
        ("0.6363636", 0.6363636, "If that is 7/11 rounded"),
        ("0.333", 0.333, "If that is 1/3 rounded"),
        ("159090909090909/250000000000000", 0.636363636363636, ""),
        ("0.30000000000000004", 0.1 + 0.2, ""),
        ("0.6363636363636364", 7 / 11, ""),
        ("0.125", 0.125, ""),
    ],
)
def test_rounded_fraction_never_gives_another_graph_in_silence(given, taken, remark):
    result = invoked(ROW | {"graphs": "fresh", "q_m": given})
    assert json.loads(result.stdout)["q_m"] == taken
    assert remark in result.stderr if remark else not result.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": -1}, "seed: '-1' is not a whole number"),
        ({"graphs": "old"}, "graphs: should be 'fresh' or 'published'"),
        ({"n": 1}, "n: '1' is not a whole number of at least 2"),
        ({"n": 8}, "n: the published graphs have"),
        ({"q_m": 0.0909}, "q_m: the published graphs have 1/11"),
        ({"q_c": 2}, "q_c: '2' is not a decimal or a fraction"),
        ({"replicate": 0}, "replicate: '0' is not"),
        ({"algorithm": "best"}, "algorithm: unknown method 'best'"),
        ({"algorithm": "exhaustive", "n": 200}, "algorithm: exhaustive handles at most"),
    ],
)
def test_bad_identifier_is_named(change, message):
    with pytest.raises(DmcfitError, match=f"^{message}"):
        reproduced(ROW | change)


def test_init_copies_the_repositorys_workflow_beside_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    init(tmp_path)
    assert not list(tmp_path.rglob("*.smk"))  # copies of the rules would age
    for name in ["Snakefile", "config.yaml", "configs/large.yaml", "slurm/config.yaml"]:
        assert (tmp_path / name).read_bytes() == (REPOSITORY / name).read_bytes()
    assert (tmp_path / "slurm").readlink() == (REPOSITORY / "slurm").readlink()
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["config.yaml", "slurm"])
def test_init_writes_nothing_if_it_would_overwrite(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(DmcfitError, match=re.escape(f"{tmp_path / name} exists")):
        init(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_init_below_a_file_names_the_cause(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DmcfitError, match=r"cannot write .*file/new/Snakefile: Not a directory"):
        init(tmp_path / "file/new")


@pytest.mark.slow
def test_users_own_slurm_profile_is_not_hidden_in_silence(project, tmp_path, monkeypatch):
    (theirs := tmp_path / "settings/snakemake/slurm").mkdir(parents=True)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    assert "--profile profiles/slurm" in project.run("dmcfit", "init", "other")
    assert not (project.folder / "other/slurm").is_symlink()
    assert f"not your own {theirs}" in project.run("snakemake", "-n", "--profile", "slurm")
