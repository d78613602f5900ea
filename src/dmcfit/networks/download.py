"""Download a network from the first mirror that works, and keep it."""

import contextlib
import logging
import time
from collections.abc import Sequence
from pathlib import Path

import pooch

from dmcfit.errors import DmcfitError
from dmcfit.runtime.files import atomic_path, link_or_copy

TIMEOUT_SECONDS = 30
PAUSES = (0, 2, 10)  # seconds before each round of tries
_PASSING_CLIENT_ERRORS = (408, 425, 429)


class _PlacedMeanwhile(Exception):
    """A file appeared at the target during the download, and must not be replaced."""


class _MayPass(DmcfitError):
    """A failure that is worth another try."""


def fetch(urls: Sequence[str], target: Path, sha256: str | None) -> Path:
    """Download from the first mirror that works, unless a file is at `target`, and return it.

    A file at `target` is never changed. The download appears there only when it is whole and,
    if `sha256` is given, matches it.
    """
    try:
        if not target.exists() and not target.is_symlink():
            with contextlib.suppress(_PlacedMeanwhile), atomic_path(target) as scratch:
                _try_mirrors(urls, scratch, sha256)
                if target.exists():
                    raise _PlacedMeanwhile
        if not target.is_file():
            raise DmcfitError("what is there is not a file")
        _check(target, sha256, "the file that is there")
    except (OSError, ValueError) as error:
        raise DmcfitError(
            f"cannot fetch {target.name}: {error}. Get {urls[0]} by hand and put it at {target}"
        ) from error
    return target


def _try_mirrors(urls: Sequence[str], scratch: Path, sha256: str | None) -> None:
    failures: dict[str, ValueError] = {}
    for pause in PAUSES:
        if not (left := [url for url in urls if isinstance(failures.get(url), _MayPass | None)]):
            break
        time.sleep(pause)
        for url in left:
            try:
                _download(url, scratch)
                return _check(scratch, sha256, "the download")
            except ValueError as error:
                failures[url] = error
                logging.getLogger("dmcfit").info("%s: %s", url, error)
    raise DmcfitError("; ".join(f"at {url}, {error}" for url, error in failures.items()))


def _download(url: str, scratch: Path) -> None:
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=1 << 16)
    try:
        downloader(url, str(scratch), None)
    except OSError as error:  # atomic_path would take it for a failure to write
        status = getattr(getattr(error, "response", None), "status_code", 500)
        may_pass = status >= 500 or status in _PASSING_CLIENT_ERRORS
        raise (_MayPass if may_pass else DmcfitError)(f"the download failed ({error})") from error
    with scratch.open("rb") as stream:
        start = stream.read(512).lower()
    # A sign-in or error page would otherwise stay in the cache in place of the network.
    if not start or start.lstrip().startswith((b"<!doctype html", b"<html")):
        raise DmcfitError("the server sent a web page or nothing")


def _check(path: Path, sha256: str | None, name: str) -> None:
    if sha256 is not None and (found := pooch.file_hash(str(path))) != sha256.lower():
        raise DmcfitError(f"{name} has the SHA-256 checksum {found}, not {sha256}")


def download_and_link(urls: list[str], sha256: str | None, cached: str, link: str) -> None:
    """Fetch a network into the cache, and link to it so that Snakemake sees the file's age."""
    target = fetch(urls, Path(cached), sha256).absolute()
    try:
        Path(link).unlink(missing_ok=True)
        Path(link).symlink_to(target)
    except OSError:  # Windows allows few users to make symbolic links
        link_or_copy(target, Path(link))
