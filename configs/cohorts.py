"""The model and the two methods of cohorts.yaml.

A study's replicate is one graph, so a cohort is grown as 40 networks side by side. The methods
call the steps of `fit_many` one by one, so that all replicates can share its trainings.
"""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial.distance import cdist

import dmcfit
from dmcfit.analysis.cases import Settings, case_of
from dmcfit.analysis.cohort.group_table import Groups
from dmcfit.analysis.cohort.one_network import fit_one
from dmcfit.analysis.cohort.summary import summarised
from dmcfit.analysis.cohort.trainings import shared_by, training_key
from dmcfit.core.checks import GoodnessOfFit
from dmcfit.core.graph import simple_edges
from dmcfit.core.growth import grow as grow_graph
from dmcfit.inference.abc.budget import training_tasks
from dmcfit.models.placed.nearest import Candidates

MODEL = "wiring:distance+overlap"
GROUPS = ["first"] * 20 + ["second"] * 20
NODES = 40
PLACES = np.random.default_rng(0).random((NODES, 3))
DISTANCES = cdist(PLACES, PLACES)
# The first group's values are about those of brains. Its networks differ by about the error of one.
MEANS = {"distance": -2.7, "overlap": 0.35}
SPREADS = {"distance": 0.3, "overlap": 0.04}
FIRST_LINKS = 150
ALL_LINKS = (100, 150)
ONE_CORE = dmcfit.Local(cores=1)


def placed(edges):
    return dmcfit.Graph(range(NODES), edges, distances=DISTANCES)


def prepared(network, seed):
    return case_of(network, MODEL, Settings(seed=seed, executor=ONE_CORE))


def with_links(count, seed=0):
    """Return the case of any network with so many links."""
    return prepared(placed(np.transpose(np.triu_indices(NODES, 1))[:count]), seed)


def grow(n, rng, *, distance, overlap, links):
    """The parameters are the second group's means less the first's."""
    edges = []
    for number, group in enumerate(GROUPS):
        values = {name: rng.normal(MEANS[name], SPREADS[name]) for name in MEANS}
        count = FIRST_LINKS
        if group == "second":
            values["distance"] += distance
            values["overlap"] += overlap
            count = links
        network = grow_graph(with_links(count).problem.model, NODES, values, rng)
        edges.append(network.edges + number * NODES)
    # A study shuffles the nodes, so each carries its number.
    return dmcfit.Graph(range(n), np.vstack(edges), attributes=pd.DataFrame({"number": range(n)}))


two_groups = dmcfit.Model("two_groups", grow, {"distance": (-1, 1), "overlap": (-0.2, 0.2)})


def networks_in(cohort):
    edges = simple_edges(cohort.attributes["number"].to_numpy()[cohort.edges])
    numbers = edges[:, 0] // NODES
    return [placed(edges[numbers == at] % NODES) for at in range(len(GROUPS))]


def learn(n, rng):
    """Make the training for each band of links."""
    cases = [with_links(count, rng) for count in ALL_LINKS]
    return {training_key(case): shared_by(case, ONE_CORE)._replace(test=no_test) for case in cases}


def no_test(case, method, estimate):
    """A network's test has no bearing on a difference, and would take a third of the time."""
    return GoodnessOfFit()


def by_twins(cohort, rng, *, trained):
    seed = int(rng.integers(2**32))
    cases = [prepared(network, seed) for network in networks_in(cohort)]
    rows = [fit_one(trained[training_key(case)], case).row for case in cases]
    result = summarised(range(len(rows)), rows, Groups(GROUPS, ["first", "second"]))
    estimates = {each.parameter: each.estimate for each in result.differences}
    intervals = {each.parameter: (each.low, each.high) for each in result.differences}
    return dmcfit.Estimate(estimates, intervals)


def grid(n, rng):
    """Simulate as many candidates as a training has graphs, each with exactly a network's links."""
    candidates = {}
    for count in ALL_LINKS:
        model = with_links(count).problem.model
        tasks = training_tasks(model, NODES)
        candidates[count] = Candidates.simulate(model, NODES, tasks, rng, ONE_CORE)
    return candidates


def by_t_test(cohort, rng, *, trained):
    """Welch's t-test on each network's nearest graph by Kolmogorov-Smirnov distance."""
    nearest = [trained[len(each.edges)].nearest(each) for each in networks_in(cohort)]
    is_second = np.array(GROUPS) == "second"
    estimates = {}
    intervals = {}
    for name in MEANS:
        values = np.array([each[name] for each in nearest])
        test = stats.ttest_ind(values[is_second], values[~is_second], equal_var=False)
        estimates[name] = values[is_second].mean() - values[~is_second].mean()
        intervals[name] = tuple(test.confidence_interval())
    return dmcfit.Estimate(estimates, intervals)


def found_distance(estimate, grown):
    low, high = estimate.intervals["distance"]
    return not low <= 0 <= high


def found_overlap(estimate, grown):
    low, high = estimate.intervals["overlap"]
    return not low <= 0 <= high
