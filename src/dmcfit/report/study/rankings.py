"""Which method errs least. Two methods are compared only on the graphs where both have a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import KEYS, decided_by_one
from dmcfit.study.measures.monte_carlo import graphs_behind
from dmcfit.study.plan.design import Design

FEWEST_GRAPHS = 10  # squared errors are too skewed for a t test on fewer


class Rankings:
    """The paired differences in squared error between the methods, on one model's graphs.

    A method's error for one quantity at one size is given as its row in the table `rmse`.
    """

    def __init__(self, results: StudyResults, design: Design) -> None:
        names = "differences", "influence", "rmse"
        gaps, influence, self.rmse = (results.table_for(design.model, name) for name in names)
        gaps = gaps[gaps["measure"] == "mse"]
        graphs = graphs_behind(gaps, design)
        margins = stats.t.ppf(0.975, np.maximum(graphs - 1, 1)) * gaps["mcse"]
        is_noise = (graphs < FEWEST_GRAPHS) | ~(gaps["value"].abs() > margins)
        rows: list[Any] = list(gaps.assign(graphs=graphs, is_noise=is_noise).itertuples())
        self._gaps = {
            (frozenset((row.algorithm, row.reference)), row.n, row.quantity): row for row in rows
        }
        self.decided = decided_by_one(influence, self.rmse, design).set_index(KEYS[:3], drop=False)

    def gap(self, one: Any, other: Any) -> Any:
        """Return their row of `differences`, with their common `graphs` and `is_noise`."""
        return self._gaps[frozenset((one.algorithm, other.algorithm)), one.n, one.quantity]

    def errs_less(self, one: Any, other: Any) -> bool:
        gap = self.gap(one, other)
        return bool(gap.value < 0 if gap.algorithm == one.algorithm else gap.value > 0)

    def beats(self, one: Any, other: Any) -> bool:
        return self.errs_less(one, other) and not self.gap(one, other).is_noise

    def ranked(self, figures: Sequence[Any]) -> list[Any]:
        """Sort rows of RMSE by how many others beat each. Their own values only break ties."""

        def standing(row: Any) -> tuple[int, int, float]:
            better = [each for each in figures if each is not row and self.errs_less(each, row)]
            return sum(self.beats(each, row) for each in better), len(better), row.value

        return sorted(figures, key=standing)

    def caveat(self, better: Any, worse: Any) -> str:
        """Return the end of a sentence on why a ranking says little, or "" if it holds."""
        gap = self.gap(better, worse)
        said = ", within noise" if gap.is_noise else ""
        if (key := (worse.algorithm, worse.n, worse.quantity)) in self.decided.index:
            edges = self.decided.loc[[key]]["edges"].iloc[0]
            return f"{said}, and largely because of one graph with {edges:,} edges"
        turns = gap.one_graph_decides
        return f"{said}, and without one graph it would be the other way" if turns else said
