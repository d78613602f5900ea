"""Running a study's jobs and their gathering without Snakemake, as the rules call them."""

import json

import pandas as pd
from pandas.testing import assert_frame_equal

from dmcfit.study.config.loading import checked_config
from dmcfit.study.jobs.estimate import run_job
from dmcfit.study.jobs.gather import gather
from dmcfit.study.rules.studies import Studies
from helpers.project import TINY

KEYS = ["n", "q_m", "q_c", "replicate", "algorithm"]


def config_in(folder, seed=1, **changes):
    return checked_config(
        {"seed": seed, "results": str(folder), "studies": {"tiny": TINY | changes}}
    )


def studies_in(folder, **changes):
    return Studies(config_in(folder, **changes))


def arguments(task):
    return json.loads(task)["arguments"]


def _estimates(studies, name, order):
    for batch in order(studies.batches(name)):
        run_job(**arguments(studies.job_task(name, batch)))
    gather(**arguments(studies.gather_task(name)))
    return pd.read_parquet(studies.estimates(name))


def run(studies, order=list):
    return _estimates(studies, "tiny", order).set_index(KEYS).sort_index()


def run_study(folder, order=list, **keys):
    """Run a study of any keys into this folder, and return its estimates."""
    study = {"graphs_per_job": 1000} | keys
    config = checked_config({"results": str(folder.parent), "studies": {folder.name: study}})
    return _estimates(Studies(config), folder.name, order)


def assert_same_but_for_timings(first, second):
    assert_frame_equal(
        *(rows.drop(columns="seconds") for rows in (first, second)), check_exact=True
    )
