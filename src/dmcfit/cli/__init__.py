"""The command line, a file for each command. Start with `app.py`.

`options.py`, `reading.py`, `output.py` and `progress.py` are shared. `tasks.py` is how Snakemake's
rules call the library.
"""


def main() -> None:
    """Run `dmcfit`. The import waits, because workflow jobs load this package too."""
    from dmcfit.cli.app import run

    run()
