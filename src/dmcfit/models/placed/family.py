"""The rules for links without dates. This imports no numerics, so that configs load fast."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ClassVar

from dmcfit.core.family import Case, Exhibits, ModelFamily, Ranking
from dmcfit.core.model import free_parameters
from dmcfit.errors import DmcfitError
from dmcfit.inference.methods import COMPARE, QUESTIONS
from dmcfit.models.placed.terms import terms_of
from dmcfit.runtime.references import Reference

if TYPE_CHECKING:
    from dmcfit.core.checks import CheckResult, GoodnessOfFit
    from dmcfit.core.estimate import Estimate
    from dmcfit.core.graph import Graph
    from dmcfit.core.method import Method
    from dmcfit.core.model import Model
    from dmcfit.inference.abc.training import Training


class PlacedLinks(ModelFamily):
    """A network is set beside graphs with its very nodes and its number of links."""

    kind: ClassVar[str] = "links among given nodes"
    study_method = "calibrated"
    comparison_method = "calibrated"
    needs_network = True
    cheap_nodes = 100  # a simulation weighs every pair
    revision_name = "placed"

    def adapted(self, model: Model, network: Graph) -> Model:
        """Let the model grow graphs with this network's nodes and its number of links."""
        from dmcfit.models.placed.growth import Template

        template = Template.of(self.prepared(model, network, None), terms_of(model))
        return dataclasses.replace(model, grow=Reference("models.placed.growth:grow", (template,)))

    def shared_simulations(self, model: Model, graph: Graph) -> tuple[str, Model]:
        """Let networks share a training if they have the same nodes, and links in one band."""
        from dmcfit.models.placed.growth import Template

        template = Template.of(graph, terms_of(model)).for_band()
        grow = Reference("models.placed.growth:grow", (template,))
        return template.key(), dataclasses.replace(model, grow=grow)

    def moment_columns(self, model: Model) -> list[int]:
        """Real brains reject these models, and are still compared by them."""
        return [at for at, name in enumerate(model.parameters) if name in free_parameters(model)]

    def why_unavailable(self, method: str, model: Model) -> str:
        """Say that the method is for other data."""
        return f"{method} is not for {model.name} without dates"

    def study_question(self, name: str) -> Method | None:
        """Those for snapshots would see neither the distances nor the attributes."""
        if name not in QUESTIONS:
            return None
        function = Reference("models.placed.questions:check")
        if name == COMPARE.name:
            function = Reference("models.placed.questions:compare")
        return dataclasses.replace(QUESTIONS[name], function=function, variant="placed")

    def uses_dates(self, model: Model) -> bool:
        """The nodes' distances, attributes and sides bear on its fits."""
        return True

    def prepared(self, model: Model, network: Graph, total_nodes: int | None) -> Graph:
        """Drop any directions, and make sure that the network has what the terms need."""
        from dmcfit.models.placed.pairs import prepared_graph, terms_for

        if total_nodes is not None:
            raise DmcfitError(f"{model.name} is for {self.kind}, so it cannot be screened")
        graph = prepared_graph(network)
        terms_for(graph, terms_of(model))
        return graph

    def test(self, case: Case, method: Method, estimate: Estimate) -> GoodnessOfFit:
        """Rank the network among the graphs that the method has learnt from, if it has any."""
        from dmcfit.core.checks import GoodnessOfFit
        from dmcfit.models.placed.quick_test import QuickTest

        if estimate.simulated is None:
            return GoodnessOfFit()
        return QuickTest(estimate.simulated, case.problem)(case, method, estimate)

    def shared_test(
        self, case: Case, training: Training
    ) -> Callable[[Case, Method, Estimate], GoodnessOfFit]:
        """Score the training's graphs once for all networks."""
        from dmcfit.models.placed.quick_test import QuickTest, estimated_graphs

        return QuickTest(estimated_graphs(training), case.problem).with_all_scores()

    def check(self, case: Case, estimate: Estimate, test: GoodnessOfFit | None) -> CheckResult:
        """Set the network beside graphs from its fit, also node by node and link by link."""
        from dmcfit.models.placed.checking import check_placed

        return check_placed(case, estimate)

    def rank(self, cases: Sequence[Case], estimates: Sequence[Estimate]) -> Ranking:
        """Give each set of terms its posterior probability."""
        from dmcfit.models.placed.comparing import rank_terms

        return rank_terms([case.problem for case in cases], estimates, cases[0].seed)

    def warnings(self, case: Case, estimate: Estimate) -> list[str]:
        """Warn of ignored directions, and of values that pile up at the end of a range."""
        from dmcfit.inference.draws import at_limits

        warnings = at_limits(case.problem.model, estimate)
        if case.network.directed:
            warnings.append("The directions are ignored: wiring uses them only with dates.")
        return warnings

    def exhibits(self, case: Case, estimate: Estimate, check: CheckResult) -> Exhibits:
        """Show the usual curves, and tables of the nodes' degrees and the links' lengths."""
        from dmcfit.models.placed.showing import exhibits_of

        return exhibits_of(case, check)
