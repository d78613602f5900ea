"""Performance measures, such as bias and coverage, with their Monte Carlo errors.

`performance.py` defines each one: add a measure there. `tables.py` makes a study's tables of them.
"""
