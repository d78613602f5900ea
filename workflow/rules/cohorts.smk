# From many networks to the means of their groups. Which trainings and batches they need is known
# only once the plan has read them all.

COHORT = COHORTS.folder("{cohort}")


localrules:
    cohort_learning,
    cohort_report,


wildcard_constraints:
    cohort=one_of(COHORTS.names),
    work=r"[0-9a-f]+_[0-9a-f]+",


checkpoint cohort_plan:
    """Read the networks, and put those without a stored row into batches."""
    input:
        lambda w: COHORTS.plan_inputs(w.cohort),
    output:
        COHORT.plan,
    log:
        f"{COHORT.path}/logs/plan.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cohort_resources(lambda w: COHORTS.plan_need(w.cohort)),
    params:
        task=lambda w: COHORTS.plan_task(w.cohort),
    shell:
        RUN_TASK


rule cohort_simulations:
    """Simulate a part of the graphs for a training that like networks share."""
    output:
        temp(COHORT.part("{work}", "{part}")),
    log:
        f"{COHORT.path}/logs/training_{{work}}.{{part}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cohort_resources(lambda w: COHORTS.part_need(w.cohort, w.work)),
    params:
        task=lambda w: COHORTS.part_task(w.cohort, w.work, int(w.part)),
    shell:
        RUN_TASK


rule cohort_learning:
    """Learn the way from those graphs' statistics back to their parameters."""
    input:
        lambda w: COHORTS.parts(w.cohort, w.work),
    output:
        COHORT.training("{work}"),
    log:
        f"{COHORT.path}/logs/training_{{work}}.log",
    conda:
        ENVIRONMENT
    params:
        task=lambda w: COHORTS.learning_task(w.cohort, w.work),
    shell:
        RUN_TASK


rule cohort_batch:
    """Fit and test some networks."""
    input:
        lambda w: ancient(COHORTS.batch_inputs(w.cohort, w.work)),
    output:
        COHORT.batch("{work}"),
    log:
        f"{COHORT.path}/logs/batch_{{work}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cohort_resources(lambda w: COHORTS.batch_need(w.cohort, w.work)),
    params:
        task=lambda w: COHORTS.batch_task(w.cohort, w.work),
    shell:
        RUN_TASK


rule cohort_report:
    """Compare the groups, and write the tables and the page."""
    input:
        cohort_report_inputs,
    output:
        COHORTS.report_files("{cohort}"),
    log:
        f"{COHORT.path}/logs/report.log",
    conda:
        ENVIRONMENT
    params:
        task=lambda w: COHORTS.report_task(w.cohort),
    shell:
        RUN_TASK
