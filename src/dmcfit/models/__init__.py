"""The built-in growth models, a file for each. They are imported and compiled on first use.

`catalogue.py` declares each one's parameters and capabilities: start there. `growth_kernel.py` has
the moves that they share, and `observation.py` is what a screen sees of any model.
"""
