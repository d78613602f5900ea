"""Reading a finished study's folder, and choosing the parts that a figure has room for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from dmcfit.models.lookup import described
from dmcfit.study.plan.batching import in_table_order
from dmcfit.study.plan.design import Design
from dmcfit.study.store import parquet

_T = TypeVar("_T")
_MOST_METHODS, _MOST_PANELS = 4, 12


class Shown(NamedTuple):
    sizes: list[int]
    algorithms: list[str]


def evenly_spaced(values: Sequence[_T], most: int) -> list[_T]:
    """Return at most `most` of the values, with the first and the last among them."""
    places = np.linspace(0, len(values) - 1, min(most, len(values)))
    return [values[place] for place in places.round().astype(int).tolist()]


@dataclass(frozen=True)
class StudyResults:
    """A finished study's folder."""

    folder: Path

    @property
    def provenance(self) -> dict[str, Any]:
        return parquet.provenance_of(self.folder / "estimates.parquet", "estimates")

    @property
    def design(self) -> Design:
        return Design.of(self.provenance)

    @property
    def algorithms(self) -> list[str]:
        """Those that ran at some size."""
        design = self.design
        ordered = in_table_order(design.algorithms)
        return [name for name in ordered if any(map(described(name).handles, design.sizes))]

    @property
    def estimators(self) -> list[str]:
        """Those that estimate parameters, or all if none does."""
        found = [name for name in self.algorithms if not described(name).orders_only]
        return found or self.algorithms

    def sizes(self, most: int) -> list[int]:
        """Return some of the sizes at which an algorithm ran."""
        methods = [described(name) for name in self.algorithms]
        run = [n for n in self.design.sizes if any(method.handles(n) for method in methods)]
        return evenly_spaced(sorted(run), most)

    def shown(self) -> Shown:
        """Return what the study chose to show, or else as much as stays readable."""
        design = self.design
        sizes = sorted(design.show.get("sizes", []))
        algorithms = design.show.get("algorithms") or self._most_accurate(
            (sizes or self.sizes(2))[-1]
        )
        room = _MOST_PANELS // (len(algorithms) * len(design.parameters))
        return Shown(
            sizes or (self.sizes(min(room, 3)) if room > 1 else self.sizes(2)[-1:]), algorithms
        )

    def _most_accurate(self, n: int) -> list[str]:
        """Choose the first method, and of the others those that err least without the truth."""
        if len(self.estimators) <= _MOST_METHODS:
            return self.estimators
        names = [name for name in self.estimators if described(name).handles(n)]
        ranges = self.design.ranges
        rows = self.rows(["algorithm", *ranges, *(f"{q}_hat" for q in ranges)], n=[n])
        squares = {
            q: ((rows[f"{q}_hat"] - rows[q]) / (high - low or 1)) ** 2
            for q, (low, high) in ranges.items()
        }
        errors = pd.DataFrame(squares).groupby(rows["algorithm"]).mean().fillna(1).sum(axis=1)
        ranked = sorted(names[1:], key=lambda name: (described(name).needs_truth, errors[name]))
        return [name for name in names if name in [names[0], *ranked[: _MOST_METHODS - 1]]]

    def table(self, name: str, kind: str = "measures") -> pd.DataFrame:
        return parquet.read_frame(self.folder / "tables" / f"{name}.parquet", kind)

    def rows(self, columns: list[str], **allowed: Sequence[Any]) -> pd.DataFrame:
        """Read some columns of the estimates whose keys have the allowed values."""
        filters = [(key, "in", list(values)) for key, values in allowed.items()]
        path = self.folder / "estimates.parquet"
        return parquet.read_frame(path, "estimates", columns=columns, filters=filters)

    def by_size_and_algorithm(
        self, shown: Shown, columns: list[str]
    ) -> Iterator[tuple[int, str, pd.DataFrame]]:
        """Yield each algorithm's rows, which may be none, holding only one size in memory."""
        for n in shown.sizes:
            rows = self.rows(["algorithm", *columns], n=[n])
            for name in shown.algorithms:
                yield n, name, rows.loc[rows["algorithm"] == name, columns]
