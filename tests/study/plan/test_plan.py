"""Cutting a study into jobs, and what each asks of a cluster."""

import dataclasses
import itertools
import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmcfit.errors import DmcfitError
from dmcfit.models.catalogue import DMC
from dmcfit.study.config.schema import Config
from dmcfit.study.jobs.costs import Costs
from dmcfit.study.plan import batching
from dmcfit.study.plan.jobs import Job, all_batches, next_round
from dmcfit.study.rules import resources
from dmcfit.study.rules.studies import Studies
from helpers.in_process import batches_of, plan_of


def requested(request_of, attempt=1, **keys):
    job = Job((batches_of(**{"graphs_per_job": 1} | keys)[0],))
    return request_of(job, Costs(Path("nothing stored")), attempt)


@settings(deadline=None)
@given(st.integers(1, 5), st.integers(1, 7), st.integers(1, 40))
def test_every_graph_is_in_one_job(values, replicates, graphs_per_job):
    q_m = [value / 5 for value in range(values)]
    plan = plan_of(
        sizes=[5, 9], q_m=q_m, q_c=[0, 1], replicates=replicates, graphs_per_job=graphs_per_job
    )
    batches = batching.batches(plan)
    assert sorted(graph for batch in batches for graph in batch.graph_ids()) == list(
        itertools.product(
            ["fresh"], [5, 9], itertools.product(q_m, [0, 1]), range(1, replicates + 1), [""]
        )
    )
    assert max(batch.graph_count for batch in batches) <= graphs_per_job
    assert len({batch.name for batch in batches}) == len(batches) == batching.job_count(plan)


def graphs_of(jobs):
    graphs = (graph for batch in all_batches(jobs) for graph in batch.graph_ids())
    return sorted((graph.n, graph.values[0], graph.replicate) for graph in graphs)


@given(
    st.lists(st.integers(2, 40), min_size=4, max_size=4),
    st.sampled_from([1, 7, 30, "auto"]),
    st.floats(1e-4, 100),
)
def test_each_scenario_can_have_its_own_replicates(counts, graphs_per_job, seconds):
    keys = {"sizes": [5, 6], "q_m": [0.1, 0.2], "q_c": 0.5, "replicates": 2}
    before = plan_of(**keys, graphs_per_job=graphs_per_job)
    wanted = dict(zip(before.scenarios, counts, strict=True))
    after = dataclasses.replace(before, replicates=wanted)
    jobs = next_round(before, after, lambda whole, cell: seconds * (1 + 9 * whole)).jobs()
    assert graphs_of(jobs) == [
        (scenario.n, scenario.cell[0], replicate)
        for scenario, count in wanted.items()
        for replicate in range(3, count + 1)
    ]
    if graphs_per_job != "auto":
        assert all(len(graphs_of([job])) <= graphs_per_job for job in jobs)


@pytest.mark.parametrize(("seconds", "job_count"), [(1e-4, 1), (0.01, 5), (1, 45)])
def test_auto_packs_even_jobs_that_each_have_every_scenario(seconds, job_count):
    plan = plan_of(sizes=[5, 6], q_m=[0.1, 0.2], q_c=0.5, replicates=1000)
    jobs = next_round(None, plan, lambda whole, cell: seconds * (0.1 + 1.8 * whole)).jobs()
    assert len(jobs) in (job_count - 1 or 1, job_count)
    assert graphs_of(jobs) == list(itertools.product([5, 6], [0.1, 0.2], range(1, 1001)))
    sizes = [len(graphs_of([job])) for job in jobs]
    assert max(sizes) - min(sizes) <= 4
    assert all(len({graph[:2] for graph in graphs_of([job])}) == 4 for job in jobs)


def test_a_job_of_many_batches_fits_in_one_argument():
    plan = plan_of(sizes=list(range(2, 600)), q_m=0.5, q_c=0.5, algorithms="min_y")
    jobs = next_round(None, plan, lambda whole, cell: 1e-5).jobs()
    assert max(len(json.dumps([each.as_dict() for each in job.batches])) for job in jobs) < 2**17
    assert len(graphs_of(jobs)) == 598


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replicates": 10**6}, "rows, which is above the limit of 100,000,000"),
        (
            {"replicates": 10**6, "graphs_per_job": 1},
            "300,000,000 jobs, which is above the limit of 1,000,000",
        ),
        ({"replicates": 10**7, "graphs_per_job": 10**12, "sizes": [*range(2, 2000)]}, "limit of"),
        (
            {name: [step / 10**4 for step in range(10**4)] for name in ("q_m", "q_c")},
            "limit of 200,000 scenarios",
        ),
    ],
)
def test_a_study_beyond_the_limits_is_refused(keys, message):
    with pytest.raises(DmcfitError, match=message):
        plan_of(**keys)


def test_job_on_a_fine_grid_fits_in_one_argument():
    grid = [f"{step}/97" for step in range(97)]
    study = {"sizes": [5], "q_m": grid, "q_c": grid, "graphs_per_job": 10**5}
    files = Studies(Config(studies={"fine": study}))["fine"]
    assert max(len(files.job_task(name)) for name in files.jobs.by_name) < 2**17


def test_too_many_jobs_get_a_warning_whose_advice_ends_it():
    (warning,) = Studies(
        Config(studies={"big": {"replicates": 1000, "graphs_per_job": 1}})
    ).warnings()
    assert "300,000 jobs" in warning
    advice = re.search(r"graphs_per_job: (\w+)", warning)[1]
    mended = Config(studies={"big": {"replicates": 1000, "graphs_per_job": advice}})
    assert Studies(mended).warnings() == []


@pytest.mark.parametrize("q_m", [0, 0.2, 0.5, 0.9, 1])
def test_expected_edges_solve_their_recurrence(q_m):
    edges = 0
    for nodes in range(1, 200):
        edges += edges * 2 * (1 - q_m) / nodes + 0.3
    assert DMC.capabilities.expected_edges(200, q_m, 0.3) == pytest.approx(edges, rel=1e-4)


@pytest.mark.parametrize("request_of", [resources.minutes, resources.megabytes])
def test_requests_grow_with_the_work_and_double_on_retry(request_of):
    small = requested(request_of, sizes=200)
    many = requested(request_of, sizes=200, replicates=100, graphs_per_job=10_000)
    large = [requested(request_of, attempt, sizes=5000) for attempt in (1, 2, 3)]
    assert small < min(many, large[0])
    assert large == [large[0], 2 * large[0], 4 * large[0]]


def test_slower_algorithm_asks_for_more_time():
    quick, slow = (
        requested(resources.minutes, sizes=15_000, algorithms=name) for name in ("min_y", "nk")
    )
    assert quick < slow
