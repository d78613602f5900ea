"""Whether one method's lower error is more than noise, or one graph's doing."""

from typing import Any

import pandas as pd

from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import KEYS, decided_by_one, digits_for, number, value_label
from dmcfit.study.measures.monte_carlo import Z
from dmcfit.study.store.columns import true_value_columns


class Rankings:
    """The paired differences in squared error between a study's methods."""

    def __init__(self, results: StudyResults) -> None:
        self._design = results.design
        gaps = results.table("differences", "differences")
        rows: list[Any] = list(gaps[gaps["measure"] == "mse"].itertuples())
        self._gaps = {
            (frozenset((row.algorithm, row.reference)), row.n, row.quantity): row for row in rows
        }
        influence, rmse = results.table("influence", "influence"), results.table("rmse")
        self.decided = decided_by_one(influence, rmse, self._design).set_index(KEYS, drop=False)

    def is_noise(self, one: str, other: str, n: int, q: str) -> bool:
        gap = self._gaps[frozenset((one, other)), n, q]
        return not abs(gap.value) > Z * gap.mcse

    def caveat(self, better: str, worse: str, n: int, q: str) -> str:
        """Return the end of a sentence on why a ranking says little, or "" if it holds."""
        said = ", within noise" * self.is_noise(better, worse, n, q)
        if (worse, n, q) in self.decided.index:
            edges = self.decided.loc[[(worse, n, q)]]["edges"].iloc[0]
            return f"{said}, and largely because of one graph with {edges:,} edges"
        turns = self._gaps[frozenset((better, worse)), n, q].one_graph_decides
        return f"{said}, and without one graph it would be the other way" if turns else said

    def described(self, worst: "pd.Series[Any]") -> str:
        """Describe a row of the table `influence`."""
        design = self._design
        columns = true_value_columns(design.parameters)
        truths = [f"{name} = {value_label(worst[columns[name]])}" for name in design.grid]
        if design.graphs == "fresh":
            truths.append(f"replicate {worst['replicate']}")
        without = number(worst["rmse_without"], digits_for(*design.ranges[worst["quantity"]]))
        return (
            f"a graph with {worst['edges']:,} edges ({', '.join(truths)}), without which its "
            f"error would be {without}"
        )
