"""What a study's files say of its design. Reading them runs none of the user's code."""

from dataclasses import dataclass, field
from typing import Any

from dmcfit.models.dmc.declarations import GRID

USUAL_LEVEL = 0.95


@dataclass(frozen=True)
class Design:
    """The settings that decide which rows a study has, and how they are shown."""

    model: str
    ranges: dict[str, list[float]]
    parameters: dict[str, list[float] | None]  # None for one that each graph draws from its range
    graphs: str
    sizes: list[int]
    replicates: int
    algorithms: list[str]
    level: float = USUAL_LEVEL
    options: dict[str, dict[str, Any]] = field(default_factory=dict)  # `Options`, by method
    reference: str | None = None
    show: dict[str, list[Any]] = field(default_factory=dict)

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
    def percent(self) -> str:
        return f"{100 * self.level:.6g}%"

    @property
    def grid(self) -> list[str]:
        """The parameters whose values are listed."""
        return [name for name, values in self.parameters.items() if values]

    @property
    def is_the_papers(self) -> bool:
        """Whether the study has the paper's level and all its graphs of some sizes."""
        whole_grid = all(set(values or ()) == set(GRID) for values in self.parameters.values())
        return self.graphs == "published" and whole_grid and self.level == USUAL_LEVEL
