"""Files of NumPy and MATLAB: .npy, .npz and .mat. Nothing in them is unpickled.

Each variable is taken as a *stack*: a list of matrices, which for a plain matrix has just one.
"""

import io
import math
import os
import struct
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dmcfit.errors import DmcfitError
from dmcfit.networks.formats.object_kinds import is_array
from dmcfit.networks.messages import damaged
from dmcfit.networks.unpack import MAX_BYTES, ZIP_MAGIC, is_npz, load

Stack = list[Any]

_NPY_MAGIC = b"\x93NUMPY"
_MAT_MAGIC = b"MATLAB 5.0 MAT-file"
_HDF5_MAGIC = (b"MATLAB 7.3 MAT-file", b"\x89HDF\r\n")
_PARTS_OF_SPARSE = {"format", "shape", "data"}  # which scipy's save_npz always writes
_BYTES_PER_NUMBER = 8

# From MATLAB's "MAT-File Format", level 5.
_MAT_HEADER_BYTES = 128
_MAT_TAG_BYTES = 8
_MAT_MATRIX = 14
_MAT_COMPRESSED = 15
_MAT_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # numbers and text

# A stack is read once for each of its networks, so the last files stay parsed.
_FILES_KEPT = 2  # the networks and their distances
_SETTLED_SECONDS = 2  # a newer file could change again without a change in its times
_recent: dict[tuple[int, ...], "ArrayFile"] = {}


@dataclass(frozen=True, eq=False)
class ArrayFile:
    """The matrices in a file."""

    format_name: str
    stacks: dict[str, Stack]  # by variable. The only one of a .npy file is called ""
    first_number: int = 0  # of its rows, as its makers count them


class OtherFile(NamedTuple):
    """A file's unpacked bytes, and the suffixes of their name."""

    data: bytes
    suffixes: list[str]


def open_file(source: str | os.PathLike[str], notes: list[str]) -> ArrayFile | OtherFile:
    """Load a file or standard input, and parse it if it holds arrays."""
    stamp = _stamp(source)
    if stamp in _recent:
        return _recent[stamp]
    unpacking: list[str] = []
    data, suffixes = load(source, unpacking)
    arrays = _parsed(data)
    if arrays is None:
        notes += unpacking
        return OtherFile(data, suffixes)
    if stamp:
        _recent[stamp] = arrays
        for old in list(_recent)[:-_FILES_KEPT]:
            _recent.pop(old, None)
    return arrays


def stack_of(value: Any, *, is_matlab: bool = False) -> Stack:
    """Return the matrices in a variable, or none if it holds anything else.

    An empty cell, as for a missing scan, keeps its place as None.
    """
    cells = _cells_of(value)
    if cells:
        stack = [None if is_array(cell) and 0 in cell.shape else cell for cell in cells]
        filled = [cell for cell in stack if cell is not None]
        are_matrices = all(_is_numeric(cell) and cell.ndim == 2 for cell in filled)
        return stack if filled and are_matrices else []
    if not _is_numeric(value):
        return []
    if value.ndim > 3:
        value = value.squeeze()
    if value.ndim == 2:
        return [value]
    if value.ndim != 3:
        return []
    # MATLAB's users count networks along the last axis, and NumPy's along the first.
    axes = (2, 0) if is_matlab else (0, 2)
    stacks = [np.moveaxis(value, axis, 0) for axis in axes]
    square = [stack for stack in stacks if stack.shape[1] == stack.shape[2]]
    if len(square) == 2:  # a cube, in which only the matrices' form shows the axis
        square = [stack for stack in square if _is_undirected(stack)]
    return list((square or stacks)[0])


def first_matrix(stack: Stack) -> Any:
    """Return a stack's first matrix that is not empty."""
    return next(matrix for matrix in stack if matrix is not None)


