"""The rules for whole snapshots. This imports no numerics, so that configs load fast."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ClassVar

from dmcfit.core.family import Case, Exhibits, ModelFamily, Ranking
from dmcfit.inference.methods import LIKELIHOOD_METHODS

if TYPE_CHECKING:
    from dmcfit.core.checks import CheckResult, GoodnessOfFit
    from dmcfit.core.estimate import Draws, Estimate
    from dmcfit.core.graph import Graph, Rng
    from dmcfit.core.method import Method
    from dmcfit.core.model import Model
    from dmcfit.inference.abc.training import Training


class WholeSnapshots(ModelFamily):
    """A network is fitted, checked and compared by its place among a model's simulated graphs."""

    kind: ClassVar[str] = "a whole snapshot"
    study_method = "calibrated"  # all of a study's graphs share its simulations
    comparison_method = "calibrated"  # the probabilities come from its simulations
    alternative_names = ("dmc", "dmr", "attachment", "mixture")  # one for each mechanism
    can_be_screened = True

    def why_unavailable(self, method: str, model: Model) -> str:
        """Name what the model lacks for a method of DMC or one that needs a likelihood."""
        if method not in LIKELIHOOD_METHODS:
            return f"{method} is for dmc, not {model.name}"
        if model.capabilities.reversal:
            return super().why_unavailable(method, model)
        cause = f"{method} needs a likelihood, and {model.name} has none"
        return cause if model.capabilities.compiled else f"{cause} without a log_step"

    def uses_dates(self, model: Model) -> bool:
        """Only a user's `statistics` can, and not where a likelihood takes their place."""
        if model.capabilities.compiled or model.capabilities.reversal:
            return False
        return model.statistics is not None

    def prepared(self, model: Model, network: Graph, total_nodes: int | None) -> Graph:
        """Drop the directions, unless the model uses them."""
        from dmcfit.core.graph import snapshot

        if network.directed and not self.uses_dates(model):
            return snapshot(network)
        return network

    def rough_draws(self, graph: Graph, estimate: Estimate, rng: Rng) -> Draws | None:
        """Return values to test the model at, if a method has no draws. None means the prior."""
        return None

    def test(self, case: Case, method: Method, estimate: Estimate) -> GoodnessOfFit:
        """Make the full test after a method that simulates, and a quick one after any other."""
        from dmcfit.models.snapshot import checking

        return checking.test_of_fit(case, method, estimate, self.rough_draws)

    def shared_test(
        self, case: Case, training: Training
    ) -> Callable[[Case, Method, Estimate], GoodnessOfFit]:
        """Simulate the rivals and score the training's graphs once, and not for each network."""
        from dmcfit.models.snapshot import checking

        return checking.test_of_many(case, training)

    def check(self, case: Case, estimate: Estimate, test: GoodnessOfFit | None) -> CheckResult:
        """Make the full test, and set the network's statistics beside those of the fit's graphs."""
        from dmcfit.models.snapshot import checking

        return checking.check_snapshot(case, estimate, test)

    def for_comparison(self, case: Case, estimate: Estimate) -> Estimate:
        """Simulate further graphs, if the fit needed fewer than probabilities do."""
        from dmcfit.models.snapshot import comparing

        return comparing.with_further_graphs(case, estimate)

    def rank(self, cases: Sequence[Case], estimates: Sequence[Estimate]) -> Ranking:
        """Give each model its posterior probability."""
        from dmcfit.models.snapshot import comparing

        return comparing.by_probability(cases, estimates)

    def warnings(self, case: Case, estimate: Estimate) -> list[str]:
        """Warn of plausible values that pile up at the end of a range."""
        from dmcfit.inference.draws import at_limits

        return at_limits(case.problem.model, estimate)

    def exhibits(self, case: Case, estimate: Estimate, check: CheckResult) -> Exhibits:
        """Show the degrees, clustering and distances beside those of the check's graphs."""
        from dmcfit.core.seeds import generator
        from dmcfit.inference.diagnostics.predictive_check import curves

        return Exhibits(curves(case.problem, check.draws, generator(case.seed, "curves")))
