"""What a training needs in order to describe networks that its model does not fit.

A model ties its features closely together, so a regression gains a little from their small
differences. A network that breaks those ties then gets values that change with the training, and at
which the model is far from it. For such a network, a second regression takes over. It knows only
the edges, and one moment for each parameter, as in the method of simulated moments (McFadden,
1989). It is less precise, but so few features have no ties to break.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dmcfit.core.estimate import ReferenceTable
from dmcfit.core.graph import Flags, Floats
from dmcfit.inference.abc.like_graphs import LikeGraphs
from dmcfit.inference.abc.regression import Prediction, Regression, regress_once
from dmcfit.statistics.features import FEATURE_NAMES, MAIN_FEATURES

_TELLING_FEATURES = (*MAIN_FEATURES, "isolated_nodes", "log_degree_sd", "open_edges", "reached")

# The root mean square of a graph's z-scores. Between these two, the moments take over evenly.
_USUAL_SCORE = 1.7  # about one in a hundred of a model's own graphs is beyond it
_STRANGE_SCORE = 2.4


def telling_columns(count: int) -> Flags:
    """Mark the main features and a model's own, among so many. The others would only add noise."""
    is_telling = np.ones(count, bool)
    is_telling[: len(FEATURE_NAMES)] = np.isin(FEATURE_NAMES, _TELLING_FEATURES)
    return is_telling


@dataclass(frozen=True, eq=False)
class ByMoments:
    """The second regression, and the graphs by which a network is found to need it."""

    is_anchor: Flags  # marks the edges and the moments among the features
    graphs: LikeGraphs
    regression: Regression  # on the graphs' places

    @classmethod
    def learn(cls, table: ReferenceTable, moments: Sequence[int]) -> "ByMoments":
        """Learn from the moments at these positions among the model's own features."""
        is_anchor = np.zeros(table.features.shape[1], bool)
        is_anchor[FEATURE_NAMES.index("edges")] = True
        is_anchor[len(FEATURE_NAMES) + np.array(moments)] = True
        graphs = LikeGraphs(*_anchors_and_others(table.features, is_anchor))
        return cls(is_anchor, graphs, regress_once(graphs.places, table.scaled))

    def as_arrays(self) -> dict[str, Any]:
        """Return as plain arrays what this adds to its table."""
        arrays = {f"moments_{name}": each for name, each in self.regression._asdict().items()}
        return {"is_anchor": self.is_anchor, **arrays}

    @classmethod
    def from_arrays(cls, table: ReferenceTable, arrays: Mapping[str, Any]) -> "ByMoments | None":
        """Undo `as_arrays`, if the arrays have its part."""
        if "is_anchor" not in arrays:
            return None
        is_anchor = arrays["is_anchor"]
        regression = Regression(*(arrays[f"moments_{name}"] for name in Regression._fields))
        graphs = LikeGraphs(*_anchors_and_others(table.features, is_anchor))
        return cls(is_anchor, graphs, regression)

    def predict(self, observed: Floats) -> Prediction:
        """Predict the scaled parameters of a graph from its edges and moments."""
        return self.regression.predict(self.graphs.places_of(observed[self.is_anchor]))

    def share(self, observed: Floats) -> float:
        """Return how far this regression takes over for a graph, from 0 to 1."""
        scores = self.graphs.scores(*_anchors_and_others(observed, self.is_anchor))
        return float(np.interp(np.sqrt(np.mean(scores**2)), (_USUAL_SCORE, _STRANGE_SCORE), (0, 1)))

    def guarded(self, usual: Prediction, observed: Floats) -> Prediction:
        """Return a graph's usual prediction or, as far as the graph is strange, this one."""
        share = self.share(observed)
        own = self.predict(observed)
        return Prediction(
            usual.mean + share * (own.mean - usual.mean),
            usual.log_error + share * (own.log_error - usual.log_error),
        )


def _anchors_and_others(features: Floats, is_anchor: Flags) -> tuple[Floats, Floats]:
    is_other = telling_columns(len(is_anchor)) & ~is_anchor
    return features[..., is_anchor], features[..., is_other]
