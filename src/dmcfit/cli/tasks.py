"""The library calls that workflow rules make: `python -m dmcfit.cli.tasks JSON`.

Each task imports only its own module.
"""

import gc
import json
import logging
import os
import pkgutil
import sys

from dmcfit.errors import DmcfitError
from dmcfit.runtime import orphans
from dmcfit.study.rules import fork_server
from dmcfit.study.rules.receipts import Receipt
from dmcfit.user_code import files_read

TASKS = {
    "job": "dmcfit.study.jobs.estimate:run_job",
    "batches": "dmcfit.study.jobs.estimate:run_batches",
    "round": "dmcfit.study.jobs.sizing:decide_round",
    "training_part": "dmcfit.study.jobs.training:simulate_part",
    "learning": "dmcfit.study.jobs.training:learn_from_parts",
    "train": "dmcfit.study.jobs.training:train",
    "gather": "dmcfit.study.jobs.gather:gather",
    "tables": "dmcfit.paper.study_tables:write_study_tables",
    "table": "dmcfit.paper.study_tables:write_named_table",
    "noise": "dmcfit.paper.comparison:write_noise",
    "figures": "dmcfit.report.study.figures.catalogue:write_figures",
    "report": "dmcfit.report.study.page:write_study_report",
    "download": "dmcfit.networks.download:download_and_link",
    "network_table": "dmcfit.paper.networks.outputs:write_network_table",
    "network_sample": "dmcfit.paper.networks.outputs:write_network_sample",
    "network_fit": "dmcfit.study.jobs.network_fit:fit_network",
    "network_models": "dmcfit.report.network.workflow_page:write_network_models",
    "all_networks": "dmcfit.paper.networks.outputs:write_joined_table",
    "cohort_plan": "dmcfit.study.jobs.cohort_plan:plan_cohort",
    "cohort_part": "dmcfit.study.jobs.cohort:simulate_cohort_part",
    "cohort_learning": "dmcfit.study.jobs.cohort:learn_cohort_training",
    "cohort_batch": "dmcfit.study.jobs.cohort:fit_batch",
    "cohort_report": "dmcfit.report.cohort.files:write_cohort",
}
# Imports make many lasting objects, which the collector would otherwise visit again and again.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 2_000_000


def run_task(description: str) -> int:
    """Make the call that a rule describes, and return the exit status."""
    task = json.loads(description)
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        function = pkgutil.resolve_name(TASKS[task["task"]])
        function(**task["arguments"])
        receipt = Receipt.of(description)
        if receipt:
            receipt.write()
    except DmcfitError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return 0


def main(arguments: list[str]) -> int:
    """Run one task, or serve many."""
    _set_up()
    if arguments[0] == fork_server.SERVE:
        _, descriptor, forks, examples = arguments
        fork_server.serve(int(descriptor), int(forks), json.loads(examples), run_task)
        return 0
    (description,) = arguments
    if orphans.OWNER in os.environ:
        orphans.end_with(int(os.environ[orphans.OWNER]))
    return run_task(description)


def _set_up() -> None:
    files_read.is_recording = True
    logging.getLogger("dmcfit").addHandler(logging.StreamHandler())
    logging.getLogger("dmcfit").setLevel(logging.INFO)


if __name__ == "__main__":
    exit_status = main(sys.argv[1:])
    gc.freeze()  # collecting numba's objects on the way out would take a tenth of a job
    sys.exit(exit_status)
