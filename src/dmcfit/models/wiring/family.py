"""The models of dated links, their family and their catalogue. This imports no numerics."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from dmcfit.core.family import Case, Catalogue, Exhibits, ModelFamily, Ranking
from dmcfit.core.method import Method
from dmcfit.core.model import Capabilities, Description, Model
from dmcfit.errors import DmcfitError
from dmcfit.inference.methods import BASELINES, CHECK, by_name
from dmcfit.models.wiring.terms import DEFINITIONS, EVENTS, WIRING, term_named, terms_in
from dmcfit.runtime.references import Reference

if TYPE_CHECKING:
    from dmcfit.core.checks import CheckResult, GoodnessOfFit
    from dmcfit.core.estimate import Estimate, Window
    from dmcfit.core.graph import Graph

EITHER_MODEL = "dated"  # names the default in a config, which is read before its networks are
_BOUNDS = (-100, 100)  # of a value that is simulated or fixed; far beyond any that data can tell
_CHECKED_LINKS = 20_000  # of all rivals together. Beyond so many, only the best is regrown
# The terms of a bare name, until a network says which suit it.
_FIRST_TERMS = {
    WIRING: ("degree", "closure", "shared", "age", "idle"),
    EVENTS: ("repeat", "repeat_count", "repeat_lag", "degree", "closure", "age", "idle"),
}
_SUMMARIES = {
    WIRING: "For dated links. Each new link's maker, the chooser, takes a partner that it is not "
    "linked to yet, in proportion to exp of a weighted sum of terms.",
    EVENTS: "For a dated log, such as of messages. Each row's sender, the chooser, takes any "
    "partner, old or new, in proportion to exp of a weighted sum of terms.",
}

_LIKELIHOOD = Method(
    "likelihood",
    "Likelihood",
    "Maximises the likelihood of each link's partner, with sandwich errors.",
    Reference("models.wiring.estimation:maximum_likelihood"),
    seconds=1,
    variant="dated",
    interval_kind="sandwich",
    takes_effort=True,
    maximises=True,
)
_METHODS = by_name(dataclasses.replace(_LIKELIHOOD, name="auto", label="Auto"), _LIKELIHOOD)
_CHECK = dataclasses.replace(
    _LIKELIHOOD,
    name=CHECK.name,
    label=CHECK.label,
    description=CHECK.description,
    function=Reference("models.wiring.checking:p_value"),
    seconds=3,
    interval_kind="none",
    estimates=False,
)


class NewLinks(ModelFamily):
    """Dated links, of which each pair has one. A fit is a conditional logit."""

    kind: ClassVar[str] = "dated links, each pair once"
    model_name: ClassVar[str] = WIRING
    keeps_repeats: ClassVar[bool] = False
    needs_network = True
    revision_name = "dated"
    if_rejected = (
        "the estimates describe the rule of this form that fits best, and not how the links came "
        "about"
    )

    def adapted(self, model: Model, network: Graph) -> Model:
        """Settle the terms, and grow on the network's schedule."""
        from dmcfit.models.wiring import selection

        graph = self.prepared(model, network, None)
        names = selection.terms_for(graph, terms_in(model.name), self.keeps_repeats)
        made = model_of(self, model.name, names, graph)
        known = {name: ends for name, ends in model.parameters.items() if name in names}
        return dataclasses.replace(made, parameters={**made.parameters, **known})

    def why_unavailable(self, method: str, model: Model) -> str:
        """Point out that the other methods are for snapshots."""
        return f"{method} is for snapshots, and not for {model.name}"

    def study_question(self, name: str) -> Method | None:
        """Check a study's graph by regrowing it."""
        if name == "compare":
            raise DmcfitError(
                "compare learns from snapshots; for dated models, call dmcfit.compare in a method "
                "of your own"
            )
        return _CHECK if name == CHECK.name else None

    def uses_dates(self, model: Model) -> bool:
        """They are what it is fitted to."""
        return True

    def prepared(self, model: Model, network: Graph, total_nodes: int | None) -> Graph:
        """Insist on dates, and put the rows in order."""
        from dmcfit.core.graph import is_undated, simplified

        if network.times is None or is_undated(network.times).all():
            raise DmcfitError(f"{self.model_name} needs dated links; give their column as --time")
        return simplified(network)

    def test(self, case: Case, method: Method, estimate: Estimate) -> GoodnessOfFit:
        """Make no test, since regrowing the network takes far longer than its fit."""
        from dmcfit.core.checks import GoodnessOfFit

        return GoodnessOfFit()

    def check(self, case: Case, estimate: Estimate, test: GoodnessOfFit | None) -> CheckResult:
        """Set the network beside copies that are regrown on its own schedule."""
        from dmcfit.models.wiring import checking

        return checking.check_by_regrowth(case, estimate)

    def checks_every_rival(self, cases: Sequence[Case]) -> bool:
        """The ranking needs no check, so a large network is regrown only from the best model."""
        graph = cases[0].problem.graph
        links = len(graph.edges)
        if self.keeps_repeats and graph.repeats is not None:
            links += len(graph.repeats.pairs)
        return links * len(cases) <= _CHECKED_LINKS

    def rank(self, cases: Sequence[Case], estimates: Sequence[Estimate]) -> Ranking:
        """Rank the models by how well they forecast the last fifth of the links."""
        from dmcfit.models.wiring import forecast

        return forecast.ranking(cases)

    def windows(self, case: Case, count: int) -> list[Window]:
        """Fit each of some stretches of time."""
        from dmcfit.models.wiring import windows

        return windows.fit_windows(case, count)

    def next_links(
        self, case: Case, estimate: Estimate, top: int, source: int | None
    ) -> list[tuple[int | None, int, float]]:
        """Weigh every pair in the network as it stands at its end."""
        from dmcfit.models.wiring import prediction

        return prediction.next_links(case, estimate, top, source)

    def choices(self, case: Case, estimate: Estimate) -> Mapping[str, Any]:
        """List each link's partner and its alternatives, with their terms."""
        from dmcfit.models.wiring import export

        return export.choice_columns(case, estimate)

    def exhibits(self, case: Case, estimate: Estimate, check: CheckResult) -> Exhibits:
        """Read the estimates in words, and show each term's rates and its worth to a forecast."""
        from dmcfit.models.wiring import showing

        return showing.exhibits(case, estimate)


