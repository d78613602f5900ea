# The checked config, and the functions that rules share.

import re

from dmcfit.study.rules import resources as requests
from dmcfit.study.rules.cohorts import Cohorts
from dmcfit.study.rules.studies import Studies
from dmcfit.study.rules.tasks import task
from dmcfit.study.store.outputs import MEASURE_FILES, TABLE_FORMATS

RUN = launch.SnakemakeRun(workflow)
with launch.exiting_on_error():
    CONFIG = launch.config_of(workflow)
    STUDIES = Studies(CONFIG, RUN)
    COHORTS = Cohorts(CONFIG, RUN)

STUDY = f"{CONFIG.results}/{{study}}"
TASKS = "dmcfit.cli.tasks"
# The same for every rule. Arguments travel as one quoted JSON word, so no name becomes shell code.
# Errors go to the terminal as well as the log, which a full disk would leave empty.
# While there is a fork server, a job goes to its script first.
RUN_TASK = (
    '"$DMCFIT_PYTHON" ${{DMCFIT_HAND_OVER:+-I -S "$DMCFIT_HAND_OVER"}}'
    f" -m {TASKS}"
    " {params.task:q} 2>&1 | tee -- {log:q} | sed -n 's/^Error: /&/p' >&2"
)
launch.prepare_jobs()
ENVIRONMENT = launch.conda_environment(workflow)

for warning in STUDIES.warnings() + launch.profile_warnings():
    logger.warning(warning)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    study=one_of(STUDIES),


def table_files(*targets):
    return [path for study in STUDIES.in_targets(*targets) for path in study.table_files()]


def all_files(*targets):
    return [path for study in STUDIES.in_targets(*targets) for path in study.all_files()]


def default_outputs(_):
    return all_files("tables", "figures")


def job_of(wildcards):
    return STUDIES[wildcards.study].job(wildcards.batch)


def training_of(wildcards):
    return STUDIES[wildcards.study].training(wildcards.training)


def tables_of(wildcards):
    return f"{STUDIES[wildcards.study].folder}/tables"


def request(amount, *sources):
    """Return a function for a rule's resource, which grows with the work and at each retry."""

    def of_job(wildcards, attempt):
        work = [source(wildcards) for source in sources]
        if launch.is_cluster_job():  # it has its resources already
            return 1
        with launch.exiting_on_error():  # measuring the cost may call the user's code
            return amount(*work, attempt)

    return of_job


def cohort_resources(need_of):
    return {
        "runtime": request(requests.cohort_minutes, need_of),
        "mem_mb": request(requests.cohort_megabytes, need_of),
    }


def costs_of(wildcards):
    return STUDIES[wildcards.study].jobs.costs


def gather_inputs(wildcards):
    def await_round(name):
        return checkpoints.next_round.get(study=wildcards.study, round=name)

    return STUDIES[wildcards.study].gather_inputs(await_round)


def cohort_report_inputs(wildcards):
    def await_plan():
        return checkpoints.cohort_plan.get(cohort=wildcards.cohort)

    return COHORTS.report_inputs(wildcards.cohort, await_plan)


def due_batches():
    """Return the batches that have a job to themselves, which the fork server can run."""
    due = [job_of(job.wildcards) for job in workflow.dag.needrun_jobs() if job.name == "estimate"]
    return [job.batches[0] for job in due if len(job.batches) == 1]