def _cells_of(value: Any) -> list[Any]:
    """Return the items of a list or a cell array, and none of anything else."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return list(value.ravel())
    return value if isinstance(value, list) else []


def _is_undirected(stack: Any) -> bool:
    """Tell whether all matrices are symmetric, or all have only one of their triangles."""
    entries = np.nan_to_num(stack)
    is_triangular = not np.tril(entries, -1).any() or not np.triu(entries, 1).any()
    return is_triangular or np.allclose(entries, entries.mT)


def _is_numeric(value: Any) -> bool:
    return is_array(value) and value.dtype.kind in "biuf" and 0 not in value.shape


def _stamp(source: str | os.PathLike[str]) -> tuple[int, ...]:
    """Return what changes when a file does, or nothing if that cannot be relied on."""
    try:
        path = Path(source).expanduser()
        status = path.stat()
    except (OSError, ValueError, RuntimeError):
        return ()
    if source == "-" or not path.is_file() or time.time() - status.st_ctime < _SETTLED_SECONDS:
        return ()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _parsed(data: bytes) -> ArrayFile | None:
    if data.startswith(_HDF5_MAGIC):
        raise DmcfitError(
            "this is HDF5, as MATLAB writes with -v7.3, and not a format that dmcfit reads; "
            "save it with -v7, or as .npy"
        )
    if data.startswith(_NPY_MAGIC):
        with damaged(".npy"):
            return _array_file("a NumPy array", {"": _numpy_array(io.BytesIO(data))})
    if data.startswith(_MAT_MAGIC):
        with damaged(".mat"):
            return _matlab_file(data)
    if data.startswith(ZIP_MAGIC):
        with damaged(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if is_npz(archive.namelist()):
                return _array_file("a NumPy archive", _archived_arrays(archive, data))
    return None


def _numpy_array(stream: Any) -> Any:
    """Return the array in a .npy stream, or None if it holds pickled objects."""
    try:
        return np.lib.format.read_array(stream, allow_pickle=False)
    except ValueError as error:
        if "allow_pickle" in str(error):
            return None
        raise


def _archived_arrays(archive: zipfile.ZipFile, data: bytes) -> dict[str, Any]:
    names = [name.removesuffix(".npy") for name in archive.namelist()]
    if _PARTS_OF_SPARSE.issubset(names):
        from scipy.sparse import load_npz

        matrix = load_npz(io.BytesIO(data))
        _require_sound(matrix)
        return {"": matrix}
    arrays = {}
    for name in names:
        with archive.open(f"{name}.npy") as stream:
            arrays[name] = _numpy_array(stream)
    return arrays


def _matlab_file(data: bytes) -> ArrayFile:
    from scipy.io import loadmat, whosmat

    byte_order = "<" if data[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM" else ">"
    _require_known_types(memoryview(data)[_MAT_HEADER_BYTES:], byte_order)
    stream: Any = io.BytesIO(data)  # scipy's stubs know only paths
    shapes = [shape for _, shape, kind in whosmat(stream) if kind != "sparse"]
    if sum(map(math.prod, shapes)) > MAX_BYTES / _BYTES_PER_NUMBER:
        raise DmcfitError("its variables are too large to read at once; save only those you need")
    variables = dict(_fields(loadmat(stream, simplify_cells=True)))
    for value in variables.values():
        _require_sound(value)
    return _array_file("a MATLAB file", variables, is_matlab=True)


def _require_known_types(elements: memoryview, byte_order: str) -> None:
    """Walk a MATLAB file's elements, since scipy crashes on one whose type is damaged.

    A compressed element has a checksum, and is not entered.
    """
    start = 0
    while start + _MAT_TAG_BYTES <= len(elements):
        kind, size = struct.unpack_from(f"{byte_order}II", elements, start)
        start += _MAT_TAG_BYTES
        if kind >> 16:  # a small element, whose size and data are packed into its tag
            kind &= 0xFFFF
            size = 0
        if kind == _MAT_MATRIX and start + size <= len(elements):
            _require_known_types(elements[start : start + size], byte_order)
        elif kind != _MAT_COMPRESSED and kind not in _MAT_PLAIN_TYPES:
            raise ValueError("an element is of no known type, or ends early")
        start += size
        if kind != _MAT_COMPRESSED:
            start += -size % _MAT_TAG_BYTES  # padding


def _fields(structure: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield MATLAB's variables, with the fields of a structure under names such as "data.A".

    In an array of structures, such as one for each subject, a field holds the values of all.
    """
    for name, value in structure.items():
        if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            by_field = {field: [each.get(field) for each in value] for field in value[0]}
            yield from _fields(by_field, f"{prefix}{name}.")
        elif isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _require_sound(value: Any) -> None:
    """scipy trusts the indices of a sparse matrix, and would crash on those of a damaged file."""
    for cell in _cells_of(value):
        _require_sound(cell)
    if hasattr(value, "check_format"):
        value.check_format(full_check=True)


def _array_file(format_name: str, values: dict[str, Any], is_matlab: bool = False) -> ArrayFile:
    stacks = {name: stack_of(value, is_matlab=is_matlab) for name, value in values.items()}
    stacks = {name: stack for name, stack in stacks.items() if stack}
    if stacks:
        return ArrayFile(format_name, stacks, first_number=1 if is_matlab else 0)
    if not is_matlab and any(value is None for value in values.values()):
        raise DmcfitError(
            "it holds pickled objects, which could run code and are never opened; save the "
            "matrices as an array of numbers"
        )
    problem = "it holds no matrix of real numbers, nor a stack of them"
    axes = {value.ndim for value in values.values() if _is_numeric(value)}
    if 1 in axes:
        problem += "; turn a vector of pairs into a matrix first, as squareform does"
    elif max(axes, default=0) > 3:
        problem += "; a stack has three axes, so save each session or group as a file of its own"
    raise DmcfitError(problem)
