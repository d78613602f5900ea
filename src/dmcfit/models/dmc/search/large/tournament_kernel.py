"""A tournament tree: it finds the lowest key, and draws by weight among the nodes that hold it."""

from typing import NamedTuple

from dmcfit.core.graph import Ints
from dmcfit.runtime.jit import inline

NO_KEY = 2**40


class Tournament(NamedTuple):
    """Entry 1 is the root, and node i is the leaf at len(key) // 2 + i."""

    key: Ints  # the lowest key below
    weight: Ints  # the total weight of the nodes below with that key


@inline
def entry(ties: Tournament, node: int) -> tuple[int, int]:
    leaf = len(ties.key) // 2 + node
    return ties.key[leaf], ties.weight[leaf]


@inline
def assign(ties: Tournament, node: int, key: int, weight: int) -> None:
    at = len(ties.key) // 2 + node
    while at and (ties.key[at] != key or ties.weight[at] != weight):
        ties.key[at], ties.weight[at] = key, weight
        if ties.key[at ^ 1] < key:
            key, weight = ties.key[at ^ 1], ties.weight[at ^ 1]
        elif ties.key[at ^ 1] == key:
            weight += ties.weight[at ^ 1]
        at >>= 1


@inline
def holder(ties: Tournament, ticket: int) -> int:
    """Return the node with the lowest key that holds `ticket`, one of 0 ... weight[1] - 1."""
    at, leaves = 1, len(ties.key) // 2
    while at < leaves:
        at *= 2
        on_left = ties.weight[at] if ties.key[at] == ties.key[1] else 0
        if ticket >= on_left:
            at, ticket = at + 1, ticket - on_left
    return at - leaves
