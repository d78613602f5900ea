"""Simulation studies, in the order in which a run passes through them.

`config/` reads what is asked, `plan/` cuts it into jobs, and `rules/` tells Snakemake of them.
`jobs/` computes rows, `store/` keeps them, and `measures/` turns them into tables.
"""

from dmcfit.study import version_0_1  # noqa: F401  (it registers the old module names)
