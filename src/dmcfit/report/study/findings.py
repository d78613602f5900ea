"""What a study found of its estimators, in sentences that are computed from its tables."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from dmcfit.core.estimate import normal_margin
from dmcfit.core.model import listed
from dmcfit.report.layout import Layout
from dmcfit.report.study import tables
from dmcfit.report.study.rankings import FEWEST_GRAPHS, Rankings
from dmcfit.report.study.results import StudyResults
from dmcfit.study.measures.monte_carlo import graphs_behind, wilson
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import true_value_columns

TOO_VAGUE = 0.15  # how far from its level a share may be for all that the graphs show
_FEWEST_REPLICATES = 5  # from which a scenario's bias or coverage means something
_MOST_NAMED = 3


class OfOneModel:
    """The tables of one generating model. Methods go by their labels, or their names."""

    def __init__(self, results: StudyResults, design: Design) -> None:
        self.results, self.design = results, design

    def table(self, name: str) -> pd.DataFrame:
        table = self.results.table(name)
        return tables.with_values(table[table["model"] == self.design.model], self.design)

    def name(self, algorithm: Any) -> str:
        return str(self.design.labels.get(algorithm, algorithm))

    def without_yardsticks(self, figures: pd.DataFrame) -> pd.DataFrame:
        """Leave out the methods that use the truth, unless there are no others."""
        uses_truth = figures["algorithm"].map(lambda a: self.design.method(a).needs_truth)
        return figures if uses_truth.all() else figures[~uses_truth.astype(bool)]


def highest(rows: pd.DataFrame, heights: Any) -> Any:
    return rows.iloc[int(heights.argmax())]


class Findings(OfOneModel):
    def __init__(self, results: StudyResults, design: Design) -> None:
        super().__init__(results, design)
        self._rankings, self._rmse = Rankings(results, design), self.table("rmse")
        scenarios = results.table("scenarios")
        self._scenarios = scenarios[scenarios["model"] == design.model]
        self._leaders = list(self._lowest_errors())
        self._duels = [(best, each) for best, _, rivals in self._leaders for each in rivals]

    def by_topic(self) -> dict[str, list[str]]:
        return {
            "Accuracy": [*self._accuracy(), *self._uneven_graphs(), *self._single_graphs()],
            "Intervals": [*self._intervals(), *self._boundaries()],
            "Bias": list(self._hidden_bias()),
            "Failures": list(self._missing()),
        }

    def leaders(self) -> Layout:
        """Lay out the method that errs least at each size, and those that it does not beat."""
        rows = [
            [
                f"{self.design.label(best.quantity)}, {best.n:,} nodes",
                self.name(best.algorithm),
                ", ".join(level) or "none",
                self._in_units(best.value, best.quantity),
            ]
            for best, level, rivals in self._leaders
            if rivals
        ]
        caption = (
            "Among the methods that do not use the truth. Two are compared on the graphs where "
            "both have an estimate, by a paired t test of their squared errors at 5%. With fewer "
            f"than {FEWEST_GRAPHS} such graphs they count as within noise."
        )
        title = "The most accurate method"
        if self.results.design.other_models:
            title += f": graphs of {self.design.model_label(self.design.model)}"
        stubs = ["Parameter", "Lowest error", "Within noise of it"]
        return Layout.of(title, caption, stubs, ["RMSE"], rows)

    def _in_units(self, value: float, q: str) -> str:
        return tables.number(value, tables.digits_of(q, self._rmse, self.design))

    def _lowest_errors(self) -> Iterator[tuple[Any, list[str], list[Any]]]:
        """Yield each best figure, the methods that it does not clearly beat, and all its rivals."""
        figures = self.without_yardsticks(self._rmse.dropna(subset="value"))
        figures = figures.sort_values("n", kind="stable")
        for _, part in figures.groupby(["n", "quantity"], sort=False):
            best, *rivals = self._rankings.ranked(list(part.itertuples()))
            level = [each for each in rivals if not self._rankings.beats(best, each)]
            yield best, [self.name(each.algorithm) for each in level], rivals

    def _accuracy(self) -> Iterator[str]:
        contests = [
            (self.name(best.algorithm), level) for best, level, any_ in self._leaders if any_
        ]
        common = [round(self._rankings.gap(*duel).graphs) for duel in self._duels]
        if not contests:
            yield from self._lone_errors()
        elif max(common) < FEWEST_GRAPHS:
            yield f"The methods cannot be ranked: no two have {FEWEST_GRAPHS} graphs in common."
        elif len(contests) == 1:
            ((top, level),) = contests
            doubt = f"but within noise of {listed(level)}" if level else "by more than noise"
            yield f"{top} has the lowest error, {doubt}."
        else:
            yield _summary(contests)

    def _lone_errors(self) -> Iterator[str]:
        errors: dict[str, list[str]] = {}
        for best, _, _ in self._leaders:
            if best.n == self._leaders[-1][0].n:
                value = self._in_units(best.value, best.quantity)
                said = f"{value} for {self.design.label(best.quantity)}"
                errors.setdefault(self.name(best.algorithm), []).append(said)
        for name, each in errors.items():
            n = self._leaders[-1][0].n
            yield f"At {n:,} nodes, {name} has a root mean squared error of {listed(each)}."

    def _uneven_graphs(self) -> Iterator[str]:
        """Warn where the table of errors suggests another ranking than the common graphs do."""
        flattered = {
            each.algorithm: (each, best)
            for best, each in self._duels
            if each.value < best.value and each.missing
        }
        for each, best in list(flattered.values())[:_MOST_NAMED]:
            yield (
                f"The tables show less error for {self.name(each.algorithm)}, but it skips "
                f"{each.missing:,} of {each.missing + each.used:,} graphs of {each.n:,} nodes. "
                f"On the graphs that they share, {self.name(best.algorithm)} errs less."
            )

    def _single_graphs(self) -> Iterator[str]:
        decided = self.without_yardsticks(self._rankings.decided).sort_values("rmse", kind="stable")
        for _, row in decided[:_MOST_NAMED].iterrows():
            q, truths = row["quantity"], [tables.scenario_label(row, self.design)]
            truths += [f"replicate {row['replicate']}"] * (self.design.graphs == "fresh")
            without = tables.number(
                row["rmse_without"], tables.digits_of(q, self._rankings.rmse, self.design)
            )
            yield (
                f"One graph makes up {row['share']:.0%} of the squared error of "
                f"{self.name(row['algorithm'])} for {self.design.label(q)} at {row['n']:,} nodes "
                f"({self._in_units(row['rmse'], q)}): a graph with {row['edges']:,} edges "
                f"({', '.join(filter(None, truths))}), without which its error would be {without}."
            )
        if len(decided) > _MOST_NAMED:
            yield "The table of errors marks all such figures with ‡."

    def _too_low(self, figures: pd.DataFrame) -> pd.DataFrame:
        """One verdict rests on all of a method's figures, so each is held to a stricter test."""
        shares, z = figures["value"].to_numpy(float), normal_margin(1 - 0.05 / max(len(figures), 1))
        _, high = wilson(shares, graphs_behind(figures, self.design), z)
        return figures[high < self.design.level]

    def _intervals(self) -> Iterator[str]:
        design, verdicts, cells = self.design, dict[str, list[str]](), self._scenarios
        cells = cells[(cells["measure"] == "coverage") & (cells["used"] >= _FEWEST_REPLICATES)]
        coverage = self.table("coverage").dropna(subset="value")
        for name, figures in coverage.groupby("algorithm", sort=False):
            shares = figures["value"].to_numpy(float)
            low, high = wilson(shares, graphs_behind(figures, design))
            verdict = "vague" if (high - low).max() > 2 * TOO_VAGUE else "hold"
            quoted = " to ".join(dict.fromkeys(f"{end(shares):.0%}" for end in (min, max)))
            own_cells = cells[(cells["algorithm"] == name) & (not design.has_papers_graphs)]
            if len(too_low := self._too_low(figures)):
                verdict, quoted = "low", self._lowest(figures if len(figures) > 1 else too_low)
            elif design.cell_count > 1 and len(too_low := self._too_low(own_cells)):
                worst = highest(too_low, -too_low["value"])
                verdict = "some"
                quoted = f"{self._lowest(too_low)} and {tables.scenario_label(worst, design)}"
            verdicts.setdefault(verdict, []).append(f"{self.name(name)} ({quoted})")
        subject = f"The {design.percent} intervals"
        for verdict, words in [
            ("hold", "hold the truth often enough, within noise, for"),
            ("low", "hold the truth too seldom for"),
            ("some", "hold the truth too seldom in some scenarios for"),
            ("vague", "cannot be judged on so few graphs for"),
        ]:
            if verdict in verdicts:
                yield f"{subject} {words} {listed(verdicts[verdict])}."
                subject = "They"

    def _lowest(self, figures: pd.DataFrame) -> str:
        worst = highest(figures, -figures["value"])
        q = self.design.label(worst["quantity"])
        return f"as low as {worst['value']:.0%}, for {q} at {worst['n']:,} nodes"

    def _boundaries(self) -> Iterator[str]:
        """Explain a coverage of 0 where the truth is at an end of its range."""
        design, cells = self.design, self._scenarios
        never = cells[(cells["measure"] == "coverage") & (cells["value"] == 0)]
        # Wald intervals do reach the ends.
        never = never[~never["algorithm"].map(lambda a: design.method(a).in_paper).astype(bool)]
        for q, column in true_value_columns(design.parameters).items():
            at_end = never[(never["quantity"] == q) & never[column].isin(design.ranges[q])]
            if len(at_end):
                names = list(map(self.name, at_end["algorithm"].unique()))
                ends = " or ".join(map(tables.value_label, sorted(set(at_end[column]))))
                yield (
                    f"Where the true {design.label(q)} is {ends}, an end of its range, the "
                    f"coverage of {listed(names)} can be 0. An "
                    "interval with equal tails always leaves both ends out, however near it comes, "
                    "so judge those scenarios by their error."
                )

    def _hidden_bias(self) -> Iterator[str]:
        design, cells = self.design, self._scenarios
        if design.has_papers_graphs or design.cell_count == 1:
            return
        cells = self.without_yardsticks(cells[cells["measure"] == "bias"])
        # The largest of many is large by chance too, so it has to stand well clear.
        z = stats.t.ppf(1 - 0.005 / max(len(cells), 1), (cells["used"] - 1).clip(lower=1))
        is_clear = cells["value"].abs() > z * cells["mcse"]
        cells = cells[is_clear & (cells["used"] >= _FEWEST_REPLICATES)]
        if cells.empty:
            return
        widths = cells["quantity"].map(lambda q: np.ptp(design.ranges.get(q, [0, 1])) or 1)
        worst = highest(cells, cells["value"].abs() / widths)
        name, n, q = worst["algorithm"], worst["n"], worst["quantity"]
        pooled = self.table("bias").set_index(["algorithm", "n", "quantity"])["value"]
        yield (
            f"The largest bias in one scenario is {self._in_units(worst['value'], q)}, that of "
            f"{self.name(name)} for {design.label(q)} at {n:,} nodes and "
            f"{tables.scenario_label(worst, design)}. Over all scenarios it is "
            f"{self._in_units(pooled[name, n, q], q)}."
        )

    def _missing(self) -> Iterator[str]:
        if len(missing := tables.with_missing(self._rankings.rmse, self.design)):
            worst = highest(missing, missing["missing"] / (missing["missing"] + missing["used"]))
            yield (
                f"Some estimates are missing, at most {worst['missing']:,} of "
                f"{worst['missing'] + worst['used']:,} ({self.name(worst['algorithm'])}, "
                f"{self.design.label(worst['quantity'])}, {worst['n']:,} nodes). The tables leave "
                "them out."
            )
        if (runs := self.table("convergence"))["value"].any():
            worst = highest(runs, runs["value"])
            yield (
                f"Some runs did not converge, at most {worst['value']:.1%} "
                f"({self.name(worst['algorithm'])}, {worst['n']:,} nodes). The tables include them."
            )


def _summary(contests: list[tuple[str, list[str]]]) -> str:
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
