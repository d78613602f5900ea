"""What a study found of its methods, in sentences that are computed from its tables."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from dmcfit.core.estimate import normal_margin
from dmcfit.core.graph import Floats
from dmcfit.core.model import listed
from dmcfit.report.layout import Layout
from dmcfit.report.study import tables
from dmcfit.report.study.rankings import FEWEST_GRAPHS, Rankings
from dmcfit.report.study.results import StudyResults
from dmcfit.study.measures.monte_carlo import Z, graphs_behind, wilson
from dmcfit.study.measures.outcomes import WARNING
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import true_value_columns

_TOO_VAGUE = 0.15  # how far from its level a share may be for all that the graphs show
_FEWEST_REPLICATES = 5  # from which a scenario's bias or coverage means something
_MOST_NAMED = 3


class Findings:
    """What the tables show for one generating model. Methods go by their labels, or their names."""

    def __init__(self, results: StudyResults, design: Design) -> None:
        self.results, self.design = results, design
        self._rankings, self._rmse = Rankings(results, design), self.table("rmse")
        self._scenarios = results.table_for(design.model, "scenarios")
        self._leaders = list(self._lowest_errors())
        self._duels = [(best, each) for best, _, rivals in self._leaders for each in rivals]

    def table(self, name: str) -> pd.DataFrame:
        return tables.with_values(self.results.table_for(self.design.model, name), self.design)

    def name(self, algorithm: Any) -> str:
        return str(self.design.labels.get(algorithm, algorithm))

    def without_yardsticks(self, figures: pd.DataFrame) -> pd.DataFrame:
        """Leave out the methods that use the truth, unless there are no others."""
        uses_truth = figures["algorithm"].map(lambda a: self.design.method(a).needs_truth)
        return figures if uses_truth.all() else figures[~uses_truth.astype(bool)]

    def by_topic(self) -> dict[str, list[str]]:
        return {
            "Accuracy": [*self._accuracy(), *self._uneven_graphs(), *self._single_graphs()],
            "Intervals": [*self._intervals(), *self._boundaries()],
            "Bias": list(self._hidden_bias()),
            "Tests": list(self._tests()),
            "Choices": list(self._choices()),
            "Order of arrival": list(self._order()),
            "Scores": list(self._scores()),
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
            without = self._in_units(row["rmse_without"], q)
            yield (
                f"One graph makes up {row['share']:.0%} of the squared error of "
                f"{self.name(row['algorithm'])} for {self.design.label(q)} at {row['n']:,} nodes "
                f"({self._in_units(row['rmse'], q)}): a graph with {row['edges']:,} edges "
                f"({', '.join(filter(None, truths))}), without which its error would be {without}."
            )
        if len(decided) > _MOST_NAMED:
            yield "The table of errors marks all such figures with ‡."

    def _wilson(self, shares: pd.DataFrame, z: float = Z) -> tuple[Floats, Floats]:
        return wilson(shares["value"].to_numpy(float), graphs_behind(shares, self.design), z)

    def _too_low(self, figures: pd.DataFrame) -> pd.DataFrame:
        """One verdict rests on all of a method's figures, so each is held to a stricter test."""
        _, high = self._wilson(figures, normal_margin(1 - 0.05 / max(len(figures), 1)))
        return figures[high < self.design.level]

    def _intervals(self) -> Iterator[str]:
        design, verdicts, cells = self.design, dict[str, list[str]](), self._scenarios
        cells = cells[(cells["measure"] == "coverage") & (cells["used"] >= _FEWEST_REPLICATES)]
        coverage = self.table("coverage").dropna(subset="value")
        for name, figures in coverage.groupby("algorithm", sort=False):
            low, high = self._wilson(figures)
            verdict = "vague" if (high - low).max() > 2 * _TOO_VAGUE else "hold"
            quoted = _shares(figures, 0)
            own_cells = cells[(cells["algorithm"] == name) & (not design.has_papers_graphs)]
            if len(too_low := self._too_low(figures)):
                verdict, quoted = "low", self._lowest(figures if len(figures) > 1 else too_low)
            elif design.cell_count > 1 and len(too_low := self._too_low(own_cells)):
                worst = _highest(too_low, -too_low["value"])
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
        worst = _highest(figures, -figures["value"])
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
        worst = _highest(cells, cells["value"].abs() / widths)
        name, n, q = worst["algorithm"], worst["n"], worst["quantity"]
        pooled = self.table("bias").set_index(["algorithm", "n", "quantity"])["value"]
        yield (
            f"The largest bias in one scenario is {self._in_units(worst['value'], q)}, that of "
            f"{self.name(name)} for {design.label(q)} at {n:,} nodes and "
            f"{tables.scenario_label(worst, design)}. Over all scenarios it is "
            f"{self._in_units(pooled[name, n, q], q)}."
        )

    def _tests(self) -> Iterator[str]:
        rates, nominal = self.table("rejection"), 1 - self.design.level
        for name, rows in rates.groupby("algorithm", sort=False):
            said = f"{self.name(name)} rejects {_shares(rows)} of the graphs"
            if rows["quantity"].iloc[0] == "level":
                low, high = self._wilson(rows, normal_margin(1 - 0.05 / len(rows)))
                verdict = (
                    "within noise of" if (high - low).max() < _TOO_VAGUE else "too few to test"
                )
                verdict = "below" if (high < nominal).any() else verdict
                verdict = "above" if (low > nominal).any() else verdict
                said += f", {verdict} its nominal level of {100 * nominal:.3g}%"
            yield f"{said}."

    def _choices(self) -> Iterator[str]:
        for name, rows in self.table("confusion").groupby("algorithm", sort=False):
            if len(right := rows[rows["quantity"] == self.design.model]):
                yield f"{self.name(name)} chooses rightly for {_shares(right)} of the graphs."
            else:
                model = _highest(rows, rows["value"])["quantity"]
                shares = _shares(rows[rows["quantity"] == model])
                yield (
                    f"The right model is no candidate of {self.name(name)}, which chooses "
                    f"{self.design.model_label(model)} for {shares} of the graphs."
                )

    def _order(self) -> Iterator[str]:
        tau = self.table("kendall_tau").dropna(subset="value")
        tau = self.without_yardsticks(tau[tau["quantity"] == "strict"])
        if len(tau):
            yield f"{self._at_the_largest(tau, 'mean Kendall’s τ')} A random order has 0."
        first = self.table("first_node")
        for name, rows in first[first["quantity"] == "first_covered"].groupby("algorithm"):
            yield (
                f"The {self.design.percent} set of {self.name(name)} holds the first node on "
                f"{_shares(rows)} of the graphs."
            )

    def _scores(self) -> Iterator[str]:
        for q, rows in self.table("scores").dropna(subset="value").groupby("quantity", sort=False):
            yield self._at_the_largest(rows, f"mean of “{self.design.label(str(q))}”")

    def _at_the_largest(self, figures: pd.DataFrame, what: str) -> str:
        """List figures without ranking them: each may rest on other graphs."""
        last = figures[figures["n"] == figures["n"].max()].sort_values("value", ascending=False)
        rows: list[Any] = list(last.itertuples())
        digits = tables.digits_of(rows[0].quantity, last, self.design)
        values = [
            f"{tables.number(row.value, digits)} for {self.name(row.algorithm)}"
            + f" (on {row.used:,} of {row.used + row.missing:,} graphs)" * bool(row.missing)
            for row in rows
        ]
        return f"At {rows[0].n:,} nodes, the {what} is {listed(values)}."

    def _missing(self) -> Iterator[str]:
        if len(missing := tables.with_missing(self._rankings.rmse, self.design)):
            worst = _highest(missing, missing["missing"] / (missing["missing"] + missing["used"]))
            yield (
                f"Some estimates are missing, at most {worst['missing']:,} of "
                f"{worst['missing'] + worst['used']:,} ({self.name(worst['algorithm'])}, "
                f"{self.design.label(worst['quantity'])}, {worst['n']:,} nodes). The tables leave "
                "them out."
            )
        if (runs := self.table("convergence"))["value"].any():
            worst = _highest(runs, runs["value"])
            yield (
                f"Some runs did not converge, at most {worst['value']:.1%} "
                f"({self.name(worst['algorithm'])}, {worst['n']:,} nodes). The tables include them."
            )


def _highest(rows: pd.DataFrame, heights: Any) -> Any:
    return rows.iloc[int(heights.argmax())]


def _shares(rows: pd.DataFrame, digits: int = 1) -> str:
    return " to ".join(dict.fromkeys(f"{end(rows['value']):.{digits}%}" for end in (min, max)))


def of_failures(results: StudyResults) -> Iterator[str]:
    failures, labels = results.table("failures"), results.design.labels
    for is_warning, words in [(False, "Rows that failed"), (True, "Rows with a warning")]:
        chosen = failures[(failures["status"] == WARNING) == is_warning]
        counts = chosen.groupby("algorithm", sort=False)["rows"].sum().items()
        if each := [f"{count:,} of {labels.get(str(name), name)}" for name, count in counts]:
            yield f"{words}: {listed(each)}."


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
