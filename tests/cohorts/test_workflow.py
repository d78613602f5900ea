import json
import re
import stat

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import dmcfit
from dmcfit.cli.output import write_graph
from dmcfit.study.config.loading import checked_config

ENTRY = {"source": "data/*.tsv", "groups": "groups.csv", "model": "redirection", "effort": 0.1}


def add_network(project, number, nodes=40):
    graph = dmcfit.simulate(nodes, model="redirection", parameters={"p": 0.4}, seed=number)
    write_graph(project.folder / f"data/n{number}.tsv", graph)
    with (project.folder / "groups.csv").open("a") as table:
        print(f"n{number},{'ab'[number % 2]}", file=table)


def forecast(project):
    return json.loads(project.run("dmcfit", "plan", "mine", "--json"))["cohorts"]["mine"]


def jobs_of_a_run(project):
    project.run("snakemake", "empirical")
    log = project.snakemakes_log()
    return sorted(re.findall(r"Finished jobid: \d+ \(Rule: (cohort_\w+)", log))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dmcfit.DmcfitWarning")
def test_the_workflow_agrees_with_fit_many_and_fits_only_what_is_new(project, monkeypatch):
    for number in range(5):
        add_network(project, number)
    add_network(project, 5, nodes=50)
    project.configure(top={"networks": {"mine": ENTRY}})
    results = project.folder / "results/empirical/networks/mine"
    planned = forecast(project)
    assert (planned["rows_stored"], planned["rows_to_compute"]) == (0, 6)
    assert not results.exists()
    jobs = jobs_of_a_run(project)
    assert jobs.count("cohort_learning") == 1
    assert len(jobs) == planned["jobs"]
    before = {path: path.stat().st_mtime_ns for path in results.glob("work/*/*.npz")}
    assert not jobs_of_a_run(project)
    assert not forecast(project)["jobs"]

    private = [results / name for name in ("networks.csv", "report.html", "logs/plan.log")]
    for path in private:
        path.chmod(0o600)
    add_network(project, 6)
    assert forecast(project)["reasons"] == ["1 network: they are new or have changed"]
    assert jobs_of_a_run(project) == ["cohort_batch", "cohort_plan", "cohort_report"]
    assert all(path.stat().st_mtime_ns == time for path, time in before.items())
    assert [stat.S_IMODE(path.stat().st_mode) for path in private] == [0o600] * 3
    assert not list(results.rglob("*.mode"))

    monkeypatch.chdir(project.folder)
    keywords = {key: ENTRY[key] for key in ("groups", "model", "effort")}
    many = dmcfit.fit_many("data", seed=1, executor=dmcfit.Local(cores=1), **keywords)
    pd.testing.assert_frame_equal(pd.read_csv(results / "groups.csv"), many.groups)
    pd.testing.assert_frame_equal(pd.read_csv(results / "differences.csv"), many.differences)
    pd.testing.assert_frame_equal(pd.read_parquet(results / "groups.parquet"), many.groups)
    rows = pd.read_parquet(results / "networks.parquet")
    assert rows["p_hat"].tolist() == many.to_frame()["p_hat"].tolist()

    # The seventh network has a batch to itself, which is of no use once that network is gone.
    (project.folder / "data/n6.tsv").write_bytes(b"")
    assert "No file is unused" in project.run("dmcfit", "clean")
    assert jobs_of_a_run(project) == ["cohort_plan", "cohort_report"]
    project.run("dmcfit", "clean", "--delete")
    assert set(results.glob("work/*/*.npz")) == set(before)
    status = json.loads(project.run("dmcfit", "status", str(results), "--json"))
    assert [status[key] for key in ("rows_done", "rows_planned", "rows_failed")] == [7, 7, 1]
    assert "No file is unused" in project.run("dmcfit", "clean", "--config", "seed=2")


@pytest.mark.slow
@pytest.mark.xdist_group("slurm cohorts")
def test_a_stack_of_placed_networks_on_a_cluster(cluster, project, rng):
    places = rng.random((20, 2))
    distances = cdist(places, places)
    upper = [np.triu(rng.random((20, 20)) / (distances + 0.1), 1) for _ in range(4)]
    np.savez(project.folder / "all.npz", weights=[each + each.T for each in upper], D=distances)
    (project.folder / "groups.csv").write_text("scan,group\n1,a\n2,a\n3,b\n4,b\n")
    reading = {"variable": "weights", "density": 0.25, "distances_variable": "D"}
    entry = ENTRY | {"source": "all.npz", "model": "wiring:distance", "read": reading}
    project.configure(top={"networks": {"mine": entry}})

    project.run(*cluster.prefix, "snakemake", "empirical", "--profile", "slurm")

    # The plan, four parts of the training, and one batch.
    assert cluster.jobs(project.folder, "%T") == ["COMPLETED"] * 6
    groups = pd.read_csv(project.folder / "results/empirical/networks/mine/groups.csv")
    assert groups["networks"].tolist() == [2, 2]
    assert (groups["mean"] < 0).all()

    words = "fit-many all.npz --groups groups.csv --model wiring:distance --effort 0.1 --seed 1"
    words += " --variable weights --density 0.25 --distances-variable D --means means.csv"
    project.run(*cluster.prefix, "dmcfit", *words.split(), "--slurm", "--slurm-jobs", "1")
    pd.testing.assert_frame_equal(pd.read_csv(project.folder / "means.csv"), groups)


@pytest.mark.parametrize(
    ("entry", "is_many"),
    [
        ({"source": "one.csv"}, False),
        ({"source": ["http://localhost/a?b", "http://localhost/c"]}, False),
        ({"source": "stack.npz", "groups": "groups.csv"}, True),
        ({"source": "stack.npz", "many": True}, True),
        ({"source": ["a.csv", "b.csv"]}, True),
        ({"source": "data/*.csv"}, True),
    ],
)
def test_which_entries_have_many_networks(entry, is_many):
    assert checked_config({"networks": {"mine": entry}}).networks["mine"].many is is_many


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fractions": [0.5]}, "only for an entry of one network"),
        ({"many": False}, "only for an entry of many networks"),
        ({"model": None, "models": ["dmc", "dmr"]}, "many networks take one"),
        ({"models": ["dmc"]}, "not both"),
        ({"source": "http://localhost/stack.npz"}, "not downloaded"),
    ],
)
def test_keys_that_do_not_suit_many_networks(changes, cause):
    with pytest.raises(dmcfit.DmcfitError, match=cause):
        checked_config({"networks": {"mine": ENTRY | changes}})
