"""What a study found of tests, choices, orders and scores, and of its failed rows."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from dmcfit.core.estimate import normal_margin
from dmcfit.core.model import listed
from dmcfit.report.study.findings import TOO_VAGUE, OfOneModel, highest
from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import digits_of, number
from dmcfit.study.measures.monte_carlo import graphs_behind, wilson
from dmcfit.study.measures.outcomes import WARNING


class OtherFindings(OfOneModel):
    def by_topic(self) -> dict[str, list[str]]:
        return {
            "Tests": list(self._tests()),
            "Choices": list(self._choices()),
            "Order of arrival": list(self._order()),
            "Scores": list(self._scores()),
        }

    def _tests(self) -> Iterator[str]:
        rates, nominal = self.table("rejection"), 1 - self.design.level
        for name, rows in rates.groupby("algorithm", sort=False):
            said = f"{self.name(name)} rejects {_shares(rows)} of the graphs"
            if rows["quantity"].iloc[0] == "level":
                graphs, z = graphs_behind(rows, self.design), normal_margin(1 - 0.05 / len(rows))
                low, high = wilson(rows["value"].to_numpy(float), graphs, z)
                verdict = "within noise of" if (high - low).max() < TOO_VAGUE else "too few to test"
                verdict = "below" if (high < nominal).any() else verdict
                verdict = "above" if (low > nominal).any() else verdict
                said += f", {verdict} its nominal level of {100 * nominal:.3g}%"
            yield f"{said}."

    def _choices(self) -> Iterator[str]:
        for name, rows in self.table("confusion").groupby("algorithm", sort=False):
            if len(right := rows[rows["quantity"] == self.design.model]):
                yield f"{self.name(name)} chooses rightly for {_shares(right)} of the graphs."
            else:
                model = highest(rows, rows["value"])["quantity"]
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
        digits = digits_of(rows[0].quantity, last, self.design)
        values = [
            f"{number(row.value, digits)} for {self.name(row.algorithm)}"
            + f" (on {row.used:,} of {row.used + row.missing:,} graphs)" * bool(row.missing)
            for row in rows
        ]
        return f"At {rows[0].n:,} nodes, the {what} is {listed(values)}."


def _shares(rows: pd.DataFrame) -> str:
    return " to ".join(dict.fromkeys(f"{end(rows['value']):.1%}" for end in (min, max)))


def of_failures(results: StudyResults) -> Iterator[str]:
    failures, labels = results.table("failures"), results.design.labels
    for is_warning, words in [(False, "Rows that failed"), (True, "Rows with a warning")]:
        chosen = failures[(failures["status"] == WARNING) == is_warning]
        counts = chosen.groupby("algorithm", sort=False)["rows"].sum().items()
        if each := [f"{count:,} of {labels.get(str(name), name)}" for name, count in counts]:
            yield f"{words}: {listed(each)}."
