"""How much of a tree's history can be recovered? After Young and others (2019).

snakemake results/tree_history/report.html --configfile examples/tree_history.yaml
"""

import networkx as nx
import numpy as np

import dmcfit


def grow(n, rng, *, gamma):
    """Each new node joins one older node, in proportion to its degree to the power gamma."""
    degrees, edges = np.ones(n), [(0, 1)]
    for new in range(2, n):
        weights = degrees[:new] ** gamma
        old = rng.choice(new, p=weights / weights.sum())
        degrees[old] += 1
        edges.append((old, new))
    return edges


tree = dmcfit.Model("tree", grow, parameters={"gamma": (-10, 10)})


def count_histories(graph, rng):
    """Order the nodes by their mean rank over all histories that could have grown the tree.

    Those are equally likely at gamma = 0 and 1, so there this is the posterior mean. The histories
    that start at a node number n! over the product of all subtrees' sizes (Shah and Zaman, 2011).
    """
    network, n = graph.to_networkx(), len(graph.nodes)
    parents = dict(nx.bfs_predecessors(network, 0))
    sizes, log_counts = np.ones(n), np.zeros(n)
    for node in reversed(parents):
        sizes[parents[node]] += sizes[node]
    for node, parent in parents.items():
        log_counts[node] = log_counts[parent] + np.log(sizes[node] / (n - sizes[node]))
    first = np.exp(log_counts - log_counts.max())
    first /= first.sum()
    roots = np.flatnonzero(first > 1e-4)
    ranks = sum(first[root] * mean_ranks(network, int(root)) for root in roots)
    return dmcfit.Estimate(order=np.lexsort([rng.random(n), ranks.round(9)]))


def mean_ranks(network, root):
    """A subtree's nodes take random places among those that follow its parent's arrival."""
    n, parents = len(network), dict(nx.bfs_predecessors(network, root))
    sizes, remaining = np.ones(n), np.full(n, float(n))  # places from a node's own to the last
    for node in reversed(parents):
        sizes[parents[node]] += sizes[node]
    for node, parent in parents.items():
        remaining[node] = remaining[parent] * sizes[node] / (sizes[node] + 1)
    return n - remaining


def root_found(estimate, grown):
    """The first two nodes are exchangeable, so either counts."""
    return estimate.order[0] in grown.order[:2]
