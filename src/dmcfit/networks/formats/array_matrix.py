"""The links of a matrix of numbers: a NumPy array, or one of scipy's sparse arrays."""

from typing import Any

import numpy as np

from dmcfit.core.graph import Ints
from dmcfit.errors import DmcfitError
from dmcfit.networks.links import Links
from dmcfit.networks.placed.weights import refuse_full_matrix, refuse_negative


def matrix_entries(matrix: Any) -> tuple[Ints, Any]:
    """Return the row and column of each entry that is neither 0 nor NaN, and those entries."""
    if matrix.dtype.kind not in "biuf":
        raise DmcfitError(f"an adjacency matrix must hold numbers, not {matrix.dtype}")
    if isinstance(matrix, np.ndarray):
        matrix = np.ma.filled(matrix, 0)
        rows, columns = matrix.nonzero()
        values = np.asarray(matrix)[rows, columns]
    else:
        entries = matrix.tocoo()
        rows, columns = entries.coords
        values = entries.data
    is_link = (values != 0) & ~np.isnan(values)
    return np.column_stack([rows, columns])[is_link], values[is_link]


def add_matrix(links: Links, matrix: Any, first_number: int) -> None:
    """Add a link for each entry, from its row to its column, both counted from `first_number`.

    The rows and columns of a matrix that is not square are two kinds of node.
    """
    row_count, column_count = matrix.shape
    if row_count != column_count and links.options.two_mode is False:
        raise DmcfitError(
            f"a matrix of one kind of node is square, not {row_count} by {column_count}; "
            "leave out --one-mode"
        )
    names = [str(first_number + index) for index in range(max(matrix.shape))]
    links.positions.of(names)
    if row_count != column_count or links.options.two_mode:
        links.two_mode = True
        links.kinds = ("row", "column")
        for side, count in enumerate(matrix.shape):
            for name in names[:count]:
                links.add_node(name, 0, side=side)
    pairs, values = matrix_entries(matrix)
    links.is_matrix = True
    has_scores = links.options.needs_scores
    if not has_scores and not links.two_mode:
        refuse_full_matrix(pairs, values, row_count)
        refuse_negative(values[pairs[:, 0] != pairs[:, 1]], links.options)
    links.add_positions(pairs, values.astype(float) if has_scores else None)
