"""What a study's files say of its design. Reading them runs none of the user's code."""

import dataclasses
import math
import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from dmcfit.core.method import Method
from dmcfit.core.model import title
from dmcfit.models.dmc.declarations import GRID
from dmcfit.models.lookup import described
from dmcfit.study.store.columns import type_of

USUAL_LEVEL = 0.95
GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}


@dataclass(frozen=True)
class Design:
    """The settings that decide which rows a study has, and how they are shown.

    The fields are those for its first generating model. `each_model` gives the others.
    """

    model: str
    ranges: dict[str, list[float]]
    parameters: dict[str, list[float] | None]  # None for one that each graph draws
    graphs: str
    sizes: list[int]
    replicates: int
    algorithms: list[str]
    level: float = USUAL_LEVEL
    options: dict[str, dict[str, Any]] = field(default_factory=dict)  # `Options`, by method
    reference: str | None = None
    show: dict[str, list[Any]] = field(default_factory=dict)
    factors: dict[str, list[Any]] = field(default_factory=dict)  # the levels of each
    drawn_from: dict[str, list[float]] = field(default_factory=dict)
    scenarios: int | None = None  # at each size
    scored: dict[str, list[str]] = field(default_factory=dict)  # parameters and estimands
    scores: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    edges: list[int] | None = None
    limits: dict[str, float] = field(default_factory=dict)
    other_models: list[dict[str, Any]] = field(default_factory=list)  # the fields that differ

    @classmethod
    def of(cls, provenance: dict[str, Any]) -> "Design":
        return cls(**provenance["settings"])

    def each_model(self) -> dict[str, "Design"]:
        designs = (
            dataclasses.replace(self, **own, other_models=[]) for own in [{}, *self.other_models]
        )
        return {design.model: design for design in designs}

    @property
    def all_algorithms(self) -> list[str]:
        return list(dict.fromkeys(a for one in self.each_model().values() for a in one.algorithms))

    @property
    def all_factors(self) -> dict[str, list[Any]]:
        return {name: v for one in self.each_model().values() for name, v in one.factors.items()}

    @property
    def scenario_columns(self) -> dict[str, str]:
        """The type of each parameter and factor, of any generating model."""
        names = [name for one in self.each_model().values() for name in one.parameters]
        factors = {name: type_of(levels) for name, levels in self.all_factors.items()}
        return dict.fromkeys(names, "float") | {k: v for k, v in factors.items() if k not in names}

    def options_of(self, algorithm: str) -> dict[str, Any]:
        designs = (one for one in self.each_model().values() if algorithm in one.algorithms)
        return next(designs, self).options.get(algorithm, {})

    def method(self, algorithm: str) -> Method:
        options = self.options_of(algorithm)
        return described("command" if "command" in options else options.get("method", algorithm))

    def quantities(self, algorithm: str) -> list[str]:
        """Return what an algorithm's estimates are scored for."""
        if algorithm in self.scored:
            return self.scored[algorithm]
        return list(self.parameters) * self.method(algorithm).estimates

    def label(self, name: str) -> str:
        """Return what readers see for a parameter, a factor, a level or a score."""
        text = self.labels.get(name, name)
        stem, subscript = re.fullmatch(r"(?s)(.*?)(_\w)?", text).groups("")  # type: ignore[union-attr]
        return GREEK.get(stem, stem) + subscript

    def model_label(self, name: str) -> str:
        return self.labels.get(name, title(name))

    @property
    def cell_count(self) -> int:
        return self.scenarios or math.prod(len(each or [0]) for each in self.parameters.values())

    @property
    def percent(self) -> str:
        return f"{100 * self.level:.6g}%"

    @property
    def grid(self) -> dict[str, list[Any]]:
        """The listed values of parameters and factors, whose combinations are the scenarios."""
        return {name: values for name, values in self.parameters.items() if values} | self.factors

    @property
    def has_papers_graphs(self) -> bool:
        return self.graphs == "published"

    @property
    def is_the_papers(self) -> bool:
        """Whether the study has the paper's level and all its graphs of some sizes."""
        whole_grid = self.cell_count == len(GRID) ** 2 and not self.edges
        return self.has_papers_graphs and whole_grid and self.level == USUAL_LEVEL
