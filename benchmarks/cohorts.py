"""How `fit_many` does on cohorts that are drawn from pools of fitted networks.

    python -m benchmarks.cohorts labels STACK.npz   # random labels on real networks
    python -m benchmarks.cohorts links STACK.npz    # the same networks, split by links or thinned
    python -m benchmarks.cohorts means              # DMC near the end of its priors

The stack's file must hold `networks` and `distances`. Each network is fitted once, so thousands of
cohorts cost little. configs/cohorts.yaml grows every cohort afresh.
"""

import dataclasses
import sys
import time
import warnings

import numpy as np

import dmcfit
from dmcfit.analysis.cohort.group_table import Groups
from dmcfit.analysis.cohort.summary import summarised

_SEED = 20270205  # not used while the method was tuned
_ONE_CORE = dmcfit.Local(cores=1)
_GROUP = 20
_LABELLINGS = 2000
_COHORTS = 300

_LOST_SHARES = (0.08, 0.2)
_LENGTH_NOISE = 0.4  # on the log of a link's length, where long links are the first to go

_SEED_OF_MEANS = 20270203
_MEANS = {"q_m": 0.5, "q_c": 0.15}
_SPREAD = 0.05
_NODES = (50, 70)  # of two groups, which so have other trainings
_LARGE_GROUP = 500
_REPEATS = 4


def rows_of(networks, seed=_SEED):
    """Fit some networks, and return the rows from which groups are worked out."""
    started = time.process_time()
    with warnings.catch_warnings(action="ignore", category=dmcfit.DmcfitWarning):
        many = dmcfit.fit_many(networks, seed=seed, executor=_ONE_CORE)
    print(f"{len(many.fits)} networks in {time.process_time() - started:.1f} CPU-s. {many.verdict}")
    return [entry.row for entry in many._result.entries]


def pooled(*groups):
    """Return the answer for some groups of rows."""
    rows = [row for group in groups for row in group]
    labels = [number for number, group in enumerate(groups) for _ in group]
    return summarised(range(len(rows)), rows, Groups(labels, list(range(len(groups)))))


def found(first, second):
    """Tell for each parameter whether the interval of two groups' difference leaves out 0."""
    return [each.leaves_out_zero for each in pooled(first, second).differences]


def graphs_in(path):
    with np.load(path) as stack:
        distances = stack["distances"]
        edges = [np.argwhere(np.triu(matrix)) for matrix in stack["networks"]]
    return [dmcfit.Graph(range(len(distances)), each, distances=distances) for each in edges]


def random_labels(path):
    """Print the share of the differences whose intervals leave out 0."""
    rows = np.array(rows_of(graphs_in(path)))
    rng = np.random.default_rng(_SEED)
    for first, second in [(20, 20), (30, 30), (10, 50)]:
        results = []
        for _ in range(_LABELLINGS):
            shuffled = rng.permutation(rows)
            results.append(found(shuffled[:first], shuffled[first : first + second]))
        print(f"{first} and {second} networks: {np.mean(results, axis=0).round(3)}")


def thinned(graph, lost_share, rng, *, loses_long_links):
    """Return a graph without some of its links."""
    risks = rng.normal(0, _LENGTH_NOISE, len(graph.edges))
    if loses_long_links:
        risks += np.log(graph.distances[tuple(graph.edges.T)])
    kept = np.argsort(risks)[: round((1 - lost_share) * len(risks))]
    return dataclasses.replace(graph, edges=graph.edges[np.sort(kept)])


def unequal_links(path):
    """Print how often groups that differ in their links are told apart, and would be otherwise."""
    rng = np.random.default_rng(_SEED)
    graphs = graphs_in(path)
    versions = {"whole": graphs}
    for share in _LOST_SHARES:
        for kind, loses_long_links in [("random", False), ("long", True)]:
            versions[f"{share:.0%} of {kind} links lost"] = [
                thinned(graph, share, rng, loses_long_links=loses_long_links) for graph in graphs
            ]
    rows = rows_of([graph for version in versions.values() for graph in version])
    by_version = dict(zip(versions, np.reshape(rows, (len(versions), -1)), strict=True))
    whole = by_version.pop("whole")

    cohorts = {name: [] for name in ["split by links", *by_version]}
    for _ in range(_COHORTS):
        chosen = rng.permutation(len(graphs))[: 2 * _GROUP]
        by_links = sorted(whole[chosen], key=lambda row: row.edges)
        cohorts["split by links"].append((by_links[:_GROUP], by_links[_GROUP:]))
        for name, version in by_version.items():
            cohorts[name].append((whole[chosen[:_GROUP]], version[chosen[_GROUP:]]))
    for name, pairs in cohorts.items():
        allowing = np.mean([found(*pair) for pair in pairs], axis=0)
        ignoring = np.mean([found(*map(of_one_size, pair)) for pair in pairs], axis=0)
        print(f"{name}: {allowing.round(2)}, and with the links ignored {ignoring.round(2)}")


def of_one_size(rows):
    return [dataclasses.replace(row, edges=1) for row in rows]


def means():
    """Print how the means and spreads of large and small groups cover, beside the plain figures."""
    rng = np.random.default_rng(_SEED_OF_MEANS)
    true_means = list(_MEANS.values())
    of_small_groups = []
    for seed in range(_SEED_OF_MEANS, _SEED_OF_MEANS + _REPEATS):
        groups = []
        for nodes in _NODES:
            truths = rng.normal(true_means, _SPREAD, (_LARGE_GROUP, len(_MEANS))).clip(0, 1)
            graphs = [dmcfit.simulate(nodes, q_m=q_m, q_c=q_c, seed=rng) for q_m, q_c in truths]
            rows = np.array(rows_of(graphs, seed))
            plain = np.array([list(row.estimates.values()) for row in rows])
            print("Plain means and spreads", np.nanmean(plain, axis=0), np.nanstd(plain, axis=0))
            groups.append(rows)
            for small_group in rows.reshape(-1, _GROUP):
                of_small_groups.append([holds_truth(row) for row in pooled(small_group).groups])
        answer = pooled(*groups)
        for row in answer.groups:
            print(row.parameter, np.round(row[3:], 3), holds_truth(row))
        for each in answer.differences:
            print("Difference in", each.parameter, np.round(each[3:], 3), not each.leaves_out_zero)
    print(f"Coverage of mean and spread in {len(of_small_groups)} groups of {_GROUP}:")
    print(np.mean(of_small_groups, axis=0).round(3))


def holds_truth(row):
    """Tell whether a group's intervals hold the true mean, and the true spread."""
    has_mean = row.low <= _MEANS[row.parameter] <= row.high
    has_spread = row.spread_low <= _SPREAD <= row.spread_high
    return has_mean, has_spread


if __name__ == "__main__":
    benchmark = {"labels": random_labels, "links": unequal_links, "means": means}[sys.argv[1]]
    benchmark(*sys.argv[2:])
