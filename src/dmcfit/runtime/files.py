"""Writing files atomically, and users' text as CSV."""

import contextlib
import csv
import io
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from dmcfit.errors import DmcfitError

JOB_MINUTES = "DMCFIT_JOB_MINUTES"  # the environment variable with a cluster job's time limit
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextlib.contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    target = Path(path)
    with naming_write_errors(path):
        if target.is_char_device() or target.is_fifo():
            yield target  # /dev/stdout and pipes must be written to, not replaced
            return
        target = target.resolve()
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


@contextlib.contextmanager
def naming_write_errors(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise DmcfitError(f"cannot write {path}: {cause}") from error


def link_or_copy(source: Path, target: Path) -> None:
    """Give a file a second name, which takes no room where the file system has hard links."""
    with atomic_path(target) as scratch:
        try:
            scratch.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, scratch)


def write_text(path: str | Path, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def lock(path: Path, seconds: float) -> contextlib.ExitStack:
    """Take a lock that ends with this process, or none where the file system has no such locks.

    Raises TimeoutError after so many seconds, or after half of a cluster job's time.
    """
    from filelock import FileLock

    minutes, held = os.environ.get(JOB_MINUTES, ""), contextlib.ExitStack()
    seconds = min(seconds, 30 * int(minutes)) if minutes.isdigit() else seconds
    try:  # a soft lock is a marker file, which would outlive a killed job
        held.enter_context(FileLock(path, seconds, thread_local=False, fallback_to_soft=False))
    except TimeoutError:
        raise
    except (OSError, NotImplementedError):
        pass
    return held


def taking_turns(path: Path, seconds: float) -> contextlib.ExitStack:
    """Let one process make a file while others wait. Those that give up only make it again."""
    with contextlib.suppress(TimeoutError):
        return lock(path.with_suffix(".lock"), seconds)
    return contextlib.ExitStack()


def table_text(header: Sequence[str], rows: Iterable[Sequence[Any]], is_csv: bool) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if is_csv else "\t", lineterminator="\n")
    writer.writerow(header)
    writer.writerows(([as_cell(cell) for cell in row] for row in rows) if is_csv else rows)
    return text.getvalue()


def as_cell(cell: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
