"""The likelihood of models whose step only adds a node and its links.

Removing the node undoes such a step, so a history is an order of arrival. Start with
`node_removal.py`, which has the steps' probabilities. `chain_kernel.py` is the sampler.
`user_steps.py` has both for a user's model.
"""
