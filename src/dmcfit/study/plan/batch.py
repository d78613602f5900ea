"""The graphs and algorithms of one job."""

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from dmcfit.core.model import Model
from dmcfit.core.seeds import uniform
from dmcfit.models.lookup import model_named
from dmcfit.runtime.fingerprint import digest

Row = dict[str, Any]
Cell = list[float | None]  # a value for each parameter; None where each graph draws its own


class GraphId(NamedTuple):
    """With the seed and the model, all that determines one graph of a study."""

    graphs: str  # "published" or "fresh"
    n: int
    values: tuple[float, ...]
    replicate: int


RowKey = tuple[GraphId, str]


@dataclass(frozen=True)
class Batch:
    """Some cells of the grid of true values at one size, over a run of replicates."""

    seed: int
    model: str  # as the config names it
    observed: bool
    graphs: str
    n: int
    cells: list[Cell]
    first_replicate: int
    last_replicate: int
    algorithms: list[str]
    keep_histories: bool
    code: dict[str, str]  # the version of each algorithm's rows
    options: dict[str, dict[str, Any]] = field(default_factory=dict)  # `Options`, by algorithm

    def as_dict(self) -> dict[str, Any]:
        """A batch without options keeps the name that it has in existing folders."""
        return {key: value for key, value in asdict(self).items() if key != "options" or value}

    @cached_property
    def growth_model(self) -> Model:
        return model_named(self.model, self.observed)

    def graph_ids(self) -> list[GraphId]:
        return [
            GraphId(self.graphs, self.n, self._values(cell, replicate), replicate)
            for replicate in range(self.first_replicate, self.last_replicate + 1)
            for cell in self.cells
        ]

    def key_of(self, row: Row) -> RowKey:
        values = tuple(row[name] for name in self.growth_model.parameters)
        return GraphId(row["graphs"], row["n"], values, row["replicate"]), row["algorithm"]

    @property
    def graph_count(self) -> int:
        return len(self.cells) * (self.last_replicate - self.first_replicate + 1)

    @cached_property
    def digest(self) -> str:
        """Identify all that the job's rows depend on."""
        return digest(json.dumps(self.as_dict()))

    @property
    def name(self) -> str:
        first = zip(self.growth_model.parameters, self.cells[0], strict=True)
        values = [
            f"{name.rpartition('_')[2][:8]}{short_number(value)}_"
            for name, value in first
            if value is not None
        ]
        return f"n{self.n}/r{self.first_replicate}_{''.join(values[:4])}{self.digest}"

    def _values(self, cell: Cell, replicate: int) -> tuple[float, ...]:
        def drawn(name: str, low: float, high: float) -> float:
            share = uniform(self.seed, f"{name} of {self.n} {cell} {replicate}")
            # Few enough digits that a spreadsheet keeps them all, for `dmcfit reproduce`.
            return min(max(float(f"{low + (high - low) * share:.9g}"), low), high)

        ranges = self.growth_model.parameters.items()
        return tuple(
            drawn(name, *ends) if value is None else value
            for value, (name, ends) in zip(cell, ranges, strict=True)
        )


def short_number(value: float) -> str:
    """Write a value for a file name or a label. A grid's values must differ in this form."""
    return f"{value:.6g}"
