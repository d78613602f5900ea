"""The paper's printed numbers, from its own graphs."""

import pandas as pd
import pytest

from dmcfit.paper.design import SIZES
from dmcfit.paper.numbers import published
from dmcfit.study.config import Study
from dmcfit.study.job import batch_rows
from dmcfit.study.measures import measure_rows
from dmcfit.study.plan import batches


def ours_beside_the_papers(table, algorithm, n):
    study = Study(graphs="published", sizes=[n], algorithms=[algorithm], graphs_per_job=100)
    rows = pd.DataFrame(batch_rows(batches(1, study)[0]))
    ours = pd.DataFrame(measure_rows(rows, table, study.design)).assign(table=table)
    return ours.merge(published("simulation"))


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize(("table", "half_digit"), [("rmse", 0.0005), ("coverage", 0.005)])
def test_true_history_rows_agree_to_the_last_digit(table, half_digit, n):
    both = ours_beside_the_papers(table, "true_history", n)
    assert len(both) == 2
    assert (both["value"] - both["published"]).abs().max() <= half_digit + 1e-12


def test_exhaustive_figures_that_no_tie_break_moves():
    both = ours_beside_the_papers("rmse_pooled", "exhaustive", 7)
    fixed = both[(both["quantity"] == "q_c") | (both["pooling"] == "average")]
    assert fixed["value"].round(3).tolist() == fixed["published"].tolist()
    assert len(fixed) == 4
