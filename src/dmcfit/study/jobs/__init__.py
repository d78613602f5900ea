"""What runs inside a job, and the trial that users' code gets before any job does.

Start with `estimate.py`, which stores a batch's rows. `attempts.py` goes through that batch, and
`rows.py` computes one row. `training.py` runs before those jobs, and `gather.py` after them.
`trial.py` looks for faults in users' code, and `staleness.py` for answers that have changed.
A cohort's jobs are in `cohort_plan.py` and `cohort.py`.
"""
