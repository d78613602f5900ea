"""Summary statistics of a graph.

`registry.py` declares each one, and says which ones fits, checks and figures use: add a statistic
there. `measurements.py` does the counting that they share, with the compiled kernels beside it.
"""
