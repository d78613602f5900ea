"""The test that a fit gets. It simulates nothing, so each of many networks can afford it.

A graph is scored among the training's graphs that are most like it in their links and estimates, by
the feature in which it lies farthest out. Those graphs are scored in the same way, each among its
own like graphs, and the p-value is the network's rank among them.
"""

import math

import numpy as np

from dmcfit.core.checks import GoodnessOfFit
from dmcfit.core.estimate import Estimate, Problem, ReferenceTable
from dmcfit.core.family import Case
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.core.method import Method
from dmcfit.core.seeds import generator
from dmcfit.core.wording import listed
from dmcfit.inference.abc.like_graphs import LikeGraphs
from dmcfit.inference.abc.training import Training
from dmcfit.inference.diagnostics.goodness_of_fit import ALPHA
from dmcfit.inference.diagnostics.predictive_check import upper_p_value
from dmcfit.inference.draws import scaled_at
from dmcfit.models.placed.features import named_features
from dmcfit.models.placed.misfits import EDGE_LENGTH, EDGE_LENGTH_SPREAD, MISPLACED_HUBS
from dmcfit.models.placed.terms import terms_of
from dmcfit.statistics.features import FEATURE_NAMES, column, common_features
from dmcfit.statistics.registry import STATISTICS, Misfit

_MOST_NAMED = 3  # misfits, the worst first
_SCORED_AT_ONCE = 100  # graphs, so that their arrays stay small
_COMMON = ("excess_degree", "local_clustering", "sampled_transitivity", "assortativity")
_MISFITS = {
    "hubs distance": Misfit(MISPLACED_HUBS, MISPLACED_HUBS),
    "mean distance": EDGE_LENGTH,
    "spread distance": EDGE_LENGTH_SPREAD,
    "log_degree_sd": STATISTICS["degree_sd"].misfit,
    **{name: STATISTICS[name].misfit for name in _COMMON},
}


def estimated_graphs(training: Training) -> ReferenceTable:
    """Return a training's graphs with their estimates in place of their true values."""
    return training.table._replace(scaled=training.cross_validated.mean)


class QuickTest:
    """The test for the networks of one training."""

    def __init__(self, table: ReferenceTable, problem: Problem) -> None:
        """`table` has the training's `estimated_graphs`, and `problem` any of its networks."""
        names = list(_features_of(problem, generator(0, "names")))
        self._tested = [name for name in names if name in _MISFITS]
        anchors = np.column_stack([column(table.features, "edges"), table.scaled])
        values = table.features[:, [names.index(name) for name in self._tested]]
        self._graphs = LikeGraphs(anchors, values)
        self._worst = np.full(len(values), np.nan)  # each graph's largest score, once it is needed

    def __call__(self, case: Case, method: Method, estimate: Estimate) -> GoodnessOfFit:
        """Test a network as its family does."""
        return self.rank(case.problem, estimate, generator(case.seed, "test"))

    def with_all_scores(self) -> "QuickTest":
        """Score every graph in advance, so that other processes need not each do so."""
        rows = np.arange(len(self._worst))
        for part in np.array_split(rows, math.ceil(len(rows) / _SCORED_AT_ONCE)):
            self._worst_scores(part)
        return self

    def rank(self, problem: Problem, estimate: Estimate, rng: Rng) -> GoodnessOfFit:
        """Rank a network by its worst feature, and name those that would each reject the model."""
        features = _features_of(problem, rng)
        anchors = np.append(features["edges"], scaled_at(problem.model, estimate.estimates))
        scores = self._graphs.scores(anchors, np.array([features[name] for name in self._tested]))
        of_others = self._worst_scores(self._graphs.rows_like(anchors))
        p_values = [upper_p_value(abs(score), of_others) for score in scores]
        misfits = []
        for at in np.argsort(-np.abs(scores), kind="stable")[:_MOST_NAMED]:
            if p_values[at] < ALPHA:
                misfits.append(_words_for(self._tested[at], is_too_high=scores[at] > 0))
        return GoodnessOfFit(min(p_values), f"it has {listed(misfits)}" if misfits else "")

    def _worst_scores(self, rows: Ints) -> Floats:
        new = rows[np.isnan(self._worst[rows])]
        if len(new):
            self._worst[new] = np.abs(self._graphs.own_scores(new)).max(axis=1)
        return self._worst[rows]


def _features_of(problem: Problem, rng: Rng) -> dict[str, float]:
    """Return a network's features by name, in the order of a table's columns."""
    common = dict(zip(FEATURE_NAMES, common_features(problem.graph, rng), strict=True))
    return common | named_features(terms_of(problem.model), problem.graph, rng)


def _words_for(name: str, *, is_too_high: bool) -> str:
    misfit = _MISFITS[name]
    assert misfit is not None
    return misfit.too_high if is_too_high else misfit.too_low
