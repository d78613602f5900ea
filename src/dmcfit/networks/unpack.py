"""Load a file or standard input into memory, unpacking it within limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from dmcfit.errors import DmcfitError
from dmcfit.networks.messages import damaged, listed, quoted

MAX_BYTES = 4 << 30
MAX_EXPANSION = 200
# Adjacency matrices are nearly all zeros, so up to this size any ratio is believable.
ANY_EXPANSION_BYTES = 256 << 20
CHUNK_BYTES = 1 << 20
MAX_LAYERS = 4

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_ASIDE = re.compile(r"\.|read.?me|licen[cs]e", re.IGNORECASE)
_COMPRESSIONS: dict[str, tuple[tuple[bytes, ...], Callable[[IO[bytes]], Any]]] = {
    "gzip": ((b"\x1f\x8b",), gzip.open),
    "bzip2": (tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), bz2.open),
    "xz": ((b"\xfd7zXZ\x00",), lzma.open),
}


def load(source: str | os.PathLike[str], notes: list[str]) -> tuple[bytes, list[str]]:
    """Return the unpacked bytes of a path or "-", and the lower-case suffixes of their name."""
    if not isinstance(source, str | os.PathLike):
        raise DmcfitError("expected a path or a DataFrame")
    data, name = _read(source), os.fspath(source)
    limit = min(MAX_BYTES, max(ANY_EXPANSION_BYTES, MAX_EXPANSION * len(data)))
    for _ in range(MAX_LAYERS):
        packed = data
        for compression, (magic, open_stream) in _COMPRESSIONS.items():
            if data.startswith(magic):
                with damaged(compression), open_stream(io.BytesIO(data)) as stream:
                    data = _read_at_most(stream, limit)
                notes.append(f"Undid {compression} compression.")
                break
        for kind, unpack in (("zip", _unzip), ("tar", _untar)):
            with damaged(kind):
                member = unpack(data, limit)
            if member:
                name, data = member
                notes.append(f"Unpacked {quoted(name)} from a {kind} archive.")
        if data is packed:
            return data, PurePosixPath(name.lower()).suffixes
    raise DmcfitError("it holds archives within archives; unpack it first")


def _read(source: str | os.PathLike[str]) -> bytes:
    try:
        if source == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise DmcfitError("nothing is piped in; give the path of a file instead of -")
            if not hasattr(sys.stdin, "buffer"):
                return sys.stdin.read().encode()
            return _read_at_most(sys.stdin.buffer, MAX_BYTES)
        if "://" in os.fspath(source):
            raise DmcfitError("this is a URL; download the file and give its path")
        path = Path(source).expanduser()
        if path.stat().st_size > MAX_BYTES:
            raise _too_large(MAX_BYTES)
        if path.is_file():
            return path.read_bytes()
        with path.open("rb") as stream:  # a pipe has no size
            return _read_at_most(stream, MAX_BYTES)
    except DmcfitError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise DmcfitError(f"cannot read it: {getattr(error, 'strerror', '') or error}") from error


def _read_at_most(stream: IO[bytes], limit: int) -> bytes:
    buffer = io.BytesIO()
    while chunk := stream.read(CHUNK_BYTES):
        buffer.write(chunk)
        if buffer.tell() > limit:
            raise _too_large(limit)
    return buffer.getvalue()


def _too_large(limit: int) -> DmcfitError:
    if limit == MAX_BYTES:
        return DmcfitError(f"it holds more than {limit >> 30} GiB, the most that dmcfit reads")
    return DmcfitError(
        f"it unpacks to more than {limit >> 20:,} MiB, over {MAX_EXPANSION} times its size; "
        "if it really is a network, unpack it first"
    )


def _unzip(data: bytes, limit: int) -> tuple[str, bytes] | None:
    """Return the name and content of the one file, unless this is no zip archive or a workbook."""
    if not data.startswith(ZIP_MAGIC):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
        if sum(member.file_size for member in members.values()) > limit:
            raise _too_large(limit)
        if {"xl/workbook.xml", "xl/workbook.bin", "mimetype"} & set(members):
            return None
        name = _only_name("zip", members)
        if members[name].flag_bits & 1:
            raise DmcfitError("the zip archive needs a password; unpack it first")
        with archive.open(name) as stream:
            return name, _read_at_most(stream, limit)


def _untar(data: bytes, limit: int) -> tuple[str, bytes] | None:
    if data[257:263] not in (b"ustar\0", b"ustar ") or b"\0" not in data[:257]:
        return None
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        name = _only_name("tar", [member.name for member in archive if member.isfile()])
        return name, _read_at_most(archive.extractfile(name) or io.BytesIO(), limit)


def _only_name(kind: str, names: Iterable[str]) -> str:
    wanted = [name for name in names if not _ASIDE.match(PurePosixPath(name).name)]
    if not wanted:
        raise DmcfitError(f"the {kind} archive holds no network file")
    if len(wanted) > 1:
        raise DmcfitError(f"the {kind} archive holds {listed(wanted)}; unpack the one you want")
    return wanted[0]
