"""The models for links without dates, and their methods. This imports no numerics."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING

from dmcfit.core.family import Catalogue
from dmcfit.core.method import Method
from dmcfit.core.model import Capabilities, Description, Model, Range
from dmcfit.inference import methods
from dmcfit.models.placed.family import PlacedLinks
from dmcfit.models.placed.terms import meaning_of, require_undated, usual_range
from dmcfit.models.wiring.terms import WIRING, Term, terms_in
from dmcfit.runtime.references import Reference

if TYPE_CHECKING:
    from dmcfit.core.graph import Graph

_SUMMARY = (
    "Without dates, all nodes are there from the start. Each new link joins an unlinked pair, with "
    "a chance that the terms set."
)
_WIDENING = 2  # widths by which a range may grow each way; much more could overflow a weight

_CALIBRATED = dataclasses.replace(
    methods.CALIBRATED, function=Reference("models.placed.fitting:calibrated"), variant="placed"
)
_AUTO = dataclasses.replace(
    methods.AUTO,
    function=methods.choosing(_CALIBRATED, "its method for links without dates"),
    variant="placed",
)
_NEAREST = Method(
    "nearest_ks",
    "Nearest by KS",
    "Takes the values of the simulated graph that is nearest by Kolmogorov–Smirnov distance.",
    Reference("models.placed.nearest:nearest_ks"),
    seconds=10,
    variant="placed",
    interval_kind="none",
    simulates=True,
    takes_effort=True,
)
_MCMC = Method(
    "mcmc",
    "MCMC",
    "Samples the unknown order of the links, and so gives the exact posterior.",
    Reference("models.placed.posterior:posterior"),
    seconds=300,
    variant="placed",
    simulates=True,
    takes_effort=True,
)
METHODS = methods.by_name(_CALIBRATED, _AUTO, _MCMC, _NEAREST)


def _placed_model(name: str, ranges: Mapping[Term, Range], network: Graph | None) -> Model:
    """Return the model with these terms. It can grow graphs once it is adapted to a network."""
    is_two_mode = network is not None and network.sides is not None
    meanings = {term.name: meaning_of(term, is_two_mode=is_two_mode) for term in ranges}
    return Model(
        name,
        Reference("models.placed.growth:grow", (None,)),
        {term.name: usual for term, usual in ranges.items()},
        statistics=Reference("models.placed.features:own_features", (tuple(ranges),)),
        bounds={term.name: _widest(usual) for term, usual in ranges.items()},
        capabilities=Capabilities(
            family=PlacedLinks(),
            methods=METHODS,
            description=Description(_SUMMARY, meanings),
            compiled=True,
        ),
    )


class PlacedCatalogue(Catalogue):
    """These models share their names with the dated ones, and stand in where dates are lacking."""

    def suits(self, network: Graph | None) -> bool:
        """They are the default for a network with distances and no dates."""
        return network is not None and network.distances is not None and network.times is None

    def stand_in(self, model: Model, network: Graph) -> Model:
        """Return the model of the same terms for a network without dates."""
        is_wiring = model.capabilities.compiled and model.name.partition(":")[0] == WIRING
        if not is_wiring or network.times is not None or isinstance(model.family, PlacedLinks):
            return model
        from dmcfit.models.placed.pairs import prepared_graph, range_in, terms_for

        name = model.name if terms_in(model.name) else self.default_model(network).name
        for term in terms_in(name):
            require_undated(term)
        graph = prepared_graph(network)
        ranges = {term: range_in(graph, term) for term in terms_for(graph, terms_in(name))}
        return _placed_model(name, ranges, graph)

    def default_model(self, network: Graph | None) -> Model:
        """Return the matching model of Betzel and others (2016), as far as the data allows it."""
        if network is not None and network.distances is None:
            return _model_of("degree+closure", network)
        if network is not None and network.sides is not None:
            return _model_of("distance+closure", network)
        return _MATCHING

    def default_rivals(self, network: Graph | None) -> list[Model]:
        """Return distance alone, and distance with each of the usual terms."""
        further = ["degree", "closure", "shared"]
        if network is None or network.sides is None:
            further.append("overlap")
        written = ["distance", *(f"distance+{name}" for name in further)]
        return [_model_of(terms, network) for terms in written]


def _model_of(terms: str, network: Graph | None = None) -> Model:
    name = f"{WIRING}:{terms}"
    return _placed_model(name, {term: usual_range(term) for term in terms_in(name)}, network)


def _widest(usual: Range) -> Range:
    low, high = usual
    margin = _WIDENING * (high - low)
    return low - margin, high + margin


_MATCHING = _model_of("distance+overlap")  # listed, so that `dmcfit models` shows the methods
PLACED_MODELS = PlacedCatalogue({_MATCHING.name: _MATCHING})
