"""The download step of the empirical study."""

from pathlib import Path

from dmcfit.errors import DmcfitError
from dmcfit.networks.download import fetch


def download_and_link(urls: list[str], sha256: str | None, cached: str, link: str) -> None:
    """Fetch a network into the cache, and link to it so that Snakemake sees the file's age."""
    target = fetch(urls, Path(cached), sha256).absolute()
    try:
        Path(link).unlink(missing_ok=True)
        Path(link).symlink_to(target)
    except OSError as error:
        raise DmcfitError(f"cannot link {link} to {target}: {error.strerror}") from error
