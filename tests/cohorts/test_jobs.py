"""The plan of a cohort's jobs, and what they ask for."""

from pathlib import Path

import numpy as np
import pytest

from dmcfit.study.config.loading import checked_config, load_config
from dmcfit.study.jobs.cohort_plan import plan_for
from dmcfit.study.rules import resources
from dmcfit.study.rules.cohorts import Cohorts
from helpers.project import REPOSITORY


def write_log(path, rows, rng, *, has_replies=False):
    """Write the messages of ten people. Without replies, all go from a lower number to a higher."""
    pairs = [rng.choice(10, 2, replace=False) for _ in range(rows)]
    if not has_replies:
        pairs = np.sort(pairs)
    lines = [f"{source},{target},{time}" for time, (source, target) in enumerate(pairs)]
    Path(path).write_text("\n".join(["source,target,time", *lines]))


def plan_of(*files):
    entry = {"source": list(files), "read": {"time": "time", "directed": True, "two_mode": False}}
    cohorts = Cohorts(checked_config({"networks": {"mine": entry}}))
    return plan_for(cohorts.folder("mine"), cohorts.request("mine"))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_larger_network_asks_for_more(rng):
    write_log("small.csv", 100, rng)
    write_log("large.csv", 40_000, rng)
    (small,) = plan_of("small.csv").needs.values()
    (large,) = plan_of("large.csv").needs.values()
    assert resources.cohort_minutes(small, 1) < resources.cohort_minutes(large, 1) < 15
    assert resources.cohort_megabytes(small, 1) < resources.cohort_megabytes(large, 1) < 2000


def test_an_odd_network_is_planned_with_the_model_of_the_others(rng):
    for name in "abc":
        write_log(f"{name}.csv", 100, rng, has_replies=name == "b")
    first, odd, last = plan_of("a.csv", "b.csv", "c.csv").networks
    assert first.model is None
    assert last.model is None
    assert odd.model.startswith("events:repeat")
    assert "reciprocal" not in odd.model


def test_the_shipped_study_has_a_valid_config(monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    assert "cohorts" in load_config([Path("configs/cohorts.yaml")], []).studies
