"""From a matrix of weights to links: the strongest pairs (--density), and never all of them."""

import numpy as np

from dmcfit.core.graph import Flags, Floats, Ints
from dmcfit.errors import DmcfitError
from dmcfit.networks.messages import WARNING, counted
from dmcfit.networks.options import ReadOptions

_FEWEST_PAIRS = 6  # those of four nodes. A weighted triangle may well be meant as one
_MOST_TIED = 0.1  # the share by which equal weights may raise the number of links


def refuse_full_matrix(pairs: Ints, weights: object, n: int) -> None:
    """Refuse a square matrix in which every pair has a weight, unless all weights are the same.

    `pairs` has the row and the column of each entry that is not 0.
    """
    pair_count = n * (n - 1) // 2
    if len(pairs) < pair_count or pair_count < _FEWEST_PAIRS:
        return
    is_between = pairs[:, 0] != pairs[:, 1]
    is_full = len(np.unique(_keys(pairs[is_between], is_directed=False))) == pair_count
    if is_full and len(np.unique(np.asarray(weights)[is_between])) > 1:
        raise DmcfitError(
            "every pair of nodes has a weight, so the links are not yet chosen; keep the strongest "
            "with --density, such as 0.1, or those above a weight with --min-score"
        )


def refuse_negative(weights: object, options: ReadOptions) -> None:
    """Refuse to take both signs for links among placed nodes, as in a matrix of correlations."""
    numbers = np.asarray(weights, float)
    if options.is_placed and not options.needs_scores and numbers.min(initial=0) < 0:
        raise DmcfitError(
            "some weights are negative; keep the positive ones with --min-score 0, or the "
            "strongest with --density. If both signs are links, save their absolute values"
        )


def strongest(
    pairs: Ints,
    weights: Floats,
    density: float,
    pair_count: int,
    *,
    is_directed: bool,
    notes: list[str],
) -> Flags:
    """Mark the entries of the pairs with the largest weights, a share `density` of all pairs.

    An undirected pair has the larger of its two entries. Pairs that tie at the cut all stay, so
    that the nodes' order decides nothing.
    """
    is_candidate = (pairs[:, 0] != pairs[:, 1]) & (weights > 0)
    wanted = round(density * pair_count)
    if not wanted or not is_candidate.any():
        raise DmcfitError(f"--density {density:g} leaves no edge")
    by_weight = np.flatnonzero(is_candidate)[np.argsort(-weights[is_candidate])]
    _, firsts = np.unique(_keys(pairs[by_weight], is_directed), return_index=True)
    of_pairs = weights[by_weight[np.sort(firsts)]]  # the largest first

    cut = of_pairs[:wanted][-1]
    kept = int(np.count_nonzero(of_pairs >= cut))
    if kept > wanted + max(_MOST_TIED * wanted, 1):
        raise DmcfitError(
            f"--density {density:g} asks for {counted(wanted, 'link')}, but "
            f"{np.count_nonzero(of_pairs == cut):,} pairs tie at the weight {cut:g}; "
            "give --min-score instead"
        )
    notes.append(f"Kept the {counted(kept, 'pair')} with a weight of at least {cut:g}.")
    if kept > wanted:
        notes.append(f"That is {kept - wanted:,} more than --density asks for, because some tie.")
    elif kept < wanted:
        notes.append(
            f"{WARNING}--density {density:g} asks for {wanted:,} links, but only {kept:,} pairs "
            "have a positive weight."
        )
    return np.asarray(is_candidate & (weights >= cut))


def _keys(pairs: Ints, is_directed: bool) -> Ints:
    ends = pairs.astype(np.int64)
    if not is_directed:
        ends.sort(axis=1)
    return (ends[:, 0] << 32) | ends[:, 1]
