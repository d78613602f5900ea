"""Markov chain Monte Carlo over the histories of `dmc` and `asymmetric`.

Start with `tree_kernel.py`, which has the state and its invariant. `chain_kernel.py` is one sweep,
of the moves in `retime_kernel.py` and `regraft_kernel.py`. `chains.py` starts and continues chains.
"""
