"""Model families: how data of one kind is fitted, checked, compared and shown.

Other code calls a model's family, and never asks which one it has. A new kind of data takes one
folder in `models/`, with a `ModelFamily` and a `Catalogue` of its models, and one line in
`models/registry.py`. Reading a config imports every family, so a family imports numpy and its own
numerical code only inside its methods.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from dmcfit.errors import DmcfitError

if TYPE_CHECKING:
    from dmcfit.core.checks import CheckResult, Curve, GoodnessOfFit
    from dmcfit.core.estimate import Estimate, Problem, Window
    from dmcfit.core.graph import Floats, Graph, Rng
    from dmcfit.core.growth import Grown
    from dmcfit.core.method import Method
    from dmcfit.core.model import Model


@dataclass(frozen=True, eq=False)
class Case:
    """One network and one model, ready to be fitted, checked or compared."""

    network: Graph  # as the user gave it
    problem: Problem  # its graph is the network as the family has prepared it
    seed: int
    alternatives: Sequence[Model] = ()  # the models against which the test is sharpened
    has_known_parameters: bool = False  # the user has fixed some, or changed their ranges


@dataclass(frozen=True)
class Ranking:
    """How some models compare on one network, whether or not any of them fits."""

    probabilities: dict[str, float]  # by the model's name, the best first
    # The family's further measures, each by the model's name.
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    baselines: dict[str, dict[str, float]] = field(default_factory=dict)  # by name and measure
    labels: dict[str, str] = field(default_factory=dict)  # short names, for tables
    # A ranking that means something even if no model fits has a verdict and a caption of its own.
    verdict: str = ""
    caption: str = ""


class Table(NamedTuple):
    """A table for a network's page. The first cell of a row names it."""

    title: str
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


class Rates(NamedTuple):
    """How often nodes were chosen, by one of their measures, beside what the fit expects."""

    title: str
    places: Floats
    observed: Floats
    log_errors: Floats  # the standard errors of the logs of those
    fitted: Floats
    is_log: bool  # the places belong on a logarithmic axis
    is_flag: bool  # they are 0 for no and 1 for yes


@dataclass(frozen=True, eq=False)
class Exhibits:
    """What a network's page shows beside the estimates and the check."""

    curves: dict[str, Curve] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    rates: Sequence[Rates] = ()
    title: str = ""  # of the page, if the fit answers another question than whether it fits
    answer: Sequence[str] = ()  # the sentences with which the page then opens


class EdgeParameter(NamedTuple):
    """A parameter that does little else than set the edges, and that `grow` can solve for."""

    name: str
    slope: Callable[..., Floats]  # (**values) -> its derivative by the log of the edges


