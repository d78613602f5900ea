"""Approximate Bayesian computation (ABC), which needs only a model's simulator.

Start with `one_round.py`, and then `rounds.py`. Both are made of the same steps:

1. `reference_table.py` simulates graphs, as many as `budget.py` allows.
2. `summary.py` reduces each graph to its features.
3. `distance.py` finds the graphs that are nearest to the network.
4. `regression.py` learns the parameters from the features. `training.py` holds what was learnt.
   For a family that asks for it, `robustness.py` guards that against a misfit, which it finds
   with `like_graphs.py`.
5. `adjustment.py` turns that regression's errors into posterior draws.

Only several rounds need the rest. `proposals.py` says where the next round simulates,
`edge_matching.py` solves for a parameter that sets the edges, and `closest.py` takes the place of
steps 4 and 5 for a model that does not fit.
"""
