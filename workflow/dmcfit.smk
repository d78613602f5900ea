# What a Snakefile includes. It defines `default_outputs`, for that file's first rule.

import sys

from dmcfit.study.rules import fork_server, launch, permissions
from dmcfit.study.rules.progress import Display

with launch.exiting_on_error():
    BASE_CONFIG = launch.base_config(workflow)


configfile: BASE_CONFIG


include: "rules/common.smk"
include: "rules/simulation.smk"
include: "rules/tables.smk"
include: "rules/figures.smk"
include: "rules/empirical.smk"
include: "rules/cohorts.smk"


localrules:
    tables,
    posterior,
    models,
    screens,
    empirical,


rule tables:
    input:
        lambda _: table_files("tables"),
    message:
        "Only the tables"


rule posterior:
    input:
        lambda _: all_files("posterior"),
    message:
        "dmcfit's own methods on the paper's graphs"


rule models:
    input:
        lambda _: all_files("models"),
    message:
        "Accuracy and coverage for each built-in model"


rule screens:
    input:
        lambda _: all_files("screens"),
    message:
        "Coverage on simulated screens, and the cost of ignoring the screen"


rule empirical:
    input:
        lambda _: NETWORKS.all_files() + COHORTS.all_files(),
    message:
        "Tables and figures of the real networks"


DISPLAY = Display(list(STUDIES.values()), COHORTS, logger)


onstart:
    launch.start(workflow)
    permissions.note_permissions(workflow)
    if not workflow.non_local_exec:
        fork_server.start(due_batches(), [sys.executable, "-m", TASKS], RUN.parallel_jobs())
    with launch.exiting_on_error():
        for study in STUDIES.values():
            study.begin()
    DISPLAY.start(workflow.output_settings, RUN.parallel_jobs())


onsuccess:
    DISPLAY.stop()
    permissions.restore_permissions()
    for line in STUDIES.whereabouts() + NETWORKS.whereabouts() + COHORTS.whereabouts():
        logger.info(line)


onerror:
    DISPLAY.stop()
    permissions.restore_permissions()
    for line in NETWORKS.whereabouts() + COHORTS.whereabouts():
        logger.info(line)
