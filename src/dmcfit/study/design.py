"""What a study's files say of its design. Reading them runs none of the user's code."""

from dataclasses import dataclass
from typing import Any

from dmcfit.paper.design import GRID


@dataclass(frozen=True)
class Design:
    """The settings that decide which rows a study has."""

    model: str
    ranges: dict[str, list[float]]
    parameters: dict[str, list[float] | None]  # None for one that each graph draws from its range
    graphs: str
    sizes: list[int]
    replicates: int
    algorithms: list[str]

    @classmethod
    def of(cls, provenance: dict[str, Any]) -> "Design":
        return cls(**provenance["settings"])

    @property
    def cell_count(self) -> int:
        count = 1
        for values in self.parameters.values():
            count *= len(values or [None])
        return count

    @property
    def is_the_papers(self) -> bool:
        """Whether the study has all of the paper's graphs of its sizes, as a comparison needs."""
        whole_grid = all(set(values or ()) == set(GRID) for values in self.parameters.values())
        return self.graphs == "published" and whole_grid
