"""Writing files: atomically, under a lock, and as tables that spreadsheets can open safely."""

import contextlib
import csv
import io
import math
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from dmcfit.errors import DmcfitError

JOB_MINUTES = "DMCFIT_JOB_MINUTES"  # the environment variable with a cluster job's time limit
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_PRIVATE = 0o600  # a scratch file's mode until it gets that of the file that it replaces


@contextlib.contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds.

    A file that is replaced keeps its permissions, as does one that `keep_permissions` has seen.
    """
    target = Path(path)
    with naming_write_errors(path):
        if target.is_char_device() or target.is_fifo():
            yield target  # /dev/stdout and pipes must be written to, not replaced
            return
        earlier = target if target.exists() else _permissions_file(target)
        with _replacing(target) as scratch:
            if earlier.exists():
                scratch.touch(mode=_PRIVATE)
            yield scratch
            with contextlib.suppress(FileNotFoundError):  # a new file has the usual permissions
                _copy_permissions(earlier, scratch)


def keep_permissions(path: Path) -> None:
    """Give a file's permissions to an empty, hidden one, since it is about to be deleted."""
    if path.is_file() and not path.is_symlink():
        kept = _permissions_file(path)
        kept.unlink(missing_ok=True)
        kept.touch()
        _copy_permissions(path, kept)


def restore_permissions(path: Path) -> None:
    """Undo `keep_permissions`, once the file has been written again."""
    kept = _permissions_file(path)
    if kept.exists() and path.exists():
        written = path.stat()
        _copy_permissions(kept, path)
        os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
        kept.unlink()


def _permissions_file(path: Path) -> Path:
    return path.parent / f".{path.name}.mode"


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Yield an unused name beside a file, and move it over that file if the block succeeds."""
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.name}.{os.urandom(4).hex()}.part")
    try:
        yield scratch
        # Windows syncs only a file that is open for writing.
        with scratch.open("r+b" if os.access(scratch, os.W_OK) else "rb") as written:
            os.fsync(written.fileno())  # network file systems report a full disk only here
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    """Copy a file's group, owner, mode and access lists, as far as the system lets this user."""
    state = old.stat()
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(new, -1, state.st_gid)
            os.chown(new, state.st_uid, -1)  # only root may give a file away
    with contextlib.suppress(PermissionError):  # some file systems have no modes
        shutil.copystat(old, new)
    os.utime(new)  # copystat has also copied the old file's times


@contextlib.contextmanager
def naming_write_errors(path: str | Path) -> Iterator[None]:
    """Turn the system's error in a block into a message that names the file being written."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise DmcfitError(f"cannot write {path}: {cause}") from error


def link_or_copy(source: Path, target: Path) -> None:
    """Give a file a second name, which takes no room where the file system has hard links."""
    with naming_write_errors(target), _replacing(target) as scratch:
        try:
            scratch.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, scratch)


def write_text(path: str | Path, text: str) -> None:
    """Write a text file atomically, as UTF-8 and with its line ends as they are."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def lock(path: Path, seconds: float) -> contextlib.ExitStack:
    """Take a lock that ends with this process, or none where the file system has no such locks.

    Raises TimeoutError after so many seconds, or after half of a cluster job's time.
    """
    from filelock import FileLock

    job_minutes = os.environ.get(JOB_MINUTES, "")
    if job_minutes.isdigit():
        seconds = min(seconds, 60 * int(job_minutes) / 2)
    held = contextlib.ExitStack()
    try:  # a soft lock is a marker file, which would outlive a killed job
        held.enter_context(FileLock(path, seconds, thread_local=False, fallback_to_soft=False))
    except TimeoutError:
        raise
    except (OSError, NotImplementedError):
        pass
    return held


def taking_turns(path: Path, seconds: float) -> contextlib.ExitStack:
    """Let one process make a file while others wait. One that waits too long makes it too."""
    with contextlib.suppress(TimeoutError):
        return lock(path.with_suffix(".lock"), seconds)
    return contextlib.ExitStack()


def table_text(header: Sequence[str], rows: Iterable[Sequence[Any]], is_csv: bool) -> str:
    """Return a table as CSV or else as TSV, in which no cell is a formula."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if is_csv else "\t", lineterminator="\n")
    writer.writerow(map(as_cell, header))
    for row in rows:
        writer.writerow(map(as_cell, row))
    return text.getvalue()


def as_cell(cell: Any) -> Any:
    """Leave a missing number's cell empty, and put an apostrophe before a would-be formula."""
    if isinstance(cell, float) and math.isnan(cell):
        return ""
    if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
