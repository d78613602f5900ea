"""Which method errs least. Two methods are compared only on the graphs where both have a result."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from scipy import stats

from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import KEYS, decided_by_one, digits_of, number, scenario_label
from dmcfit.study.measures.monte_carlo import graphs_behind
from dmcfit.study.plan.design import Design

FEWEST_GRAPHS = 10  # squared errors are too skewed for a t test on fewer


class Rankings:
    """The paired differences in squared error between the methods, on one model's graphs."""

    def __init__(self, results: StudyResults, design: Design) -> None:
        self._design = design
        gaps, influence, self.rmse = (
            table[table["model"] == design.model]
            for table in map(results.table, ("differences", "influence", "rmse"))
        )
        gaps = gaps[gaps["measure"] == "mse"]
        rows: list[Any] = list(gaps.assign(graphs=graphs_behind(gaps, design)).itertuples())
        self._gaps = {
            (frozenset((row.algorithm, row.reference)), row.n, row.quantity): row for row in rows
        }
        self.decided = decided_by_one(influence, self.rmse, design).set_index(KEYS[:3], drop=False)

    def _gap(self, one: str, other: str, n: int, q: str) -> Any:
        return self._gaps[frozenset((one, other)), n, q]

    def errs_less(self, one: str, other: str, n: int, q: str) -> bool:
        gap = self._gap(one, other, n, q)
        return bool(gap.value < 0 if gap.algorithm == one else gap.value > 0)

    def common_graphs(self, one: str, other: str, n: int, q: str) -> int:
        return round(float(self._gap(one, other, n, q).graphs))

    def is_noise(self, one: str, other: str, n: int, q: str) -> bool:
        gap = self._gap(one, other, n, q)
        margin = stats.t.ppf(0.975, max(gap.graphs - 1, 1)) * gap.mcse
        return gap.graphs < FEWEST_GRAPHS or not abs(gap.value) > margin

    def ranked(self, figures: Sequence[Any]) -> list[Any]:
        """Sort rows of RMSE by how many others beat each. Their own values only break ties."""

        def standing(row: Any) -> tuple[int, int, float]:
            where, others = (row.n, row.quantity), [f.algorithm for f in figures if f is not row]
            better = [name for name in others if self.errs_less(name, row.algorithm, *where)]
            clear = [name for name in better if not self.is_noise(name, row.algorithm, *where)]
            return len(clear), len(better), row.value

        return sorted(figures, key=standing)

    def caveat(self, better: str, worse: str, n: int, q: str) -> str:
        """Return the end of a sentence on why a ranking says little, or "" if it holds."""
        said = ", within noise" * self.is_noise(better, worse, n, q)
        if (worse, n, q) in self.decided.index:
            edges = self.decided.loc[[(worse, n, q)]]["edges"].iloc[0]
            return f"{said}, and largely because of one graph with {edges:,} edges"
        turns = self._gap(better, worse, n, q).one_graph_decides
        return f"{said}, and without one graph it would be the other way" if turns else said

    def described(self, worst: "pd.Series[Any]") -> str:
        """Describe a row of the table `influence`."""
        design = self._design
        truths = [scenario_label(worst, design)]
        truths += [f"replicate {worst['replicate']}"] * (design.graphs == "fresh")
        without = number(worst["rmse_without"], digits_of(worst["quantity"], self.rmse, design))
        return (
            f"a graph with {worst['edges']:,} edges ({', '.join(filter(None, truths))}), without "
            f"which its error would be {without}"
        )
