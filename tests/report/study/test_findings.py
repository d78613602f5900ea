import re

import pytest

from dmcfit.paper.comparison import report_section, write_comparison
from dmcfit.report.study.findings import Findings
from dmcfit.report.study.page import write_study_report
from dmcfit.report.study.results import StudyResults

pytestmark = pytest.mark.slow

ESTIMATORS = """
import dmcfit

def around(q, width):
    return dmcfit.Estimate({"q_m": q, "q_c": 0.5}, {"q_m": (q - width, q + width)})

def good(graph, rng): return around(rng.normal(0.3, 0.01), 1)
def same(graph, rng): return around(rng.normal(0.3, 0.01), 1)
def poor(graph, rng): return around(0.6, 0.1)

def density(graph): return len(graph.edges) / 300
def always(graph, rng): return {"p": density(graph)}
def sparse_only(graph, rng): return {"p": density(graph) + 0.009 if density(graph) < 0.25 else None}
def grow(n, rng, *, p): return [(u, v) for u in range(n) for v in range(u) if rng.random() < p]
coin = dmcfit.Model("coin", grow, {"p": (0, 0.5)})
def if_large(graph, rng):
    return dmcfit.Estimate({"p": 0.2}, {"p": (0, 0.5 if len(graph.nodes) > 9 else 0.1)})
"""


def findings_of(folder):
    return Findings(results := StudyResults(folder), results.design)


def findings(folder):
    found = findings_of(folder).by_topic()
    return {topic: re.sub(r"[\w/.-]+\.py:", "", " ".join(said)) for topic, said in found.items()}


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    (source := tmp_path_factory.mktemp("own") / "own.py").write_text(ESTIMATORS)
    return lambda *names: [f"{source}:{name}" for name in names]


def test_a_clear_winner_and_a_clear_failure(run_study, own):
    folder = run_study(
        sizes=5, q_m=[0, 0.5], q_c=0.5, replicates=40, algorithms=own("good", "poor")
    )
    said = findings(folder)
    assert re.search(r"often enough.* for good \(100%\)\. .*too seldom for poor", said["Intervals"])
    assert "true q_m is 0, an end of its range, the coverage of poor can" in said["Intervals"]
    assert "is 0.600, that of poor" in said["Bias"]
    assert "Over all scenarios it is 0.350" in said["Bias"]
    q_m, _ = findings_of(folder).leaders().rows
    assert (q_m[1].text, q_m[2].text) == (*own("good"), "none")
    write_study_report(str(folder), [], None)
    page = (folder / "report.html").read_text()
    assert page.index('id="findings"') < page.index("<table")
    assert not re.search("Larson|paper|merge|no such method|did not converge", page)


def test_equal_methods_are_within_noise(run_study, own):
    folder = run_study(sizes=5, q_m=0.3, q_c=0.5, replicates=20, algorithms=own("good", "same"))
    assert "No method leads by more than noise" in findings(folder)["Accuracy"]


def test_four_graphs_decide_nothing(run_study, own):
    folder = run_study(sizes=5, q_m=0.3, q_c=0.5, replicates=4, algorithms=own("good", "poor"))
    said = findings(folder)
    assert said["Accuracy"].startswith("The methods cannot be ranked")
    assert "cannot be judged on so few graphs for good" in said["Intervals"]


def test_skipping_the_hard_graphs_wins_nothing(run_study, own):
    keys = {"model": own("coin"), "parameters": {"p": [0.03, 0.45]}, "sizes": 25, "replicates": 150}
    folder = run_study(**keys, algorithms=own("always", "sparse_only"))
    always, sparse_only = StudyResults(folder).table("rmse")["value"]
    assert sparse_only < always
    said = findings(folder)["Accuracy"]
    assert said.startswith("always has the lowest error, by more than noise.")
    assert "less error for sparse_only, but it skips 150 of 300 graphs" in said


def test_the_worst_coverage_is_quoted(run_study, own):
    keys = {"model": own("coin"), "parameters": {"p": 0.3}, "sizes": [5, 10], "replicates": 30}
    said = findings(run_study(**keys, algorithms=own("if_large")))["Intervals"]
    assert said.endswith("too seldom for if_large (as low as 0%, for p at 5 nodes).")


def test_the_graph_that_turns_the_papers_ranking_is_named(run_study):
    methods = ["min_y", "min_y_then_nk"]
    folder = run_study(graphs="published", sizes=100, algorithms=methods, graphs_per_job=100)
    assert "a graph with 5 edges (q_m = 10/11, q_c = 1/11)" in findings(folder)["Accuracy"]
    assert "‡" in (folder / "tables/rmse.md").read_text()
    write_comparison(str(folder / "tables"))
    said = " ".join(report_section(StudyResults(folder), "comparison")["findings"])
    assert "min_y first and we have min_y_then_nk, within noise, and largely because of one" in said
