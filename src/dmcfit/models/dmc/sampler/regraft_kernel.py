"""The move in the tree: one side of a merge leaves its partner for any cluster alive then."""

import math
from typing import NamedTuple

import numpy as np

from dmcfit.core.arrays import Bits, Ints
from dmcfit.core.bitset_kernel import (
    flip_bit,
    has_bit,
    list_bits,
    lowest_bit,
    popcount,
    random_index,
    without_lowest,
)
from dmcfit.models.dmc.sampler.tree_kernel import (
    ROOT,
    Prices,
    Tree,
    join,
    sibling,
    take_place,
    update_lineage,
)
from dmcfit.runtime.jit import step

NOBODY = -1
_PROPOSALS = 6  # from 3 to 12, effective samples per second hardly differ


class Moment(NamedTuple):
    """The clusters at one time, as a sweep walks back from the observed graph."""

    alive: Bits
    lasting: Bits  # alive or yet to form
    members: Ints  # the alive ones as a list
    place: Ints  # by cluster: where it is in that list
    neighbours: Ints  # scratch lists
    unshared: Ints


@step
def _copys_price(tree: Tree, moment: Moment, mover: int, partner: int, price: float) -> float:
    """Price the neighbours of a merge's copy, which may be either of the two."""
    mine, theirs = tree.adjacent[mover], tree.adjacent[partner]
    my_degree, their_degree = 0, has_bit(mine, partner) - has_bit(theirs, partner)
    for word in range(len(mine)):
        my_degree += popcount(mine[word] & moment.alive[word])
        their_degree += popcount(theirs[word] & moment.alive[word])
    other_way = math.exp(-price * abs(my_degree - their_degree))
    return price * min(my_degree, their_degree) - math.log((1 + other_way) / 2)


@step
def _counts_with(
    tree: Tree,
    moment: Moment,
    mover: int,
    partner: int,
    prices: Prices,
    limit: float,
) -> tuple[int, int, float]:
    """Return the W and Y that joining `partner` adds, and its price, unless that passes `limit`.

    Beyond the merge itself, the mover brings each neighbour that the partner's lineage lacks to
    every cluster of that lineage that lives at the same time.
    """
    mine, theirs = tree.adjacent[mover], tree.adjacent[partner]
    w = has_bit(mine, partner)
    y, brought = -(w | has_bit(theirs, partner)), 0
    for word in range(len(mine)):
        y += popcount((mine[word] | theirs[word]) & moment.alive[word])
        brought += popcount(mine[word] & ~theirs[word] & moment.alive[word])
    limit -= min(prices[0], 0.0) * brought  # each of them may yet turn one merge adjacent
    if prices[0] * w + prices[1] * y > limit:
        return w, y, math.inf

    copies = _copys_price(tree, moment, mover, partner, prices[2]) if prices[2] else 0.0
    for word in range(len(mine)):
        tree.changed[word] = mine[word] & ~theirs[word] & moment.lasting[word]
    count, cluster = list_bits(tree.changed, moment.unshared), partner
    y -= brought - w  # the loop counts the alive ones again
    while count and tree.parent[cluster] != ROOT:
        row, death, left = tree.adjacent[cluster], tree.death[cluster], 0
        for index in range(count):
            other = np.uint64(moment.unshared[index])
            lacks = (has_bit(row, other) == 0) & (other != cluster)
            y += lacks & (tree.birth[other] < death)
            if prices[2]:
                first_is_copy = (tree.death[other] <= death) & tree.is_copy[other]
                first_is_copy |= (tree.death[other] >= death) & tree.is_copy[cluster]
                copies += prices[2] * (lacks & (tree.birth[other] < death) & first_is_copy)
            moment.unshared[np.uint64(left)] = other
            left += lacks & (tree.death[other] > death)
        other_half = sibling(tree, cluster)
        w += has_bit(mine, other_half) & ~has_bit(row, other_half)
        if prices[0] * w + prices[1] * y + copies > limit:
            return w, y, math.inf
        count, cluster = left, tree.parent[cluster]
    return w, y, prices[0] * w + prices[1] * y + copies


