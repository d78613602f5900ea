"""The paper's searches for a likely history of a graph.

Start with `algorithms.py`. Most repeat a pass of `greedy.py`. `enumeration.py` counts all
histories of a tiny graph, and `large/` is `min_y` for big ones.
"""
