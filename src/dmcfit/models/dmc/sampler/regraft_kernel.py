"""Subtree prune and regraft: one side of a merge leaves its partner for any cluster alive then."""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core import bitset_kernel
from dmcfit.core.graph import Bits, Ints, Rng
from dmcfit.models.dmc.sampler import tree_kernel
from dmcfit.models.dmc.sampler.tree_kernel import Costs, Tree
from dmcfit.runtime.jit import inline

NOBODY = -1
_PROPOSALS = 6  # from 3 to 12, effective samples per second hardly differ


class TimeSlice(NamedTuple):
    """The clusters at one time, as a sweep walks back from the observed graph."""

    alive: Bits
    lasting: Bits  # alive or yet to form
    members: Ints  # the alive ones as a list
    place: Ints  # by cluster: where it is in that list
    neighbours: Ints  # scratch lists
    unshared: Ints


@inline
def _copys_cost(tree: Tree, now: TimeSlice, mover: int, partner: int, cost: float) -> float:
    """Return the cost of the neighbours of a merge's copy, which may be either of the two."""
    mine, theirs = tree.adjacent[mover], tree.adjacent[partner]
    my_degree = 0
    their_degree = bitset_kernel.has_bit(mine, partner) - bitset_kernel.has_bit(theirs, partner)
    for word in range(len(mine)):
        my_degree += bitset_kernel.popcount(mine[word] & now.alive[word])
        their_degree += bitset_kernel.popcount(theirs[word] & now.alive[word])
    other_way = math.exp(-cost * abs(my_degree - their_degree))
    return cost * min(my_degree, their_degree) - math.log((1 + other_way) / 2)


@inline
def _counts_with(
    tree: Tree, now: TimeSlice, mover: int, partner: int, costs: Costs, limit: float
) -> tuple[int, int, float]:
    """Return the W and Y that joining `partner` adds, and its cost, unless that passes `limit`.

    Beyond the merge itself, the mover brings each neighbour that the partner's lineage lacks to
    every cluster of that lineage that lives at the same time.
    """
    mine, theirs = tree.adjacent[mover], tree.adjacent[partner]
    w = bitset_kernel.has_bit(mine, partner)
    y, brought = -(w | bitset_kernel.has_bit(theirs, partner)), 0
    for word in range(len(mine)):
        y += bitset_kernel.popcount((mine[word] | theirs[word]) & now.alive[word])
        brought += bitset_kernel.popcount(mine[word] & ~theirs[word] & now.alive[word])
    limit -= min(costs[0], 0.0) * brought  # each of them may yet turn one merge adjacent
    if costs[0] * w + costs[1] * y > limit:
        return w, y, math.inf

    copies = _copys_cost(tree, now, mover, partner, costs[2]) if costs[2] else 0.0
    for word in range(len(mine)):
        tree.changed[word] = mine[word] & ~theirs[word] & now.lasting[word]
    count, cluster = bitset_kernel.list_bits(tree.changed, now.unshared), partner
    y -= brought - w  # the loop counts the alive ones again
    while count and tree.parent[cluster] != tree_kernel.ROOT:
        row, death, left = tree.adjacent[cluster], tree.death[cluster], 0
        for index in range(count):
            other = np.uint64(now.unshared[index])
            lacks = (bitset_kernel.has_bit(row, other) == 0) & (other != cluster)
            y += lacks & (tree.birth[other] < death)
            if costs[2]:
                first_is_copy = (tree.death[other] <= death) & tree.is_copy[other]
                first_is_copy |= (tree.death[other] >= death) & tree.is_copy[cluster]
                copies += costs[2] * (lacks & (tree.birth[other] < death) & first_is_copy)
            now.unshared[np.uint64(left)] = other
            left += lacks & (tree.death[other] > death)
        other_half = tree_kernel.sibling(tree, cluster)
        w += bitset_kernel.has_bit(mine, other_half) & ~bitset_kernel.has_bit(row, other_half)
        if costs[0] * w + costs[1] * y + copies > limit:
            return w, y, math.inf
        count, cluster = left, tree.parent[cluster]
    return w, y, costs[0] * w + costs[1] * y + copies


@inline
def _relative(tree: Tree, now: TimeSlice, cluster: int, rng: Rng) -> int:
    """Climb, cross and descend, by fair coins: the way back is just as likely."""
    coins = bitset_kernel.random_index(rng, 2**53)
    while coins & 1 and tree.parent[cluster] != tree_kernel.ROOT:
        cluster, coins = tree.parent[cluster], coins >> 1
    if tree.parent[cluster] == tree_kernel.ROOT:
        return NOBODY
    cluster, coins = tree_kernel.sibling(tree, cluster), bitset_kernel.random_index(rng, 2**53)
    while not bitset_kernel.has_bit(now.alive, cluster):
        cluster, coins = tree.children[cluster, coins & 1], coins >> 1
    return cluster


