"""Distances between nodes, from their coordinates or from a matrix."""

import io
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from dmcfit.core.graph import Floats
from dmcfit.errors import DmcfitError
from dmcfit.networks.messages import damaged
from dmcfit.networks.unpack import load


def distances_between(attributes: Any, coordinates: list[str]) -> Floats:
    from scipy.spatial.distance import cdist

    known = [] if attributes is None else list(attributes.select_dtypes("number").dropna(axis=1))
    if not set(coordinates) <= set(known):
        raise DmcfitError(f"--coordinates takes columns of --nodes that are all numbers: {known}")
    return _checked(cdist(attributes[coordinates], attributes[coordinates]), list(attributes.index))


def read_distances(source: Any, nodes: Sequence[Any]) -> Floats:
    """Return a matrix from an array or a .npy file, whose rows follow the nodes' numbers."""
    if not all(str(node).isdecimal() for node in nodes):
        raise DmcfitError("a matrix needs numbered nodes; for named ones, give --coordinates")
    if isinstance(source, str | os.PathLike):
        with damaged(".npy"):
            source = np.lib.format.read_array(io.BytesIO(load(source, [])[0]), allow_pickle=False)
    matrix, n = np.asarray(source), len(nodes)
    if matrix.shape != (n, n) or matrix.dtype.kind not in "iuf":
        raise DmcfitError(f"it must hold {n} × {n} numbers, not {matrix.shape} of {matrix.dtype}")
    rank = np.argsort([int(node) for node in nodes]).argsort()
    return _checked(matrix[np.ix_(rank, rank)], nodes)


def _checked(matrix: Floats, nodes: Sequence[Any]) -> Floats:
    is_faulty = ~(np.isfinite(matrix) & (matrix > 0) & np.isclose(matrix, matrix.T, atol=0))
    for u, v in np.argwhere(is_faulty & ~np.eye(len(nodes), dtype=bool))[:1]:
        raise DmcfitError(
            f"the distance from {nodes[u]!r} to {nodes[v]!r} is {matrix[u, v]:g}, and back "
            f"{matrix[v, u]:g}; it must be above 0, and the same both ways"
        )
    return matrix.astype(float)
