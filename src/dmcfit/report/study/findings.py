"""What a study found, in sentences that are computed from its tables."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from dmcfit.core.estimate import normal_margin
from dmcfit.core.model import listed
from dmcfit.models.lookup import described
from dmcfit.report.layout import Cell, Layout
from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import KEYS, decided_by_one, digits_for, number, value_label
from dmcfit.study.measures.monte_carlo import Z, graphs_behind, wilson
from dmcfit.study.store.columns import true_value_columns

_TOO_VAGUE = 0.15  # how far below its level a coverage may be for all that the graphs show
_FEWEST_REPLICATES = 5  # from which a cell's bias means something
_MOST_NAMED = 3


class Findings:
    """The opening of a report. Methods go by the names that the config gives them."""

    def __init__(self, results: StudyResults) -> None:
        self._results, self._design = results, results.design
        self._rankings, self._rmse = Rankings(results), results.table("rmse")
        self._scenarios = results.table("scenarios", "scenarios")
        self._leaders = list(self._lowest_errors())

    def by_topic(self) -> dict[str, list[str]]:
        topics = {
            "Accuracy": [self._accuracy(), *self._single_graphs()],
            "Intervals": [*self._intervals(), *self._boundaries()],
            "Bias": list(self._hidden_bias()),
            "Order of arrival": list(self._order()),
            "Failures": list(self._failures()),
        }
        return {
            topic: said for topic, lines in topics.items() if (said := list(filter(None, lines)))
        }

    def leaders(self) -> Layout:
        """Lay out the method that errs least at each size, and those that it does not beat."""
        rows = [
            [
                Cell(f"{best.quantity}, {best.n:,} nodes"),
                Cell(best.algorithm),
                Cell(", ".join(level) or "none"),
                Cell(self._in_units(best.value, best.quantity)),
            ]
            for best, level, rivals in self._leaders
            if rivals
        ]
        caption = (
            "Among the methods that do not use the truth. Two are within noise if their squared "
            f"errors, compared graph by graph, differ by less than {Z} Monte Carlo standard errors."
        )
        stubs = ["Parameter", "Lowest error", "Within noise of it"]
        return Layout("The most accurate method", caption, stubs, [("", "RMSE")], rows)

    def _in_units(self, value: float, q: str) -> str:
        return number(value, digits_for(*self._design.ranges[q]))

    def _lowest_errors(self) -> Iterator[tuple[Any, list[str], int]]:
        """Yield each best figure, the methods within noise of it, and the number of its rivals."""
        figures = _without_yardsticks(self._rmse.dropna(subset="value"))
        free = [q for q, (low, high) in self._design.ranges.items() if low < high]
        figures = figures[figures["quantity"].isin(free)]
        for _, part in figures.sort_values("n", kind="stable").groupby(
            ["n", "quantity"], sort=False
        ):
            rows: list[Any] = list(part.sort_values("value", kind="stable").itertuples())
            best, *rivals = rows
            level = [
                rival.algorithm
                for rival in rivals
                if self._rankings.is_noise(best.algorithm, rival.algorithm, best.n, best.quantity)
            ]
            yield best, level, len(rivals)

    def _accuracy(self) -> str:
        if not self._leaders:
            return ""
        contests = [(best.algorithm, level) for best, level, rivals in self._leaders if rivals]
        if not contests:
            n = self._leaders[-1][0].n
            last = [best for best, _, _ in self._leaders if best.n == n]
            errors = [
                f"{self._in_units(best.value, best.quantity)} for {best.quantity}" for best in last
            ]
            return (
                f"At {n:,} nodes, {last[0].algorithm} has a root mean squared error of "
                f"{listed(errors)}."
            )
        if len(contests) == 1:
            ((top, level),) = contests
            doubt = f"but within noise of {listed(level)}" if level else "by more than noise"
            return f"{top} has the lowest error, {doubt}."
        wins = Counter(name for name, _ in contests)
        shares = Counter(name for winner, level in contests for name in (winner, *level))
        top = max(shares, key=lambda name: (shares[name], wins[name]))
        clear = sum(not level for _, level in contests)
        said = f"{top} has the lowest error in {wins[top]} of {len(contests)} comparisons"
        if shares[top] > wins[top]:
            said += f", and is within noise of the lowest in {shares[top] - wins[top]} more"
        if clear == len(contests):
            return f"{said}. Every lead is more than noise."
        if not clear:
            return f"{said}. No method leads by more than noise."
        return f"{said}. In {len(contests) - clear}, the lead is within noise."

    def _single_graphs(self) -> Iterator[str]:
        decided = _without_yardsticks(self._rankings.decided).sort_values("rmse", kind="stable")
        for _, row in decided[:_MOST_NAMED].iterrows():
            yield (
                f"One graph makes up {row['share']:.0%} of the squared error of "
                f"{row['algorithm']} for "
                f"{row['quantity']} at {row['n']:,} nodes "
                f"({self._in_units(row['rmse'], row['quantity'])}): "
                f"{self._rankings.described(row)}."
            )
        if len(decided) > _MOST_NAMED:
            yield "The table of errors marks all such figures with ‡."

    def _intervals(self) -> Iterator[str]:
        design, verdicts = self._design, dict[str, list[str]]()
        coverage = self._results.table("coverage").dropna(subset="value")
        n = coverage["n"].max()
        for name, figures in coverage.groupby("algorithm", sort=False):
            # One verdict rests on all of a method's figures, so each is held to a stricter test.
            z = normal_margin(1 - 0.05 / len(figures))
            shares, graphs = figures["value"].to_numpy(float), graphs_behind(figures, design)
            is_low, is_last = (
                wilson(shares, graphs, z)[1] < design.level,
                (figures["n"] == n).to_numpy(),
            )
            if is_last.any():
                low, high = wilson(shares[is_last], graphs[is_last])
                verdict = "vague" if (high - low).max() > 2 * _TOO_VAGUE else "hold"
                ends = dict.fromkeys(f"{end(shares[is_last]):.0%}" for end in (min, max))
                verdict = "low" if is_low[is_last].any() else verdict
                verdicts.setdefault(verdict, []).append(f"{name} ({' to '.join(ends)})")
            if is_low.any() and not is_low[is_last].any():
                worst = _highest(figures[is_low], -figures["value"][is_low])
                where = f"{worst['value']:.0%} at {worst['n']:,} nodes"
                verdicts.setdefault("smaller", []).append(f"{name} ({where})")
        subject = f"At {n:,} nodes, the {design.percent} intervals"
        for verdict, words in [
            ("hold", "hold the truth often enough, within noise, for"),
            ("low", "hold the truth too seldom for"),
            ("vague", "cannot be judged on so few graphs for"),
        ]:
            if verdict in verdicts:
                yield f"{subject} {words} {listed(verdicts[verdict])}."
                subject = "They"
        if "smaller" in verdicts:
            yield f"On smaller graphs they fall short for {listed(verdicts['smaller'])}."

    def _boundaries(self) -> Iterator[str]:
        """Explain a coverage of 0 where the truth is at an end of its range."""
        design, cells = self._design, self._scenarios
        columns = true_value_columns(design.parameters)
        never = cells[(cells["measure"] == "coverage") & (cells["value"] == 0)]
        # The paper's Wald intervals do reach the ends.
        never = never[~never["algorithm"].map(lambda name: described(name).in_paper).astype(bool)]
        for q in design.grid:
            at_end = never[(never["quantity"] == q) & never[columns[q]].isin(design.ranges[q])]
            if len(at_end):
                ends = " or ".join(map(value_label, sorted(set(at_end[columns[q]]))))
                yield (
                    f"Where the true {q} is {ends}, an end of its range, the coverage of "
                    f"{listed(list(at_end['algorithm'].unique()))} can be 0. An interval "
                    f"with equal "
                    "tails always leaves both ends out, however near it comes, so judge "
                    "those cells "
                    "by their error."
                )

    def _hidden_bias(self) -> Iterator[str]:
        design, cells = self._design, self._scenarios
        if design.graphs == "published" or design.cell_count == 1:
            return
        cells = _without_yardsticks(cells[cells["measure"] == "bias"])
        # The largest of many cells is large by chance too, so it has to stand well clear.
        z = normal_margin(1 - 0.01 / max(len(cells), 1))
        is_clear = (cells["used"] >= _FEWEST_REPLICATES) & (
            cells["value"].abs() > z * cells["mcse"]
        )
        if not is_clear.any():
            return
        widths = cells["quantity"].map(lambda q: design.ranges[q][1] - design.ranges[q][0] or 1)
        worst = _highest(cells[is_clear], (cells["value"].abs() / widths)[is_clear])
        name, n, q = worst["algorithm"], worst["n"], worst["quantity"]
        pooled = self._results.table("bias").set_index(["algorithm", "n", "quantity"])["value"]
        columns = true_value_columns(design.parameters)
        cell = ", ".join(f"{each} = {value_label(worst[columns[each]])}" for each in design.grid)
        yield (
            f"The largest bias in one cell is {self._in_units(worst['value'], q)}, that of "
            f"{name} for "
            f"{q} at {n:,} nodes and {cell}. Over all cells it is "
            f"{self._in_units(pooled[name, n, q], q)}."
        )

    def _order(self) -> Iterator[str]:
        tau = self._results.table("kendall_tau").dropna(subset="value")
        tau = tau[~_uses_truth(tau)]
        tau = tau[(tau["quantity"] == "strict") & (tau["n"] == tau["n"].max())]
        if len(tau):
            best = tau.sort_values("value", kind="stable").iloc[-1]
            yield (
                f"At {best['n']:,} nodes, the highest Kendall's τ without the truth is "
                f"{number(best['value'], 2)}, from {best['algorithm']}. A random order has 0."
            )

    def _failures(self) -> Iterator[str]:
        missing = self._rmse[self._rmse["missing"] > 0]
        if len(missing):
            shares = missing["missing"] / (missing["missing"] + missing["used"])
            worst = _highest(missing, shares)
            yield (
                f"Some estimates are missing, at most {worst['missing']:,} of "
                f"{worst['missing'] + worst['used']:,} ({worst['algorithm']}, {worst['quantity']}, "
                f"{worst['n']:,} nodes). The tables leave them out."
            )
        runs = self._results.table("convergence")
        if runs["value"].any():
            worst = _highest(runs, runs["value"])
            yield (
                f"Some runs did not converge, at most {worst['value']:.1%} ({worst['algorithm']}, "
                f"{worst['n']:,} nodes). The tables include them."
            )


def _highest(rows: pd.DataFrame, heights: "pd.Series[Any]") -> Any:
    return rows.iloc[int(heights.argmax())]


def _without_yardsticks(figures: pd.DataFrame) -> pd.DataFrame:
    """Leave out the methods that use the truth, unless there are no others."""
    return figures if _uses_truth(figures).all() else figures[~_uses_truth(figures)]


def _uses_truth(figures: pd.DataFrame) -> "pd.Series[bool]":
    return figures["algorithm"].map(lambda name: described(name).needs_truth).astype(bool)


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
