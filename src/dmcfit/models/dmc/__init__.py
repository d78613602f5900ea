"""The duplication-mutation-complementation (DMC) model, and the methods that only it has.

Start with `simulation.py`, then `history.py` and `exact.py`. `search/` has the paper's
algorithms, and `sampler/` the Markov chain behind `posterior.py`.
"""
