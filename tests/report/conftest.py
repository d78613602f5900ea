from dataclasses import asdict

import pytest

from dmcfit.report.table_files import write_measures
from dmcfit.study.config.schema import Study
from dmcfit.study.jobs.estimate import batch_rows
from dmcfit.study.plan.batching import batches
from dmcfit.study.store import parquet
from dmcfit.study.store.columns import columns_of


@pytest.fixture(scope="session")
def run_study(tmp_path_factory):
    """Return a function that makes a study's estimates and tables, and returns their folder."""

    def run(name="study", **keys):
        design, folder = Study(**keys), tmp_path_factory.mktemp("results") / name
        rows = [row for batch in batches(1, design) for row in batch_rows(batch)]
        origin = {"seed": 1, "code": {}, "numpy": [], "settings": asdict(design.design)}
        estimates = folder / "estimates.parquet"
        parquet.write(
            estimates,
            "estimates",
            [parquet.rows_to_table(columns_of(design.growth_model), rows)],
            origin,
        )
        write_measures(str(estimates), str(folder / "tables"))
        return folder

    return run


@pytest.fixture
def hostile():
    return "<script>alert(1)</script> $\\nosuch{$ & 50% | [a](b) \\input{x}\n\n#_^~ 蛋白"
