"""What a folder from `dmcfit init` imports: `RULES` and `check_command_line`. Both are public."""

import itertools
import sys
from pathlib import Path

from dmcfit.errors import DmcfitError
from dmcfit.study.rules.launch import exiting_on_error, require_writable, shipped_folder

__all__ = ["RULES", "check_command_line"]

RULES = str(shipped_folder() / "workflow/dmcfit.smk")


def check_command_line() -> None:
    """Stop at a config or a folder that Snakemake would fail on before it reads any rule."""
    from dmcfit.study.config.loading import read_config

    with exiting_on_error():
        if not any(word.startswith(("-d", "--directory")) for word in sys.argv):
            require_writable(Path(".snakemake"))
        for place, word in enumerate(sys.argv):
            flag, _, value = word.partition("=")
            if flag in ("--configfile", "--configfiles"):
                rest = itertools.takewhile(lambda w: not w.startswith("-"), sys.argv[place + 1 :])
                for count, name in enumerate([value] if value else rest):
                    if count and not Path(name).exists():
                        advice = "a target goes before --configfile"
                        raise DmcfitError(f"there is no config {name}; {advice}")
                    if Path(name).is_file() or not Path(name).exists():  # a pipe reads only once
                        read_config(name)
