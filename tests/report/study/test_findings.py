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
"""


def findings(folder):
    found = Findings(StudyResults(folder)).by_topic()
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
    assert "Over all cells it is 0.350" in said["Bias"]
    q_m, _ = Findings(StudyResults(folder)).leaders().rows
    assert (q_m[1].text, q_m[2].text) == (*own("good"), "none")
    write_study_report(str(folder), [], None)
    page = (folder / "report.html").read_text()
    assert "Every run converged." in page
    assert page.index("Larson") < page.index('id="findings"') < page.index("<table")


def test_equal_methods_are_within_noise(run_study, own):
    folder = run_study(sizes=5, q_m=0.3, q_c=0.5, replicates=4, algorithms=own("good", "same"))
    said = findings(folder)
    assert "No method leads by more than noise" in said["Accuracy"]
    assert "cannot be judged on so few graphs" in said["Intervals"]


def test_the_graph_that_turns_the_papers_ranking_is_named(run_study):
    methods = ["min_y", "min_y_then_nk"]
    folder = run_study(graphs="published", sizes=100, algorithms=methods, graphs_per_job=100)
    assert "a graph with 5 edges (q_m = 10/11, q_c = 1/11)" in findings(folder)["Accuracy"]
    assert "‡" in (folder / "tables/rmse.md").read_text()
    write_comparison(str(folder / "tables"))
    said = " ".join(report_section(StudyResults(folder), "comparison")["findings"])
    assert "min_y first and we have min_y_then_nk, within noise, and largely because of one" in said