@step
def _relative(tree: Tree, moment: Moment, cluster: int, rng: np.random.Generator) -> int:
    """Climb, cross and descend, by fair coins: the way back is just as likely."""
    coins = random_index(rng, 2**53)
    while coins & 1 and tree.parent[cluster] != ROOT:
        cluster, coins = tree.parent[cluster], coins >> 1
    if tree.parent[cluster] == ROOT:
        return NOBODY
    cluster, coins = sibling(tree, cluster), random_index(rng, 2**53)
    while not has_bit(moment.alive, cluster):
        cluster, coins = tree.children[cluster, coins & 1], coins >> 1
    return cluster


@step
def _next_to(
    tree: Tree, moment: Moment, middle: int, cluster: int, rng: np.random.Generator
) -> int:
    """Draw from `middle` and its neighbours, if `cluster` is among them: the way back."""
    row = tree.adjacent[middle]
    if cluster != middle and not has_bit(row, cluster):
        return NOBODY
    total = 0
    for word in range(len(row)):
        total += popcount(row[word] & moment.alive[word])
    ticket = random_index(rng, total + 1)
    for word in range(len(row)):
        bits = row[word] & moment.alive[word]
        if ticket < popcount(bits):
            for _ in range(ticket):
                bits = without_lowest(bits)
            return 64 * word + lowest_bit(bits)
        ticket -= popcount(bits)
    return middle


@step
def _choose_partner(
    tree: Tree,
    moment: Moment,
    mover: int,
    partner: int,
    size: int,
    prices: Prices,
    rng: np.random.Generator,
) -> int:
    """Take Metropolis steps among the `size` alive clusters, with three symmetric proposals."""
    for word in range(len(moment.alive)):
        tree.changed[word] = tree.adjacent[mover][word] & moment.alive[word]
    degree = list_bits(tree.changed, moment.neighbours)
    w, y, price = _counts_with(tree, moment, mover, partner, prices, np.inf)
    for attempt in range(_PROPOSALS):
        if attempt % 3 == 0:
            other = _relative(tree, moment, partner, rng)
        elif attempt % 3 == 1 and degree:
            middle = moment.neighbours[random_index(rng, degree)]
            other = _next_to(tree, moment, middle, partner, rng)
        else:
            other = moment.members[random_index(rng, size)]
        if other in (NOBODY, partner):
            continue
        limit = price + rng.standard_exponential()
        new_w, new_y, new_price = _counts_with(tree, moment, mover, other, prices, limit)
        if new_price <= limit:
            tree.counts[0] += new_w - w
            tree.counts[1] += new_y - y
            partner, w, y, price = other, new_w, new_y, new_price
    return partner


@step
def _hand_over(moment: Moment, old: int, new: int) -> None:
    """End a cluster's life, and give its place in the list to another."""
    flip_bit(moment.alive, old)
    flip_bit(moment.lasting, old)
    moment.members[moment.place[old]], moment.place[new] = new, moment.place[old]


@step
def _regraft(
    tree: Tree,
    moment: Moment,
    merge: int,
    size: int,
    prices: Prices,
    rng: np.random.Generator,
) -> None:
    """Redraw the merge that reduces `size` clusters by one, and step past it."""
    mover = tree.children[merge, random_index(rng, 2)]
    old, above = sibling(tree, mover), tree.parent[merge]
    take_place(tree, old, merge)
    update_lineage(tree, above, moment.lasting)
    _hand_over(moment, mover, moment.members[size - 1])
    flip_bit(moment.lasting, merge)

    new = _choose_partner(tree, moment, mover, old, size - 1, prices, rng)

    take_place(tree, merge, new)
    join(tree, merge, mover, new, tree.birth[merge])
    flip_bit(moment.lasting, merge)
    flip_bit(moment.lasting, mover)
    # Columns of dead clusters were left alone above, and need mending only after a real move.
    update_lineage(tree, merge, moment.lasting if new == old else tree.everything)
    if new != old:
        update_lineage(tree, above, tree.everything)
    flip_bit(moment.lasting, mover)
    _hand_over(moment, new, merge)
    flip_bit(moment.alive, merge)


@step
def regraft_all(
    tree: Tree,
    moment: Moment,
    order: Ints,
    prices: Prices,
    rng: np.random.Generator,
) -> None:
    """Redraw every merge but the last, in order of time."""
    n = len(order) + 1
    for word in range(len(moment.alive)):
        moment.alive[word], moment.lasting[word] = 0, tree.everything[word]
    for node in range(n):
        flip_bit(moment.alive, node)
        moment.members[node] = moment.place[node] = node
    for index in range(n - 2):
        _regraft(tree, moment, order[index], n - index, prices, rng)
