"""The graphs and algorithms of one job."""

import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

from dmcfit.fingerprint import digest


class GraphId(NamedTuple):
    """With the seed, all that determines one graph of a study."""

    graphs: str  # "published" or "fresh"
    n: int
    q_m: float
    q_c: float
    replicate: int


Row = dict[str, Any]
RowKey = tuple[GraphId, str]


def row_key(row: Row) -> RowKey:
    return GraphId(*(row[name] for name in GraphId._fields)), row["algorithm"]


@dataclass(frozen=True)
class Batch:
    """Some cells of the (q_m, q_c) grid at one size, over a run of replicates."""

    seed: int
    graphs: str
    n: int
    cells: list[list[float]]
    first_replicate: int
    last_replicate: int
    algorithms: list[str]
    keep_histories: bool
    code: dict[str, str]  # the version of each algorithm's rows

    def graph_ids(self) -> list[GraphId]:
        return [
            GraphId(self.graphs, self.n, q_m, q_c, replicate)
            for replicate in range(self.first_replicate, self.last_replicate + 1)
            for q_m, q_c in self.cells
        ]

    @property
    def graph_count(self) -> int:
        return len(self.cells) * (self.last_replicate - self.first_replicate + 1)

    @cached_property
    def digest(self) -> str:
        """Identify all that the job's rows depend on."""
        return digest(json.dumps(asdict(self)))

    @property
    def name(self) -> str:
        q_m, q_c = map(short_number, self.cells[0])
        return f"n{self.n}/r{self.first_replicate}_m{q_m}_c{q_c}_{self.digest}"


def short_number(q: float) -> str:
    """Write a probability for a file name. A grid's values must differ in this form."""
    return f"{q:.6g}"
