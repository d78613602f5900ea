"""The nouns that every other package uses. Nothing here starts a process or opens a file.

Start with `graph.py` (the data), `model.py` (what grows it), `method.py` and `estimate.py` (what is
asked of it, and the answer). `growth.py` grows a graph, and `seeds.py` names the random streams.
"""
