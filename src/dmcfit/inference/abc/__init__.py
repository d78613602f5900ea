"""Approximate Bayesian computation (ABC): simulate, regress, adjust.

`calibrated.py` does so in one round, and `sequential.py` in several. Both take simulations from
`reference_table.py`, fit `regression.py`, and turn its residuals into draws in `adjustment.py`.
"""
