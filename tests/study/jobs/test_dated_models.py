"""Users' dated and directed models, and their estimators."""

import sys

import pytest

from helpers.in_process import run_study
from helpers.project import REPOSITORY

pytestmark = pytest.mark.slow

SOURCE = """\
import numpy as np, pandas as pd, dmcfit

def grow(n, rng, *, p):
    new = np.arange(1, n)
    edges, born = np.column_stack([new, new - 1]), pd.DataFrame({"born": np.arange(n)})
    return dmcfit.Graph(range(n), edges, times=new + 0.5, directed=True, attributes=born)

chain = dmcfit.Model("chain", grow, {"p": (0, 1)})

def reads(graph, rng):
    born = graph.attributes["born"].to_numpy()
    source, target = born[graph.edges].T
    is_whole = (graph.times == source + 0.5).all() and (target == source - 1).all()
    is_shuffled = (np.diff(born) < 0).any()
    return dmcfit.Estimate({"p": float(is_whole and is_shuffled)}, order=born.argsort())
"""
PROGRAM = """\
import json, sys
print(json.dumps({"p": max(float(line.split("\\t")[2]) for line in open(sys.argv[1]))}))
"""


def test_dates_directions_and_attributes_stay_with_shuffled_nodes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SOURCE)
    (tmp_path / "last.py").write_text(PROGRAM)
    command = {"name": "last", "command": [sys.executable, "last.py", "{edges}"]}
    algorithms = ["mine.py:reads", command, "degree"]
    rows = run_study(tmp_path / "s", model="mine.py:chain", sizes=30, algorithms=algorithms)
    rows = rows.set_index("algorithm")
    assert set(rows["status"]) == {"ok"}
    assert rows.loc["mine.py:reads", "p_hat"] == 1
    assert rows.loc["mine.py:reads", "tau_strict"] > 0.99  # the first two arrive together
    assert rows.loc["last", "p_hat"] == 29.5


def test_the_example_recovers_its_parameter(tmp_path):
    file = REPOSITORY / "examples/dated.py"
    keys = {"model": f"{file}:citations", "algorithms": [f"{file}:share_of_newest"]}
    rows = run_study(tmp_path / "s", **keys, sizes=1000, replicates=4)
    assert rows["recent_hat"].to_numpy() == pytest.approx(rows["recent"], abs=0.06)
