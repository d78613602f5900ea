"""The estimator and the scores of verification.yaml."""

import numpy as np

import dmcfit


def ranks_held(estimate, grown):
    """The share of nodes whose interval holds their true rank of arrival."""
    _, low, high = estimate.ranks.T
    ranks = grown.order.argsort()
    return np.mean((low <= ranks) & (ranks <= high))


def in_middle_half(estimate, grown):
    """Under a calibrated posterior, half of all true values lie between its quartiles."""
    below = [np.mean(estimate.draws[name] < truth) for name, truth in grown.parameters.items()]
    return np.mean(np.abs(np.array(below) - 0.5) <= 0.25)


def relatives(graph, rng, nodes):
    one_core = dmcfit.Local(cores=1)
    pairs = dmcfit.relatives(
        graph, total_nodes=nodes, top=500, seed=rng, effort=0.5, executor=one_core
    )
    return dmcfit.Estimate(diagnostics={"pairs": pairs})


def copies_expected(estimate, grown):
    return estimate.diagnostics["pairs"]["probability"].sum()


def copies_found(estimate, grown):
    birth, anchors = (
        dict(zip(grown.nodes, grown.lineage.births, strict=True)),
        grown.lineage.anchors,
    )
    first, second = (estimate.diagnostics["pairs"][end].map(birth).to_numpy() for end in "ab")
    return np.sum((anchors[first] == second) | (anchors[second] == first))


def excess_copies(estimate, grown):
    return copies_found(estimate, grown) - copies_expected(estimate, grown)
