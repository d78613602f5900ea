"""One model on many networks, and whether their groups differ.

Start with `fit_cohort` in `fitting.py`. `files.py` and `members.py` find and read the networks, and
`group_table.py` their groups. `trainings.py` makes what like networks share. `one_network.py` gives
each network a `NetworkRow` of `results.py`, from which `summary.py` works out the groups, with
`sizes.py` and `wording.py`. The workflow calls the same steps, each as a job.
"""
