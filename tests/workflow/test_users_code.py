"""Rows are never stale, nor made by the wrong code, and a trial finds faulty randomness."""

import json
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from filelock import FileLock

pytestmark = pytest.mark.slow

ESTIMATORS = """\
import importlib, pathlib, sys
sys.path.insert(0, str(pathlib.Path(__file__).parent / "lib"))
import plugin, registry, sub

def plugged(graph, rng): return {"p": registry.RULES["plugged"]()}
def subfolder(graph, rng): return {"p": sub.K}
def late(graph, rng): return {"p": importlib.import_module("package").K}
def data(graph, rng): return {"p": float(open("data.txt").read())}
def learn(n, rng): return importlib.import_module("teacher").K
def taught(graph, rng, trained): return {"p": trained}
"""
EDITED = {
    "plugged": ("plugin.py", 'import registry\nregistry.RULES["plugged"] = lambda: 0.1'),
    "subfolder": ("lib/sub.py", "K = 0.1"),
    "late": ("package/__init__.py", "K = 0.1"),
    "data": ("data.txt", "0.1"),
    "taught": ("teacher.py", "K = 0.1"),
}
STUDY = {"model": "redirection", "sizes": 10, "parameters": {"p": 0.5}}


def write(project, files, **keys):
    for name, text in files.items():
        (project.folder / name).parent.mkdir(exist_ok=True)
        (project.folder / name).write_text(text)
    if keys:
        config = {"studies": {"tiny": STUDY | keys}}
        (project.folder / "config.yaml").write_text(yaml.safe_dump(config))


def estimates(project):
    project.run("snakemake", path := "results/tiny/estimates.parquet")
    return pd.read_parquet(project.folder / path).set_index("algorithm")


def test_an_edit_to_any_file_that_a_job_read_recomputes_its_rows(project):
    entries = [{"name": name, "method": f"own.py:{name}"} for name in EDITED]
    entries[-1]["train"] = "own.py:learn"
    files = {"own.py": ESTIMATORS, "registry.py": "RULES = {}", **dict(EDITED.values())}
    write(project, files, algorithms=[*entries, "degree"])
    first = estimates(project)
    assert first["p_hat"].dropna().to_dict() == dict.fromkeys(EDITED, 0.1)
    write(project, {"unused.py": "K = 3", "lib/sub.py": "K = 0.1  # a remark"})
    assert "estimate" not in project.planned()
    for name, (file, text) in EDITED.items():
        write(project, {file: text.replace("0.1", "0.95")})
        assert (rows := estimates(project))["p_hat"][name] == 0.95
    assert rows["seconds"]["degree"] == first["seconds"]["degree"]


def test_each_folder_has_its_own_helpers(project):
    at_once = 'import utils\ndef guess(graph, rng): return {"p": utils.K}'
    later = 'def guess(graph, rng):\n    import utils\n    return {"p": utils.K}'
    files = {"a/own.py": at_once, "b/own.py": at_once, "c/own.py": later, "own.py": at_once}
    files |= {name.replace("own", "utils"): f"K = {at}" for at, name in enumerate(files)}
    write(
        project,
        files,
        algorithms=[f"{name}:guess" for name in files if "own" in name],
        replicates=2,
        graphs_per_job=2,
    )
    assert estimates(project)["p_hat"].tolist() == [0, 1, 2, 3] * 2


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return nx.watts_strogatz_graph(n, 4, p, seed=2024)", "its seed is a constant"),
        (
            "return [(0, int(k)) for k in set(map(str, range(1, n))) if rng.random() < p]",
            "loops over a set of strings",
        ),
        ("os.abort()", "failed on every graph of a trial of 3: the process was ended by signal 6"),
    ],
)
def test_the_trial_stops_a_faulty_model(project, body, message):
    source = f"import os, dmcfit, networkx as nx\ndef grow(n, rng, *, p): {body}\n"
    files = {"own.py": source + "model = dmcfit.Model('own', grow, {'p': (0, 1)})"}
    write(project, files, model="own.py:model", sizes=30, replicates=3, algorithms="degree")
    output = project.run("snakemake", "-n", fails=True)
    assert message in output
    assert "Traceback" not in output


def test_a_method_that_crashes_on_most_graphs_stops_nothing(project):
    source = "import os\nguess = lambda graph, rng: {'p': 1} if graph.nodes[11:] else os.abort()"
    write(project, {"own.py": source}, algorithms="own.py:guess", sizes=[10, 11, 12])
    assert estimates(project)["status"].tolist() == ["crash", "crash", "ok"]


def test_a_results_folder_is_locked_against_other_runs_but_not_dry_runs(project):
    (folder := project.folder / "results/tiny").mkdir(parents=True)
    with FileLock(folder / ".lock"):
        assert "results/tiny is locked" in project.run("snakemake", "tables", fails=True)
        assert project.planned()["estimate"] == 3
    assert not (folder / "jobs").exists()


def test_what_users_code_prints_goes_to_standard_error(tmp_path):
    (tmp_path / "own.py").write_text(
        "import os, dmcfit\nprint('loading')\n"
        "def grow(n, rng, *, p):\n"
        "    print('growing'), os.system('echo a program')\n"
        "    return [(0, 1 + rng.integers(2))]\n"
        "def guess(graph, rng): return print('guessing') or {'p': 0.5}\n"
        "model = dmcfit.Model('own', grow, {'p': (0, 1)})"
    )

    def run(words):
        command = [sys.executable, "-m", "dmcfit", *words.split(), "--model", "own.py:model"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert "loading\n" in done.stderr
        assert "growing\na program\n" in done.stderr
        return done.stdout

    (tmp_path / "g.tsv").write_text(edges := run("simulate 3 --param p=0.5"))
    assert edges.splitlines()[0] == "source\ttarget"
    assert len(edges.splitlines()) == 3
    assert json.loads(run("fit g.tsv --method own.py:guess --json"))["estimates"] == {"p": 0.5}
    row = "--seed 1 --graphs fresh --n 3 --param p=0.5 --replicate 1 --algorithm own.py:guess"
    assert json.loads(run(f"reproduce {row}"))["p_hat"] == 0.5
