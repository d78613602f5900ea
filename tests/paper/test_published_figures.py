"""The paper's printed numbers, from its own graphs."""

import math

import pandas as pd
import pytest

from dmcfit.paper.comparison import published
from dmcfit.report.study.beside_the_paper import NOISE_SDS
from dmcfit.study.config.study import PAPERS_SIZES
from dmcfit.study.jobs.estimate import batch_rows
from dmcfit.study.measures.pooled import Pool
from dmcfit.study.plan.batching import batches
from helpers.in_process import plan_of

# Each figure's standard deviation over tie-breaks alone: 40 seeds for min_y, and 20 for nk.
TIE_BREAK_SDS = pd.DataFrame(
    {
        ("min_y", 100): [0.0162, 0.0018, 0.0229, 0.0233, 0.0031, 0.0020],
        ("min_y", 200): [0.0098, 0.0018, 0.0160, 0.0205, 0.0019, 0.0011],
        ("nk", 100): [0.0055, 0.0022, 0.0140, 0.0201, 0.0037, 0.0018],
    },
    pd.MultiIndex.from_arrays(
        [
            ["rmse", "rmse", "coverage", "coverage", "kendall_tau", "kendall_tau"],
            ["q_m", "q_c", "q_m", "q_c", "strict", "lenient"],
        ],
        names=["table", "quantity"],
    ),
)


def ours_beside_the_papers(tables, algorithm, n, seed=1):
    plan = plan_of(seed, graphs="published", sizes=[n], algorithms=[algorithm], graphs_per_job=100)
    rows = pd.DataFrame(batch_rows(batches(plan)[0]))
    pool = Pool(rows, plan.design)
    ours = pd.concat(pd.DataFrame(pool.table_rows(table)).assign(table=table) for table in tables)
    return ours.merge(published("simulation"))


@pytest.mark.parametrize("n", PAPERS_SIZES)
@pytest.mark.parametrize(("table", "half_digit"), [("rmse", 0.0005), ("coverage", 0.005)])
def test_true_history_rows_agree_to_the_last_digit(table, half_digit, n):
    both = ours_beside_the_papers([table], "true_history", n)
    assert len(both) == 2
    assert (both["value"] - both["published"]).abs().max() <= half_digit + 1e-12


def test_exhaustive_figures_that_no_tie_break_moves():
    both = ours_beside_the_papers(["rmse_pooled"], "exhaustive", 7)
    fixed = both[(both["quantity"] == "q_c") | (both["pooling"] == "average")]
    assert fixed["value"].round(3).tolist() == fixed["published"].tolist()
    assert len(fixed) == 4


@pytest.mark.parametrize(
    ("algorithm", "n", "runs"), [("min_y", 100, 3), ("min_y", 200, 3), ("nk", 100, 1)]
)
def test_searches_agree_within_the_noise_of_tie_breaks(algorithm, n, runs):
    """The paper's figure is one run, so both sides are noisy.

    One tie-break in a nearly empty graph can move min_y's RMSE of q_m far, hence the median.
    """
    sds = TIE_BREAK_SDS[algorithm, n]
    both = pd.concat(
        ours_beside_the_papers(sds.index.unique("table"), algorithm, n, seed)
        for seed in range(1, runs + 1)
    )
    figures = both.groupby(sds.index.names)[["value", "published"]].median().loc[sds.index]
    figures["tolerance"] = NOISE_SDS * math.sqrt(2) * sds
    assert ((figures["value"] - figures["published"]).abs() <= figures["tolerance"]).all(), figures
