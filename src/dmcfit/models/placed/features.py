"""What a fit learns from beside the common features: the pseudo-likelihood, and where links lie.

The pseudo-likelihood is a logistic regression of each pair's link on its terms, as if that link had
come last. Its slopes are biased, since most links came earlier, and the fit learns by how much.
A term's *moment* is its mean value over the links, each again as if it had come last.
"""

from collections.abc import Sequence

import numpy as np

from dmcfit.core.graph import Flags, Floats, Graph, Ints, Rng, degrees
from dmcfit.models.placed.changing import Pairs
from dmcfit.models.placed.features_kernel import logistic_slopes
from dmcfit.models.placed.pairs import fixed_values, linkable, measured_terms, range_in
from dmcfit.models.placed.terms import FIXED
from dmcfit.models.wiring.terms import Kind, Term, term_named
from dmcfit.statistics.measurements import ratio

# Of a large graph's unlinked pairs, a sample is taken: this many, or so many for each link.
_UNLINKED_PAIRS = 20_000
_UNLINKED_PER_LINK = 5
_TYPICAL_SHARES = (0.35, 0.7)  # of a parameter's usual range
_TINY = 1e-9  # keeps the log of an empty sum finite
_ALWAYS_MEASURED = tuple(map(term_named, ["degree", "closure", "overlap"]))


def own_features(terms: Sequence[Term], graph: Graph, rng: Rng) -> Floats:
    """Return the values of `named_features`, which follow the common features in a table."""
    return np.array(list(named_features(terms, graph, rng).values()))


def named_features(terms: Sequence[Term], graph: Graph, rng: Rng) -> dict[str, float]:
    """Return a graph's features by names such as "slope distance". The terms' moments come first.

    Any distances are measured, whether or not the model has a term for them.
    """
    pairs = Pairs.of(graph, _unlinked_pairs(graph, rng))
    matrices = {term: fixed_values(term, graph) for term in measured_terms(terms, graph)}
    fixed = {term.name: matrix[pairs.first, pairs.second] for term, matrix in matrices.items()}
    values = dict(fixed)
    for term in (*terms, *_ALWAYS_MEASURED):
        if term.name not in values:
            values[term.name] = pairs.values(term)

    features = {}
    for name in [*(term.name for term in terms), *fixed, "overlap"]:
        features[f"mean {name}"] = values[name][pairs.is_linked].mean()
    for term, matrix in matrices.items():
        # A category has many terms, and a square adds little to what its term's features say.
        if term.kind != Kind.CATEGORY and not term.is_squared:
            features |= _where_links_lie(term.name, fixed[term.name], pairs)
            features |= _passed_over(term, graph, fixed[term.name], values["overlap"], pairs)
            features |= _at_the_nodes(term, matrix, graph)
    features |= _slopes("slope", {term.name: values[term.name] for term in terms}, pairs)

    # A second regression tells the first shared neighbour from the further ones.
    wide = dict(fixed)
    wide["degree"] = values["degree"]
    wide["closure"] = values["closure"]
    wide["overlap"] = values["closure"] * values["overlap"]
    features |= _slopes("wide slope", wide, pairs)

    fixed_logits = np.zeros(len(pairs.first))
    for name, of_pairs in fixed.items():
        fixed_logits += features[f"wide slope {name}"] * of_pairs
    return features | _open_triangles(pairs, values["overlap"], fixed_logits)


def moments(terms: Sequence[Term], graph: Graph) -> Floats:
    """Return the moments of some terms, without the work that the other features take."""
    links = Pairs.of(graph)
    means = []
    for term in terms:
        if term.kind in FIXED:
            means.append(fixed_values(term, graph)[links.first, links.second].mean())
        else:
            means.append(links.values(term).mean())
    return np.array(means)


def correlation(first: Floats | Ints, second: Floats | Ints) -> float:
    """Return Pearson's correlation, or 0 if either is constant."""
    x = first - first.mean()
    y = second - second.mean()
    return ratio((x * y).sum(), np.sqrt((x * x).sum() * (y * y).sum()))


def _unlinked_pairs(graph: Graph, rng: Rng) -> Ints:
    """Return the two nodes of each unlinked pair, or of a sample of them."""
    is_unlinked = np.triu(linkable(graph))
    is_unlinked[graph.edges[:, 0], graph.edges[:, 1]] = False
    unlinked = np.flatnonzero(is_unlinked)
    most = max(_UNLINKED_PAIRS, _UNLINKED_PER_LINK * len(graph.edges))
    if len(unlinked) > most:
        unlinked = np.sort(rng.choice(unlinked, most, replace=False))
    return np.column_stack(np.divmod(unlinked, len(graph.nodes)))


