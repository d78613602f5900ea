"""The answers for many networks. They hold only text, numbers and arrays, so they can be stored."""

import dataclasses
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dmcfit.core.checks import GoodnessOfFit
from dmcfit.core.estimate import Interval
from dmcfit.core.model import Model, bounds_of, free_parameters
from dmcfit.inference.groups.twins import Twins
from dmcfit.runtime.local_paths import without_local_paths

FAILED = "failed"  # the outcome of a network that could not be read or fitted


class Parameter(NamedTuple):
    """A free parameter of the model."""

    name: str
    low: float  # of its range
    high: float
    least: float  # that it can be at all
    most: float
    meaning: str


def parameters_of(model: Model) -> tuple[Parameter, ...]:
    """Describe a model's free parameters."""
    meanings = model.capabilities.description.meanings
    parameters = []
    for name in free_parameters(model):
        low, high = model.parameters[name]
        least, most = bounds_of(model, name)
        parameters.append(Parameter(name, low, high, least, most, meanings.get(name, "")))
    return tuple(parameters)


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkRow:
    """What a cohort keeps of one network's fit. It depends on no other network."""

    failure: str = ""  # why there is no fit
    model: str = ""
    method: str = ""
    parameters: tuple[Parameter, ...] = ()
    nodes: int | None = None
    edges: int | None = None
    estimates: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, Interval] = field(default_factory=dict)
    test: GoodnessOfFit = field(default_factory=GoodnessOfFit)
    warnings: tuple[str, ...] = ()  # but for that of a rejection
    twins: Twins | None = None
    training: str = ""  # its key, if it has one
    has_given_links: bool = False  # the model takes their number as given, and does not explain it
    # If it rejects the model: each estimate's slope on the log of the links, by how they are lost.
    thinnings: list[dict[str, float]] = field(default_factory=list)

    @classmethod
    def failed(cls, cause: object) -> "NetworkRow":
        """Return the row of a network that has no fit, because of an error."""
        return cls(failure=without_local_paths(str(cause)))

    @property
    def outcome(self) -> str:
        """One of "fits", "does not fit", "undetermined" and "failed"."""
        return FAILED if self.failure else self.test.outcome

    @property
    def size(self) -> int:
        """The count that the model takes as given: of the links, or else of the nodes."""
        return (self.edges if self.has_given_links else self.nodes) or 1

    @property
    def has_estimates(self) -> bool:
        """Whether any parameter has one."""
        return any(math.isfinite(self.estimates[each.name]) for each in self.parameters)

    def as_json(self) -> dict[str, Any]:
        """Return the row as data that `json` can write."""
        data = {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
        if self.twins is not None:
            data["twins"] = [array.tolist() for array in self.twins]
        return data

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "NetworkRow":
        """Undo `as_json`."""
        return dataclasses.replace(
            cls(**data),
            parameters=tuple(Parameter(*each) for each in data["parameters"]),
            intervals={name: tuple(ends) for name, ends in data["intervals"].items()},
            test=GoodnessOfFit(*data["test"]),
            warnings=tuple(data["warnings"]),
            twins=Twins(*map(np.array, data["twins"])) if data["twins"] else None,
        )


class GroupRow(NamedTuple):
    """One parameter in one group. What cannot be told is NaN."""

    parameter: str
    group: Hashable
    networks: int  # that have an estimate of it
    mean: float
    low: float
    high: float
    spread: float
    spread_low: float
    spread_high: float


class Difference(NamedTuple):
    """A group's mean less that of the reference, with its 95% interval."""

    parameter: str
    group: Hashable
    reference: Hashable
    estimate: float
    low: float
    high: float

    @property
    def leaves_out_zero(self) -> bool:
        """Whether the interval tells the two groups apart."""
        return self.low > 0 or self.high < 0


class Entry(NamedTuple):
    """A network in its cohort."""

    name: Hashable
    group: Hashable  # or None
    row: NetworkRow


@dataclass(frozen=True, eq=False, kw_only=True)
class CohortResult:
    """One model on many networks. `dmcfit.Cohort` describes the fields that it shares."""

    model: str
    method: str
    parameters: tuple[Parameter, ...]
    entries: list[Entry]
    group_names: list[Hashable]  # the reference first
    groups: list[GroupRow]
    differences: list[Difference]
    is_rejected: bool  # in more networks than chance would explain
    verdict: str  # on the model
    findings: tuple[str, ...]  # on the differences
    warnings: tuple[str, ...]

    @property
    def whole_verdict(self) -> str:
        """The verdict on the model, followed by the findings."""
        return " ".join([self.verdict, *self.findings])

    def network_table(self) -> tuple[list[str], list[list[Any]]]:
        """Return the headings of the table of networks, and a row for each."""
        headings = ["network", "group", "nodes", "edges"]
        for parameter in self.parameters:
            headings += [parameter.name + ending for ending in ("_hat", "_low", "_high")]
        headings += ["outcome", "p_value", "reason", "warnings"]
        rows = []
        for name, group, row in self.entries:
            cells = [name, group, row.nodes, row.edges]
            for parameter in self.parameters:
                cells.append(row.estimates.get(parameter.name, math.nan))
                cells += row.intervals.get(parameter.name, (math.nan, math.nan))
            reason = row.failure or row.test.reason
            rows.append([*cells, row.outcome, row.test.p_value, reason, " ".join(row.warnings)])
        return headings, rows
