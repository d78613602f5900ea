"""What a screen sees of a grown network: a small, uneven part of it, and some false pairs.

Each node is tested with probability `tested`. Its detectability is then
w = exp(spread z - spread²/2), where z is standard normal, and a copy's z is correlated with its
anchor's by `inherited`. An edge uv is seen with probability 1 - (1 - sensitivity)^(w_u w_v). The
share `spurious` of the reported pairs is false, with both ends drawn in proportion to w.
"""

import math

import numpy as np

from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.graph import Graph, simple_edges
from dmcfit.core.growth import grow_within
from dmcfit.core.jit import kernel
from dmcfit.core.model import Model


def grow(
    hidden: Model,
    n: int,
    rng: np.random.Generator,
    max_edges: int,
    *,
    tested: float,
    spread: float,
    sensitivity: float,
    spurious: float,
    inherited: float = 0.0,
    **values: float,
) -> Graph | None:
    """Return the reported pairs among all n nodes, or None if the hidden graph is too dense."""
    whole = grow_within(hidden, n, values, rng, max(max_edges, 100 * n + 500_000))
    if whole is None:
        return None
    if whole.lineage is None:
        z = rng.standard_normal(n)
    else:
        anchors, births = whole.lineage
        z = _inherit(anchors, rng.standard_normal(len(anchors)), inherited)[births]
    weights = np.exp(spread * z - spread**2 / 2) * (rng.random(n) < tested)
    log_miss = math.log1p(-sensitivity) if sensitivity < 1 else -math.inf
    seen = whole.edges[_is_seen(whole.edges, weights, log_miss, rng)]
    count = math.floor(len(seen) * spurious / (1 - spurious) + rng.random())
    if count:
        seen = np.vstack([seen, rng.choice(n, (count, 2), p=weights / weights.sum())])
    return Graph(range(n), simple_edges(seen))


@kernel
def _inherit(anchors: Ints, noise: Floats, inherited: float) -> Floats:
    for birth in range(len(anchors)):
        if anchors[birth] >= 0:
            own = math.sqrt(1 - inherited**2) * noise[birth]
            noise[birth] = inherited * noise[anchors[birth]] + own
    return noise


@kernel
def _is_seen(edges: Ints, weights: Floats, log_miss: float, rng: np.random.Generator) -> Ints:
    seen = np.zeros(len(edges), np.bool_)
    for edge in range(len(edges)):
        both = weights[edges[edge, 0]] * weights[edges[edge, 1]]
        seen[edge] = both > 0 and rng.standard_exponential() < -log_miss * both
    return seen  # type: ignore[return-value]
