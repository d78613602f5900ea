"""The measures against their textbook formulas."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import sem

from dmcfit.api.catalogue import DMC
from dmcfit.study.columns import columns_of
from dmcfit.study.config import Study
from dmcfit.study.measures import measure_rows


@pytest.fixture
def rows():
    """Ten replicates of four cells, where q_m has no estimate in the first three rows."""
    rng = np.random.default_rng(1)
    columns = list(columns_of(DMC))
    rows = pd.DataFrame(rng.random((40, len(columns))), columns=columns).assign(
        graphs="fresh",
        algorithm="nk",
        n=7,
        q_m=[0.2, 0.2, 0.9, 0.9] * 10,
        q_c=[0.5, 1.0] * 20,
        converged=rng.random(40) < 0.8,
    )
    for q in ("q_m", "q_c"):
        rows[f"{q}_low"], rows[f"{q}_high"] = rows[f"{q}_hat"] - 0.3, rows[f"{q}_hat"] + 0.3
    rows.loc[:2, ["q_m_hat", "q_m_low", "q_m_high"]] = math.nan
    return rows


def measured(rows, table, quantity, pooling="max", region="all"):
    results = pd.DataFrame(measure_rows(rows, table, Study().design))
    result = results.set_index(["quantity", "pooling", "region"]).loc[quantity, pooling, region]
    return result[["value", "mcse", "used", "missing"]].tolist()


@pytest.mark.parametrize(
    ("table", "pooling", "column"),
    [
        ("rmse", "max", "q_m_hat"),
        ("rmse_pooled", "em", "q_m_em"),
        ("rmse_pooled", "average", "q_m_average"),
    ],
)
def test_rmse_and_its_delta_method_error(rows, table, pooling, column):
    squares = ((rows[column] - rows.q_m) ** 2).dropna()
    rmse = math.sqrt(squares.mean())
    expected = [rmse, sem(squares) / (2 * rmse), len(squares), 40 - len(squares)]
    assert measured(rows, table, "q_m", pooling) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("table", "quantity", "formula"),
    [
        ("bias", "q_m", "q_m_hat - q_m"),
        ("interval_width", "q_c", "q_c_high - q_c_low"),
        ("kendall_tau", "strict", "tau_strict"),
        ("kendall_tau", "lenient", "tau_lenient"),
        ("supplement_1", "log_likelihood_excess", "log_likelihood - true_log_likelihood"),
        ("supplement_1", "q_m_missing", "q_m_hat != q_m_hat"),
        ("supplement_2", "seconds", "seconds"),
    ],
)
def test_means(rows, table, quantity, formula):
    scores = rows.eval(formula).dropna().astype(float)
    expected = [scores.mean(), sem(scores), len(scores), 40 - len(scores)]
    assert measured(rows, table, quantity) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("table", "region", "where"),
    [
        ("coverage", "all", "n == 7"),
        ("coverage_by_region", "q_m low, q_c mid", "q_m == 0.2 and q_c == 0.5"),
        ("coverage_by_region", "q_m high, q_c high", "q_m == 0.9 and q_c == 1"),
    ],
)
def test_coverage_is_binomial_among_the_intervals_that_exist(rows, table, region, where):
    chosen = rows.query(where)
    hits = chosen.dropna().eval("q_m_low <= q_m <= q_m_high")
    share, used = hits.mean(), len(hits)
    expected = [share, math.sqrt(share * (1 - share) / used), used, len(chosen) - used]
    assert measured(rows, table, "q_m", region=region) == pytest.approx(expected)


def test_share_of_unconverged_fits(rows):
    assert measured(rows, "convergence", "unconverged")[0] == pytest.approx(
        1 - rows.converged.mean()
    )


def test_replicates_of_a_published_graph_count_as_one_graph(rows):
    means = (rows.q_c_hat - rows.q_c).groupby([rows.q_m, rows.q_c]).mean()
    result = measured(rows.assign(graphs="published"), "bias", "q_c")
    assert result[:2] == pytest.approx([means.mean(), sem(means)])


def test_one_graph_has_no_error_and_none_has_no_value(rows):
    assert measured(rows[:1], "bias", "q_c")[1:] == pytest.approx([math.nan, 1, 0], nan_ok=True)
    assert measured(rows[:3], "rmse", "q_m") == pytest.approx([math.nan] * 2 + [0, 3], nan_ok=True)
