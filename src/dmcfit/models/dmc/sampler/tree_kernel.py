"""A history as a binary tree in continuous time, from the observed graph at 0 to one node at 1.

Data: clusters 0 ... n - 1 are the nodes, and each merge forms one more. `Tree` has each cluster's
parent, children, times of birth and death, and a bitset of the clusters adjacent to it.

Invariant: a cluster is adjacent to whatever its children are, and `counts` is the history's (W, Y).
Y counts, beyond the observed edges, the pairs of adjacent clusters whose lives overlap, so a move's
cost (its fall in log-likelihood) follows from a few bitsets. Uniform times that respect the tree
make all histories equally likely beforehand.

In `asymmetric`, such a pair has a further cost if the first of the two to end is a copy.
"""

from typing import NamedTuple

import numpy as np

from dmcfit.core.bitset_kernel import flip_bit, has_bit, list_bits
from dmcfit.core.graph import Bits, Floats, Ints
from dmcfit.runtime.jit import inline

ROOT = -1  # the parent of the last cluster
# The fall in log-likelihood for one more W, Y, and neighbour of a copy.
Costs = tuple[float, float, float]


class Tree(NamedTuple):
    parent: Ints
    children: Ints
    birth: Floats
    death: Floats
    adjacent: Bits  # symmetric, and meaningless where one cluster holds the other
    counts: Ints  # W, Y
    is_copy: Ints  # whether a cluster is the copy in the merge that ends it; unused in DMC
    everything: Bits  # a mask of all clusters
    changed: Bits  # scratch row
    listed: Ints  # scratch list


@inline
def update_row(tree: Tree, cluster: int, columns: Bits) -> None:
    """Make a cluster adjacent to whatever its children are, within `columns`."""
    left, right = tree.adjacent[tree.children[cluster, 0]], tree.adjacent[tree.children[cluster, 1]]
    row = tree.adjacent[cluster]
    for word in range(len(columns)):
        tree.changed[word] = ((left[word] | right[word]) ^ row[word]) & columns[word]
    if has_bit(tree.changed, cluster):
        flip_bit(tree.changed, cluster)
    for word in range(len(columns)):
        row[word] ^= tree.changed[word]
    for other in tree.listed[: list_bits(tree.changed, tree.listed)]:
        flip_bit(tree.adjacent[np.uint64(other)], cluster)


@inline
def update_lineage(tree: Tree, cluster: int, columns: Bits) -> None:
    while cluster != ROOT:
        update_row(tree, cluster, columns)
        cluster = tree.parent[cluster]


@inline
def sibling(tree: Tree, cluster: int) -> int:
    parent = tree.parent[cluster]
    return int(tree.children[parent, 0] + tree.children[parent, 1] - cluster)


@inline
def set_time(tree: Tree, merge: int, time: float) -> None:
    tree.birth[merge] = time
    tree.death[tree.children[merge, 0]] = tree.death[tree.children[merge, 1]] = time


@inline
def join(tree: Tree, merge: int, left: int, right: int, time: float) -> None:
    tree.children[merge, 0], tree.children[merge, 1] = left, right
    tree.parent[left] = tree.parent[right] = merge
    set_time(tree, merge, time)


@inline
def take_place(tree: Tree, new: int, old: int) -> None:
    """Hang `new` where `old` hangs, which is not the root."""
    parent = tree.parent[old]
    tree.children[parent, int(tree.children[parent, 1] == old)] = new
    tree.parent[new], tree.death[new] = parent, tree.death[old]
    tree.is_copy[new] = tree.is_copy[old]


@inline
def fill_tree(tree: Tree, edges: Ints, merges: Ints, cluster_of: Ints) -> None:
    """Fill an empty tree from a history. `cluster_of` starts as 0 ... n - 1."""
    n = len(merges) + 1
    for edge in range(len(edges)):
        flip_bit(tree.adjacent[edges[edge, 0]], edges[edge, 1])
        flip_bit(tree.adjacent[edges[edge, 1]], edges[edge, 0])
    for index in range(n - 1):
        kept, gone = merges[index, 0], merges[index, 1]
        join(tree, n + index, cluster_of[kept], cluster_of[gone], (index + 1) / n)
        update_row(tree, n + index, tree.everything)
        cluster_of[kept] = n + index


@inline
def read_merges(tree: Tree, order: Ints, name: Ints, merges: Ints) -> None:
    """Write the tree as a history. `name` starts as 0 ... 2 n - 2."""
    for index, merge in enumerate(order):
        left, right = name[tree.children[merge, 0]], name[tree.children[merge, 1]]
        name[merge] = merges[index, 0] = min(left, right)
        merges[index, 1] = max(left, right)
