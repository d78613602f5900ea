"""Maximum likelihood and Markov chain Monte Carlo (MCMC) over the histories of a graph.

Start with `estimators.py`. It sees a model through the protocol in `reversal.py`, maximises with
`maximum.py`, and samples with `mcmc.py`. `orders/` is that protocol for most models.
"""
