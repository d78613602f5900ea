"""The library calls that workflow rules make: `python -m dmcfit.cli.tasks JSON`."""

import gc
import json
import logging
import os
import pkgutil
import sys

from dmcfit.errors import DmcfitError
from dmcfit.study.receipts import Receipt

TASKS = {
    "job": "dmcfit.study.job:run_job",
    "gather": "dmcfit.study.gather:gather",
    "measures": "dmcfit.report.tables:write_measures",
    "comparison": "dmcfit.report.tables:write_comparison",
    "noise": "dmcfit.report.tables:write_noise",
    "figures": "dmcfit.report.study_figures:write_figures",
    "report": "dmcfit.report.study_report:write_study_report",
    "download": "dmcfit.study.network_download:download_and_link",
    "network_table": "dmcfit.report.network_tables:write_network_table",
    "network_sample": "dmcfit.report.network_sample:write_network_sample",
    "all_networks": "dmcfit.report.network_tables:write_joined_table",
}


def run_task(description: str) -> int:
    """Run a task, and return its exit status."""
    task = json.loads(description)
    try:
        # Imports make many lasting objects, which the collector would visit again and again.
        gc.set_threshold(2_000_000)
        pkgutil.resolve_name(TASKS[task["task"]])(**task["arguments"])
        if receipt := Receipt.of(description):
            receipt.write()
    except DmcfitError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    logging.getLogger("dmcfit").addHandler(logging.StreamHandler())
    logging.getLogger("dmcfit").setLevel(logging.INFO)
    status = run_task(sys.argv[1])
    sys.stderr.flush()
    os._exit(status)  # outputs are closed by now, and tearing down numba takes a tenth of a job
