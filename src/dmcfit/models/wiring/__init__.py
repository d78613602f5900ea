"""The model `wiring`: a link joins a pair in proportion to exp(Σ θ_j x_j), for chosen terms x_j.

Start with `terms.py`. With dates, its likelihood is the conditional logit in `likelihood.py`, on
the choice sets of `choices_kernel.py`. `prediction.py` compares terms, and `regrowth_kernel.py`
simulates. All of them see the network through `timeline_kernel.py`.
"""