@inline
def _next_to(tree: Tree, now: TimeSlice, middle: int, cluster: int, rng: Rng) -> int:
    """Draw from `middle` and its neighbours, if `cluster` is among them: the way back."""
    row = tree.adjacent[middle]
    if cluster != middle and not bitset_kernel.has_bit(row, cluster):
        return NOBODY
    total = 0
    for word in range(len(row)):
        total += bitset_kernel.popcount(row[word] & now.alive[word])
    ticket = bitset_kernel.random_index(rng, total + 1)
    for word in range(len(row)):
        bits = row[word] & now.alive[word]
        if ticket < bitset_kernel.popcount(bits):
            for _ in range(ticket):
                bits = bitset_kernel.without_lowest(bits)
            return 64 * word + bitset_kernel.lowest_bit(bits)
        ticket -= bitset_kernel.popcount(bits)
    return middle


@inline
def _choose_partner(
    tree: Tree, now: TimeSlice, mover: int, partner: int, size: int, costs: Costs, rng: Rng
) -> int:
    """Take Metropolis steps among the `size` alive clusters, with three symmetric proposals."""
    for word in range(len(now.alive)):
        tree.changed[word] = tree.adjacent[mover][word] & now.alive[word]
    degree = bitset_kernel.list_bits(tree.changed, now.neighbours)
    w, y, cost = _counts_with(tree, now, mover, partner, costs, np.inf)
    for attempt in range(_PROPOSALS):
        if attempt % 3 == 0:
            other = _relative(tree, now, partner, rng)
        elif attempt % 3 == 1 and degree:
            middle = now.neighbours[bitset_kernel.random_index(rng, degree)]
            other = _next_to(tree, now, middle, partner, rng)
        else:
            other = now.members[bitset_kernel.random_index(rng, size)]
        if other in (NOBODY, partner):
            continue
        limit = cost + rng.standard_exponential()
        new_w, new_y, new_cost = _counts_with(tree, now, mover, other, costs, limit)
        if new_cost <= limit:
            tree.counts[0] += new_w - w
            tree.counts[1] += new_y - y
            partner, w, y, cost = other, new_w, new_y, new_cost
    return partner


@inline
def _hand_over(now: TimeSlice, old: int, new: int) -> None:
    """End a cluster's life, and give its place in the list to another."""
    bitset_kernel.flip_bit(now.alive, old)
    bitset_kernel.flip_bit(now.lasting, old)
    now.members[now.place[old]], now.place[new] = new, now.place[old]


@inline
def _regraft(tree: Tree, now: TimeSlice, merge: int, size: int, costs: Costs, rng: Rng) -> None:
    """Redraw the merge that reduces `size` clusters by one, and step past it."""
    mover = tree.children[merge, bitset_kernel.random_index(rng, 2)]
    old, above = tree_kernel.sibling(tree, mover), tree.parent[merge]
    tree_kernel.take_place(tree, old, merge)
    tree_kernel.update_lineage(tree, above, now.lasting)
    _hand_over(now, mover, now.members[size - 1])
    bitset_kernel.flip_bit(now.lasting, merge)

    new = _choose_partner(tree, now, mover, old, size - 1, costs, rng)

    tree_kernel.take_place(tree, merge, new)
    tree_kernel.join(tree, merge, mover, new, tree.birth[merge])
    bitset_kernel.flip_bit(now.lasting, merge)
    bitset_kernel.flip_bit(now.lasting, mover)
    # Columns of dead clusters were left alone above, and need mending only after a real move.
    tree_kernel.update_lineage(tree, merge, now.lasting if new == old else tree.everything)
    if new != old:
        tree_kernel.update_lineage(tree, above, tree.everything)
    bitset_kernel.flip_bit(now.lasting, mover)
    _hand_over(now, new, merge)
    bitset_kernel.flip_bit(now.alive, merge)


@inline
def regraft_all(tree: Tree, now: TimeSlice, order: Ints, costs: Costs, rng: Rng) -> None:
    """Redraw every merge but the last, in order of time."""
    n = len(order) + 1
    for word in range(len(now.alive)):
        now.alive[word], now.lasting[word] = 0, tree.everything[word]
    for node in range(n):
        bitset_kernel.flip_bit(now.alive, node)
        now.members[node] = now.place[node] = node
    for index in range(n - 2):
        _regraft(tree, now, order[index], n - index, costs, rng)
