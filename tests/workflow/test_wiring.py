"""`wiring` in studies, in `snakemake empirical` and on the command line."""

import json
import subprocess
import sys

import pandas as pd
import pytest
import yaml

import plain_wiring
from dmcfit import DmcfitError
from dmcfit.cli.init import init
from helpers.in_process import run_study

pytestmark = pytest.mark.slow

MODEL = "wiring:degree+reciprocal+same.lab"
READ = {"time": "year", "directed": True, "nodes": "labs of people.csv"}
STUDY = {"model": MODEL, "like": "links.csv", "read": READ, "replicates": 2}
STUDY["parameters"] = {"degree": 0.5, "reciprocal": 3, "same.lab": [0, 2]}


def write_links(seed):
    graph = plain_wiring.random_network(seed, n=150, links=900, times=150, directed=True)
    links = [(graph.nodes[u], graph.nodes[v]) for u, v in graph.edges]
    pd.DataFrame(links, columns=["from", "to"]).assign(year=graph.times).to_csv(
        "links.csv", index=False
    )
    graph.attributes[["lab"]].to_csv(READ["nodes"], index_label="person")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_links(1)


def run(*words):
    done = subprocess.run([sys.executable, "-m", *words], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_study_follows_its_file_and_the_workflow_writes_a_networks_page(tmp_path):
    init(tmp_path)
    networks = {"mine": {"source": "links.csv", "read": READ}}
    config = {"studies": {"mine": STUDY | {"graphs_per_job": 4}}, "networks": networks}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    run("snakemake", "results/mine/report.html", "empirical", "--cores", "1")
    rows = pd.read_parquet("results/mine/estimates.parquet")
    assert rows["same.lab_hat"].to_numpy() == pytest.approx(rows["same.lab"], abs=0.4)
    page = (tmp_path / "results/empirical/networks/mine/report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Which mechanisms?", "Did it change?", "same.lab"))
    write_links(2)
    run("snakemake", "results/mine/estimates.parquet", "--cores", "1")
    again = pd.read_parquet("results/mine/estimates.parquet")
    assert (again["degree_hat"] != rows["degree_hat"]).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"model": MODEL}, "like: name the file"), (STUDY | {"sizes": 7}, "so leave out sizes")],
)
def test_a_study_of_wiring_needs_its_schedule(tmp_path, keys, message):
    with pytest.raises(DmcfitError, match=message):
        run_study(tmp_path / "s", **keys)


def test_with_dates_the_command_takes_every_term_that_the_data_allow():
    flags = ["--time", "year", "--directed", "--nodes", READ["nodes"], "--windows", "2", "--json"]
    fit = json.loads(run("dmcfit", "fit", "links.csv", *flags))
    assert fit["model"] == "wiring:degree+closure+shared+age+idle+overlap+reciprocal+same.lab"
    assert len(fit["windows"]) == 2 * len(fit["estimates"])
