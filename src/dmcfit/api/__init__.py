"""The public functions, a file for each, and the classes of their results in `results.py`.

Start with `fit.py`. `problems.py` checks the arguments that they share.
"""