class Events(NewLinks):
    """A dated log, in which a pair can occur again."""

    kind = "dated events, repeats too"
    model_name = EVENTS
    keeps_repeats = True


def keeps_repeats(model: Model) -> bool:
    """Tell whether a model of this folder is one of events."""
    return isinstance(model.family, Events)


def model_of(family: NewLinks, name: str, terms: Sequence[str], like: Graph | None) -> Model:
    """Return the model with these terms, which grows on the schedule of any network `like`."""
    is_directed = like is not None and like.directed
    is_two_mode = like is not None and like.sides is not None
    parsed = [term_named(term) for term in terms]
    meanings = {
        term.name: term.meaning(is_directed=is_directed, is_two_mode=is_two_mode) for term in parsed
    }
    capabilities = Capabilities(
        family=family,
        methods=_METHODS | BASELINES,
        description=Description(_SUMMARIES[family.model_name], meanings),
        compiled=True,
        stops_early=True,
    )
    return Model(
        name,
        Reference("models.wiring.regrowth:grow_like", (like, family.keeps_repeats)),
        {term.name: DEFINITIONS[term.kind].usual for term in parsed},
        bounds=dict.fromkeys(terms, _BOUNDS),
        capabilities=capabilities,
    )


_FAMILIES = {WIRING: NewLinks(), EVENTS: Events()}


class DatedModels(Catalogue):
    """`wiring` and `events`, each bare or with its terms, as in "wiring:degree+age"."""

    def find(self, name: str) -> Model | None:
        """Return the model that a name spells out."""
        if name == EITHER_MODEL:
            return dataclasses.replace(self.models[WIRING], name=name)
        family = _FAMILIES.get(name.partition(":")[0])
        if family is None or name in self.models:
            return self.models.get(name)
        terms = [term.name for term in terms_in(name)]
        return model_of(family, _name_with(family, terms), terms, None)

    def suits(self, network: Graph | None) -> bool:
        """They are the default for links with dates."""
        return network is not None and network.times is not None

    def stand_in(self, model: Model, network: Graph) -> Model:
        """Let the network decide between `wiring` and `events`, if the name leaves that open."""
        is_open = model.name == EITHER_MODEL and isinstance(model.family, NewLinks)
        return self.default_model(network) if is_open else model

    def default_model(self, network: Graph | None) -> Model:
        """Return `events` where pairs repeat, and otherwise `wiring`."""
        from dmcfit.models.wiring import selection

        assert network is not None
        graph = _FAMILIES[WIRING].prepared(self.models[WIRING], network, None)
        return self.models[EVENTS if selection.has_repeats(graph) else WIRING]

    def default_rivals(self, network: Graph | None) -> list[Model]:
        """Return the default model, the same without each of its terms, and degree alone."""
        assert network is not None
        full = self.default_model(network)
        family = _FAMILIES[full.name]
        terms = list(family.adapted(full, network).parameters)
        subsets = [tuple(each for each in terms if each != term) for term in terms]
        rivals = [
            model_of(family, _name_with(family, subset), subset, None)
            for subset in dict.fromkeys([*subsets, ("degree",)])
            if 0 < len(subset) < len(terms)
        ]
        return [full, *rivals]


def _name_with(family: NewLinks, terms: Sequence[str]) -> str:
    return f"{family.model_name}:{'+'.join(terms)}"


DATED_MODELS = DatedModels(
    {name: model_of(family, name, _FIRST_TERMS[name], None) for name, family in _FAMILIES.items()}
)
