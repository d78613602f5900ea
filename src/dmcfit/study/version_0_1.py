"""The private names that folders from version 0.1 import, and that nothing else may use.

Those folders hold their own copy of the Snakemake rules. This module stands in for each module that
the rules name. Later folders import only `dmcfit.workflow`.
"""

import importlib
import sys
from typing import Any

# By the old module: where each of its names is now, below `dmcfit.study`.
_MOVED = {
    "config": {"store.outputs": "ExtraFigure"},
    "config_errors": {"config.loading": "checked_config"},
    "network_files": {"rules.networks": "Networks"},
    "report_files": {
        "store.outputs": "FIGURE_FORMATS STANDARD_FIGURES",
        "rules.studies": "everything_of report_inputs report_task",
    },
    "resources": {"rules.resources": "grown megabytes minutes"},
    "workflow": {
        "store.outputs": "TABLE_FORMATS TABLES",
        "rules.launch": "share_python",
        "rules.studies": "Studies task",
    },
}
_RENAMED = {"grown": "doubled", "share_python": "prepare_jobs"}

for _module in _MOVED.keys() - {"config"}:  # that is now a package, which forwards here
    sys.modules[f"dmcfit.study.{_module}"] = sys.modules[__name__]


def __getattr__(name: str) -> Any:
    for homes in _MOVED.values():
        for home, names in homes.items():
            if name in names.split():
                module = importlib.import_module(f"dmcfit.study.{home}")
                return getattr(module, _RENAMED.get(name, name))
    raise AttributeError(name)