class ModelFamily(ABC):
    """The rules for one kind of data. The defaults suit a network that is seen whole."""

    kind: ClassVar[str]  # the data in words. Only models of one kind can be compared
    default_method: ClassVar[str] = "auto"
    study_method: ClassVar[str] = "auto"  # for a study that names no algorithms
    comparison_method: ClassVar[str] = "auto"  # `rank` gets its estimates. It must give draws
    alternative_names: ClassVar[tuple[str, ...]] = ()  # see `Case.alternatives`
    edge_parameter: ClassVar[EdgeParameter | None] = None
    needs_network: ClassVar[bool] = False  # its models are complete only once they are `adapted`
    cheap_nodes: ClassVar[int] = 5000  # larger graphs cost more and vary less, so fewer are grown
    can_be_screened: ClassVar[bool] = False  # its models take `total_nodes`
    finds_merges: ClassVar[bool] = False  # its graphs and its fits have a history of merges
    study_columns: ClassVar[Mapping[str, str]] = {}  # the type of each further one
    revision_name: ClassVar[str] = ""  # set if its own code bears on a study's rows
    if_rejected: ClassVar[str] = "no interval can be trusted"  # what a failed check means

    # The model

    def underlying(self, model: Model) -> Model:
        """Return the model that grows the network, of which the data may show only a part."""
        return model

    def around(self, underlying: Model) -> Model:
        """Return this family's model for one that grows the network. It undoes `underlying`."""
        return underlying

    def adapted(self, model: Model, network: Graph) -> Model:
        """Return the model as it applies to one network, and as it grows others like it."""
        return model

    def shared_simulations(self, model: Model, graph: Graph) -> tuple[str, Model]:
        """Return a key, and the model to simulate for one training of all graphs with that key."""
        return f"n{len(graph.nodes)}", model

    def moment_columns(self, model: Model) -> list[int]:
        """Choose one of a model's own statistics for each free parameter, by its position.

        A training then matches those alone in a network that the model does not fit.
        """
        return []

    def why_unavailable(self, method: str, model: Model) -> str:
        """Say why a model lacks a method that other models have."""
        return f"{method} is not for {model.name}"

    def study_question(self, name: str) -> Method | None:
        """Return a study's `check` or `compare`, if the one for snapshots does not serve."""
        return None

    # The data

    @abstractmethod
    def uses_dates(self, model: Model) -> bool:
        """Tell whether dates, directions and attributes bear on the model's fits."""

    @abstractmethod
    def prepared(self, model: Model, network: Graph, total_nodes: int | None) -> Graph:
        """Return the graph that methods get, or raise a `DmcfitError` if the data does not suit."""

    def visible(self, graph: Graph) -> Graph:
        """Return what the data shows of a prepared or a simulated graph."""
        return graph

    def visible_truth(self, grown: Grown) -> Grown:
        """Return the same of a simulated graph, together with how that part grew."""
        return grown

    def total_nodes(self, graph: Graph) -> int | None:
        """Return the size of the larger network that a prepared graph is a part of, if any."""
        return None

    # Fitting, checking and comparing

    @abstractmethod
    def test(self, case: Case, method: Method, estimate: Estimate) -> GoodnessOfFit:
        """Make the test that accompanies a fit. It should not take much longer than the fit."""

    def shared_test(
        self, case: Case, training: Any
    ) -> Callable[[Case, Method, Estimate], GoodnessOfFit]:
        """Return the `test` for many fits by one training. `case` is any of them."""
        return self.test

    @abstractmethod
    def check(self, case: Case, estimate: Estimate, test: GoodnessOfFit | None) -> CheckResult:
        """Check the model, from an estimate with draws. `test` is the full one, if it is known."""

    def for_comparison(self, case: Case, estimate: Estimate) -> Estimate:
        """Add what `rank` needs to an estimate by `comparison_method`, in that model's own job."""
        return estimate

    def checks_every_rival(self, cases: Sequence[Case]) -> bool:
        """Tell whether a comparison checks all of its models, or only the best."""
        return True

    @abstractmethod
    def rank(self, cases: Sequence[Case], estimates: Sequence[Estimate]) -> Ranking:
        """Compare models of this kind on one network, given the estimate for each."""

    # Questions that only some kinds of data can answer

    def windows(self, case: Case, count: int) -> list[Window]:
        """Fit each of so many stretches of time, and test whether the parameters changed."""
        raise _only_for_dated_links("a fit by windows", case)

    def next_links(
        self, case: Case, estimate: Estimate, top: int, source: int | None
    ) -> list[tuple[int | None, int, float]]:
        """Return the likeliest next links of a node or of all, with nodes as positions."""
        raise _only_for_dated_links("a forecast", case)

    def choices(self, case: Case, estimate: Estimate) -> Mapping[str, Any]:
        """Return the columns of the table of choices, with `source` and `target` as positions."""
        raise _only_for_dated_links("a table of choices", case)

    # Showing

    def notes(self, case: Case, estimate: Estimate) -> list[str]:
        """Return what the reader of a fit should know, beyond the method's own notes."""
        return []

    def warnings(self, case: Case, estimate: Estimate) -> list[str]:
        """Return the reasons to doubt a fit, beyond the method's own."""
        return []

    def exhibits(self, case: Case, estimate: Estimate, check: CheckResult) -> Exhibits:
        """Return what the network's page shows beside the estimates and the check."""
        return Exhibits()

    def study_row(
        self, method: Method, estimate: Estimate, grown: Grown, rng: Rng
    ) -> dict[str, Any]:
        """Return the values of `study_columns` for one graph of a study."""
        return {}


def _only_for_dated_links(what: str, case: Case) -> DmcfitError:
    name = case.problem.model.name
    return DmcfitError(f"{what} needs dated links and a model of them, which {name} is not here")


@dataclass(frozen=True)
class Catalogue:
    """The built-in models for one kind of data. The first is its default."""

    models: Mapping[str, Model]

    def find(self, name: str) -> Model | None:
        """Return the model of this name, if it is one of these."""
        return self.models.get(name)

    def suits(self, network: Graph | None) -> bool:
        """Tell whether these models are the default for a network, or for a simulation (None)."""
        return True

    def stand_in(self, model: Model, network: Graph) -> Model:
        """Return the model or, if one of these has its name and suits the data better, that one."""
        return model

    def default_model(self, network: Graph | None) -> Model:
        """Return the model to use if the user names none."""
        return next(iter(self.models.values()))

    def default_rivals(self, network: Graph | None) -> list[Model]:
        """Return the models to compare if the user names none."""
        return list(self.models.values())