def _slopes(label: str, values: dict[str, Floats], pairs: Pairs) -> dict[str, float]:
    slopes = logistic_slopes(np.array(list(values.values())), pairs.is_linked)
    return {f"{label} {name}": slope for name, slope in zip(values, slopes.tolist(), strict=True)}


def _where_links_lie(name: str, values: Floats, pairs: Pairs) -> dict[str, float]:
    """Describe a fixed term's values at the links, and at the pairs that share neighbours.

    A link in few triangles was made for this term's sake, and says most about its parameter.
    """
    of_links = values[pairs.is_linked]
    of_others = values[~pairs.is_linked]
    triangles = pairs.shared[pairs.is_linked]
    shared = pairs.shared[~pairs.is_linked]
    mean = of_links.mean()

    def weighted_mean(of_pairs: Floats, weights: Floats | Ints | Flags) -> float:
        """Count the links' mean as one further pair, since all weights may be 0."""
        return float(((of_pairs * weights).sum() + mean) / (weights.sum() + 1))

    return {
        f"spread {name}": of_links.std(),
        f"{name} in no triangle": weighted_mean(of_links, triangles == 0),
        f"{name} in few triangles": weighted_mean(of_links, 1 / (1 + triangles)),
        f"{name} in many triangles": weighted_mean(of_links, triangles),
        f"{name} of open pairs": weighted_mean(of_others, shared > 0),
        f"{name} of open triangles": weighted_mean(of_others, shared),
    }


def _passed_over(
    term: Term, graph: Graph, values: Floats, log_overlap: Floats, pairs: Pairs
) -> dict[str, float]:
    """Weigh the unlinked pairs at two typical values of a fixed term's parameter."""
    of_unlinked = values[~pairs.is_linked]
    overlap = np.exp(log_overlap[~pairs.is_linked])
    by_overlap = {
        "strangers": pairs.shared[~pairs.is_linked] == 0,
        "neighbours' neighbours": np.sqrt(overlap),
        "near twins": overlap * overlap,
    }
    low, high = range_in(graph, term)
    features = {}
    for share in _TYPICAL_SHARES:
        logits = (low + share * (high - low)) * of_unlinked
        weights = np.exp(logits - logits.max())
        for name, factors in by_overlap.items():
            log_sum = logits.max() + np.log((weights * factors).sum() + _TINY)
            features[f"{name} passed over by {term.name} at {share}"] = log_sum
    return features


def _at_the_nodes(term: Term, matrix: Floats, graph: Graph) -> dict[str, float]:
    """Relate the degrees to a fixed term's sum at each node, and measure the shortest links.

    For `distance`, the first is negative if the hubs lie in the middle. A node's shortest link is
    likely to be its first.
    """
    sums = matrix.sum(axis=1) - matrix.diagonal()
    features = {f"hubs {term.name}": correlation(degrees(graph), sums)}
    if term.kind != Kind.DISTANCE:
        return features
    first, second = graph.edges.T
    shortest = np.full(len(graph.nodes), np.inf)
    np.minimum.at(shortest, graph.edges.ravel(), matrix[first, second].repeat(2))
    nearest = matrix.min(axis=1, where=linkable(graph), initial=np.inf)
    has_link = np.isfinite(shortest)
    features["shortest link"] = shortest[has_link].mean()
    features["shortest link beyond the nearest node"] = (shortest - nearest)[has_link].mean()
    return features


def _open_triangles(pairs: Pairs, log_overlap: Floats, fixed_logits: Floats) -> dict[str, float]:
    """Measure the chances that were passed over: to close a triangle, and to join strangers."""
    is_unlinked = ~pairs.is_linked
    are_strangers = pairs.shared[is_unlinked] == 0
    root_overlap = np.exp(log_overlap[is_unlinked] / 2)  # a typical fit's power is about a half
    appeal = np.exp(fixed_logits - fixed_logits.max())
    appeal = appeal[is_unlinked] / appeal.mean()
    return {
        "links in no triangle": np.log1p(np.count_nonzero(pairs.shared[pairs.is_linked] == 0)),
        "open pairs": np.log1p(np.count_nonzero(~are_strangers)),
        "open overlap": np.log(root_overlap.sum() + _TINY),
        "appeal of open pairs": np.log((root_overlap * appeal).sum() + _TINY),
        "appeal of strangers": np.log(appeal[are_strangers].sum() + _TINY),
    }
