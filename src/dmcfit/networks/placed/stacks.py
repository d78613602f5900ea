"""Choosing one matrix in a file of arrays: first the variable, and then the place in its stack."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from dmcfit.errors import DmcfitError
from dmcfit.networks.formats.array_matrix import add_matrix
from dmcfit.networks.formats.arrays import ArrayFile, Stack, first_matrix, open_file, stack_of
from dmcfit.networks.links import Links
from dmcfit.networks.messages import first_few, quoted
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.source import STANDARD_INPUT, NetworkSource

_VARIABLES_SHOWN = 12
_OPTIONS_OF_TABLES = ("columns", "score_column", "where", "delimiter", "header", "skip_lines")


def read_arrays(file: ArrayFile, options: ReadOptions, notes: list[str]) -> Links:
    """Read the links of the matrix that the options choose."""
    options.reject("files of arrays", *_OPTIONS_OF_TABLES, "encoding", "sheet")
    if options.format not in (None, "matrix"):
        raise DmcfitError(f"it holds arrays, so --format {options.format} does not apply")
    name = _network_variable(file, options)
    if name:
        notes.append(f"The network is the variable {quoted(name)}.")
    matrix = matrix_in(file.stacks[name], options, notes)
    if not _is_square(matrix) and not options.two_mode:
        rows, columns = matrix.shape
        raise DmcfitError(
            f"an adjacency matrix is square, not {rows} by {columns}; save a list of edges as "
            "text, or give --two-mode if rows and columns are different nodes"
        )
    links = Links(file.format_name, options, notes)
    add_matrix(links, matrix, file.first_number)
    links.keeps_order = True
    notes.append(f"Nodes are numbered from {file.first_number}.")
    return links


def matrix_in(stack: Stack, options: ReadOptions, notes: list[str]) -> Any:
    """Return the matrix of a stack that `options.matrix` names, or else its only one."""
    count = len(stack)
    if options.matrix is None:
        if count > 1:
            raise DmcfitError(
                f"it holds a stack of {count:,} matrices; choose one with --matrix, from 1 to "
                f"{count}, or fit them all with dmcfit fit-many"
            )
        return stack[0]
    if options.matrix > count:
        raise DmcfitError(f"--matrix must be from 1 to {count} here, not {options.matrix}")
    if stack[options.matrix - 1] is None:
        raise DmcfitError(f"matrix {options.matrix:,} of {count:,} is empty")
    notes.append(f"It is matrix {options.matrix:,} of {count:,}.")
    return stack[options.matrix - 1]


def stack_size(networks: Any, options: ReadOptions) -> int:
    """Count the networks in a file or an array."""
    if not isinstance(networks, str | os.PathLike):
        return len(stack_of(networks) or [networks])
    file = open_file(networks, [])
    return len(file.stacks[_network_variable(file, options)]) if isinstance(file, ArrayFile) else 1


def sources_in(source: NetworkSource) -> list[NetworkSource]:
    """Return a source for each matrix of a stack, or else the source itself.

    That includes a source that cannot be read, so its error comes when it is.
    """
    if source.options.matrix is not None or source.path == STANDARD_INPUT:
        return [source]
    try:
        count = stack_size(source.path, source.options)
    except DmcfitError:
        return [source]
    if count == 1:
        return [source]
    numbers = range(1, count + 1)
    return [replace(source, options=replace(source.options, matrix=number)) for number in numbers]


def distances_variable(file: ArrayFile, options: ReadOptions) -> str:
    """Name the variable that holds the distances: the only one that can, unless one is given."""
    if options.distances_variable is not None:
        return _known(file, options.distances_variable)
    names = _square_variables(file)
    if len(names) > 1:
        names = [name for name in names if _is_full(first_matrix(file.stacks[name]))] or names
    return _only(file, names, "--distances-variable")


def _network_variable(file: ArrayFile, options: ReadOptions) -> str:
    if options.variable is not None:
        return _known(file, options.variable)
    names = list(file.stacks) if options.two_mode else _square_variables(file)
    names = [name for name in names if name != options.distances_variable] or names
    # Without a threshold, a matrix in which every pair has a weight cannot be the network.
    if not options.needs_scores:
        names = [name for name in names if not _is_full(first_matrix(file.stacks[name]))] or names
    return _only(file, names, "--variable")


def _square_variables(file: ArrayFile) -> list[str]:
    """Name the variables of square matrices or, if there are none, all."""
    square = [name for name, stack in file.stacks.items() if _is_square(first_matrix(stack))]
    return square or list(file.stacks)


def _known(file: ArrayFile, name: str) -> str:
    if name in file.stacks:
        return name
    if "" in file.stacks:
        raise DmcfitError("it holds one array, which has no name; leave out the variable")
    known = first_few(list(file.stacks), _VARIABLES_SHOWN)
    raise DmcfitError(f"it has no matrix called {quoted(name)}; it has {known}")


def _only(file: ArrayFile, names: list[str], flag: str) -> str:
    if len(names) > 1:
        known = first_few(list(file.stacks), _VARIABLES_SHOWN)
        raise DmcfitError(f"it holds several matrices ({known}); choose one with {flag}")
    return names[0]


def _is_square(matrix: Any) -> bool:
    return bool(matrix.shape[0] == matrix.shape[1])


def _is_full(matrix: Any) -> bool:
    """Tell whether a matrix has a positive number for every pair of two nodes."""
    if not isinstance(matrix, np.ndarray) or not _is_square(matrix):
        return False
    return bool((matrix[~np.eye(len(matrix), dtype=bool)] > 0).all())
