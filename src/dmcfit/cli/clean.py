"""`dmcfit clean`: the files that no study or cohort uses."""

from pathlib import Path

import typer

from dmcfit.cli.options import option
from dmcfit.errors import DmcfitError


def clean(
    configfile: list[Path] | None = option(None, "FILE", "Merged into config.yaml, as in a run."),
    config: list[str] | None = option(None, "KEY=VALUE", "Replaces a key, such as seed=2."),
    files: bool = typer.Option(False, "--files", help="Name every file."),
    delete: bool = typer.Option(False, "--delete", help="Delete what is listed."),
) -> None:
    """List the stored files that no study or cohort uses, and delete them on request.

    Run it in a workflow folder, with the config that you give to snakemake. Files that dmcfit did
    not write are never listed.
    """
    from dmcfit.study.config.loading import load_config
    from dmcfit.study.rules.unused_files import survey

    if delete and any(Path(".snakemake/locks").glob("*")):
        raise DmcfitError(
            "snakemake is running here; wait for it or, if it was killed, run snakemake --unlock"
        )
    found = survey(load_config(configfile or [], config or []))
    for reason, paths in found.unused.items():
        # A job's file and its twin in `rows` share their bytes.
        sizes = {status.st_ino: status.st_size for status in map(Path.stat, paths)}
        size = sum(sizes.values())
        typer.echo(f"{reason} ({len(paths):,} files, {size / 1e6:,.2f} MB)")
        for path in paths:
            if files:
                typer.echo(f"  {path}")
            if delete:
                _delete(path)
    for remark in found.remarks:
        typer.echo(remark)
    if not found.unused:
        typer.echo("No file is unused.")
    elif delete:
        typer.echo("Deleted these files.")
    else:
        typer.echo("Nothing was deleted; --delete does that.")


def _delete(path: Path) -> None:
    try:
        path.unlink()
    except OSError as error:
        raise DmcfitError(f"cannot delete {path}: {error.strerror}") from None
