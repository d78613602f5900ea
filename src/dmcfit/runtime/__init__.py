"""Where and how code runs. Nothing here knows of graphs or statistics.

`executors.py`, `processes.py` and `slurm.py` run tasks in parallel. `jit.py` and `cache.py` compile
and keep kernels. `user_code.py` loads users' functions, and `files.py` writes atomically.
"""
