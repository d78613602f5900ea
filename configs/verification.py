"""The estimators and the scores of verification.yaml."""

import numpy as np

import dmcfit

ONE_CORE = dmcfit.Local(cores=1)


def check(graph, rng, name):
    """Fit and check as a user would. The fit's own p-value becomes a diagnostic."""
    settings = {"seed": rng, "executor": ONE_CORE}
    fit = dmcfit.fit(graph, model=name, **settings)
    found = dmcfit.check(graph, fit=fit, effort=0.25, **settings)
    figures = {
        "fit_rejects": fit.outcome == "does not fit",
        "overruled": found.p_value < found.joint_p_value,
    }
    return dmcfit.Estimate(p_value=_p_value(found), diagnostics=figures)


def fit_screen(graph, rng, nodes):
    settings = {"total_nodes": nodes, "seed": rng, "effort": 0.5, "executor": ONE_CORE}
    fit = dmcfit.fit(graph, model="mixture", **settings)
    figures = fit.diagnostics
    return dmcfit.Estimate(fit.estimates, fit.intervals, p_value=_p_value(fit), diagnostics=figures)


def compare_screen(graph, rng, nodes):
    settings = {"total_nodes": nodes, "seed": rng, "effort": 0.25, "executor": ONE_CORE}
    found = dmcfit.compare(graph, ["dmc", "attachment"], **settings)
    return dmcfit.Estimate(probabilities=found.probabilities)


def _p_value(result):
    """A model that plainly cannot make the graph is rejected without one."""
    return 0 if result.outcome == "does not fit" and np.isnan(result.p_value) else result.p_value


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
    pairs = dmcfit.relatives(
        graph, total_nodes=nodes, top=500, seed=rng, effort=0.5, executor=ONE_CORE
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
