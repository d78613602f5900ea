# The checked config, and the functions that rules share.

import re

from dmcfit.study.rules import resources as requests
from dmcfit.study.config.loading import checked_config
from dmcfit.study.store.outputs import MEASURE_FILES, TABLE_FORMATS, TABLES
from dmcfit.study.rules.studies import Studies, task

with launch.exiting_on_error():
    CONFIG = checked_config(config, workflow.configfiles)


def will_write():
    return workflow.executor_plugin is not None and not workflow.dryrun


STUDIES = Studies(CONFIG, will_write)
STUDY = STUDIES.folder("{study}")
# The same for every rule. Arguments travel as one quoted JSON word, so no name becomes shell code.
# Messages go to the terminal as well as the log, which a full disk would leave empty.
RUN_TASK = '"$DMCFIT_PYTHON" -m dmcfit.cli.tasks {params.task:q} 2>&1 | tee -- {log:q} >&2'
launch.prepare_jobs()
ENVIRONMENT = launch.conda_environment(workflow)

for warning in STUDIES.warnings() + launch.profile_warnings():
    logger.warning(warning)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    study=one_of(STUDIES.designs),


def table_files(*targets):
    return lambda _: [
        path for name in STUDIES.in_targets(*targets) for path in STUDIES.table_files(name)
    ]


def request(amount, look_up, wildcard):
    def of_job(wildcards, attempt):
        batch = look_up(wildcards.study, wildcards[wildcard])
        with launch.exiting_on_error():  # a trial run may call the user's code
            return amount(batch, attempt)

    return of_job


def due_batches():
    jobs = (job for job in workflow.dag.needrun_jobs() if job.rule.name == "estimate")
    return [STUDIES.batch(job.wildcards.study, job.wildcards.batch) for job in jobs]


def tables_of(wildcards):
    return f"{STUDIES.folder(wildcards.study)}/tables"


def default_outputs(_):
    return everything_of(STUDIES, "tables", "figures")
