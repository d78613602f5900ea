"""Whether a model fits, and which one fits best.

`predictive_check.py` is the posterior predictive check, and `quick_check.py` the warning that every
fit gets. `model_choice.py` gives posterior model probabilities.
"""
