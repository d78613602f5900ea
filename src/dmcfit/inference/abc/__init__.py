"""Approximate Bayesian computation (ABC): simulate, regress, adjust.

Start with `engine.py`, whose methods take one round or several. It takes simulations from
`reference_table.py`, fits `regression.py`, and turns its residuals into draws in `adjustment.py`.
"""
